#include "core/roots/newton.h"

#include "core/base/interrupt.h"
#include "core/expr/series.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_INFLATIONS = 8, MOST_TIGHTENINGS = 30 };

/* Covers underflow in a sum of products. */
static const double UNDERFLOW = 1e-280;

Newton newton_new(const Equations *equations, double *work) {
  size_t n = equations->size, m = equations->equation_count;
  Node *unknowns = memory_new(n, sizeof *unknowns), *nodes = memory_new(m * n + m, sizeof *nodes);
  for (size_t j = 0; j < n; j++)
    unknowns[j] = graph_input(j);
  expr_jacobian(equations->graph, equations->rows, m, unknowns, n, nodes);
  memcpy(nodes + m * n, equations->rows, m * sizeof *nodes);
  Newton newton = {.equations = equations};
  newton.work = work;
  newton.rows = equations_enclose(equations, equations->rows, equations->row_count);
  newton.slopes = equations_enclose(equations, nodes, m * n + m);
  newton.descent = descent_new(equations_tape(equations, equations->rows, m),
                               equations_tape(equations, nodes, m * n), n, equations->values.items);
  newton.image = memory_new((n + 5) * n + m, sizeof(Interval));
  newton.at_centre = newton.image + n;
  newton.centre = newton.at_centre + m;
  newton.residual = newton.centre + n;
  newton.trial = newton.residual + n;
  newton.inflated = newton.trial + n;
  newton.matrix = newton.inflated + n;
  newton.middle = memory_new((2 * n + 1) * n, sizeof(double));
  newton.inverse = newton.middle + n * n;
  newton.vector = newton.inverse + n * n;
  factors_init(&newton.factors, n);
  free(nodes);
  free(unknowns);
  return newton;
}

void newton_clear(Newton *newton) {
  enclosure_clear(&newton->rows);
  enclosure_clear(&newton->slopes);
  descent_clear(&newton->descent);
  factors_clear(&newton->factors);
  free(newton->image);
  free(newton->middle);
}

static void enclose(Newton *newton, Enclosure *enclosure, const Interval *box) {
  *newton->work += (double)enclosure->tape->instruction_count;
  enclosure_evaluate(enclosure, box);
}

bool newton_narrow(Newton *newton, Interval *box) {
  *newton->work += 2 * (double)newton->rows.tape->instruction_count;
  return equations_narrow(newton->equations, &newton->rows, box);
}

/* Narrows unknown j by the equation residual + sum of row[k] (x[k] - centre[k]) = 0. */
static bool solve_row(Newton *newton, const Interval *row, Interval residual, size_t j,
                      Interval *box) {
  for (size_t k = 0; k < newton->equations->size; k++)
    if (k != j)
      residual = interval_add(
          residual, interval_multiply(row[k], interval_subtract(box[k], newton->centre[k])));
  Interval offset =
      interval_has(row[j], 0) ? interval_subtract(box[j], newton->centre[j]) : INTERVAL_WHOLE;
  offset = interval_solve_product(interval_negate(residual), row[j], offset);
  if (interval_is_empty(offset))
    return false;
  Interval image = newton->image[j] = interval_add(newton->centre[j], offset);
  newton->interior =
      newton->interior && !interval_has(row[j], 0) && image.lo > box[j].lo && image.hi < box[j].hi;
  box[j] = interval_meet(box[j], image);
  return !interval_is_empty(box[j]);
}

/* The mean value form of each equation as it stands. */
static bool may_vanish(const Newton *newton, const Interval *box) {
  size_t n = newton->equations->size;
  for (size_t i = 0; i < newton->equations->equation_count; i++) {
    Interval sum = newton->at_centre[i];
    for (size_t j = 0; j < n; j++)
      sum = interval_add(sum, interval_multiply(enclosure_output(&newton->slopes, i * n + j),
                                                interval_subtract(box[j], newton->centre[j])));
    if (!interval_has(sum, 0))
      return false;
  }
  return true;
}

/* Multiplies a column of an enclosure's outputs by the inverse, with an a priori rounding bound. */
static void apply_inverse(Newton *newton, const Enclosure *from, size_t first, size_t stride,
                          Interval *out) {
  size_t n = newton->equations->size;
  double *sizes = memset(newton->vector, 0, n * sizeof *sizes);
  for (size_t i = 0; i < n; i++)
    out[i * stride] = interval_point(0);
  for (size_t k = 0; k < n; k++) {
    Interval entry = enclosure_output(from, first + k * stride);
    for (size_t i = 0; !interval_is_zero(entry) && i < n; i++) {
      double factor = newton->inverse[i * n + k];
      out[i * stride].lo += lesser(factor * entry.lo, factor * entry.hi);
      out[i * stride].hi += greater(factor * entry.lo, factor * entry.hi);
      sizes[i] += fabs(factor) * interval_most(entry);
    }
  }
  for (size_t i = 0; i < n; i++) {
    double error = (double)(n + 2) * DBL_EPSILON * sizes[i] + UNDERFLOW;
    out[i * stride] = isfinite(error) ? interval_pad(out[i * stride], error) : INTERVAL_WHOLE;
  }
}

/* Multiplies the linear system by the inverse of its midpoint matrix. */
static bool precondition(Newton *newton) {
  size_t n = newton->equations->size;
  *newton->work += (double)(n * n) * (4 + (double)n / 8);
  for (size_t i = 0; i < n * n; i++)
    newton->middle[i] = interval_middle(enclosure_output(&newton->slopes, i));
  if (!factors_compute(&newton->factors, newton->middle) ||
      !factors_invert(&newton->factors, newton->inverse))
    return false;
  apply_inverse(newton, &newton->rows, 0, 1, newton->residual);
  for (size_t j = 0; j < n; j++)
    apply_inverse(newton, &newton->slopes, j, n, newton->matrix + j);
  return true;
}

