#include "core/roots/descent.h"

#include "core/base/interrupt.h"
#include "core/base/memory.h"
#include "core/linear/dense.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ITERATIONS = 150, MOST_SLOW_ITERATIONS = 6, MOST_SHORTENINGS = 5 };

/* An iteration is slow if it leaves more than this share of the residual. */
static const double SLOW = 0.9;

/* Steps below this share of the scale are of no use, even to a root at zero. */
static const double NEGLIGIBLE = 1e-18;

Descent descent_new(Tape *residual, Tape *jacobian, size_t size, const double *fixed) {
  size_t rows = residual->output_count;
  Descent d = {.rows = rows, .size = size};
  evaluator_init(&d.residual, residual, ENGINE_INTERPRETED);
  evaluator_init(&d.jacobian, jacobian, ENGINE_INTERPRETED);
  d.inputs = memory_new(residual->input_count, sizeof(double));
  for (size_t i = size; i < residual->input_count; i++)
    d.inputs[i] = fixed[i - size];
  d.f = memory_new((rows + size) * (3 + size), sizeof(double));
  d.weights = d.f + rows;
  d.trial = d.weights + rows;
  d.step = d.trial + size;
  d.right = d.step + size;
  d.matrix = d.right + rows + size;
  return d;
}

void descent_clear(Descent *descent) {
  tape_free(descent->residual.tape);
  tape_free(descent->jacobian.tape);
  evaluator_clear(&descent->residual);
  evaluator_clear(&descent->jacobian);
  free(descent->inputs);
  free(descent->f);
}

const double *descent_residual(Descent *descent, const double *x) {
  memcpy(descent->inputs, x, descent->size * sizeof *x);
  return evaluate(&descent->residual, descent->inputs);
}

static double weighted_norm(const Descent *d, const double *f) {
  double sum = 0;
  for (size_t i = 0; i < d->rows; i++)
    sum += (d->weights[i] * f[i]) * (d->weights[i] * f[i]);
  return sqrt(sum);
}

/* Puts the scaled Jacobian, over the damping, in `matrix`. An infinite slope freezes its unknown.
 */
static void linearise(Descent *d, const double *scales, const double *x) {
  size_t n = d->size;
  memcpy(d->inputs, x, n * sizeof *x);
  const double *jacobian = evaluate(&d->jacobian, d->inputs);
  for (size_t i = 0; i < d->rows; i++) {
    double *row = &d->matrix[i * n], size = fabs(d->f[i]);
    for (size_t j = 0; j < n; j++) {
      row[j] = isfinite(jacobian[i * n + j]) ? jacobian[i * n + j] * scales[j] : 0;
      size += fabs(row[j]);
    }
    d->weights[i] = size > DBL_MIN ? 1 / size : 0;
    for (size_t j = 0; j < n; j++)
      row[j] *= d->weights[i];
  }
  double *damping = &d->matrix[d->rows * n], norm = weighted_norm(d, d->f) / sqrt((double)n);
  memset(damping, 0, n * n * sizeof *damping);
  for (size_t j = 0; j < n; j++)
    damping[j * n + j] = fmax(norm, DBL_EPSILON);
}

static void solve_for_step(Descent *d) {
  size_t n = d->size;
  for (size_t i = 0; i < d->rows + n; i++)
    d->right[i] = i < d->rows ? -d->weights[i] * d->f[i] : 0;
  dense_least_squares(d->rows + n, n, d->matrix, d->right, d->step);
}

/* Takes as much of the step as helps. Returns the share of the residual that is left, or 1. */
static double advance(Descent *d, const Interval *bounds, const double *scales, double *x) {
  double before = weighted_norm(d, d->f), length = 1;
  for (int attempt = 0; attempt < MOST_SHORTENINGS; attempt++, length /= 4) {
    bool moved = false;
    for (size_t j = 0; j < d->size; j++) {
      d->trial[j] = interval_clamp(bounds[j], x[j] + length * d->step[j] * scales[j]);
      moved = moved || fabs(d->trial[j] - x[j]) > NEGLIGIBLE * scales[j];
    }
    if (!moved)
      break;
    const double *f = descent_residual(d, d->trial);
    double after = weighted_norm(d, f);
    if (after < before) {
      memcpy(x, d->trial, d->size * sizeof *x);
      memcpy(d->f, f, d->rows * sizeof *f);
      return after / before;
    }
  }
  return 1;
}

bool descend(Descent *descent, const Interval *bounds, const double *scales, double *x) {
  memcpy(descent->f, descent_residual(descent, x), descent->rows * sizeof *x);
  if (!dense_is_finite(descent->f, descent->rows))
    return false;
  for (int i = 0, slow = 0; i < MOST_ITERATIONS && slow < MOST_SLOW_ITERATIONS; i++) {
    if (interrupt_pending() || (descent->is_done && descent->is_done(descent->context, x)))
      return false;
    descent->iterations++;
    linearise(descent, scales, x);
    solve_for_step(descent);
    double left = advance(descent, bounds, scales, x);
    if (left >= 1)
      break;
    slow += left > SLOW;
  }
  return true;
}

/* A Kronecker sequence: the multiples of an irrational number for each axis. */
double spread_sample(size_t index, size_t axis) {
  static const double PRIMES[] = {2, 3, 7, 11, 13, 19, 23, 29, 31, 41, 43, 47};
  enum { COUNT = sizeof PRIMES / sizeof *PRIMES };
  size_t degree = 2 + axis / COUNT;
  double stride = pow(PRIMES[axis % COUNT], 1.0 / (double)degree);
  return fmod(0.5 + (double)(index + 1) * stride, 1);
}
