/* The Taylor step of an orbit with a lift of degree 1, by recurrences on dual numbers.
 *
 * The straight-line code of such a step is several times that of the plain one, and takes seconds
 * to compile. Here each coefficient is a short vector, of a value and its derivatives in three
 * directions, and loops do the work: about as fast as native code, with nothing to build. */
#ifndef ALLEE_FLOW_DUALS_H
#define ALLEE_FLOW_DUALS_H

#include "core/expr/evaluator.h"
#include "core/flow/dynamics.h"

typedef struct Duals Duals;

/* With one direction, the straight-line code is short enough. */
static inline bool duals_suit(const Lift *lift) {
  return lift->degree == 1 && lift->directions > 1;
}

/* The equations must make no calls. */
Duals *duals_new(Dynamics *dynamics, size_t order);
void duals_free(Duals *duals);

/* Stands in for an evaluator of TAPE_TAYLOR, and lasts as long as `duals`. */
Evaluator *duals_evaluator(Duals *duals);

#endif
