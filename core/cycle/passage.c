#include "core/cycle/passage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The time of a return is not known, and an orbit told of a far end would think itself stiff. So
 * after the first few steps it is given an end that moves ahead of it. */
enum { FIRST_STEPS = 30, LOOKAHEAD = 8, STEPS_BETWEEN_REST_CHECKS = 16 };

static const double FAR_END = 1e18;

/* Relative changes below which a start was on the section already, and an orbit is at rest. */
static const double UNMOVED = 1e-9, AT_REST = 1e-12;

typedef struct {
  const Passage *passage;
  size_t dimension, size, steps, returns;
  double last_return;
  double *out, *start, *previous, *largest;
  bool ended;
} Traveller;

/* At rest, each variable is constant, or negligible and still falling. */
static bool is_resting(Traveller *traveller, const double *state) {
  bool resting = true;
  for (size_t j = 0; j < traveller->dimension; j++) {
    double size = fabs(state[j]), before = traveller->previous[j];
    traveller->largest[j] = fmax(traveller->largest[j], size);
    bool fading = size <= fabs(before) && fabs(before) <= AT_REST * traveller->largest[j];
    resting = resting && (fading || fabs(state[j] - before) <= AT_REST * size);
    traveller->previous[j] = state[j];
  }
  return resting;
}

static bool see_step(void *context, Orbit *orbit, const Piece *piece) {
  (void)piece;
  Traveller *traveller = context;
  traveller->steps++;
  if (traveller->steps % STEPS_BETWEEN_REST_CHECKS == 0 && traveller->largest)
    traveller->ended = is_resting(traveller, orbit_state(orbit));
  traveller->ended = traveller->ended || traveller->steps > traveller->passage->most_steps;
  return !traveller->ended && traveller->steps != FIRST_STEPS;
}

static bool has_moved(const Traveller *traveller, const double *state) {
  for (size_t j = 0; j < traveller->dimension; j++)
    if (fabs(state[j] - traveller->start[j]) > UNMOVED * fabs(state[j]) + 1e-15)
      return true;
  return traveller->steps > 1;
}

static bool see_event(void *context, Orbit *orbit, const Event *event) {
  (void)orbit;
  Traveller *traveller = context;
  if (event->kind != EVENT_IMPULSE && event->kind != EVENT_STOP)
    return true;
  if (!(traveller->passage->counted >> event->owner & 1)) {
    traveller->ended = traveller->ended || event->kind == EVENT_STOP;
    return true;
  }
  if (event->kind == EVENT_STOP && traveller->largest && !has_moved(traveller, event->after))
    return true;
  traveller->returns += event->time != traveller->last_return;
  traveller->last_return = event->time;
  memcpy(traveller->out, event->after, traveller->size * sizeof(double));
  return traveller->returns < traveller->passage->returns;
}

static bool is_timed(const Passage *passage, const System *system) {
  for (size_t i = 0; i < system->spec.impulse_count; i++)
    if (passage->counted >> i & 1 && system->spec.impulses[i].kind != IMPULSE_GUARDED)
      return true;
  return false;
}

bool passage_follow(const Passage *passage, Orbit *orbit, const System *system, size_t size,
                    double *out) {
  size_t n = system->spec.dimension;
  if (system->spec.is_map) {
    bool done = orbit_advance(orbit, (double)passage->returns) == ORBIT_DONE;
    memcpy(out, orbit_state(orbit), size * sizeof *out);
    return done;
  }
  double *room = memory_new(3 * n, sizeof *room);
  memcpy(room, orbit_state(orbit), n * sizeof *room);
  /* A return that comes by the clock comes to an orbit at rest too. */
  double *largest = is_timed(passage, system) ? NULL : room + 2 * n;
  Traveller traveller = {passage, n, size, 0, 0, NAN, out, room, room + n, largest, false};
  orbit_observe(orbit, &(Observer){see_step, see_event, &traveller});
  while (!traveller.ended && traveller.returns < passage->returns && orbit_time(orbit) < FAR_END) {
    bool early = traveller.steps < FIRST_STEPS || orbit_time(orbit) == 0;
    if (orbit_advance(orbit, early ? FAR_END : LOOKAHEAD * orbit_time(orbit)) > ORBIT_STOPPED)
      break;
  }
  orbit_observe(orbit, NULL);
  free(room);
  return traveller.returns >= passage->returns;
}
