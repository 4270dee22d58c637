/* Keeps the levels of switches and the sides of guards right, and decides, by Filippov's rules,
 * whether an orbit on a switching surface crosses it, slides along it or leaves it. */
#include "core/flow/orbit_private.h"

#include <string.h>

typedef enum { BELOW, ABOVE, SLIDE } Course;

static const Switch *switch_at(const Orbit *orbit, size_t k) { return &orbit->system->switches[k]; }

/* Puts a switch's guards on the sides that its level implies. */
static void set_level(Orbit *orbit, size_t k, double level) {
  const Switch *which = switch_at(orbit, k);
  orbit->levels[k] = level;
  for (size_t g = which->guard; g <= switch_upper_guard(which); g++) {
    bool above = which->is_floor ? g == which->guard : level > 0;
    orbit->guards[g].standing = (Standing){above ? 1 : -1, false};
    orbit->guards[g].on = false;
    orbit->guards[g].hit = HIT_NONE;
  }
}

/* The level that a switch's guard implies, given its present one. */
static double plain_level(const Switch *which, double level, double value) {
  if (which->is_floor)
    return level + (isfinite(value) ? floor(value) : 0);
  return value > 0 || (value == 0 && which->tie_above);
}

/* Switches in dead branches are not watched, so their levels go stale. */
static void update_idle_levels(Orbit *orbit, size_t except) {
  for (size_t k = 0; k < orbit->system->switch_count; k++) {
    const Switch *which = switch_at(orbit, k);
    if (k != except && k != orbit->dynamics->sliding && !orbit->guards[which->guard].active)
      orbit->levels[k] =
          plain_level(which, orbit->levels[k], orbit_evaluate(orbit, TAPE_GUARDS, 0)[which->guard]);
  }
}

/* Whether the field at `level` carries the orbit up (+1) or down (-1) from the surface, going by
 * the second derivative where it is tangent; 0 if that vanishes too. */
static int departure(Orbit *orbit, size_t k, double level) {
  size_t g = switch_at(orbit, k)->guard;
  orbit->levels[k] = level;
  update_idle_levels(orbit, k);
  const double *slopes = orbit_evaluate(orbit, TAPE_SLOPES, 0);
  double noise =
      (orbit->options.tol + ROUNDING) * usable_scale(slopes[orbit->dynamics->guard_count + g]);
  double rate = orbit->sense * slopes[g];
  if (!(fabs(rate) > noise)) {
    double bend = orbit_evaluate(orbit, TAPE_BENDS, 0)[g];
    /* A slope that is small but certain still decides where the motion has no bend. */
    rate = bend == 0 && fabs(rate) > noise * ROUNDING / orbit->options.tol ? rate : bend;
  }
  return (rate > 0) - (rate < 0);
}

/* Takes a course from the surface between the levels `low` and `low` + 1. */
static void take_course(Orbit *orbit, size_t k, double low, Course course) {
  const Switch *which = switch_at(orbit, k);
  set_level(orbit, k, course == ABOVE ? low + 1 : low);
  if (course != SLIDE) {
    orbit->guards[course == ABOVE ? which->guard : switch_upper_guard(which)].on = true;
  } else if (orbit->dynamics->sliding != NOT_SLIDING) {
    orbit_fail(orbit, CAUSE_DOUBLE_SLIDING, k, 0);
  } else {
    orbit_slide_on(orbit, k);
    GuardState *exits = orbit->guards + orbit->system->guard_count;
    exits[0] = (GuardState){.standing = {orbit->sense, true}, .active = true};
    exits[1] = (GuardState){.standing = {-orbit->sense, true}, .active = true};
  }
}

/* The preferred side if its field lets the orbit stay there; else the other; else sliding.
 * An orbit that arrives prefers the far side, and is known to be pushed from the near one. */
