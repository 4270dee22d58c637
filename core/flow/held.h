/* An orbit held in one mode: it follows one smooth field past every guard, and events happen only
 * when the caller says so. Boundary-value problems built from such arcs stay smooth where the true
 * orbit would gain or lose an event. Nothing keeps a held orbit positive. */
#ifndef ALLEE_FLOW_HELD_H
#define ALLEE_FLOW_HELD_H

#include "core/flow/dynamics.h"
#include "core/flow/orbit.h"

#define NO_SURFACE SIZE_MAX

/* Which field an orbit follows. */
typedef struct {
  size_t sliding;
  double *levels; /* of each switch */
  double *sides;  /* for each guard, exits included: the sign that it must keep, or 0 if it is not
                     watched. An impulse's guard has 1, but may take either sign. */
} Mode;

static inline size_t mode_guard_count(const System *system) {
  return system->guard_count + EXIT_GUARDS;
}

/* For the observer of a true orbit's step: the mode of that step, and the surface on which it has
 * ended, as TAPE_SURFACE numbers them. For a timed impulse, `pulse` says which firing. */
void mode_read(const Orbit *orbit, Mode *mode);
size_t mode_ending(const Orbit *orbit, double *pulse);

/* If `onward`, the start is near where the orbit stands, so its step size still holds. */
void held_start(Orbit *orbit, const Mode *mode, double time, const double *state,
                const double *params, bool onward);

/* Sees each step. `guards` has a polynomial like the state's for each guard that is watched.
 * A map's step comes as the constant that it starts from. A flow may have NULL for this. */
typedef void (*HeldVisit)(void *context, const Piece *piece, const double *guards);

/* Goes to time `end`, forward or backward. False if the orbit failed or was interrupted; or, with
 * `taylor_only`, if it meets a singularity, at which other methods would labour long. */
bool held_advance(Orbit *orbit, double end, bool taylor_only, HeldVisit visit, void *context);

/* The outputs of TAPE_SURFACE where the orbit stands. */
const double *held_surface(Orbit *orbit, size_t surface, double pulse);

/* Applies an impulse's jump to the lifted state, at fixed time. */
void held_jump(Orbit *orbit, size_t impulse);

/* Projects a sliding orbit, held or not, and its lift of degree 1 onto the surface. */
void orbit_confine(Orbit *orbit);

/* For the Taylor steps from now on, which keep their order. */
void held_set_tolerance(Orbit *orbit, double tol);

#endif
