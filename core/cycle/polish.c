#include "core/cycle/polish.h"

#include "core/base/interrupt.h"
#include "core/linear/dense.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ITERATIONS = 40, MOST_HALVINGS = 8 };

/* In units of the tolerance: a correction that ends the iteration; one that does so if it has
 * stopped shrinking; the gap in a closed orbit; the distance from 1 of a neutral multiplier. */
static const double CONVERGED = 10, NOISE = 1e5, CLOSED = 300, NEUTRAL = 1e4;

/* The longest correction, in units of the scales; the slowest convergence that the wary accept. */
static const double LONGEST = 0.5, WARY_RATIO = 0.3;

/* An invariant variable that falls by this factor in one iteration is tried at exactly 0. */
static const double VANISHING = 1e-4;

typedef struct {
  Shooting *shooting;
  size_t count; /* of equations */
  double *u, *previous, *residual, *step, *weights, *jacobian, *matrix;
  bool *zeroed;
} Newton;

static Newton newton_new(Shooting *shooting) {
  size_t size = shooting->size;
  double *u = memory_new(size * (5 + 2 * size), sizeof *u), *jacobian = u + 5 * size;
  memcpy(u, shooting->u, size * sizeof *u);
  return (Newton){shooting,
                  size - 1,
                  u,
                  u + size,
                  u + 2 * size,
                  u + 3 * size,
                  u + 4 * size,
                  jacobian,
                  jacobian + size * size,
                  memory_new(shooting->dimension, sizeof(bool))};
}

static void newton_free(Newton *newton) {
  free(newton->u);
  free(newton->zeroed);
}

static size_t node_count(const Newton *newton) {
  return newton->shooting->dimension * newton->shooting->leg_count;
}

double shooting_spread(const Shooting *shooting, const double *u) {
  double square = 0, legs = (double)shooting->leg_count;
  for (size_t j = 0; j < shooting->dimension; j++) {
    double mean = 0;
    for (size_t i = 0; i < shooting->leg_count; i++)
      mean += shooting_node(shooting, u, i, j) / legs;
    for (size_t i = 0; i < shooting->leg_count; i++) {
      double offset = (shooting_node(shooting, u, i, j) - mean) / shooting->spec.scales[j];
      square += offset * offset / legs;
    }
  }
  return sqrt(square);
}

/* Evaluates at u, and makes the square matrix in units of the weights. */
static bool linearise(Newton *newton) {
  Shooting *shooting = newton->shooting;
  size_t count = newton->count;
  if (!shooting_evaluate(shooting, newton->u, newton->residual, newton->jacobian))
    return false;
  shooting_weights(shooting, newton->u, newton->weights);
  for (size_t k = node_count(newton); k < count; k++)
    newton->weights[k] = shooting_period(shooting, newton->u);
  for (size_t r = 0; r < count; r++)
    for (size_t c = 0; c < count; c++)
      newton->matrix[r * count + c] = newton->jacobian[r * (count + 1) + c] * newton->weights[c];
  return true;
}

/* A variable that is 0 on the whole cycle, and stays so, is taken out of the matrix. */
static void hold_zeros(Newton *newton) {
  size_t n = newton->shooting->dimension, count = newton->count;
  for (size_t j = 0; j < n; j++) {
    bool held = shooting_lacks(newton->shooting, newton->u, j);
    for (size_t k = j; k < node_count(newton); k += n)
      held = held && newton->residual[k] == 0;
    for (size_t k = j; held && k < node_count(newton); k += n)
      for (size_t other = 0; other < count; other++)
        newton->matrix[k * count + other] = newton->matrix[other * count + k] = other == k;
  }
}

/* The largest gap between legs, in units of the weights or of the scales. */
static double gap(const Newton *newton, bool relative) {
  size_t n = newton->shooting->dimension, nodes = node_count(newton);
  double largest = 0;
  for (size_t k = 0; k < nodes; k++) {
    double unit =
        relative ? newton->weights[(k + n) % nodes] : newton->shooting->spec.scales[k % n];
    largest = fmax(largest, fabs(newton->residual[k]) / unit);
  }
  return largest;
}

static bool measure_multipliers(const Shooting *shooting, const double *guess, Polish *polish) {
  Complex *multipliers = memory_new(shooting->dimension, sizeof *multipliers);
  size_t count = shooting_multipliers(shooting, guess, multipliers);
  polish->radius = cabs(multipliers[0]);
  polish->clearance = 1;
  for (size_t k = 0; count != SIZE_MAX && k < count; k++)
    polish->clearance = fmin(polish->clearance, cabs(multipliers[k] - 1));
  free(multipliers);
  return count != SIZE_MAX;
}

/* Whether u is one of a family of closed orbits, among which Newton's method cannot choose. */
static bool is_neutral(const Newton *newton, Polish *polish) {
  double tol = newton->shooting->spec.orbit.tol;
  return gap(newton, true) <= CLOSED * tol &&
         measure_multipliers(newton->shooting, newton->u, polish) &&
         polish->clearance < NEUTRAL * tol;
}

