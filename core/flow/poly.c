#include "core/flow/poly.h"

#include <math.h>
#include <string.h>

enum { TERMS = POLY_MAX_DEGREE + 1, MOST_BISECTIONS = 48, MOST_ITERATIONS = 4000 };

/* Newton's method doubles the digits, so after a correction this small the root is exact. */
static const double LAST_CORRECTION = 1e-10;

/* binomials[k][j] is j choose k. */
static double binomials[TERMS][TERMS], inverse_binomials[TERMS][TERMS];

__attribute__((constructor)) static void tabulate_binomials(void) {
  for (size_t j = 0; j < TERMS; j++)
    for (size_t k = 0; k <= j; k++) {
      binomials[k][j] = k == 0 ? 1 : binomials[k - 1][j - 1] + binomials[k][j - 1];
      inverse_binomials[j][k] = 1 / binomials[k][j];
    }
}

double poly_swing(const double *poly, size_t degree, double s) {
  double square = s * s, odd = degree % 2 ? fabs(poly[degree]) : 0, even = 0;
  for (size_t k = degree - degree % 2; k > 0; k -= 2) {
    odd = odd * square + fabs(poly[k - 1]);
    even = even * square + fabs(poly[k]);
  }
  return (odd + even * s) * s;
}

void poly_derivative(const double *poly, size_t degree, double *out) {
  for (int k = 1; k <= (int)degree; k++)
    out[k - 1] = k * poly[k];
}

bool poly_is_monotone(const double *poly, size_t degree, double length) {
  double slope[TERMS], side = poly[1] < 0 ? -1 : 1, least = 0;
  poly_derivative(poly, degree, slope);
  /* Horner's rule on intervals: the least that the slope's tail can be, going by its sign. */
  for (size_t k = degree - 1; k > 0; k--) {
    least = (least + side * slope[k]) * length;
    least = least < 0 ? least : 0;
  }
  return side * slope[0] + least > 0;
}

void poly_bernstein(const double *poly, size_t degree, double length, double *out) {
  double scaled[TERMS], power = 1;
  for (size_t k = 1; k <= degree; k++) {
    power *= length;
    scaled[k] = poly[k] * power * inverse_binomials[degree][k];
  }
  out[0] = 0;
  for (size_t j = 1; j <= degree; j += 4) {
    double sums[4] = {0};
    for (size_t k = 1; k <= j + 3 && k <= degree; k++)
      for (size_t i = 0; i < 4; i++)
        sums[i] += scaled[k] * binomials[k][j + i];
    for (size_t i = 0; i < 4 && j + i <= degree; i++)
      out[j + i] = sums[i];
  }
}

double poly_root(const double *poly, size_t degree, double a, double at_a, double b, double at_b) {
  double slope[TERMS], s = a + (b - a) * (at_a / (at_a - at_b));
  poly_derivative(poly, degree, slope);
  if (!(s > a && s < b))
    s = (a + b) / 2;
  for (int i = 0; i < MOST_ITERATIONS; i++) {
    double value = poly_value(poly, degree, s);
    if (value == 0)
      break;
    if ((value < 0) == (at_b < 0))
      b = s;
    else
      a = s;
    double next = s - value / poly_value(slope, degree - 1, s);
    if (next >= a && next <= b && fabs(next - s) <= LAST_CORRECTION * s)
      return next;
    s = next > a && next < b ? next : (a + b) / 2;
    if (s == a || s == b)
      break;
  }
  return s;
}

/* The search for the roots of a derivative. */
typedef struct {
  double slope[TERMS];
  size_t degree;
  double *points;
  size_t count;
} Isolation;

/* Counts the changes of sign, and gives the first and last coefficients that are not zero. */
static size_t sign_changes(const double *bernstein, size_t degree, double *first, double *last) {
  size_t changes = 0;
  *first = *last = 0;
  for (size_t j = 0; j <= degree; j++) {
    if (bernstein[j] == 0)
      continue;
    if (*last == 0)
      *first = bernstein[j];
    else
      changes += (bernstein[j] < 0) != (*last < 0);
    *last = bernstein[j];
  }
  return changes;
}

static void isolate(Isolation *search, const double *bernstein, double a, double b, int depth) {
  size_t degree = search->degree;
  double first, last;
  size_t changes = sign_changes(bernstein, degree, &first, &last);
  if (changes == 0 || search->count == degree)
    return;
  if (changes == 1 || depth == MOST_BISECTIONS) {
    if (changes % 2)
      search->points[search->count++] = poly_root(search->slope, degree, a, first, b, last);
    return;
  }
  double left[TERMS], right[TERMS], middle = (a + b) / 2;
  memcpy(right, bernstein, (degree + 1) * sizeof *right);
  for (size_t round = 0; round <= degree; round++) {
    left[round] = right[0];
    for (size_t j = 0; j + round < degree; j++)
      right[j] = (right[j] + right[j + 1]) / 2;
  }
  isolate(search, left, a, middle, depth + 1);
  if (right[0] == 0 && search->count < degree)
    search->points[search->count++] = middle;
  isolate(search, right, middle, b, depth + 1);
}

size_t poly_turning_points(const double *poly, size_t degree, double length,
                           const double *bernstein, double *points) {
  if (degree < 2)
    return 0;
  Isolation search = {.degree = degree - 1};
  search.points = points;
  double differences[TERMS];
  poly_derivative(poly, degree, search.slope);
  for (size_t j = 0; j < degree; j++)
    differences[j] = bernstein[j + 1] - bernstein[j];
  isolate(&search, differences, 0, length, 0);
  return search.count;
}
