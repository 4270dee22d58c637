/* The problem of equilibria and fixed points: equations from a graph, tested by the spectrum of a
 * matrix from the same graph.
 *
 * Test k is the k-th largest real part, or for a map (|m| - 1) / (|m| + 1) for the k-th largest
 * multiplier m. So a neutral saddle is no zero, and eigenvalues that cross together do not cancel.
 * The guards, which should be of size 1, follow as further tests. The record holds the real and
 * imaginary part of each eigenvalue, and then the guards. */
#ifndef ALLEE_CONTINUATION_STEADY_H
#define ALLEE_CONTINUATION_STEADY_H

#include "core/continuation/problem.h"
#include "core/expr/tape.h"

typedef struct {
  Tape *tape;             /* gives F, its derivative, the matrix and the guards, in that order */
  const double *inputs;   /* of the tape */
  const size_t *unknowns; /* their places among the inputs */
  size_t size, dimension; /* of u, and of the matrix */
  size_t guard_count, limit_count; /* the limits are the last of the guards */
  bool is_map;
  double tolerance;
  double accuracy; /* of the matrix, relative to its largest eigenvalue */
  /* The scale of each unknown. But for the last, it grows with the distance outside an interval. */
  const double *scales, *lower, *upper;
  const double *floors; /* near 0 it shrinks with the unknown, down to this */
} SteadySpec;

/* Keeps the pointers in `spec`. */
Problem *steady_new(const SteadySpec *spec);
void steady_free(Problem *problem);

#endif
