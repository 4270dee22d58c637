/* The smooth equations that a system follows between events, and the tapes made from them.
 *
 * There is one Dynamics for each lift and each choice of the switch to slide on, if any. Sliding
 * follows the convex combination of the fields on both sides that is tangent to the surface
 * (Filippov 1988), with the switch held at the lower of the two levels. */
#ifndef ALLEE_FLOW_DYNAMICS_H
#define ALLEE_FLOW_DYNAMICS_H

#include "core/expr/tape.h"
#include "core/flow/lift.h"
#include "core/flow/system.h"

#define NOT_SLIDING SIZE_MAX

/* While sliding, two guards follow the system's: the normal speeds of the fields below and above.
 */
enum { EXIT_GUARDS = 2 };

/* All tapes of a Dynamics read one list of inputs. It starts with the lifted state. */
typedef struct {
  size_t params, time;
  size_t levels; /* one for each switch */
  size_t pulse;  /* which firing of a periodic impulse this is, or a listed impulse's time */
  size_t unit;   /* of time, in a Taylor step */
  size_t vector; /* what the Jacobian multiplies */
  size_t count;
} InputLayout;

/* What a tape gives, in order. A guard's "size" is its sensitivity to the state, and its "reach"
 * its sensitivity to state, parameters and time; see `expr_sensitivity`. */
typedef enum {
  TAPE_RATES,    /* the lifted rates, or the lifted image under a map */
  TAPE_GUARDS,   /* each guard */
  TAPE_PROBE,    /* each guard; each guard's size; each guard's reach */
  TAPE_SLOPES,   /* each guard's rate of change along the flow; the reach of each of those */
  TAPE_BENDS,    /* each guard's second derivative along the flow */
  TAPE_NEEDS,    /* each switch's `needed` */
  TAPE_PERIODS,  /* each impulse's period */
  TAPE_JACOBIAN, /* the lifted rates' Jacobian by rows; their derivative in time */
  TAPE_PRODUCT,  /* the plain Jacobian times the vector */
  TAPE_GRADIENT, /* of guard number `index`, in the state; that guard */
  TAPE_JUMP,     /* the lifted state after impulse number `index` */
  TAPE_SURFACE,  /* a function that is zero at an event; its rate of change; its coefficient for
                    each block of the lift. `index` is a guard, or guard_count plus an impulse */
  TAPE_TAYLOR    /* see taylor_tape.h; `index` is the order */
} TapeKind;

typedef struct {
  System *system;
  Lift lift;
  size_t sliding;
  size_t size; /* of the lifted state */
  size_t guard_count;
  InputLayout layout;
  Node *inputs, *rates, *guards;
  Buffer tapes;
} Dynamics;

/* These two build on first use and are safe in threads. The system owns the results. */
Dynamics *dynamics_for(System *system, const Lift *lift, size_t sliding);
Tape *dynamics_tape(Dynamics *dynamics, TapeKind kind, size_t index);

void dynamics_free(Dynamics *dynamics);

/* Writes each guard's size, then each guard's reach. */
void dynamics_guard_scales(const Dynamics *dynamics, Node *out);

#endif