/* Whether some weights make the matrix diagonally dominant, and so every member regular. */
static bool is_dominant(Newton *newton) {
  static const double MARGIN = 1 + 1e-9;
  size_t n = newton->equations->size;
  double *weights = newton->vector, *comparison = newton->middle;
  for (size_t i = 0; i < n; i++) {
    if (interval_has(newton->matrix[i * n + i], 0))
      return false;
    for (size_t j = 0; j < n; j++)
      comparison[i * n + j] = i == j ? interval_least(newton->matrix[i * n + j])
                                     : -interval_most(newton->matrix[i * n + j]);
    weights[i] = 1;
  }
  if (!factors_compute(&newton->factors, comparison) || !factors_solve(&newton->factors, weights) ||
      !factors_solve(&newton->factors, weights))
    return false;
  for (size_t i = 0; i < n; i++) {
    double others = 0;
    for (size_t j = 0; j < n; j++)
      others -= i == j ? 0 : comparison[i * n + j] * weights[j];
    if (!(weights[i] > 0 && comparison[i * n + i] * weights[i] > MARGIN * others))
      return false;
  }
  return true;
}

static bool linearise(Newton *newton, const Interval *box) {
  size_t n = newton->equations->size, m = newton->equations->equation_count;
  enclose(newton, &newton->slopes, box);
  bool smooth = newton->slopes.whole;
  for (size_t i = 0; smooth && i < m * n; i++)
    smooth = interval_is_bounded(enclosure_output(&newton->slopes, i));
  if (!smooth)
    return false;
  for (size_t j = 0; j < n; j++)
    newton->centre[j] = interval_point(interval_middle(box[j]));
  enclose(newton, &newton->rows, newton->centre);
  for (size_t i = 0; smooth && i < m; i++) {
    newton->at_centre[i] = enclosure_output(&newton->rows, i);
    smooth = interval_is_bounded(newton->at_centre[i]);
  }
  return smooth;
}

bool newton_step(Newton *newton, Interval *box) {
  size_t n = newton->equations->size;
  newton->regular = newton->interior = false;
  newton->smooth = !interrupt_pending() && linearise(newton, box);
  if (!newton->smooth)
    return true;
  if (!may_vanish(newton, box))
    return false;
  if (newton->equations->equation_count < n || !precondition(newton))
    return true;
  newton->regular = newton->interior = is_dominant(newton);
  for (size_t j = 0; j < n; j++)
    if (!solve_row(newton, &newton->matrix[j * n], newton->residual[j], j, box))
      return false;
  return true;
}

bool newton_is_exact(Newton *newton, Interval *box) {
  size_t n = newton->equations->size;
  for (size_t j = 0; j < n; j++)
    newton->centre[j] = interval_point(interval_simplest(box[j]));
  enclose(newton, &newton->rows, newton->centre);
  for (size_t i = 0; i < newton->equations->equation_count; i++)
    if (!interval_is_zero(enclosure_output(&newton->rows, i)))
      return false;
  memcpy(box, newton->centre, n * sizeof *box);
  return true;
}

static void tighten(Newton *newton, Interval *box) {
  size_t n = newton->equations->size;
  bool shrinking = true;
  for (int i = 0; shrinking && i < MOST_TIGHTENINGS && !newton_is_exact(newton, box); i++) {
    memcpy(newton->trial, box, n * sizeof *box);
    if (!newton_step(newton, newton->trial))
      return;
    shrinking = false;
    for (size_t j = 0; j < n; j++)
      shrinking = shrinking || interval_width(newton->trial[j]) < 0.9 * interval_width(box[j]);
    memcpy(box, newton->trial, n * sizeof *box);
  }
}

/* Rump's epsilon-inflation. */
Proof newton_prove(Newton *newton, Interval *box) {
  size_t n = newton->equations->size;
  memcpy(newton->image, box, n * sizeof *box);
  memcpy(newton->inflated, box, n * sizeof *box);
  for (int i = 0; i < MOST_INFLATIONS; i++) {
    for (size_t j = 0; j < n; j++) {
      Interval both = interval_hull(newton->inflated[j], newton->image[j]);
      newton->trial[j] = newton->inflated[j] = interval_pad(
          both, interval_width(both) / 4 + 16 * UNDERFLOW + 2 * DBL_EPSILON * interval_most(both));
    }
    if (!newton_step(newton, newton->trial))
      return PROOF_OF_NONE;
    if (!newton->regular)
      break;
    if (newton->interior) {
      memcpy(box, newton->trial, n * sizeof *box);
      tighten(newton, box);
      return PROOF_OF_ONE;
    }
  }
  return PROOF_FAILED;
}

bool newton_is_zero(Newton *newton, const double *x, const double *scales) {
  static const double NEAR_ZERO = 1e-14, LENIENCE = 2;
  for (size_t j = 0; j < newton->equations->size; j++)
    newton->centre[j] =
        interval_pad(interval_point(x[j]), 2 * DBL_EPSILON * fabs(x[j]) + NEAR_ZERO * scales[j]);
  enclose(newton, &newton->rows, newton->centre);
  for (size_t i = 0; i < newton->equations->equation_count; i++) {
    Interval value = enclosure_output(&newton->rows, i);
    if (!interval_is_bounded(value) || interval_least(value) > LENIENCE * interval_width(value))
      return false;
  }
  return true;
}
