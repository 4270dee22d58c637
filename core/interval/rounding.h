/* Arithmetic rounded down, without a change of rounding mode: the error of an operation is found
 * exactly, and the result moves only if it is too high. Negation turns these into rounding up. */
#ifndef ALLEE_INTERVAL_ROUNDING_H
#define ALLEE_INTERVAL_ROUNDING_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Below this size the error of a product may underflow, so results are rounded coarsely. */
#define ROUNDING_TINY 0x1p-960

/* x, or the next number down. It has no branch, since the processor could not predict one. */
static inline double stepped_down_if(bool too_high, double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits += (2 * (bits >> 63) - 1) * too_high;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* Knuth's two-sum gives the error. */
static inline double rounded_sum(double a, double b) {
  double sum = a + b, part = sum - a;
  if (!(fabs(sum) <= DBL_MAX))
    return sum > 0 ? DBL_MAX : -INFINITY;
  return stepped_down_if((a - (sum - part)) + (b - part) < 0, sum);
}

/* A lower bound for a product or quotient that is out of the ordinary range. */
static inline double rounded_extreme(double result) {
  if (isinf(result))
    return result > 0 ? DBL_MAX : result;
  return signbit(result) ? -2 * ROUNDING_TINY : 0;
}

static inline double rounded_product(double a, double b) {
  double product = a * b;
  if (fabs(product) >= ROUNDING_TINY && fabs(product) <= DBL_MAX)
    return stepped_down_if(fma(a, b, -product) < 0, product);
  return a == 0 || b == 0 ? 0 : rounded_extreme(product);
}

/* For b >= 0; zero and infinity stand for limits. */
static inline double rounded_quotient(double a, double b) {
  if (a == 0 || isinf(b))
    return 0;
  double quotient = a / fabs(b);
  if (fabs(quotient) < ROUNDING_TINY || isinf(quotient))
    return rounded_extreme(quotient);
  return stepped_down_if((fabs(a) < ROUNDING_TINY) | (fma(-quotient, b, a) < 0), quotient);
}

#endif
