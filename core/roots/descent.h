/* Newton's method in floating point, damped so that it also converges to multiple roots and onto
 * curves of roots: Levenberg-Marquardt with the damping of Yamashita and Fukushima (2001). */
#ifndef ALLEE_ROOTS_DESCENT_H
#define ALLEE_ROOTS_DESCENT_H

#include "core/expr/evaluator.h"
#include "core/interval/interval.h"

typedef struct {
  size_t rows, size;
  Evaluator residual, jacobian;
  double *inputs; /* the unknowns, then the fixed values */
  double *f, *weights, *trial, *step, *right, *matrix;
  size_t iterations; /* of all descents so far */
  /* Optional: tells that a descent which has come to x need not go on. */
  bool (*is_done)(void *context, const double *x);
  void *context;
} Descent;

/* Takes over two tapes with the same inputs, of which the first `size` are unknown. */
Descent descent_new(Tape *residual, Tape *jacobian, size_t size, const double *fixed);
void descent_clear(Descent *descent);

/* The values of the equations, until the next call. */
const double *descent_residual(Descent *descent, const double *x);

/* Moves x within `bounds` for as long as that makes the residual smaller. Distances are measured
 * against `scales`. False if the equations are undefined at x, or `is_done` ended it. */
bool descend(Descent *descent, const Interval *bounds, const double *scales, double *x);

/* About what an iteration costs, in interval operations. */
static inline double descent_cost(const Descent *descent) {
  double n = (double)descent->size;
  return 100 + n * n * (2 + n / 4) + (double)descent->jacobian.tape->instruction_count / 4;
}

/* Coordinate `axis` of point `index` of an evenly spread sequence in the unit cube. */
double spread_sample(size_t index, size_t axis);

#endif
