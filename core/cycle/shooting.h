/* A cycle of any kind as the solution of one system of equations, by multiple shooting.
 *
 * The itinerary is fixed: a list of smooth arcs, each held in its mode and ended by its event. Each
 * arc is cut into legs that take fixed shares of its time. The unknowns u are the state at the
 * start of each leg, the time at which each arc ends (a map has none), and one parameter. The
 * equations say that each leg, with its jump, ends where the next starts, and that each arc ends on
 * its surface. A flow with no events has one arc, which ends after whole periods of the forcing or
 * else has a phase condition. */
#ifndef ALLEE_CYCLE_SHOOTING_H
#define ALLEE_CYCLE_SHOOTING_H

#include "core/cycle/track.h"
#include "core/linear/eigen.h"

#define NO_PARAMETER SIZE_MAX

/* How a variable is measured. An invariant one cannot reach 0 by flowing, so it matters relative
 * to its own size however small that is; u may then hold its logarithm. */
typedef enum { CHART_PLAIN, CHART_INVARIANT, CHART_LOGARITHM } Chart;

/* The lists are copied. */
typedef struct {
  OrbitOptions orbit;
  const double *params;
  size_t free;          /* the parameter in u, or NO_PARAMETER */
  Node forcing;         /* the period of a flow's forcing, or NODE_ZERO */
  double laps;          /* how many of those make the cycle's period */
  const double *scales; /* a typical size of each variable */
  const Chart *charts;
  bool fine; /* a leg for each step, as far as may be: too many to solve for, but best for
                multipliers */
} ShootingSpec;

typedef struct {
  size_t arc;
  double from, to; /* shares of the arc's time */
} Leg;

/* How the end of a leg, after its jump, depends on its start. */
typedef struct {
  double *flow;  /* n by n, at fixed times */
  double *drift; /* with the time at which it ends */
  double *delay; /* the gradient of the time at which it meets its surface; 0 if it has none */
  double *rate;  /* the field at its start */
} Variation;

typedef struct {
  System *system;
  ShootingSpec spec;
  Orbit *orbit;
  Orbit
      *plain; /* if not NULL, it makes the track, which spares callbacks much work under the lift */
  Evaluator forcing;
  Track plan;  /* the arcs, without steps */
  Track track; /* the orbit of the latest evaluation, with its guards */
  Leg *legs;
  size_t dimension, leg_count, size; /* of u */
  size_t steps_per_leg, most_steps;  /* as planned, and in the latest evaluation */
  double *u;                         /* of the latest evaluation; at first, the guess */
  double *params;
  double *anchor, *normal; /* the phase condition is normal . (u - anchor) = 0 */
  Variation *variations;
  double *work;
  signed char *pins; /* see margin.c */
} Shooting;

/* The problem whose guess is a track from one time to another. If there are events between these,
 * the later is taken to be the nearest event's. */
Shooting *shooting_new(System *system, const ShootingSpec *spec, const Track *track, double from,
                       double to);
void shooting_free(Shooting *shooting);

/* The unknowns that stand for the latest evaluation of another problem with the same itinerary. */
void shooting_transfer(const Shooting *shooting, const Shooting *source, double *u);

/* F(u) and its derivative: `size - 1` rows of `size`. False where a leg fails. */
bool shooting_evaluate(Shooting *shooting, const double *u, double *residual, double *jacobian);

/* The same at the problem's own u, for what it leaves behind. */
bool shooting_refresh(Shooting *shooting);

/* Makes the phase condition hold at u. */
void shooting_anchor(Shooting *shooting, const double *u);

/* Whether shifting time along the cycle gives another solution, so that one multiplier is 1. */
static inline bool shooting_is_autonomous(const Shooting *shooting) {
  return !shooting->system->spec.is_map && shooting->spec.forcing == NODE_ZERO;
}

/* Whether the cycle has a phase condition. */
static inline bool shooting_is_smooth(const Shooting *shooting) {
  return shooting_is_autonomous(shooting) && track_arc(&shooting->plan, 0)->surface == NO_SURFACE;
}

/* Variable j at the start of leg i. */
double shooting_node(const Shooting *shooting, const double *u, size_t i, size_t j);

double shooting_period(Shooting *shooting, const double *u);

/* The size against which an error in each of the nodes' unknowns counts. */
void shooting_weights(const Shooting *shooting, const double *u, double *weights);

/* Whether a variable is exactly 0 at every node. */
bool shooting_lacks(const Shooting *shooting, const double *u, size_t j);

/* floquet.c: the multipliers of the latest evaluation, largest first and without the trivial one;
 * returns how many, or SIZE_MAX on failure. Unless `guess` is NULL, the variables that it lacks are
 * left out. */
size_t shooting_multipliers(const Shooting *shooting, const double *guess, Complex *multipliers);

/* margin.c: positive if the orbit of the latest evaluation has just the events of the itinerary,
 * and passing through zero where it would gain or lose one; at most 1. What lies on a surface by
 * construction is learnt in the first call, which must be at a solution. */
double shooting_margin(Shooting *shooting);

#endif
