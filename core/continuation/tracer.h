/* Pseudo-arclength continuation (Keller 1977): follows a problem's curve in one direction.
 * All its storage hangs from the tracer, so a problem's functions may leave by `longjmp`. */
#ifndef ALLEE_CONTINUATION_TRACER_H
#define ALLEE_CONTINUATION_TRACER_H

#include "core/continuation/scan.h"

typedef struct Tracer Tracer;

typedef struct {
  Span span;
  double first_step, max_step;
  size_t max_steps;
} TracerOptions;

typedef enum {
  TRACER_GOING,
  TRACER_RANGE,     /* the parameter has reached an end of its span */
  TRACER_LIMIT,     /* one of the problem's limits has reached zero */
  TRACER_UNDEFINED, /* F is undefined just ahead */
  TRACER_STALLED,   /* no step succeeds, however short */
  TRACER_LENGTH     /* `max_steps` */
} TracerStatus;

/* A point of the curve, with the tests that vanish there. */
typedef struct {
  const Sample *sample;
  const Zero *zeros;
  size_t zero_count;
} Waypoint;

/* Copies the marks. The problem must outlive the tracer's use. */
Tracer *tracer_new(Problem *problem, const TracerOptions *options);
void tracer_free(Tracer *tracer);

/* Finds the first point, from a guess. Without a direction it keeps the parameter's value if it
 * can, and sets out to raise it. A `singular` start is a branch point: it is taken as it is, and
 * left along the curve that has some share of `direction`. */
TracerStatus tracer_start(Tracer *tracer, const double *u, const double *direction, bool singular);

/* Takes one step; only after TRACER_GOING. Ctrl-C makes the problem seem undefined. */
TracerStatus tracer_step(Tracer *tracer);

/* The points that the latest call found, in order; they last until the next. */
const Waypoint *tracer_waypoints(const Tracer *tracer, size_t *count);

/* Where the next step would start. */
const Sample *tracer_here(const Tracer *tracer);

/* Its problem, span and sizes. */
const Corrector *tracer_corrector(const Tracer *tracer);

/* After TRACER_LIMIT: which of the limits, from 0. */
size_t tracer_limit(const Tracer *tracer);

/* Whether some test was too rough to resolve, so that zeros of it may have been missed. */
bool tracer_in_doubt(const Tracer *tracer);

#endif
