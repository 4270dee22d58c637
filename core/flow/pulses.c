/* The schedule of timed impulses. A periodic one fires at whole multiples of its period, each
 * computed afresh, and times that differ only by rounding are the same instant. */
#include "core/flow/orbit_private.h"

bool pulse_is_due(const Orbit *orbit, double time) {
  return orbit->sense * (time - *orbit->time) <= ROUNDING * fabs(*orbit->time);
}

/* Sets an impulse's next time from its number: the multiple, or the place in the list. */
static void schedule(Orbit *orbit, size_t i) {
  const Impulse *impulse = &orbit->system->spec.impulses[i];
  Pulse *pulse = &orbit->pulses[i];
  pulse->time = orbit->sense * (double)INFINITY;
  if (orbit->options.ignore_impulses)
    return;
  if (impulse->kind == IMPULSE_PERIODIC && pulse->number >= 1)
    pulse->time = pulse->number * pulse->period;
  if (impulse->kind == IMPULSE_LISTED && pulse->number >= 0 &&
      pulse->number < (double)impulse->time_count)
    pulse->time = impulse->times[(size_t)pulse->number];
}

static void find_next(Orbit *orbit) {
  orbit->next_pulse = orbit->sense * (double)INFINITY;
  for (size_t i = 0; i < orbit->system->spec.impulse_count; i++)
    if (orbit->sense * orbit->pulses[i].time < orbit->sense * orbit->next_pulse)
      orbit->next_pulse = orbit->pulses[i].time;
}

void pulses_pass(Orbit *orbit, size_t impulse) {
  orbit->pulses[impulse].number += orbit->sense;
  schedule(orbit, impulse);
  find_next(orbit);
}

void pulses_start(Orbit *orbit) {
  const SystemSpec *spec = &orbit->system->spec;
  double time = *orbit->time;
  for (size_t i = 0; i < spec->impulse_count; i++) {
    const Impulse *impulse = &spec->impulses[i];
    Pulse *pulse = &orbit->pulses[i];
    *pulse = (Pulse){.number = orbit->sense > 0 ? 0 : (double)impulse->time_count - 1};
    if (impulse->kind == IMPULSE_PERIODIC) {
      pulse->period = orbit_evaluate(orbit, TAPE_PERIODS, 0)[i];
      if (!(pulse->period > 16 * ROUNDING * fabs(time) && isfinite(pulse->period))) {
        orbit_fail(orbit, CAUSE_BAD_PERIOD, i, pulse->period);
        return;
      }
      pulse->number = round(time / pulse->period);
      if (orbit->sense > 0)
        pulse->number = larger(pulse->number, 1);
    }
    for (schedule(orbit, i); pulse_is_due(orbit, pulse->time); schedule(orbit, i)) {
      if (pulse->time == 0 && time == 0 && orbit->sense > 0)
        break;
      pulse->number += orbit->sense;
    }
  }
  find_next(orbit);
}
