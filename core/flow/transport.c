/* Carries a lift through an event, by the discontinuity mapping (di Bernardo et al. 2008).
 *
 * The perturbed orbit meets the surface after a delay d(e), with d(0) = 0. It is moved on by d(e)
 * in the old field, the event takes place, and it is moved back by d(e) in the new field. At
 * degree 1 this is the saltation matrix. Euler's method extrapolated to order p errs by a multiple
 * of d(e)^(p+1), so in arithmetic truncated at degree p it is exact. */
#include "core/flow/orbit_private.h"

#include <string.h>

/* The blocks of d(e) times the lifted rates. Parameters have no rate, and time has rate 1. */
static void displacement(Orbit *orbit, const double *delays, double sign, double *out) {
  const Lift *lift = &orbit->options.lift;
  size_t n = orbit->dimension, width = lift_block_width(lift, n);
  const double *rates = orbit_evaluate(orbit, TAPE_RATES, 0);
  for (size_t direction = 0; direction < lift->directions; direction++) {
    const double *delay = delays + direction * lift->degree;
    for (size_t k = 1; k <= lift->degree; k++) {
      double *block = out + lift_block(lift, n, direction, k);
      memset(block, 0, width * sizeof *block);
      block[width - 1] = sign * delay[k - 1];
      for (size_t j = 1; j <= k; j++) {
        const double *rate = j == k ? rates : rates + lift_block(lift, n, direction, k - j);
        for (size_t i = 0; i < n && delay[j - 1] != 0; i++)
          block[i] += sign * delay[j - 1] * rate[i];
      }
    }
  }
}

/* The weight of Euler's method in `parts` steps, when those in 1 to `degree` steps are
 * extrapolated. */
static double extrapolation_weight(size_t parts, size_t degree) {
  double weight = 1;
  for (size_t other = 1; other <= degree; other++)
    weight *= other == parts ? 1 : (double)parts / ((double)parts - (double)other);
  return weight;
}

static void flow_by(Orbit *orbit, const double *delays, double sign) {
  size_t size = orbit->size, degree = orbit->options.lift.degree;
  double *start = orbit->stages, *sum = start + size, *stage = sum + size;
  memcpy(start, orbit->in, size * sizeof *start);
  memcpy(sum, orbit->in, size * sizeof *sum);
  for (size_t parts = 1; parts <= degree; parts++) {
    double weight = extrapolation_weight(parts, degree);
    memcpy(orbit->in, start, size * sizeof *start);
    for (size_t part = 0; part < parts; part++) {
      displacement(orbit, delays, sign / (double)parts, stage);
      for (size_t i = orbit->dimension; i < size; i++) {
        orbit->in[i] += stage[i];
        sum[i] += weight * stage[i];
      }
    }
  }
  memcpy(orbit->in, sum, size * sizeof *sum);
}

void transport_arrive(Orbit *orbit, size_t surface) {
  const Lift *lift = &orbit->options.lift;
  size_t count = lift->directions * lift->degree;
  double *corrections = orbit->delays + count;
  memset(orbit->delays, 0, count * sizeof(double));
  /* Each round of this chord iteration settles one more order of the delay. */
  for (size_t round = 0; round < lift->degree; round++) {
    const double *out = orbit_evaluate(orbit, TAPE_SURFACE, surface);
    /* Sliding can end because an impulse changed the field, away from any surface. */
    if (surface < orbit->dynamics->guard_count && orbit->step.piece.length == 0 &&
        surface >= orbit->system->guard_count)
      return;
    for (size_t i = 0; i < count; i++) {
      corrections[i] = out[2 + i] == 0 ? 0 : -out[2 + i] / out[1];
      orbit->delays[i] += corrections[i];
    }
    flow_by(orbit, corrections, 1);
  }
}

void transport_depart(Orbit *orbit) { flow_by(orbit, orbit->delays, -1); }
