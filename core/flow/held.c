#include "core/flow/held.h"

#include "core/base/interrupt.h"
#include "core/flow/orbit_private.h"
#include "core/flow/poly.h"

#include <string.h>

static double side_of(const Orbit *orbit, size_t g) {
  const System *system = orbit->system;
  if (g >= orbit->dynamics->guard_count || !orbit->guards[g].active)
    return 0;
  if (g >= system->guard_count)
    return g == system->guard_count ? 1 : -1;
  if (!system->guards[g].of_switch)
    return 1;
  size_t k = system->guards[g].owner;
  bool above = system->switches[k].is_floor ? g == system->switches[k].guard : orbit->levels[k] > 0;
  return above ? 1 : -1;
}

void mode_read(const Orbit *orbit, Mode *mode) {
  mode->sliding = orbit->dynamics->sliding;
  memcpy(mode->levels, orbit->levels, orbit->system->switch_count * sizeof(double));
  for (size_t g = 0; g < mode_guard_count(orbit->system); g++)
    mode->sides[g] = side_of(orbit, g);
}

size_t mode_ending(const Orbit *orbit, double *pulse) {
  size_t guards = orbit->dynamics->guard_count;
  for (size_t g = 0; g < guards; g++)
    if (orbit->guards[g].active && orbit->guards[g].hit == HIT_CROSSING)
      return g;
  for (size_t i = 0; i < orbit->system->spec.impulse_count; i++)
    if (pulse_is_due(orbit, orbit->pulses[i].time)) {
      *pulse = orbit->pulses[i].number;
      return guards + i;
    }
  return NO_SURFACE;
}

void held_start(Orbit *orbit, const Mode *mode, double time, const double *state,
                const double *params, bool onward) {
  const System *system = orbit->system;
  memcpy(orbit->in, state, orbit->size * sizeof *state);
  memcpy(orbit->in + orbit->size, params, system->spec.param_count * sizeof *params);
  *orbit->time = time;
  orbit->status = ORBIT_DONE;
  orbit->report = (OrbitReport){0};
  if (system->spec.is_map)
    return;
  orbit_slide_on(orbit, mode->sliding);
  memcpy(orbit->levels, mode->levels, system->switch_count * sizeof(double));
  for (size_t g = 0; g < mode_guard_count(system); g++)
    orbit->guards[g] = (GuardState){.active = mode->sides[g] != 0};
  TaylorState taylor = orbit->taylor;
  stepping_reset(orbit);
  if (onward)
    orbit->taylor = taylor;
}

void held_set_tolerance(Orbit *orbit, double tol) { orbit->options.tol = tol; }

static void step_map(Orbit *orbit, HeldVisit visit, void *context) {
  visit(context, &(Piece){*orbit->time, 1, 1, 0, orbit->in}, NULL);
  memcpy(orbit->in, orbit_evaluate(orbit, TAPE_RATES, 0), orbit->size * sizeof(double));
  ++*orbit->time;
}

static void step_flow(Orbit *orbit, double end, bool taylor_only, HeldVisit visit, void *context) {
  if (taylor_only && taylor_step(orbit, end) != STEP_TAKEN)
    orbit_fail(orbit, CAUSE_SINGULAR, 0, 0);
  if (taylor_only ? orbit_failed(orbit) : !stepping_propose(orbit, end))
    return;
  const Piece *piece = &orbit->step.piece;
  if (visit)
    visit(context, piece, orbit->step.guards);
  size_t n = orbit->dimension, width = lift_block_width(&orbit->options.lift, n);
  for (size_t first = 0; first < orbit->size; first += first ? width : n)
    for (size_t i = first; i < first + n; i++)
      orbit->in[i] =
          poly_value(piece->state + i * (piece->degree + 1), piece->degree, piece->length);
  *orbit->time = orbit->step.end;
  orbit->report.steps++;
  orbit->disturbed = false;
  if (*orbit->time != end)
    stepping_review(orbit, end);
}

bool held_advance(Orbit *orbit, double end, bool taylor_only, HeldVisit visit, void *context) {
  orbit->sense = end < *orbit->time ? -1 : 1;
  /* The way is a few steps long, so GSL's methods need not feel for its scale. */
  if (orbit->stepping.last_step == 0)
    orbit->stepping.last_step = fabs(end - *orbit->time) / 8;
  while (orbit->sense * (end - *orbit->time) > 0 && !orbit_failed(orbit) && !interrupt_pending()) {
    if (orbit->system->spec.is_map)
      step_map(orbit, visit, context);
    else
      step_flow(orbit, end, taylor_only, visit, context);
  }
  return *orbit->time == end && graph_fault(orbit->system->spec.graph) == GRAPH_SOUND;
}

const double *held_surface(Orbit *orbit, size_t surface, double pulse) {
  orbit->in[orbit->dynamics->layout.pulse] = pulse;
  return orbit_evaluate(orbit, TAPE_SURFACE, surface);
}

void held_jump(Orbit *orbit, size_t impulse) {
  memcpy(orbit->in, orbit_evaluate(orbit, TAPE_JUMP, impulse), orbit->size * sizeof(double));
}

void orbit_confine(Orbit *orbit) {
  const Lift *lift = &orbit->options.lift;
  size_t n = orbit->dimension;
  size_t guard = switch_upper_guard(&orbit->system->switches[orbit->dynamics->sliding]);
  const double *gradient = orbit_evaluate(orbit, TAPE_GRADIENT, guard);
  const double *offsets = orbit_evaluate(orbit, TAPE_SURFACE, guard);
  double square = 0;
  for (size_t i = 0; i < n; i++)
    square += gradient[i] * gradient[i];
  for (size_t i = 0; i < n && square > 0; i++) {
    orbit->in[i] -= gradient[i] * offsets[0] / square;
    for (size_t d = 0; d < lift->directions; d++)
      orbit->in[lift_block(lift, n, d, 1) + i] -= gradient[i] * offsets[2 + d] / square;
  }
  orbit->disturbed = true;
}
