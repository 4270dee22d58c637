#include "core/sweep/period.h"

#include "core/base/memory.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* Gaps converge if their extrapolated limit is below this share of the latest. */
static const double VANISHING_SHARE = 0.2;

/* A shorter lag is preferred if its gap is within this factor. */
static const double AS_GOOD = 3;

typedef struct {
  const Samples *samples;
  double *weights; /* the inverse of each variable's size */
} Sequence;

static const double *sample_at(const Samples *samples, size_t index) {
  return samples->values + index * samples->stride;
}

/* The largest relative change over `lag`, among the `count` samples before number `end`. */
static double gap(const Sequence *sequence, size_t lag, size_t end, size_t count) {
  double largest = 0;
  for (size_t j = end - count; j < end; j++) {
    const double *now = sample_at(sequence->samples, j) + 1;
    const double *then = sample_at(sequence->samples, j - lag) + 1;
    for (size_t i = 0; i < sequence->samples->dimension; i++) {
      double change = fabs(now[i] - then[i]) * sequence->weights[i];
      largest = change > largest ? change : largest;
    }
  }
  return largest;
}

/* Aitken's extrapolation of the gaps over three stretches, each a multiple of `unit` long. */
static bool converges(const Sequence *sequence, size_t lag, size_t unit) {
  size_t count = sequence->samples->count, length = (count - lag) / (3 * unit) * unit;
  if (length == 0)
    return false;
  double first = gap(sequence, lag, count - 2 * length, length);
  double second = gap(sequence, lag, count - length, length);
  double third = gap(sequence, lag, count, length), fall = second - third;
  double slowing = first - second - fall;
  return fall > 0 && slowing > 0 && third - fall * fall / slowing <= VANISHING_SHARE * third;
}

static bool repeats(const Sequence *sequence, size_t lag, double tol) {
  size_t count = sequence->samples->count, recent = (count + 1) / 2;
  if (gap(sequence, lag, count, 1) > sqrt(tol))
    return false;
  return gap(sequence, lag, count, recent) <= tol || converges(sequence, lag, lag);
}

/* An orbit that converges slowly, swinging from side to side, repeats at a multiple first. */
static size_t least_lag(const Sequence *sequence, double tol) {
  for (size_t lag = 1; 2 * lag <= sequence->samples->count; lag++) {
    if (!repeats(sequence, lag, tol))
      continue;
    size_t count = sequence->samples->count;
    double near = AS_GOOD * gap(sequence, lag, count, lag);
    for (size_t divisor = 1; 2 * divisor <= lag; divisor++)
      if (lag % divisor == 0 &&
          (gap(sequence, divisor, count, lag) <= near || converges(sequence, divisor, lag)))
        return divisor;
    return lag;
  }
  return 0;
}

static bool have_ceased(const Samples *samples, double end) {
  if (samples->count < 2)
    return samples->count == 0;
  double longest = 0;
  for (size_t j = 1; j < samples->count; j++)
    longest = fmax(longest, *sample_at(samples, j) - *sample_at(samples, j - 1));
  return end - *sample_at(samples, samples->count - 1) > 2 * longest;
}

Period period_find(const Samples *samples, double end, double tol, const double *scales) {
  if (have_ceased(samples, end))
    return (Period){0, 0};
  Sequence sequence = {samples, memory_new(samples->dimension, sizeof(double))};
  for (size_t i = 0; i < samples->dimension; i++) {
    double size = scales && scales[i] > DBL_MIN ? scales[i] : DBL_MIN;
    for (size_t j = 0; j < samples->count; j++) {
      double value = fabs(sample_at(samples, j)[1 + i]);
      size = value > size ? value : size;
    }
    sequence.weights[i] = 1 / size;
  }
  size_t lag = least_lag(&sequence, tol), last = samples->count - 1;
  free(sequence.weights);
  return (Period){lag, lag ? *sample_at(samples, last) - *sample_at(samples, last - lag) : NAN};
}
