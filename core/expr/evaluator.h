/* Runs a tape, by the interpreter or as native code. The two give the same bits, so a job can
 * change from one to the other at any moment. Each thread needs its own evaluator. */
#ifndef ALLEE_EXPR_EVALUATOR_H
#define ALLEE_EXPR_EVALUATOR_H

#include "core/expr/emit.h"

typedef enum {
  ENGINE_AUTO,   /* interprets until the tape has done enough work to be worth compiling */
  ENGINE_NATIVE, /* compiles at once; interprets if that fails or the tape makes calls */
  ENGINE_INTERPRETED
} Engine;

typedef struct {
  Tape *tape;
  Engine engine;
  TapeFunction native; /* NULL while interpreting */
  double *slots;
  double *out; /* the outputs of the latest evaluation */
} Evaluator;

void evaluator_init(Evaluator *evaluator, Tape *tape, Engine engine);

/* Leaves all zeros, which is also safe to clear. */
void evaluator_clear(Evaluator *evaluator);

void evaluator_interpret(Evaluator *evaluator, const double *in);

/* Returns the outputs, which the caller may overwrite and which last until the next evaluation.
 * A failed callback gives NaN and sets the graph's fault. */
static inline double *evaluate(Evaluator *evaluator, const double *in) {
  if (evaluator->native)
    evaluator->native(in, evaluator->out, evaluator->slots);
  else
    evaluator_interpret(evaluator, in);
  return evaluator->out;
}

#endif
