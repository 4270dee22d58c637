#include "core/continuation/corrector.h"

#include "core/base/interrupt.h"
#include "core/base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ITERATIONS = 10, MOST_PATIENT_ITERATIONS = 40, LARGEST_LOG_RATIO = 600 };

/* Updates must shrink by this factor, or the guess may lie between two curves. */
static const double CONTRACTION = 0.4;

/* Updates that stop shrinking within so many tolerances have met the rounding errors of F. */
static const double STAGNATION = 1e4;

/* A share of a vector that is only the rounding of an exact 0. */
static const double STRAY_SHARE = 1e-9;

/* Over a shorter arc, rounding spoils the cubic's slope. */
static const double SHORTEST_CUBIC = 1e-5;

/* A sketch may be wrong by this share of the slack, and still lead to a point within it. */
static const double SKETCH_SHARE = 0.25;

static const double TURN_NOISE = 1e3; /* in tolerances */

void corrector_init(Corrector *corrector, Problem *problem, Span span) {
  size_t n = problem->size;
  *corrector = (Corrector){.problem = problem,
                           .span = span,
                           .size = n,
                           .test_count = problem->test_count + TEST_MARKS + span.mark_count,
                           .scales = memory_new(n, sizeof(double)),
                           .residual = memory_new(n, sizeof(double)),
                           .matrix = memory_new(n * n, sizeof(double)),
                           .border = memory_new(n, sizeof(double))};
  factors_init(&corrector->factors, n);
}

void corrector_clear(Corrector *corrector) {
  factors_clear(&corrector->factors);
  free(corrector->scales);
  free(corrector->residual);
  free(corrector->matrix);
  free(corrector->border);
}

static size_t sample_bytes(const Corrector *c) {
  return (2 * c->size + 2 * c->test_count + c->problem->record_count) * sizeof(double);
}

Sample *sample_new(const Corrector *corrector) {
  Sample *sample = memory_new(1, sizeof *sample + sample_bytes(corrector));
  sample->u = (double *)(sample + 1);
  sample->tangent = sample->u + corrector->size;
  sample->tests = sample->tangent + corrector->size;
  sample->noise = sample->tests + corrector->test_count;
  sample->record = sample->noise + corrector->test_count;
  return sample;
}

void sample_copy(const Corrector *corrector, Sample *to, const Sample *from) {
  memcpy(to->u, from->u, sample_bytes(corrector));
  to->log_determinant = from->log_determinant;
  to->error = from->error;
}

void corrector_rescale(Corrector *corrector, const double *u) {
  corrector->problem->scales(corrector->problem, u, corrector->scales);
  corrector->scales[corrector->size - 1] = corrector->span.high - corrector->span.low;
}

double scaled_dot(const Corrector *corrector, const double *a, const double *b) {
  double sum = 0;
  for (size_t i = 0; i < corrector->size; i++)
    sum += a[i] / corrector->scales[i] * (b[i] / corrector->scales[i]);
  return sum;
}

double scaled_distance(const Corrector *corrector, const double *a, const double *b) {
  double sum = 0;
  for (size_t i = 0; i < corrector->size; i++) {
    double gap = (a[i] - b[i]) / corrector->scales[i];
    sum += gap * gap;
  }
  return sqrt(sum);
}

double scaled_normalize(const Corrector *corrector, double *vector) {
  double length = sqrt(scaled_dot(corrector, vector, vector));
  for (size_t i = 0; i < corrector->size; i++)
    vector[i] /= length;
  return length;
}

static double plain_norm(const double *vector, size_t n) {
  double sum = 0;
  for (size_t i = 0; i < n; i++)
    sum += vector[i] * vector[i];
  return sqrt(sum);
}

/* Evaluates F and its scaled derivative, with the border as a last row. If an error is
 * `allowed`, a sketch will do. */
