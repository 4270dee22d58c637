/* Floquet multipliers, from the variations along the legs of a shooting problem.
 *
 * Each leg's matrix includes the saltation matrix of its event. In an autonomous flow it is taken
 * modulo the direction of motion, which removes the trivial multiplier exactly. Where the product
 * of the matrices would drown its small eigenvalues, they are set apart by orthogonal iteration
 * through the factors (Lust 2001). */
#include "core/base/interrupt.h"
#include "core/cycle/shooting.h"
#include "core/linear/dense.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SWEEPS = 5 };

/* An eigenvalue below this share of the product's size has lost digits. */
static const double DROWNED = 1e-4;

/* A subspace that turns by less than this in a sweep is invariant. */
static const double SETTLED = 1e-13;

static void multiply(size_t n, const double *a, const double *b, double *out) {
  memset(out, 0, n * n * sizeof *out);
  for (size_t i = 0; i < n; i++)
    for (size_t k = 0; k < n; k++)
      for (size_t j = 0; j < n && a[i * n + k] != 0; j++)
        out[i * n + j] += a[i * n + k] * b[k * n + j];
}

/* product = factor product; `spare` has room for a matrix. */
static void prepend(size_t n, const double *factor, double *product, double *spare) {
  multiply(n, factor, product, spare);
  memcpy(product, spare, n * n * sizeof *spare);
}

static void set_identity(size_t n, double *a) {
  for (size_t k = 0; k < n * n; k++)
    a[k] = k % (n + 1) == 0;
}

/* Makes `turn` block triangular wherever it nearly is. */
static void split(size_t n, double *turn) {
  for (size_t k = 1; k < n; k++) {
    double largest = 0;
    for (size_t i = k; i < n; i++)
      for (size_t j = 0; j < k; j++)
        largest = fmax(largest, fabs(turn[i * n + j]));
    for (size_t i = k; i < n && largest < SETTLED; i++)
      memset(turn + i * n, 0, k * sizeof *turn);
  }
}

/* A matrix similar to the product, in which eigenvalues of very different sizes do not mix. */
static void graded_product(size_t n, size_t count, const double *factors, double *product) {
  size_t area = n * n;
  double *frame = memory_new(4 * area, sizeof *frame), *first = frame + area;
  double *step = first + area, *spare = step + area;
  set_identity(n, frame);
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (size_t k = 0; k < area; k++)
      first[k] = frame[k % n * n + k / n];
    set_identity(n, product);
    for (size_t i = 0; i < count && !interrupt_pending(); i++) {
      multiply(n, factors + i * area, frame, spare);
      dense_qr(n, n, spare, frame, step);
      prepend(n, step, product, spare);
    }
  }
  multiply(n, first, frame, step);
  split(n, step);
  prepend(n, step, product, spare);
  free(frame);
}

static bool product_eigenvalues(size_t n, size_t count, const double *factors, Complex *values) {
  double *product = memory_new(2 * n * n, sizeof *product), size = 0;
  set_identity(n, product);
  for (size_t i = 0; i < count; i++)
    prepend(n, factors + i * n * n, product, product + n * n);
  for (size_t k = 0; k < n * n; k++)
    size = fmax(size, fabs(product[k]));
  bool found = eigen_values(n, product, EIGEN_BY_MODULUS, values);
  if (found && count > 1 && cabs(values[n - 1]) < DROWNED * size) {
    graded_product(n, count, factors, product);
    found = eigen_values(n, product, EIGEN_BY_MODULUS, values);
  }
  free(product);
  return found;
}

/* The variables that take part, and the size of each at each node. */
typedef struct {
  const Shooting *shooting;
  size_t *kept, count;
  double *weights;
} Frame;

static double weight_of(const Frame *frame, size_t leg, size_t k) {
  const Shooting *shooting = frame->shooting;
  size_t j = frame->kept[k];
  return shooting->spec.charts[j] == CHART_LOGARITHM
             ? shooting_node(shooting, shooting->u, leg, j)
             : frame->weights[leg * shooting->dimension + j];
}

/* An entry of a leg's matrix at fixed times, saltation included, in units of the weights. */
static double entry(const Frame *frame, size_t leg, size_t row, size_t column) {
  const Shooting *shooting = frame->shooting;
  size_t next = (leg + 1) % shooting->leg_count, r = frame->kept[row], c = frame->kept[column];
  const Variation *own = &shooting->variations[leg];
  double kick = (own->drift[r] - shooting->variations[next].rate[r]) * own->delay[c];
  return (own->flow[r * shooting->dimension + c] + kick) * weight_of(frame, leg, column) /
         weight_of(frame, next, row);
}

/* The motion at a node in units of the weights, over its largest entry, whose place is returned. */
static size_t heading(const Frame *frame, size_t leg, double *motion) {
  size_t pivot = 0;
  for (size_t k = 0; k < frame->count; k++) {
    motion[k] = frame->shooting->variations[leg].rate[frame->kept[k]] / weight_of(frame, leg, k);
    pivot = fabs(motion[k]) > fabs(motion[pivot]) ? k : pivot;
  }
  double largest = motion[pivot];
  for (size_t k = 0; k < frame->count; k++)
    motion[k] /= largest;
  return pivot;
}

/* A leg's matrix; in an autonomous flow, from the plane on which the fastest variable is constant
 * to the like plane at the next node. */
static void leg_matrix(const Frame *frame, size_t leg, double *motion, double *out) {
  size_t n = frame->count, from = n, to = n;
  if (shooting_is_autonomous(frame->shooting)) {
    from = heading(frame, leg, motion);
    to = heading(frame, (leg + 1) % frame->shooting->leg_count, motion);
  }
  for (size_t r = 0; r < n; r++)
    for (size_t c = 0; c < n && r != to; c++)
      if (c != from)
        *out++ = entry(frame, leg, r, c) - (to < n ? motion[r] * entry(frame, leg, to, c) : 0);
}

static bool slides(const Shooting *shooting) {
  for (size_t a = 0; a < shooting->plan.arcs.count; a++)
    if (track_arc(&shooting->plan, a)->sliding != NOT_SLIDING)
      return true;
  return false;
}

size_t shooting_multipliers(const Shooting *shooting, const double *guess, Complex *multipliers) {
  size_t n = shooting->dimension, legs = shooting->leg_count;
  Frame frame = {shooting, memory_new(n, sizeof(size_t)), 0, memory_new(n * legs, sizeof(double))};
  for (size_t j = 0; j < n; j++)
    if (!guess || !shooting_lacks(shooting, guess, j))
      frame.kept[frame.count++] = j;
  shooting_weights(shooting, shooting->u, frame.weights);
  size_t count = frame.count - (shooting_is_autonomous(shooting) && frame.count > 0);
  double *motion = memory_new(n + legs * count * count, sizeof *motion), *factors = motion + n;
  for (size_t i = 0; i < legs && count > 0; i++)
    leg_matrix(&frame, i, motion, factors + i * count * count);
  bool found = count == 0 || product_eigenvalues(count, legs, factors, multipliers);
  /* Sliding loses a dimension, whatever rounding has left of it. */
  if (count > 0 && slides(shooting))
    multipliers[count - 1] = 0;
  free(motion);
  free(frame.weights);
  free(frame.kept);
  return found ? count : SIZE_MAX;
}
