#include "core/expr/evaluator.h"

#include "core/base/interrupt.h"
#include "core/base/memory.h"
#include "core/native/native.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Compiling an instruction costs as much as interpreting it some 200000 times. A small tape is
 * compiled well before that, after about 20 ms of work: the wait is short, and later runs find it
 * in the cache. An evaluation costs CALL_OVERHEAD instructions before it starts. The choice never
 * looks at the cache, so that a run reports the same engine whatever that holds. */
enum {
  SMALL_TAPE = 2000,
  WORK_BEFORE_COMPILING_SMALL = 15000000,
  CALL_OVERHEAD = 20,
  USES_BEFORE_COMPILING = 100000,
  LARGE_TAPE = 4000,
  LARGEST_COMPILED_TAPE = 1000000
};

static size_t uses_before_compiling(const Tape *tape) {
  size_t size = tape->instruction_count;
  return size > SMALL_TAPE ? USES_BEFORE_COMPILING
                           : WORK_BEFORE_COMPILING_SMALL / (size + CALL_OVERHEAD);
}

static void go_native(Evaluator *evaluator) {
  static pthread_mutex_t compiling = PTHREAD_MUTEX_INITIALIZER;
  Tape *tape = evaluator->tape;
  if (tape->call_count > 0 || tape->instruction_count > LARGEST_COMPILED_TAPE ||
      tape->native_failed)
    return;
  if (!tape->native) {
    pthread_mutex_lock(&compiling);
    if (!tape->native && !tape->native_failed && !interrupt_pending()) {
      char *source = emit_tape(tape);
      tape->native = source ? native_load(source, tape->instruction_count > LARGE_TAPE) : NULL;
      tape->native_failed = !tape->native && !interrupt_pending();
      free(source);
    }
    pthread_mutex_unlock(&compiling);
  }
  if (tape->native)
    evaluator->native = (TapeFunction)native_function(tape->native, EMIT_ENTRY);
}

void evaluator_init(Evaluator *evaluator, Tape *tape, Engine engine) {
  *evaluator = (Evaluator){.tape = tape, .engine = engine};
  evaluator->slots = memory_new(tape->first_computed + tape->instruction_count, sizeof(double));
  evaluator->out = memory_new(tape->output_count, sizeof(double));
  for (size_t i = 0; i < tape->constant_count; i++)
    evaluator->slots[tape->input_count + i] = tape->constants[i];
  if (engine == ENGINE_NATIVE || (engine == ENGINE_AUTO && tape->native))
    go_native(evaluator);
}

void evaluator_clear(Evaluator *evaluator) {
  free(evaluator->slots);
  free(evaluator->out);
  *evaluator = (Evaluator){0};
}

static void run_call(const Tape *tape, const TapeCall *call, double *slots) {
  enum { FEW = 32 };
  const Callback *callback = call->call.callback;
  double few[FEW], *args = callback->arity > FEW ? memory_new(callback->arity, sizeof *args) : few;
  for (size_t i = 0; i < callback->arity; i++)
    args[i] = call->args[i] < tape->input_count ? slots[call->args[i]] : NAN;
  if (graph_fault(tape->graph) == GRAPH_SOUND &&
      !call_evaluate(&call->call, args, slots + call->first))
    graph_set_fault(tape->graph, GRAPH_CALLBACK_FAILED);
  if (graph_fault(tape->graph) != GRAPH_SOUND)
    for (size_t i = 0; i < callback->results; i++)
      slots[call->first + i] = NAN;
  if (args != few)
    free(args);
}

static inline __attribute__((always_inline)) void run_batches(const Tape *tape, double *slots) {
  const Instruction *next = tape->instructions;
  double *result = slots + tape->first_computed;
  for (size_t b = 0; b < tape->batch_count; b++) {
    const Instruction *end = next + tape->batches[b].count;
    switch (tape->batches[b].op) {
#define X(name, arity, formula)                                                                    \
  case OP_##name:                                                                                  \
    for (; next < end; next++)                                                                     \
      *result++ =                                                                                  \
          op_value(OP_##name, slots[next->args[0]], slots[next->args[1]], slots[next->args[2]]);   \
    break;
      EXPR_OPERATIONS(X)
#undef X
    default: break;
    }
  }
}

#ifdef __x86_64__
/* The same code again for processors that multiply and add in one instruction. */
__attribute__((target("fma"))) static void run_batches_fused(const Tape *tape, double *slots) {
  run_batches(tape, slots);
}
#endif

static void run_instructions(const Tape *tape, double *slots) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("fma")) {
    run_batches_fused(tape, slots);
    return;
  }
#endif
  run_batches(tape, slots);
}

void evaluator_interpret(Evaluator *evaluator, const double *in) {
  Tape *tape = evaluator->tape;
  double *slots = evaluator->slots;
  memcpy(slots, in, tape->input_count * sizeof *in);
  for (size_t i = 0; i < tape->call_count; i++)
    run_call(tape, &tape->calls[i], slots);
  run_instructions(tape, slots);
  for (size_t i = 0; i < tape->output_count; i++)
    evaluator->out[i] = slots[tape->outputs[i]];
  if (evaluator->engine == ENGINE_AUTO && !tape->native_failed &&
      atomic_fetch_add_explicit(&tape->evaluations, 1, memory_order_relaxed) >=
          uses_before_compiling(tape))
    go_native(evaluator);
}
