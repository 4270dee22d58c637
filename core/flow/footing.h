/* What a forward orbit of a flow knows beyond its time and state. With it, other code can take an
 * orbit over and hand it back without losing or repeating an event. */
#ifndef ALLEE_FLOW_FOOTING_H
#define ALLEE_FLOW_FOOTING_H

#include "core/flow/orbit.h"

/* The lists belong to the caller, and their entries are `stride` apart. */
typedef struct {
  size_t stride;
  double *levels;  /* for each switch */
  double *sides;   /* for each guard of an impulse: +1 or -1 */
  double *ons;     /* for each guard: 1 if the orbit is just leaving it, else 0 */
  double *numbers; /* for each periodic impulse, which firing comes next; only read */
  double listed;   /* the next time of a listed impulse; only read */
  size_t sliding;
} Footing;

/* False if the orbit has failed, or is on a guard and has yet to leave it for either side. */
bool footing_read(const Orbit *orbit, Footing *footing);

/* To follow `orbit_start`, for a run that really began at time `began`. */
void footing_restore(Orbit *orbit, const Footing *footing, double began);

#endif
