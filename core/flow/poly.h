/* Polynomials of low degree, given by their coefficients from the constant term up. */
#ifndef ALLEE_FLOW_POLY_H
#define ALLEE_FLOW_POLY_H

#include <stdbool.h>
#include <stddef.h>

enum { POLY_MAX_DEGREE = 32 };

/* Horner's rule on four interleaved chains, which a processor runs side by side. */
static inline double poly_value(const double *poly, size_t degree, double s) {
  double square = s * s, fourth = square * square;
  size_t k = degree - degree % 4;
  double a = k + 1 <= degree ? poly[k + 1] : 0, b = k + 2 <= degree ? poly[k + 2] : 0;
  double c = k + 3 <= degree ? poly[k + 3] : 0, d = 0;
  for (; k > 0; k -= 4) {
    a = a * fourth + poly[k - 3];
    b = b * fourth + poly[k - 2];
    c = c * fourth + poly[k - 1];
    d = d * fourth + poly[k];
  }
  return poly[0] + ((a + b * s) * s + (c + d * s) * (square * s));
}

/* The sum of |coefficient k| s^k for k >= 1: a bound on how far the polynomial moves in [0, s]. */
double poly_swing(const double *poly, size_t degree, double s);

/* Writes the `degree` coefficients of the derivative; `degree` is at least 1. */
void poly_derivative(const double *poly, size_t degree, double *out);

/* A quick test: true only if the polynomial does not turn in [0, length]. */
bool poly_is_monotone(const double *poly, size_t degree, double length);

/* The Bernstein coefficients on [0, length] of the polynomial less its constant term. The graph
 * lies between the least and the greatest of them. */
void poly_bernstein(const double *poly, size_t degree, double length, double *out);

/* Finds every point in (0, length) where the polynomial turns, in rising order, and returns how
 * many: fewer than `degree`. Takes the result of `poly_bernstein`.
 * Method: Descartes' rule of signs with bisection (Lane and Riesenfeld 1981). */
size_t poly_turning_points(const double *poly, size_t degree, double length,
                           const double *bernstein, double *points);

/* The root in [a, b], where the values at the ends, `at_a` and `at_b`, differ in sign. */
double poly_root(const double *poly, size_t degree, double a, double at_a, double b, double at_b);

#endif
