#include "core/lanes/stage.h"

#include "core/base/interrupt.h"
#include "core/lanes/emit.h"
#include "core/lanes/vector_math.h"
#include "core/native/native.h"

#include <stdlib.h>
#include <string.h>

/* Compiling an instruction takes as long as interpreting it RUNS_PER_COMPILING times, and starting
 * the compiler as long as compiling START_UP_INSTRUCTIONS. */
enum {
  RUNS_PER_COMPILING = 60000,
  START_UP_INSTRUCTIONS = 300,
  SHORT_CODE = 200, /* is unrolled over two vectors; longer code gains nothing by that, or by -O2 */
  LONGEST_COMPILED = 30000
};

struct Stage {
  LaneCode code;
  atomic_size_t runs;
  atomic_bool tried; /* a thread is compiling it, or has done so */
  Native *native;
  _Atomic(LaneFunction) function;
};

Stage *stage_new(LaneCode code) {
  vector_math_load();
  Stage *stage = memory_new(1, sizeof *stage);
  stage->code = code;
  stage->tried = code.count > LONGEST_COMPILED;
  return stage;
}

void stage_free(Stage *stage) {
  if (!stage)
    return;
  native_free(stage->native);
  free(stage->code.instructions);
  free(stage);
}

size_t stage_length(const Stage *stage) { return stage->code.count; }

/* Replaces a block with zeroed room for some rows, and returns the first, which is aligned. */
static double *renew_rows(char **block, size_t rows) {
  free(*block);
  *block = memory_new(rows + 1, GROUP_LANES * sizeof(double));
  return (double *)(*block + (GROUP_ALIGNMENT - (uintptr_t)*block % GROUP_ALIGNMENT));
}

void lane_table_init(LaneTable *table, size_t groups, size_t rows, Engine engine) {
  *table = (LaneTable){.stride = rows * GROUP_LANES, .engine = engine, .foresight = 1};
  table->values = renew_rows(&table->blocks[0], groups * rows);
}

void lane_table_clear(LaneTable *table) {
  free(table->blocks[0]);
  free(table->blocks[1]);
}

typedef union {
  double real;
  uint64_t bits;
} Number;

#define BITS(a) ((Number){.real = (a)}.bits)
#define REAL(a) ((Number){.bits = (a)}.real)
#define PICK(test, a, b) ((test) ? (a) : (b))

#define ON_EACH_LANE(formula)                                                                      \
  _Pragma("omp simd") for (int lane = 0; lane < GROUP_LANES; lane++) {                             \
    double a = in[0][lane], b = in[1][lane], c = in[2][lane], d = in[3][lane];                     \
    (void)a, (void)b, (void)c, (void)d;                                                            \
    out[lane] = (formula);                                                                         \
  }                                                                                                \
  break;

static inline __attribute__((always_inline)) void interpret(const LaneCode *code, double *group,
                                                            double *slots) {
  enum { ROW_BYTES = GROUP_LANES * sizeof(double) };
  const LaneInstruction *end = code->instructions + code->count;
  for (const LaneInstruction *next = code->instructions; next < end; next++) {
    double *out = slots + (size_t)next->result * GROUP_LANES;
    const double *in[4];
    for (int k = 0; k < 4; k++)
      in[k] = slots + (size_t)next->args[k] * GROUP_LANES;
    switch (next->op) {
    case OP_CONST: ON_EACH_LANE(next->value)
    case LANE_LOAD: memcpy(out, group + next->row * GROUP_LANES, ROW_BYTES); break;
    case LANE_STORE: memcpy(group + next->row * GROUP_LANES, in[0], ROW_BYTES); break;
#define X(name, arity, formula)                                                                    \
  case OP_##name:                                                                                  \
    if (!vector_math_serves(OP_##name)) {                                                          \
      ON_EACH_LANE(formula)                                                                        \
    }                                                                                              \
    vector_math(OP_##name, memcpy(out, in[0], ROW_BYTES), in[(arity) > 1], GROUP_LANES);           \
    break;
      EXPR_OPERATIONS(X)
#undef X
#define X(name, arity, formula)                                                                    \
  case LANE_##name: ON_EACH_LANE(formula)
      LANE_OPERATIONS(X)
#undef X
    default: break;
    }
  }
}

#ifdef __x86_64__
__attribute__((target("avx2,fma"))) static void interpret_wide(const LaneCode *code, double *group,
                                                               double *slots) {
  interpret(code, group, slots);
}
#endif

static void interpret_group(const LaneCode *code, double *group, double *slots) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    interpret_wide(code, group, slots);
    return;
  }
#endif
  interpret(code, group, slots);
}

/* Other threads go on interpreting meanwhile. */
static void compile_if_worthwhile(Stage *stage, LaneTable *table, size_t runs) {
  double length = (double)stage->code.count, past = (double)(stage->runs += runs);
  double coming = fmin(past, (double)(table->runs += runs)) * (table->foresight - 1);
  bool worthwhile =
      (past + coming) * length > RUNS_PER_COMPILING * (length + START_UP_INSTRUCTIONS);
  if ((!worthwhile && table->engine == ENGINE_AUTO) || atomic_exchange(&stage->tried, true))
    return;
  bool is_short = stage->code.count <= SHORT_CODE;
  char *source = emit_lanes(&stage->code, is_short ? 2 : 1);
  stage->native = source ? native_load(source, !is_short) : NULL;
  free(source);
  if (stage->native)
    stage->function = (LaneFunction)native_function(stage->native, LANES_ENTRY);
  else if (interrupt_pending())
    stage->tried = false;
}

void stage_run(Stage *stage, LaneTable *table, size_t first, size_t groups, size_t repeats) {
  double *values = table->values + first * table->stride;
  bool may_compile = table->engine != ENGINE_INTERPRETED;
  if (may_compile && !stage->tried)
    compile_if_worthwhile(stage, table, groups * repeats);
  LaneFunction function = may_compile ? stage->function : NULL;
  if (function) {
    table->ran_native = true;
    function(values, table->stride, groups, repeats, vector_math);
    return;
  }
  if (table->slot_count < stage->code.slot_count) {
    table->slot_count = stage->code.slot_count;
    table->slots = renew_rows(&table->blocks[1], table->slot_count);
  }
  for (size_t group = 0; group < groups; group++)
    for (size_t run = 0; run < repeats; run++)
      interpret_group(&stage->code, values + group * table->stride, table->slots);
}
