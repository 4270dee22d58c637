/* What the continuation engine follows: a curve F(u) = 0 of `size - 1` equations in `size`
 * unknowns, the last of which is the parameter. Equilibria, cycles and curves of bifurcations
 * differ only in these functions. */
#ifndef ALLEE_CONTINUATION_PROBLEM_H
#define ALLEE_CONTINUATION_PROBLEM_H

#include <stdbool.h>
#include <stddef.h>

typedef struct Problem Problem;

/* What a problem reports of one point. The lists have the lengths that the problem states. */
typedef struct {
  double *tests;  /* continuous along the curve; each zero is located */
  double *noise;  /* the size below which a test's sign means nothing; preset to 0 */
  double *record; /* anything else to keep of the point */
} Findings;

/* A problem embeds this as its first member. */
struct Problem {
  size_t size, test_count, record_count;
  size_t limit_count; /* the last so many tests end the curve where they stop being positive */
  double tolerance;   /* how well u can be found, relative to its scales */
  double slack;       /* optional: how far from u `inspect` may look, at a point of no interest */

  /* F and its derivative, row by row. False where F is undefined, which shortens the step. */
  bool (*evaluate)(Problem *self, const double *u, double *residual, double *jacobian);

  /* Optional: the same for less work, where an error of `allowed`, relative to the scales, does no
   * harm. It is never the last evaluation of a point. */
  bool (*sketch)(Problem *self, const double *u, double allowed, double *residual,
                 double *jacobian);

  /* Always called straight after `evaluate`, at the same u to within the tolerance or slack. */
  bool (*inspect)(Problem *self, const double *u, const Findings *findings);

  /* How large a change in each unknown but the last counts as 1, near u. All are positive. */
  void (*scales)(Problem *self, const double *u, double *scales);

  /* Optional; called on the first guess and before each step. It may renew a phase condition or
   * a mesh, moving u and its tangent to match. Returns whether F has changed. */
  bool (*settle)(Problem *self, double *u, double *tangent);
};

#endif
