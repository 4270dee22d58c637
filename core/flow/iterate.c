/* The orbit of a map. */
#include "core/base/interrupt.h"
#include "core/flow/orbit_private.h"

/* A NaN that follows a state this large comes from overflow within the formula. */
static const double OVERFLOWING = 1e60;

static void refuse_image(Orbit *orbit, const double *image, size_t culprit) {
  size_t largest = 0;
  for (size_t i = 1; i < orbit->dimension; i++)
    if (fabs(orbit->in[i]) > fabs(orbit->in[largest]))
      largest = i;
  if (isfinite(image[culprit]))
    orbit_fail(orbit, CAUSE_NEGATIVE, culprit, 0);
  else if (isinf(image[culprit]))
    orbit_fail(orbit, CAUSE_UNBOUNDED, culprit, 0);
  else if (fabs(orbit->in[largest]) > OVERFLOWING)
    orbit_fail(orbit, CAUSE_UNBOUNDED, largest, 0);
  else
    orbit_fail(orbit, CAUSE_FIELD_UNDEFINED, culprit, 0);
}

void iterate_map(Orbit *orbit, double end) {
  if (!orbit->stepper)
    orbit->stepper = orbit_evaluator(orbit, TAPE_RATES, 0);
  double lowest = orbit->system->spec.positive ? 0 : -DBL_MAX;
  while (*orbit->time < end && !interrupt_pending()) {
    if (orbit->options.max_steps && orbit->report.steps >= orbit->options.max_steps) {
      orbit_fail(orbit, CAUSE_STEPS, 0, 0);
      return;
    }
    const double *image = evaluate(orbit->stepper, orbit->in);
    for (size_t i = 0; i < orbit->dimension; i++)
      if (!(image[i] >= lowest && image[i] <= DBL_MAX)) {
        refuse_image(orbit, image, i);
        return;
      }
    for (size_t i = 0; i < orbit->size; i++)
      orbit->in[i] = image[i];
    ++*orbit->time;
    orbit->report.steps++;
    if (orbit->observer.step && !orbit->observer.step(orbit->observer.context, orbit, NULL)) {
      orbit->status = ORBIT_PAUSED;
      return;
    }
  }
}
