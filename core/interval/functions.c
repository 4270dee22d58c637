/* The range of each operation of a graph. */
#include "core/interval/interval.h"

#include <float.h>

static const double LIBRARY_ERROR = 5 * DBL_EPSILON;

static const Interval UNIT = {-1, 1}, NOT_NEGATIVE = {0, INFINITY};

/* Encloses the true value behind a result of the C library. Each function here is exact at 0. */
static Interval computed(double argument, double value) {
  if (isinf(value))
    return value > 0 ? (Interval){DBL_MAX, value} : (Interval){value, -DBL_MAX};
  return interval_pad(interval_point(value),
                      argument == 0 ? 0 : LIBRARY_ERROR * fabs(value) + DBL_MIN);
}

static Interval between_ends(double (*function)(double), Interval a) {
  return interval_hull(computed(a.lo, function(a.lo)), computed(a.hi, function(a.hi)));
}

static Interval restricted(Interval a, Interval domain, bool *whole) {
  *whole = *whole && a.lo >= domain.lo && a.hi <= domain.hi;
  return interval_meet(a, domain);
}

/* Whether `a` may hold phase + k period for a whole k. */
static bool may_reach(Interval a, double phase, double period) {
  double first = (a.lo - phase) / period, last = (a.hi - phase) / period;
  double slack = LIBRARY_ERROR * (1 + greater(fabs(first), fabs(last)));
  return !(ceil(first - slack) > last + slack);
}

static Interval wave(double (*function)(double), double crest, Interval a) {
  if (!interval_is_bounded(a))
    return UNIT;
  Interval range = interval_meet(between_ends(function, a), UNIT);
  range.hi = may_reach(a, crest, 2 * M_PI) ? 1 : range.hi;
  range.lo = may_reach(a, crest + M_PI, 2 * M_PI) ? -1 : range.lo;
  return range;
}

static Interval root_of(double x) {
  double root = sqrt(x);
  return computed(x >= ROUNDING_TINY && fma(root, root, -x) == 0 ? 0 : x, root);
}

static Interval logarithm_of(double x) { return computed(x - 1, log(x)); }

static Interval power_of(double x, double y) {
  bool exact = x == 0 || x == 1 || y == 0 || y == 1;
  return computed(!exact, pow(fabs(x), y));
}

/* Of the members of `a` that are not negative. The extremes are at corners. */
static Interval plain_power(Interval a, Interval b) {
  a = interval_meet(a, NOT_NEGATIVE);
  if (interval_is_empty(a) || (a.hi == 0 && b.hi < 0))
    return INTERVAL_EMPTY;
  Interval range = interval_hull(power_of(a.lo, b.lo), power_of(a.hi, b.lo));
  if (b.lo != b.hi)
    range = interval_hull(range, interval_hull(power_of(a.lo, b.hi), power_of(a.hi, b.hi)));
  return interval_meet(range, NOT_NEGATIVE);
}

/* A negative base has only whole powers. */
static Interval power(Interval a, Interval b, bool *whole) {
  bool whole_exponent = b.lo == b.hi && b.lo == floor(b.lo);
  *whole = *whole && (a.lo >= 0 || whole_exponent) && (b.lo > 0 || !interval_has(a, 0));
  Interval range = plain_power(a, b);
  if (a.lo >= 0 || ceil(b.lo) > b.hi)
    return range;
  Interval mirrored = plain_power(interval_negate(a), b);
  if (!whole_exponent || fmod(b.lo, 2) == 0)
    range = interval_hull(range, mirrored);
  if (!whole_exponent || fmod(b.lo, 2) != 0)
    range = interval_hull(range, interval_negate(mirrored));
  return range;
}

static Interval selection(Interval a, Interval b, Interval c, bool *whole) {
  if (a.lo > 0 || a.hi <= 0)
    return a.lo > 0 && a.hi > 0 ? b : c;
  *whole = false;
  return interval_hull(b, c);
}

static Interval partial_function(Op op, Interval a, bool *whole) {
  *whole = *whole && (op != OP_LOG || a.lo > 0);
  a = restricted(a, op == OP_SQRT || op == OP_LOG ? NOT_NEGATIVE : UNIT, whole);
  if (interval_is_empty(a) || (op == OP_LOG && a.hi == 0))
    return INTERVAL_EMPTY;
  switch (op) {
  case OP_SQRT: return (Interval){root_of(a.lo).lo, root_of(a.hi).hi};
  case OP_LOG: return (Interval){logarithm_of(a.lo).lo, logarithm_of(a.hi).hi};
  case OP_ASIN: return between_ends(asin, a);
  default: return (Interval){computed(1, acos(a.hi)).lo, computed(1, acos(a.lo)).hi};
  }
}

Interval interval_apply(Op op, Interval a, Interval b, Interval c, bool *whole) {
  if (op == OP_SELECT)
    return selection(a, b, c, whole);
  if (interval_is_empty(a) || interval_is_empty(b) || interval_is_empty(c))
    return INTERVAL_EMPTY;
  Interval size = {interval_least(a), interval_most(a)};
  switch (op) {
  case OP_ADD: return interval_add(a, b);
  case OP_SUB: return interval_subtract(a, b);
  case OP_MUL: return interval_multiply(a, b);
  case OP_FMA: return interval_add(interval_multiply(a, b), c);
  case OP_DIV: *whole = *whole && !interval_has(b, 0); return interval_divide(a, b);
  case OP_NEG: return interval_negate(a);
  case OP_ABS: return size;
  case OP_POW: return power(a, b, whole);
  case OP_EXP: return interval_meet(between_ends(exp, a), NOT_NEGATIVE);
  case OP_SIN: return wave(sin, M_PI_2, a);
  case OP_COS: return wave(cos, 0, a);
  case OP_ATAN: return between_ends(atan, a);
  case OP_SINH: return between_ends(sinh, a);
  case OP_COSH: return between_ends(cosh, size);
  case OP_TANH: return interval_meet(between_ends(tanh, a), UNIT);
  case OP_FLOOR:
    *whole = *whole && floor(a.lo) == floor(a.hi);
    return (Interval){floor(a.lo), floor(a.hi)};
  case OP_TAN:
    if (interval_is_bounded(a) && !may_reach(a, M_PI_2, M_PI))
      return between_ends(tan, a);
    *whole = false;
    return INTERVAL_WHOLE;
  default: return partial_function(op, a, whole);
  }
}
