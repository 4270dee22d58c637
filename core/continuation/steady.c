#include "core/continuation/steady.h"

#include "core/base/memory.h"
#include "core/expr/evaluator.h"
#include "core/linear/dense.h"
#include "core/linear/eigen.h"

#include <complex.h>
#include <stdlib.h>
#include <string.h>

/* Outside its interval, the scale of an unknown grows by this multiple of the distance, so that a
 * branch that runs away does so in geometric steps. */
static const double SCALE_GROWTH = 8;

/* In tolerances: how an error in u may show in a real part, relative to its eigenvalue, and in a
 * guard. */
static const double SPECTRUM_NOISE = 10, GUARD_NOISE = 100;

/* How near to 0 a limit is taken, and what is then as good as 0. */
static const double NUDGE = 1e-300, VANISHED = 1e-15;

typedef struct {
  Problem problem;
  SteadySpec spec;
  Evaluator evaluator;
  double *inputs, *scales; /* the latest */
  Complex *values;
} Steady;

/* Evaluates with each unknown that is 0 just above it; no two by the same amount. */
static const double *evaluate_beside_zero(Steady *self, const double *u, double nudge) {
  for (size_t i = 0; i + 1 < self->spec.size; i++) {
    double factor = 1 + (double)i * (nudge == NUDGE ? M_PI : M_E);
    self->inputs[self->spec.unknowns[i]] = u[i] == 0 ? nudge * factor : u[i];
  }
  return evaluate(&self->evaluator, self->inputs);
}

/* The derivative of x (1 - x^0.7) comes out as 0 times infinity at x = 0, but it has a limit there.
 * Replaces the Jacobian by its limit, if it has one. */
static bool take_limit(Steady *self, const double *u, double *jacobian) {
  size_t n = self->spec.size, count = (n - 1) * n;
  memcpy(jacobian, evaluate_beside_zero(self, u, sqrt(NUDGE)) + n - 1, count * sizeof *jacobian);
  const double *nearer = evaluate_beside_zero(self, u, NUDGE) + n - 1;
  for (size_t k = 0; k < count; k++) {
    if (!(fabs(jacobian[k] - nearer[k]) <= self->spec.tolerance * fabs(nearer[k]) + VANISHED))
      return false;
    jacobian[k] = fabs(nearer[k]) < VANISHED ? 0 : nearer[k];
  }
  return true;
}

static bool evaluate_steady(Problem *problem, const double *u, double *residual, double *jacobian) {
  Steady *self = (Steady *)problem;
  size_t n = problem->size;
  for (size_t i = 0; i < n; i++)
    self->inputs[self->spec.unknowns[i]] = u[i];
  const double *out = evaluate(&self->evaluator, self->inputs);
  memcpy(residual, out, (n - 1) * sizeof *out);
  memcpy(jacobian, out + n - 1, (n - 1) * n * sizeof *out);
  return dense_is_finite(jacobian, (n - 1) * n) ||
         (dense_is_finite(residual, n - 1) && take_limit(self, u, jacobian));
}

/* How fast the parameter's range can move the state: a size for eigenvalues that are all zero. */
static double drive(const Steady *self) {
  size_t n = self->spec.size;
  const double *jacobian = self->evaluator.out + n - 1, *scales = self->spec.scales;
  double largest = 0;
  for (size_t i = 0; i < self->spec.dimension; i++)
    largest = fmax(largest, fabs(jacobian[i * n + n - 1]) * scales[n - 1] / self->scales[i]);
  return largest;
}

static bool inspect_steady(Problem *problem, const double *u, const Findings *findings) {
  (void)u;
  Steady *self = (Steady *)problem;
  const SteadySpec *spec = &self->spec;
  size_t n = spec->dimension;
  const double *matrix = self->evaluator.out + (spec->size - 1) * (spec->size + 1);
  if (!eigen_values(n, matrix, spec->is_map ? EIGEN_BY_MODULUS : EIGEN_BY_REAL_PART, self->values))
    return false;
  double largest = fmax(spec->is_map, drive(self));
  for (size_t k = 0; k < n; k++)
    largest = fmax(largest, fabs(creal(self->values[k])) + fabs(cimag(self->values[k])));
  for (size_t k = 0; k < n; k++) {
    double re = creal(self->values[k]), im = cimag(self->values[k]);
    findings->tests[k] = spec->is_map ? 1 - 2 / (hypot(re, im) + 1) : re;
    findings->noise[k] = SPECTRUM_NOISE * spec->tolerance * fabs(im) + spec->accuracy * largest;
    findings->record[2 * k] = re;
    findings->record[2 * k + 1] = im;
  }
  for (size_t k = 0; k < spec->guard_count; k++) {
    findings->tests[n + k] = findings->record[2 * n + k] = matrix[n * n + k];
    findings->noise[n + k] = GUARD_NOISE * spec->tolerance;
  }
  return true;
}

static void scale_steady(Problem *problem, const double *u, double *scales) {
  Steady *self = (Steady *)problem;
  const SteadySpec *spec = &self->spec;
  for (size_t i = 0; i + 1 < problem->size; i++) {
    double outside = fmax(0, fmax(spec->lower[i] - u[i], u[i] - spec->upper[i]));
    scales[i] = self->scales[i] =
        fmin(spec->scales[i] + SCALE_GROWTH * outside, spec->floors[i] + SCALE_GROWTH * fabs(u[i]));
  }
}

Problem *steady_new(const SteadySpec *spec) {
  Steady *self = memory_new(1, sizeof *self);
  self->problem = (Problem){.size = spec->size,
                            .test_count = spec->dimension + spec->guard_count,
                            .record_count = 2 * spec->dimension + spec->guard_count,
                            .limit_count = spec->limit_count,
                            .tolerance = spec->tolerance,
                            .evaluate = evaluate_steady,
                            .inspect = inspect_steady,
                            .scales = scale_steady};
  self->spec = *spec;
  self->inputs = memory_copy(spec->inputs, spec->tape->input_count, sizeof(double));
  self->scales = memory_copy(spec->scales, spec->size, sizeof(double));
  self->values = memory_new(spec->dimension, sizeof(Complex));
  evaluator_init(&self->evaluator, spec->tape, ENGINE_AUTO);
  return &self->problem;
}

void steady_free(Problem *problem) {
  Steady *self = (Steady *)problem;
  evaluator_clear(&self->evaluator);
  free(self->inputs);
  free(self->scales);
  free(self->values);
  free(self);
}