static bool linearize(Corrector *c, const double *u, double allowed) {
  Problem *problem = c->problem;
  size_t n = c->size;
  c->undefined = interrupt_pending() || !dense_is_finite(u, n) ||
                 !(allowed > 0 ? problem->sketch(problem, u, allowed, c->residual, c->matrix)
                               : problem->evaluate(problem, u, c->residual, c->matrix)) ||
                 !dense_is_finite(c->residual, n - 1) || !dense_is_finite(c->matrix, (n - 1) * n);
  if (c->undefined)
    return false;
  for (size_t i = 0; i + 1 < n; i++)
    for (size_t j = 0; j < n; j++)
      c->matrix[i * n + j] *= c->scales[j];
  memcpy(&c->matrix[(n - 1) * n], c->border, n * sizeof *c->border);
  return true;
}

static void set_border(Corrector *c, const double *tangent, bool hold_parameter) {
  for (size_t i = 0; i < c->size; i++)
    c->border[i] = hold_parameter ? i + 1 == c->size : tangent[i] / c->scales[i];
}

/* Solves for the factored matrix, and returns the length of the solution; NaN if there is none. */
static double solve_keeping_zeros(Corrector *c, const double *u, double *vector) {
  if (!factors_solve(&c->factors, vector))
    return NAN;
  double length = plain_norm(vector, c->size);
  for (size_t i = 0; i + 1 < c->size; i++)
    if (u[i] == 0 && fabs(vector[i]) < STRAY_SHARE * length)
      vector[i] = 0;
  return length;
}

static bool inspect(Corrector *c, Sample *sample, int determinant_sign) {
  Problem *problem = c->problem;
  memset(sample->noise, 0, c->test_count * sizeof *sample->noise);
  Findings findings = {sample->tests, sample->noise, sample->record};
  c->undefined = !problem->inspect(problem, sample->u, &findings);
  double *tests = sample->tests + problem->test_count;
  double value = sample->u[c->size - 1], width = c->scales[c->size - 1];
  double log_ratio = sample->log_determinant - c->log_reference;
  tests[TEST_TURN] = sample->tangent[c->size - 1] / width;
  tests[TEST_BRANCH] =
      determinant_sign * exp(fmax(-LARGEST_LOG_RATIO, fmin(log_ratio, LARGEST_LOG_RATIO)));
  tests[TEST_LOW] = (value - c->span.low) / width;
  tests[TEST_HIGH] = (c->span.high - value) / width;
  for (size_t k = 0; k < c->span.mark_count; k++)
    tests[TEST_MARKS + k] = (value - c->span.marks[k]) / width;
  sample->noise[problem->test_count + TEST_TURN] = TURN_NOISE * problem->tolerance;
  return !c->undefined;
}

/* Replaces the guessed tangent by the true one of the same sense. */
static bool finish(Corrector *c, Sample *sample) {
  double *z = c->residual;
  memset(z, 0, c->size * sizeof *z);
  z[c->size - 1] = 1;
  double length = solve_keeping_zeros(c, sample->u, z);
  if (!(length > 0 && isfinite(length)))
    return false;
  for (size_t i = 0; i < c->size; i++)
    z[i] *= c->scales[i] / length;
  int sense = scaled_dot(c, z, sample->tangent) < 0 ? -1 : 1;
  for (size_t i = 0; i < c->size; i++)
    sample->tangent[i] = sense * z[i];
  int sign = factors_log_determinant(&c->factors, &sample->log_determinant);
  sample->log_determinant += log(length);
  return inspect(c, sample, sense * sign);
}

/* The error allowed in an update of this size: what Newton's method would leave of it anyway.
 * It is 0 if the update may be the last. */
static double allowance(const Problem *problem, double update) {
  bool early = problem->sketch && update > problem->slack / SKETCH_SHARE;
  return early ? fmax(update * update, SKETCH_SHARE * problem->slack) : 0;
}

