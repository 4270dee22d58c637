#include "core/interval/interval.h"

#include <stdint.h>
#include <string.h>

/* Numbers with at most this many binary digits are taken to be meant exactly. */
enum { EXACT_DIGITS = 30 };

Interval interval_typed(double x, double error) {
  if (!isfinite(x))
    return x > 0 ? (Interval){DBL_MAX, x} : x < 0 ? (Interval){x, -DBL_MAX} : INTERVAL_EMPTY;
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

Interval interval_square(Interval a) {
  double least = interval_least(a), most = interval_most(a);
  return (Interval){rounded_product(least, least), -rounded_product(-most, most)};
}

/* The quotients by the positive members of b. */
static Interval divide_by_positive(Interval a, Interval b) {
  if (b.hi <= 0)
    return INTERVAL_EMPTY;
  double least = greater(b.lo, 0);
  return (Interval){rounded_quotient(a.lo, a.lo >= 0 ? b.hi : least),
                    -rounded_quotient(-a.hi, a.hi <= 0 ? b.hi : least)};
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
