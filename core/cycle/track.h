/* A track is a stretch of an orbit together with its itinerary: the smooth arcs that it is made of,
 * the mode of each and the event that ends it. Cycles are cut from tracks, and leave tracks. */
#ifndef ALLEE_CYCLE_TRACK_H
#define ALLEE_CYCLE_TRACK_H

#include "core/flow/held.h"

enum { TRACK_MAX_IMPULSES = 64 };

typedef struct {
  double start, end;
  size_t first, count; /* its steps */
  size_t sliding;
  size_t surface; /* on which it ends, or NO_SURFACE */
  double pulse;
  uint64_t fired; /* bit i is set if impulse i fires at its end */
  unsigned kinds; /* bit k is set if an event of EventKind k happens there */
} Arc;

typedef struct {
  const System *system;
  Buffer arcs, modes, steps, coefficients;
  double *final;    /* the state at the end, after any event */
  bool taylor_only; /* whether that method took every step */
} Track;

void track_init(Track *track, const System *system);
void track_clear(Track *track);

/* Forgets the contents and keeps the room. */
void track_rewind(Track *track);

static inline Arc *track_arc(const Track *track, size_t index) {
  return (Arc *)track->arcs.items + index;
}

Mode track_mode(const Track *track, size_t arc);

/* The step's `state` has a polynomial for each variable, and then for each guard if they were
 * given. */
Piece track_step(const Track *track, size_t index);

/* Begins an arc like one of another track. */
Arc *track_copy_arc(Track *track, const Track *source, size_t arc);

/* Adds a step to the last arc. `guards` may be NULL. */
void track_add_step(Track *track, const Piece *piece, const double *guards);

/* Records a true orbit, just started, until time `end` or for about `steps` steps. */
OrbitStatus track_record(Track *track, Orbit *orbit, double end, size_t steps);

/* Fills an empty track with a closed one of the reversed flow, which has no impulses or sliding. */
void track_reverse(Track *track, const Track *source);

/* The last step that starts at or before a time, or else the first. There must be one. */
size_t track_find_step(const Track *track, double time);

/* The state at a time, after any event at that instant. */
void track_state_at(const Track *track, double time, double *out);

/* The range of each variable, and how many times it turns. `turns` may be NULL. */
void track_extent(const Track *track, double *least, double *greatest, double *turns);

/* Finds the times at which the track crosses the plane through its first or its last point, normal
 * to the motion there in units of `scales`, in the same sense. The nearest come first. */
size_t track_returns(const Track *track, bool to_last, const double *scales, double *times,
                     size_t capacity);

/* Where a step's polynomial turns, in rising order; fewer than POLY_MAX_DEGREE points. */
size_t piece_turns(const Piece *piece, const double *poly, double *points);

#endif
