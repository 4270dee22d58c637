#include "core/cycle/lyapunov.h"

#include "core/flow/held.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What is left of a vector is rounding if each entry is below this share of what cancelled in it.
 */
static const double CANCELLED = 1e-14;

/* Growth is multiplied up, and its logarithm taken only when it leaves this range. */
static const double RANGE = 1e100;

struct Spectrum {
  Orbit *orbit;
  Lift lift;
  size_t dimension;
  double *weights; /* of each variable in the inner product */
  double *bulk, *products, *logs;
};

static double *vector_of(const Spectrum *spectrum, double *state, size_t k) {
  return state + lift_block(&spectrum->lift, spectrum->dimension, k, 1);
}

static double inner(const Spectrum *spectrum, const double *a, const double *b) {
  double sum = 0;
  for (size_t j = 0; j < spectrum->dimension; j++)
    sum += a[j] * b[j] * spectrum->weights[j];
  return sum;
}

/* Gram-Schmidt, twice. Makes vector k a unit one normal to those before, and returns the length
 * that it had there; or 0, leaving it undefined. */
static double orthonormalise(Spectrum *spectrum, double *state, size_t k) {
  size_t n = spectrum->dimension;
  double *vector = vector_of(spectrum, state, k),
         *bulk = memset(spectrum->bulk, 0, n * sizeof *bulk);
  for (int pass = 0; pass < 2; pass++)
    for (size_t i = 0; i < k; i++) {
      const double *other = vector_of(spectrum, state, i);
      double along = inner(spectrum, vector, other);
      for (size_t j = 0; j < n; j++) {
        vector[j] -= along * other[j];
        bulk[j] += fabs(along * other[j]);
      }
    }
  bool left = false;
  for (size_t j = 0; j < n; j++)
    left = left || !(fabs(vector[j]) <= CANCELLED * bulk[j]);
  double length = left ? sqrt(inner(spectrum, vector, vector)) : 0;
  for (size_t j = 0; j < n && length > 0; j++)
    vector[j] /= length;
  return length;
}

static void renew(Spectrum *spectrum, double *state, size_t k, bool oblique) {
  size_t n = spectrum->dimension;
  double *vector = vector_of(spectrum, state, k);
  for (size_t attempt = 0; attempt < n; attempt++) {
    for (size_t j = 0; j < n; j++) {
      double tilt = oblique ? sin((double)((j + 1) * (k + 2)) + 0.5 * (double)(j * j)) : 0;
      vector[j] = ((j == (k + attempt) % n) + 0.5 * tilt) / sqrt(spectrum->weights[j]);
    }
    if (orthonormalise(spectrum, state, k) > 1e-3)
      return;
  }
}

static bool see_step(void *context, Orbit *orbit, const Piece *piece) {
  (void)piece;
  Spectrum *spectrum = context;
  bool sliding = orbit_sliding(orbit) != NOT_SLIDING;
  if (sliding)
    orbit_confine(orbit);
  double *state = orbit_edit_lift(orbit);
  for (size_t k = 0; k < spectrum->lift.directions; k++) {
    double length =
        sliding && k + 1 == spectrum->dimension ? 0 : orthonormalise(spectrum, state, k);
    if (length == 0)
      renew(spectrum, state, k, true);
    double product = spectrum->products[k] * length;
    bool within = product < RANGE && product > 1 / RANGE;
    spectrum->logs[k] += within ? 0 : log(product);
    spectrum->products[k] = within ? product : 1;
  }
  return true;
}

Spectrum *spectrum_new(System *system, OrbitOptions options, size_t count, const double *scales,
                       const double *state, const double *params, bool oblique) {
  size_t n = system->spec.dimension;
  options.lift = (Lift){.directions = count, .degree = 1};
  Spectrum *spectrum = memory_new(1, sizeof *spectrum);
  double *room = memory_new(2 * (n + count), sizeof *room);
  *spectrum = (Spectrum){orbit_new(system, &options), options.lift, n, room, room + n, room + 2 * n,
                         room + 2 * n + count};
  double *lifted = memory_new(lift_size(&options.lift, n), sizeof *lifted);
  for (size_t j = 0; j < n; j++) {
    lifted[j] = state[j];
    spectrum->weights[j] = 1 / (scales[j] * scales[j]);
  }
  for (size_t k = 0; k < count; k++) {
    renew(spectrum, lifted, k, oblique);
    spectrum->products[k] = 1;
  }
  orbit_start(spectrum->orbit, 0, lifted, params);
  orbit_observe(spectrum->orbit, &(Observer){see_step, NULL, spectrum});
  free(lifted);
  return spectrum;
}

void spectrum_free(Spectrum *spectrum) {
  orbit_free(spectrum->orbit);
  free(spectrum->weights);
  free(spectrum);
}

OrbitStatus spectrum_advance(Spectrum *spectrum, double end, double *growths) {
  OrbitStatus status = orbit_advance(spectrum->orbit, end);
  /* An event at the last instant has yet to be counted. */
  if (status == ORBIT_DONE)
    see_step(spectrum, spectrum->orbit, NULL);
  for (size_t k = 0; k < spectrum->lift.directions; k++) {
    growths[k] = spectrum->logs[k] + log(spectrum->products[k]);
    spectrum->logs[k] = 0;
    spectrum->products[k] = 1;
  }
  return status;
}

const Orbit *spectrum_orbit(const Spectrum *spectrum) { return spectrum->orbit; }