/* One update by Newton's method, whose length is left in `sample->error`. */
static bool improve(Corrector *c, Sample *sample, const Correction *how, double allowed) {
  size_t n = c->size;
  double *update = c->residual;
  if (!linearize(c, sample->u, allowed) || !factors_compute(&c->factors, c->matrix))
    return false;
  update[n - 1] = 0;
  sample->error = solve_keeping_zeros(c, sample->u, update);
  if (!(sample->error <= how->reach + STAGNATION * c->problem->tolerance))
    return false;
  for (size_t i = 0; i < n - how->hold_parameter; i++)
    sample->u[i] -= update[i] * c->scales[i];
  return true;
}

bool corrector_solve(Corrector *c, Sample *sample, Correction how) {
  double tolerance = c->problem->tolerance, previous = INFINITY, curvature = INFINITY;
  double allowed = allowance(c->problem, how.expected);
  bool after_sketch = false;
  set_border(c, sample->tangent, how.hold_parameter);
  for (int k = 0; k < (how.patient ? MOST_PATIENT_ITERATIONS : MOST_ITERATIONS); k++) {
    if (!improve(c, sample, &how, allowed))
      return false;
    double error = sample->error;
    bool slow = error > CONTRACTION * previous;
    if (slow && after_sketch)
      return false;
    if (k == 0)
      c->first_update = error;
    /* Convergence is quadratic, so the next update can be foretold. What a sketch leaves behind
     * only bounds the curvature. */
    if (isfinite(previous))
      curvature = fmin(error / (previous * previous), after_sketch ? curvature : INFINITY);
    if (k == 1 && isfinite(curvature) && error > tolerance)
      c->curvature = curvature;
    double next = curvature * error * error;
    after_sketch = allowed > 0;
    if (after_sketch) {
      previous = CONTRACTION * error > allowed ? error : INFINITY;
      allowed =
          k == 0 && !how.hold_parameter ? allowance(c->problem, c->curvature * error * error) : 0;
      continue;
    }
    if (error <= tolerance || (slow && error <= STAGNATION * tolerance))
      return finish(c, sample);
    if (!how.hold_parameter && error <= c->problem->slack && next <= tolerance / 10) {
      sample->error = next;
      return finish(c, sample);
    }
    if (slow && !how.patient)
      return false;
    previous = error;
  }
  return false;
}

bool corrector_measure(Corrector *c, Sample *sample) {
  set_border(c, sample->tangent, false);
  if (!linearize(c, sample->u, 0))
    return false;
  sample->error = 0;
  sample->log_determinant = c->log_reference;
  bool regular = factors_compute(&c->factors, c->matrix);
  return inspect(c, sample,
                 regular ? factors_log_determinant(&c->factors, &sample->log_determinant) : 0);
}

bool corrector_find_tangent(Corrector *c, Sample *sample) {
  if (!linearize(c, sample->u, 0) ||
      !dense_null_vector(c->size - 1, c->size, c->matrix, sample->tangent))
    return false;
  for (size_t i = 0; i < c->size; i++)
    sample->tangent[i] *= c->scales[i];
  return true;
}

double scaled_arc(const Corrector *c, const Sample *a, const Sample *b) {
  double cosine = scaled_dot(c, a->tangent, b->tangent);
  return 2 * scaled_distance(c, a->u, b->u) / (1 + sqrt(fmax(0, (1 + cosine) / 2)));
}

void corrector_interpolate(const Corrector *c, const Sample *a, const Sample *b, double fraction,
                           Sample *out) {
  double speed = scaled_arc(c, a, b), s = fraction, r = 1 - s;
  for (size_t i = 0; i < c->size; i++) {
    double gap = b->u[i] - a->u[i], from = speed * a->tangent[i], to = speed * b->tangent[i];
    out->u[i] = a->u[i] + s * (s * (3 - 2 * s) * gap + r * (r * from - s * to));
    out->tangent[i] = speed < SHORTEST_CUBIC
                          ? r * a->tangent[i] + s * b->tangent[i]
                          : 6 * s * r * gap + r * (1 - 3 * s) * from + s * (3 * s - 2) * to;
  }
  scaled_normalize(c, out->tangent);
}
