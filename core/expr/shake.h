/* Evaluation with errors put in on purpose. How far a result moves under a few such evaluations
 * shows how many of its digits mean anything, in whatever units (Vignes 1993). */
#ifndef ALLEE_EXPR_SHAKE_H
#define ALLEE_EXPR_SHAKE_H

#include "core/expr/evaluator.h"

/* Like `evaluate`, with every number off by a relative error of up to `level`, which `seed` fixes.
 * Branches, floors and whole exponents stay those of the plain evaluation. The evaluator must be
 * interpreting. */
double *evaluate_shaken(Evaluator *evaluator, const double *in, double level, uint64_t seed);

#endif
