#include "core/flow/footing.h"

#include "core/flow/orbit_private.h"

bool footing_read(const Orbit *orbit, Footing *footing) {
  const System *system = orbit->system;
  size_t stride = footing->stride;
  if (orbit_failed(orbit))
    return false;
  for (size_t g = 0; g < system->guard_count; g++) {
    const GuardState *guard = &orbit->guards[g];
    if (guard->active && guard->standing.side == 0)
      return false;
    footing->sides[g * stride] = guard->standing.side;
    footing->ons[g * stride] = guard->active && guard->on;
  }
  for (size_t k = 0; k < system->switch_count; k++)
    footing->levels[k * stride] = orbit->levels[k];
  footing->listed = INFINITY;
  for (size_t i = 0; i < system->spec.impulse_count; i++) {
    footing->numbers[i * stride] = orbit->pulses[i].number;
    if (system->spec.impulses[i].kind == IMPULSE_LISTED)
      footing->listed = smaller(footing->listed, orbit->pulses[i].time);
  }
  footing->sliding = orbit->dynamics->sliding;
  return true;
}

void footing_restore(Orbit *orbit, const Footing *footing, double began) {
  const System *system = orbit->system;
  size_t stride = footing->stride;
  orbit->zeno.start = began;
  for (size_t k = 0; k < system->switch_count; k++)
    orbit->levels[k] = footing->levels[k * stride];
  orbit_slide_on(orbit, footing->sliding);
  if (system->switch_count > 0) {
    switches_remember(orbit);
    switches_refresh(orbit, SIZE_MAX);
  }
  for (size_t g = 0; g < system->guard_count; g++) {
    const Guard *guard = &system->guards[g];
    if (!orbit->guards[g].active)
      continue;
    bool above = footing->sides[g * stride] > 0;
    if (guard->of_switch) {
      const Switch *which = &system->switches[guard->owner];
      above = which->is_floor ? g == which->guard : orbit->levels[guard->owner] > 0;
    }
    orbit->guards[g].standing = (Standing){above ? 1 : -1, true};
    orbit->guards[g].on = footing->ons[g * stride] > 0;
  }
  GuardState *exits = orbit->guards + system->guard_count;
  exits[0] = (GuardState){.standing = {1, true}, .active = true};
  exits[1] = (GuardState){.standing = {-1, true}, .active = true};
}
