/* The least period of a sequence of samples of an orbit. */
#ifndef ALLEE_SWEEP_PERIOD_H
#define ALLEE_SWEEP_PERIOD_H

#include <stddef.h>

typedef struct {
  const double *values; /* oldest first; each sample starts with the time, then the state */
  size_t count, stride, dimension;
} Samples;

/* With an `order` of 0 there is none: `time` is then 0 if samples had ceased to come, else NaN. */
typedef struct {
  size_t order;
  double time;
} Period;

/* Finds the least lag, up to half the count, at which the samples of an orbit that ended at time
 * `end` repeat to within `tol`, or nearly repeat and are seen to converge. Each variable is judged
 * against its own size, taken to be at least its entry in `scales` (which may be NULL). */
Period period_find(const Samples *samples, double end, double tol, const double *scales);

#endif