static Course choose_course(Orbit *orbit, size_t k, double low, Course preferred, bool arriving) {
  int leaves[] = {[BELOW] = -departure(orbit, k, low), [ABOVE] = departure(orbit, k, low + 1)};
  Course other = preferred == BELOW ? ABOVE : BELOW;
  if (!arriving && leaves[BELOW] > 0 && leaves[ABOVE] > 0 && !orbit->report.repelling_start) {
    orbit->report.repelling_start = true;
    orbit->report.repelling_time = *orbit->time;
  }
  if (leaves[preferred] >= 0)
    return preferred;
  return leaves[other] > 0 || (leaves[other] == 0 && !arriving) ? other : SLIDE;
}

/* A switch is watched if something needs it; while sliding, on either side of that surface.
 * One that comes back into use forgets its old value. */
static void find_active(Orbit *orbit) {
  const System *system = orbit->system;
  size_t sliding = orbit->dynamics->sliding;
  double *needs = orbit->spare; /* which has room for a number per switch */
  memcpy(needs, orbit_evaluate(orbit, TAPE_NEEDS, 0), system->switch_count * sizeof *needs);
  if (sliding != NOT_SLIDING) {
    orbit->levels[sliding]++;
    const double *above = orbit_evaluate(orbit, TAPE_NEEDS, 0);
    orbit->levels[sliding]--;
    for (size_t k = 0; k < system->switch_count; k++)
      needs[k] += above[k];
    if (!(needs[sliding] > 0))
      orbit_slide_on(orbit, sliding = NOT_SLIDING);
  }
  for (size_t g = 0; g < system->guard_count; g++) {
    size_t k = system->guards[g].owner;
    if (!system->guards[g].of_switch)
      continue;
    orbit->guards[g].active = needs[k] > 0 && k != sliding;
    if (!(needs[k] > 0))
      orbit->guards[g] = (GuardState){0};
    if (orbit->guards[g].standing.side == 0)
      orbit->guards[g].previous = NAN;
  }
}

/* The guards' values and the rounding in each, where the orbit stands. */
typedef struct {
  const double *values, *reaches;
} Probe;

static Probe probe(Orbit *orbit) {
  const double *out = orbit_evaluate(orbit, TAPE_PROBE, 0);
  return (Probe){out, out + 2 * orbit->dynamics->guard_count};
}

static double rounding_of(Probe at, size_t g) { return ROUNDING * usable_scale(at.reaches[g]); }

static bool has_moved(const Orbit *orbit, Probe at, size_t g) {
  return !(fabs(at.values[g] - orbit->guards[g].previous) <= rounding_of(at, g));
}

/* Gives the first switch whose argument has jumped its level afresh. False if there is none. */
static bool settle_one(Orbit *orbit, Probe at, size_t except) {
  for (size_t k = 0; k < orbit->system->switch_count; k++) {
    const Switch *which = switch_at(orbit, k);
    size_t g = which->guard;
    bool sliding = k == orbit->dynamics->sliding;
    double value = at.values[g], old = orbit->levels[k];
    if (k == except || !(orbit->guards[g].active || sliding) || !isfinite(value) ||
        !has_moved(orbit, at, g))
      continue;
    double level = value > 0 || (value == 0 && which->tie_above), gap = value;
    if (which->is_floor) {
      level = old + floor(value);
      gap = value - floor(value);
    }
    bool on = fabs(gap) <= rounding_of(at, g);
    if (sliding)
      orbit_slide_on(orbit, NOT_SLIDING);
    set_level(orbit, k, level);
    if (on) {
      double low = which->is_floor ? level - 1 : 0;
      take_course(orbit, k, low, choose_course(orbit, k, low, level > low ? ABOVE : BELOW, false));
    }
    orbit->guards[g].previous = which->is_floor ? value + (old - orbit->levels[k]) : value;
    if (on || sliding || level != old) {
      orbit->guards[g].previous = probe(orbit).values[g];
      return true;
    }
  }
  return false;
}

