#include "core/interval/interval.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

/* Below this size the error of a product may underflow, so results are rounded coarsely. */
static const double TINY = 0x1p-960;

/* Numbers with at most this many binary digits are taken to be meant exactly. */
enum { EXACT_DIGITS = 30 };

/* The next number down from a finite x other than zero. */
static double below(double x) {
  int64_t bits;
  memcpy(&bits, &x, sizeof bits);
  bits += x > 0 ? -1 : 1;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* Knuth's two-sum gives the error. */
static double sum_down(double a, double b) {
  double sum = a + b, part = sum - a;
  if (!isfinite(sum))
    return sum > 0 ? DBL_MAX : -INFINITY;
  return (a - (sum - part)) + (b - part) < 0 ? below(sum) : sum;
}

/* A lower bound for a product or quotient that is out of the ordinary range. */
static double extreme_down(double result) {
  if (isinf(result))
    return result > 0 ? DBL_MAX : result;
  return signbit(result) ? -2 * TINY : 0;
}

static double product_down(double a, double b) {
  double product = a * b;
  if (fabs(product) >= TINY && fabs(product) <= DBL_MAX)
    return fma(a, b, -product) < 0 ? below(product) : product;
  return a == 0 || b == 0 ? 0 : extreme_down(product);
}

/* For b >= 0; zero and infinity stand for limits. */
static double quotient_down(double a, double b) {
  if (a == 0 || isinf(b))
    return 0;
  double quotient = a / fabs(b);
  if (fabs(quotient) < TINY || isinf(quotient))
    return extreme_down(quotient);
  return fabs(a) < TINY || fma(-quotient, b, a) < 0 ? below(quotient) : quotient;
}

static double product_up(double a, double b) { return -product_down(-a, b); }

Interval interval_typed(double x, double error) {
  if (!isfinite(x))
    return INTERVAL_EMPTY;
  int exponent;
  double digits = ldexp(frexp(x, &exponent), EXACT_DIGITS);
  return interval_pad(interval_point(x), digits == floor(digits) ? 0 : error * fabs(x));
}

double interval_simplest(Interval a) {
  if (a.lo == a.hi || interval_has(a, 0))
    return interval_clamp(a, 0);
  if (a.hi < 0)
    return -interval_simplest(interval_negate(a));
  uint64_t lo, hi;
  memcpy(&lo, &a.lo, sizeof lo);
  memcpy(&hi, &a.hi, sizeof hi);
  hi &= UINT64_MAX << (63 - __builtin_clzll((lo - 1) ^ hi));
  memcpy(&a.hi, &hi, sizeof hi);
  return a.hi;
}

Interval interval_add(Interval a, Interval b) {
  return (Interval){sum_down(a.lo, b.lo), -sum_down(-a.hi, -b.hi)};
}

Interval interval_subtract(Interval a, Interval b) { return interval_add(a, interval_negate(b)); }

Interval interval_multiply(Interval a, Interval b) {
  if (a.lo >= 0)
    return (Interval){product_down(b.lo >= 0 ? a.lo : a.hi, b.lo),
                      product_up(b.hi >= 0 ? a.hi : a.lo, b.hi)};
  if (a.hi <= 0)
    return (Interval){product_down(b.hi >= 0 ? a.lo : a.hi, b.hi),
                      product_up(b.lo >= 0 ? a.hi : a.lo, b.lo)};
  if (b.lo >= 0 || b.hi <= 0)
    return interval_multiply(b, a);
  return (Interval){lesser(product_down(a.lo, b.hi), product_down(a.hi, b.lo)),
                    greater(product_up(a.lo, b.lo), product_up(a.hi, b.hi))};
}

Interval interval_square(Interval a) {
  double least = interval_least(a), most = interval_most(a);
  return (Interval){product_down(least, least), product_up(most, most)};
}

/* The quotients by the positive members of b. */
static Interval divide_by_positive(Interval a, Interval b) {
  if (b.hi <= 0)
    return INTERVAL_EMPTY;
  double least = greater(b.lo, 0);
  return (Interval){quotient_down(a.lo, a.lo >= 0 ? b.hi : least),
                    -quotient_down(-a.hi, a.hi <= 0 ? b.hi : least)};
}

static Interval divide_by_negative(Interval a, Interval b) {
  return divide_by_positive(interval_negate(a), interval_negate(b));
}

Interval interval_divide(Interval a, Interval b) {
  return interval_hull(divide_by_positive(a, b), divide_by_negative(a, b));
}

Interval interval_solve_product(Interval product, Interval factor, Interval x) {
  if (interval_has(product, 0) && interval_has(factor, 0))
    return x;
  return interval_hull(interval_meet(x, divide_by_positive(product, factor)),
                       interval_meet(x, divide_by_negative(product, factor)));
}