/* Finds the correction. Gives its size in units of the weights, and in those of the scales. */
static bool find_step(Newton *newton, double *relative, double *scaled) {
  const Shooting *shooting = newton->shooting;
  hold_zeros(newton);
  for (size_t k = 0; k < newton->count; k++)
    newton->step[k] = -newton->residual[k];
  if (!dense_solve(newton->count, newton->matrix, newton->step))
    return false;
  *relative = *scaled = 0;
  for (size_t k = 0; k < newton->count; k++) {
    size_t j = k % shooting->dimension;
    bool plain = k < node_count(newton) && shooting->spec.charts[j] != CHART_LOGARITHM;
    *relative = fmax(*relative, fabs(newton->step[k]));
    newton->step[k] *= newton->weights[k];
    *scaled = fmax(*scaled,
                   fabs(newton->step[k]) / (plain ? shooting->spec.scales[j] : newton->weights[k]));
  }
  return true;
}

/* Newton's method would only approach an invariant axis. Each variable gets one try on it. */
static void try_zeros(Newton *newton) {
  size_t n = newton->shooting->dimension;
  for (size_t j = 0; j < n; j++) {
    bool vanishing = newton->shooting->spec.charts[j] == CHART_INVARIANT && !newton->zeroed[j];
    for (size_t k = j; k < node_count(newton); k += n)
      vanishing = vanishing && fabs(newton->u[k]) <= VANISHING * fabs(newton->previous[k]);
    for (size_t k = j; vanishing && k < node_count(newton); k += n)
      newton->u[k] = 0;
    newton->zeroed[j] = newton->zeroed[j] || vanishing;
  }
}

/* Moves along the correction as far as keeps the legs defined and their gaps from growing much. */
static bool take_step(Newton *newton, double scaled, bool wary) {
  double share = fmin(1, LONGEST / scaled), allowed = fmax(2 * gap(newton, false), 1e-2);
  memcpy(newton->previous, newton->u, newton->count * sizeof(double));
  for (int halving = 0; halving <= (wary ? 0 : MOST_HALVINGS); halving++) {
    for (size_t k = 0; k < newton->count; k++)
      newton->u[k] = newton->previous[k] + ldexp(share, -halving) * newton->step[k];
    try_zeros(newton);
    if (linearise(newton) && gap(newton, false) <= allowed)
      return true;
  }
  return false;
}

static void iterate(Newton *newton, bool wary, Polish *polish) {
  double tol = newton->shooting->spec.orbit.tol, last_relative = INFINITY, last = INFINITY;
  for (int iteration = 0; iteration < MOST_ITERATIONS && !interrupt_pending(); iteration++) {
    double relative, scaled;
    if (!find_step(newton, &relative, &scaled))
      return;
    if (iteration < 2)
      *(iteration ? &polish->second : &polish->first) = scaled;
    polish->exact = iteration == 0 && relative < 16 * DBL_EPSILON;
    bool stalled = relative < NOISE * tol && relative > last_relative / 2;
    polish->converged = stalled || last_relative < CONVERGED * tol || relative < tol;
    if (polish->converged || (wary && scaled > WARY_RATIO * last && scaled > NOISE * tol) ||
        !take_step(newton, scaled, wary))
      return;
    last_relative = relative;
    last = scaled;
  }
}

Polish shooting_polish(Shooting *shooting, bool wary) {
  Newton newton = newton_new(shooting);
  Polish polish = {0};
  double *guess = memory_copy(shooting->u, shooting->size, sizeof *guess);
  if (linearise(&newton)) {
    polish.converged = polish.neutral = is_neutral(&newton, &polish);
    if (!polish.neutral)
      iterate(&newton, wary, &polish);
  }
  polish.converged = polish.converged && measure_multipliers(shooting, guess, &polish);
  polish.shrinkage = shooting_spread(shooting, newton.u) / shooting_spread(shooting, guess);
  free(guess);
  newton_free(&newton);
  return polish;
}

bool shooting_null_direction(Shooting *shooting, double *direction) {
  Newton newton = newton_new(shooting);
  size_t count = newton.count;
  bool found = linearise(&newton);
  hold_zeros(&newton);
  for (size_t r = 0; found && r < count; r++) {
    double *row = newton.matrix + r * count, largest = 0;
    for (size_t c = 0; c < count; c++)
      largest = fmax(largest, fabs(row[c]));
    for (size_t c = 0; c < count && largest > 0; c++)
      row[c] /= largest;
  }
  found = found && dense_null_vector(count, count, newton.matrix, direction);
  for (size_t k = 0; k < count; k++)
    direction[k] *= newton.weights[k];
  direction[count] = 0;
  newton_free(&newton);
  return found;
}