/* A jump over a guard is not a crossing. A guard that fired and was not left is still underfoot. */
static void settle_impulse_guards(Orbit *orbit, Probe at) {
  const System *system = orbit->system;
  for (size_t g = 0; g < system->guard_count && !system->guards[g].of_switch; g++) {
    GuardState *guard = &orbit->guards[g];
    bool fired = guard->hit == HIT_CROSSING;
    guard->hit = HIT_NONE;
    if (!fired && !guard->on && !has_moved(orbit, at, g))
      continue;
    double value = at.values[g], near = fired || guard->on ? 2 * fabs(guard->previous) : 0;
    guard->on = fabs(value) <= larger(near, rounding_of(at, g));
    guard->standing = (Standing){guard->on ? 0 : (value > 0) - (value < 0), false};
  }
}

void switches_remember(Orbit *orbit) {
  const System *system = orbit->system;
  const double *values = system->guard_count ? orbit_evaluate(orbit, TAPE_GUARDS, 0) : NULL;
  for (size_t g = 0; g < system->guard_count; g++)
    orbit->guards[g].previous = values[g];
}

void switches_refresh(Orbit *orbit, size_t except) {
  const System *system = orbit->system;
  if (system->guard_count == 0)
    return;
  /* A switch's argument depends only on earlier switches, so this ends. */
  Probe at;
  do {
    if (system->switch_count)
      find_active(orbit);
    at = probe(orbit);
  } while (settle_one(orbit, at, except) && !orbit_failed(orbit));
  settle_impulse_guards(orbit, system->switch_count ? probe(orbit) : at);
}

void switches_start(Orbit *orbit) {
  const System *system = orbit->system;
  for (size_t g = 0; g < system->guard_count; g++)
    orbit->guards[g] = (GuardState){.active = !orbit->options.ignore_impulses, .previous = NAN};
  /* First the plain levels, so that a choice on one surface sees the others as they are. */
  memset(orbit->levels, 0, system->switch_count * sizeof(double));
  for (bool changed = system->switch_count > 0; changed;) {
    const double *values = orbit_evaluate(orbit, TAPE_GUARDS, 0);
    changed = false;
    for (size_t k = 0; k < system->switch_count; k++) {
      const Switch *which = switch_at(orbit, k);
      double level = plain_level(which, orbit->levels[k], values[which->guard]);
      changed = changed || level != orbit->levels[k];
      orbit->levels[k] = level;
    }
  }
  switches_refresh(orbit, SIZE_MAX);
}

/* Takes a course after an event, and reports it unless the orbit only touched the surface. */
static void change_course(Orbit *orbit, size_t k, double low, Course course, EventKind kind) {
  take_course(orbit, k, low, course);
  if (!orbit_failed(orbit))
    orbit_announce(orbit, kind, true, k, orbit->in);
  switches_refresh(orbit, k);
}

void switches_resolve(Orbit *orbit) {
  const System *system = orbit->system;
  for (size_t g = 0; g < system->guard_count && !orbit_failed(orbit); g++) {
    const GuardState *guard = &orbit->guards[g];
    if (!system->guards[g].of_switch || !guard->active || guard->hit != HIT_CROSSING)
      continue;
    size_t k = system->guards[g].owner;
    Course far_side = guard->standing.side < 0 ? ABOVE : BELOW;
    double low = orbit->levels[k] - (far_side == BELOW);
    switches_remember(orbit);
    Course course = choose_course(orbit, k, low, far_side, true);
    EventKind kind = course == far_side ? EVENT_CROSS : EVENT_GRAZE;
    change_course(orbit, k, low, course, course == SLIDE ? EVENT_SLIDE : kind);
  }
  size_t k = orbit->dynamics->sliding;
  for (Course side = BELOW; side <= ABOVE && k != NOT_SLIDING && !orbit_failed(orbit); side++) {
    if (orbit->guards[system->guard_count + side].hit != HIT_CROSSING)
      continue;
    switches_remember(orbit);
    orbit_slide_on(orbit, NOT_SLIDING);
    change_course(orbit, k, orbit->levels[k], side, EVENT_LEAVE);
    break;
  }
}
