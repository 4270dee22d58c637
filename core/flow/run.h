/* A recorded orbit: its table of points, its events, and the polynomials between the points. */
#ifndef ALLEE_FLOW_RUN_H
#define ALLEE_FLOW_RUN_H

#include "core/flow/orbit.h"

/* A run that would store more ends with ORBIT_LIMIT. One sampled by `every` first gives up its
 * polynomials. */
#define RUN_MAX_BYTES ((size_t)1 << 30)

typedef struct {
  bool keep_all; /* if false, only the last point and the latest event are stored */
  double every;  /* if positive, points are this far apart; otherwise they are the ends of steps */
} RunOptions;

/* An event is stored as these numbers, then the state before and the state after. */
enum { RECORD_KIND, RECORD_TIME, RECORD_OWNER, RECORD_STATES };

typedef struct {
  size_t dimension;
  Buffer points; /* doubles: the time, then the state. An impulse has two points at one time */
  Buffer events; /* doubles. The owner is the impulse's number from 1, or 0 for a switch */
  Buffer pieces, coefficients;
  bool dense; /* whether the polynomials are all there */
  OrbitStatus status;
  OrbitReport report;
} Run;

/* Follows an orbit that has just been started until time `end`. */
Run *run_record(Orbit *orbit, size_t dimension, double end, const RunOptions *options);
void run_free(Run *run);

size_t run_point_count(const Run *run);
const double *run_point(const Run *run, size_t index);
size_t run_event_count(const Run *run);
const double *run_event(const Run *run, size_t index);

/* The state at a time, after any impulse at that instant. False if the run does not hold it. */
bool run_state_at(const Run *run, double time, double *out);

/* Appends points like the run's own, but about `count` or more, so that straight lines between
 * them look smooth. False if memory is short. */
bool run_curve(const Run *run, size_t count, Buffer *points);

#endif
