/* What the parts of the orbit machinery share. Nothing outside core/flow includes this. */
#ifndef ALLEE_FLOW_ORBIT_PRIVATE_H
#define ALLEE_FLOW_ORBIT_PRIVATE_H

#include "core/flow/dynamics.h"
#include "core/flow/locate.h"
#include "core/flow/orbit.h"
#include "core/flow/zeno.h"

#include <float.h>

/* The relative error of a short computation, and so the least gap between two distinct times. */
#define ROUNDING (4 * DBL_EPSILON)

/* A step shorter than this share of the time has stalled. */
#define SHORTEST_STEP (64 * DBL_EPSILON)

/* Below this size, relative accuracy gives way to underflow. */
#define NEGLIGIBLE 1e-270

typedef struct {
  Standing standing;
  Standing reached; /* what it becomes if the step ends at the length last searched */
  Hit hit;          /* at the end of the step just taken */
  bool active;
  bool on;         /* the next step starts on it */
  double previous; /* its value before the latest jump or change of level */
} GuardState;

/* The next firing of a timed impulse. */
typedef struct {
  double time; /* infinite if there is none */
  double number, period;
} Pulse;

/* A step as a method proposes it, with the polynomials and scales of the guards. */
typedef struct {
  Piece piece;
  double end;     /* the time at its full length */
  double horizon; /* the length that accuracy alone would allow */
  double *guards;
  const double *sizes, *reaches;
  bool interpolated;
} Step;

typedef enum {
  STEP_TAKEN,
  STEP_SINGULAR, /* the method cannot be used at this point */
  STEP_STALLED
} StepOutcome;

typedef struct {
  size_t order;   /* 0 if the Taylor method cannot be used at all */
  double unit;    /* a power of two near the step */
  double trusted; /* the latest step known to be sound; 0 at the start */
  bool singular;  /* at the last attempt */
} TaylorState;

typedef struct Sampler Sampler;

/* The choice of method, and the evidence for it. */
typedef struct {
  Method method; /* for the next step */
  Sampler *samplers[METHOD_COUNT];
  double last_step;  /* in time */
  double inner_step; /* the same, for the method's own steps within it */
  double *last_change;
  double work, work_checked, work_between_checks; /* in Taylor steps; for the test of stiffness */
  int stiff_votes;
  double window_work, window_time, window_progress; /* for the test of pace */
} Stepping;

struct Orbit {
  System *system;
  OrbitOptions options;
  size_t dimension, size;
  int sense;                       /* of time */
  double *in;                      /* the inputs of every tape; starts with the lifted state */
  double *time, *levels;           /* within `in` */
  double *spare, *delays, *stages; /* room for a state, and for transport.c */
  Dynamics *dynamics;
  Buffer evaluators;
  Evaluator *stepper; /* of the present dynamics' Taylor step or map, once needed */
  GuardState *guards;
  Pulse *pulses;
  double next_pulse, time_lost;
  bool settled;   /* the events of the starting instant are done */
  bool disturbed; /* the state or field changed since the last step's end */
  Step step;
  TaylorState taylor;
  Stepping stepping;
  Zeno zeno;
  Observer observer;
  OrbitStatus status;
  OrbitReport report;
};

/* orbit.c */
Evaluator *orbit_evaluator(Orbit *orbit, TapeKind kind, size_t index);
void orbit_slide_on(Orbit *orbit, size_t sliding);
void orbit_fail(Orbit *orbit, Cause cause, size_t index, double value);
void orbit_announce(Orbit *orbit, EventKind kind, bool of_switch, size_t owner,
                    const double *before);

static inline double *orbit_evaluate(Orbit *orbit, TapeKind kind, size_t index) {
  return evaluate(orbit_evaluator(orbit, kind, index), orbit->in);
}

static inline bool orbit_failed(const Orbit *orbit) { return orbit->status >= ORBIT_BLOWUP; }

/* A guard's size or reach, or 0 where that is not a number. */
static inline double usable_scale(double scale) { return scale <= DBL_MAX ? scale : 0; }

static inline double larger(double a, double b) { return a > b ? a : b; }

static inline double smaller(double a, double b) { return a < b ? a : b; }

/* iterate.c: applies a map until time `end`. */
void iterate_map(Orbit *orbit, double end);

/* taylor.c, sampler.c: fill `orbit->step`, ending no later than `stop`. */
void taylor_reset(Orbit *orbit);
StepOutcome taylor_step(Orbit *orbit, double stop);
Sampler *sampler_new(Orbit *orbit, Method method);
void sampler_free(Sampler *sampler);
void sampler_reset(Sampler *sampler);
StepOutcome sampler_step(Sampler *sampler, double stop);

/* stepping.c: the same by the best method. If it returns false, the orbit failed or was moved. */
void stepping_reset(Orbit *orbit);
bool stepping_propose(Orbit *orbit, double stop);
void stepping_review(Orbit *orbit, double end);

/* search.c: cuts `orbit->step` at its first event and moves there; true if a guard was hit. */
bool search_and_move(Orbit *orbit);

/* pulses.c */
void pulses_start(Orbit *orbit);
bool pulse_is_due(const Orbit *orbit, double time);
void pulses_pass(Orbit *orbit, size_t impulse);

/* switches.c */
void switches_start(Orbit *orbit);
void switches_remember(Orbit *orbit);
void switches_refresh(Orbit *orbit, size_t except);
void switches_resolve(Orbit *orbit);

/* events.c: carries out all that is due at the present instant. */
void events_apply(Orbit *orbit);

/* transport.c: moves the lift onto an event's surface (see TAPE_SURFACE), and back to fixed time.
 */
void transport_arrive(Orbit *orbit, size_t surface);
void transport_depart(Orbit *orbit);

#endif
