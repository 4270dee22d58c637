/* Carries out the events of one instant: first the impulses, in the order declared, each on the
 * state that the one before left; then the switches that those left in place. */
#include "core/flow/orbit_private.h"

#include <string.h>

static void announce_grazes(Orbit *orbit) {
  const System *system = orbit->system;
  for (size_t g = 0; g < orbit->dynamics->guard_count; g++) {
    if (!orbit->guards[g].active || orbit->guards[g].hit != HIT_GRAZE)
      continue;
    Guard exit = {.of_switch = true, .owner = orbit->dynamics->sliding};
    const Guard *guard = g < system->guard_count ? &system->guards[g] : &exit;
    orbit->guards[g].hit = HIT_NONE;
    orbit_announce(orbit, EVENT_GRAZE, guard->of_switch, guard->owner, orbit->in);
  }
}

/* The surface on which this instant lies, as TAPE_SURFACE numbers them; SIZE_MAX if none. */
static size_t find_surface(Orbit *orbit) {
  const SystemSpec *spec = &orbit->system->spec;
  size_t guards = orbit->dynamics->guard_count;
  for (size_t g = 0; g < guards; g++)
    if (orbit->guards[g].active && orbit->guards[g].hit == HIT_CROSSING)
      return g;
  for (size_t i = 0; i < spec->impulse_count; i++) {
    const Pulse *pulse = &orbit->pulses[i];
    if (!pulse_is_due(orbit, pulse->time))
      continue;
    orbit->in[orbit->dynamics->layout.pulse] =
        spec->impulses[i].kind == IMPULSE_PERIODIC ? pulse->number : pulse->time;
    return guards + i;
  }
  return SIZE_MAX;
}

static void fire(Orbit *orbit, size_t i) {
  const SystemSpec *spec = &orbit->system->spec;
  if (!spec->impulses[i].jump) {
    orbit_announce(orbit, EVENT_STOP, false, i, orbit->in);
    orbit->status = ORBIT_STOPPED;
    return;
  }
  const double *after = orbit_evaluate(orbit, TAPE_JUMP, i);
  for (size_t v = 0; v < orbit->dimension; v++) {
    if (!isfinite(after[v]))
      orbit_fail(orbit, CAUSE_JUMP_UNDEFINED, v, 0);
    else if (spec->positive && after[v] < 0)
      orbit_fail(orbit, CAUSE_NEGATIVE, v, 0);
  }
  if (orbit_failed(orbit))
    return;
  memcpy(orbit->spare, orbit->in, orbit->size * sizeof(double));
  memcpy(orbit->in, after, orbit->size * sizeof(double));
  orbit_announce(orbit, EVENT_IMPULSE, false, i, orbit->spare);
}

static void fire_impulses(Orbit *orbit) {
  const SystemSpec *spec = &orbit->system->spec;
  size_t sliding = orbit->dynamics->sliding;
  bool fired = false;
  for (size_t i = 0, g = 0; i < spec->impulse_count && !orbit_failed(orbit); i++) {
    bool timed = spec->impulses[i].kind != IMPULSE_GUARDED;
    if (timed ? !pulse_is_due(orbit, orbit->pulses[i].time)
              : orbit->guards[g++].hit != HIT_CROSSING)
      continue;
    if (!fired)
      switches_remember(orbit);
    fired = true;
    fire(orbit, i);
    if (timed)
      pulses_pass(orbit, i);
  }
  if (!fired || orbit_failed(orbit))
    return;
  switches_refresh(orbit, SIZE_MAX);
  if (orbit->dynamics->sliding != NOT_SLIDING && orbit->dynamics->sliding != sliding)
    orbit_announce(orbit, EVENT_SLIDE, true, orbit->dynamics->sliding, orbit->in);
}

void events_apply(Orbit *orbit) {
  if (orbit_failed(orbit))
    return;
  announce_grazes(orbit);
  size_t surface = find_surface(orbit);
  if (surface == SIZE_MAX)
    return;
  bool lifted = orbit->size > orbit->dimension, timed = surface >= orbit->dynamics->guard_count;
  if (lifted)
    transport_arrive(orbit, surface);
  fire_impulses(orbit);
  if (orbit->system->switch_count)
    switches_resolve(orbit);
  if (lifted && !orbit_failed(orbit))
    transport_depart(orbit);
  orbit->disturbed = true;
  double limit;
  if (!timed && zeno_detect(&orbit->zeno, *orbit->time, orbit->system->guard_count, &limit))
    orbit_fail(orbit, CAUSE_ACCUMULATION, 0, limit);
}
