#include "core/expr/shake.h"

#include "core/base/memory.h"

#include <stdlib.h>

/* A number in [-1, 1), from a 64-bit linear congruential generator (Knuth's constants). */
static double next_error(uint64_t *state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (double)(*state >> 11) * 0x1p-52 - 1;
}

static double shaken_value(Op op, const uint32_t *args, const double *plain, const double *shaken) {
  double a = shaken[args[0]], b = shaken[args[1]];
  if (op == OP_SELECT || op == OP_FLOOR)
    a = plain[args[0]];
  if (op == OP_POW && plain[args[1]] == floor(plain[args[1]]))
    b = plain[args[1]];
  return op_value(op, a, b, shaken[args[2]]);
}

double *evaluate_shaken(Evaluator *evaluator, const double *in, double level, uint64_t seed) {
  const Tape *tape = evaluator->tape;
  evaluator_interpret(evaluator, in);
  const double *plain = evaluator->slots;
  double *shaken = memory_new(tape->first_computed + tape->instruction_count, sizeof *shaken);
  uint64_t state = seed * 0x9E3779B97F4A7C15U;
  size_t slot = 0;
  for (; slot < tape->first_computed; slot++)
    shaken[slot] = plain[slot] * (1 + level * next_error(&state));
  const Instruction *instruction = tape->instructions;
  for (const Batch *batch = tape->batches; batch < tape->batches + tape->batch_count; batch++)
    for (size_t k = 0; k < batch->count; k++, slot++, instruction++)
      shaken[slot] = shaken_value(batch->op, instruction->args, plain, shaken) *
                     (1 + level * next_error(&state));
  for (size_t i = 0; i < tape->output_count; i++)
    evaluator->out[i] = shaken[tape->outputs[i]];
  free(shaken);
  return evaluator->out;
}
