/* Interval arithmetic with outward rounding.
 *
 * A result moves outward only if it is inexact. So a zero stays a zero, which lets a root on an
 * invariant axis or on the edge of a box be proved. */
#ifndef ALLEE_INTERVAL_INTERVAL_H
#define ALLEE_INTERVAL_INTERVAL_H

#include "core/expr/op.h"
#include "core/interval/rounding.h"

/* A closed set of real numbers; an infinite end is not part of it. Empty if lo > hi. */
typedef struct {
  double lo, hi;
} Interval;

#define INTERVAL_EMPTY ((Interval){INFINITY, -INFINITY})
#define INTERVAL_WHOLE ((Interval){-INFINITY, INFINITY})

/* The relative doubt in a number as typed, or as worked out in a few operations. */
#define INTERVAL_TYPING_ERROR 2e-15

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

static inline Interval interval_point(double x) { return (Interval){x, x}; }
static inline bool interval_is_empty(Interval a) { return !(a.lo <= a.hi); }
static inline bool interval_is_zero(Interval a) { return a.lo == 0 && a.hi == 0; }
static inline bool interval_is_bounded(Interval a) { return isfinite(a.lo) && isfinite(a.hi); }
static inline bool interval_has(Interval a, double x) { return a.lo <= x && x <= a.hi; }
static inline double interval_width(Interval a) { return a.hi - a.lo; }
static inline double interval_middle(Interval a) { return a.lo + (a.hi / 2 - a.lo / 2); }
static inline double interval_clamp(Interval a, double x) { return greater(a.lo, lesser(a.hi, x)); }

/* The largest and the least absolute value. */
static inline double interval_most(Interval a) { return greater(-a.lo, a.hi); }
static inline double interval_least(Interval a) { return greater(0, greater(a.lo, -a.hi)); }

static inline Interval interval_meet(Interval a, Interval b) {
  Interval both = {greater(a.lo, b.lo), lesser(a.hi, b.hi)};
  return interval_is_empty(both) ? INTERVAL_EMPTY : both;
}

static inline Interval interval_hull(Interval a, Interval b) {
  return (Interval){lesser(a.lo, b.lo), greater(a.hi, b.hi)};
}

static inline Interval interval_negate(Interval a) { return (Interval){-a.hi, -a.lo}; }

/* Moves both ends outward by about `margin`. */
static inline Interval interval_pad(Interval a, double margin) {
  return (Interval){a.lo - margin, a.hi + margin};
}

/* What a user may have meant by x: x itself if it has few binary digits, like 3 or 0.25, and
 * otherwise all within the relative `error`. An infinity is all beyond the largest number. */
Interval interval_typed(double x, double error);

/* The member with the fewest binary digits. */
double interval_simplest(Interval a);

/* The operands of these must not be empty. Division leaves out a denominator of zero. */
static inline Interval interval_add(Interval a, Interval b) {
  return (Interval){rounded_sum(a.lo, b.lo), -rounded_sum(-a.hi, -b.hi)};
}

static inline Interval interval_subtract(Interval a, Interval b) {
  return interval_add(a, interval_negate(b));
}

static inline Interval interval_multiply(Interval a, Interval b) {
  if (a.lo < 0 && a.hi > 0 && b.lo < 0 && b.hi > 0)
    return (Interval){lesser(rounded_product(a.lo, b.hi), rounded_product(a.hi, b.lo)),
                      -lesser(rounded_product(-a.lo, b.lo), rounded_product(-a.hi, b.hi))};
  bool swap = a.lo < 0 && a.hi > 0;
  Interval one = swap ? b : a, other = swap ? a : b; /* the first has one sign */
  if (one.lo < 0) {
    one = interval_negate(one);
    other = interval_negate(other);
  }
  return (Interval){rounded_product(other.lo >= 0 ? one.lo : one.hi, other.lo),
                    -rounded_product(other.hi >= 0 ? -one.hi : -one.lo, other.hi)};
}

Interval interval_square(Interval a);
Interval interval_divide(Interval a, Interval b);

/* The hull of those members of x that can make `product` with a member of `factor`. */
Interval interval_solve_product(Interval product, Interval factor, Interval x);

/* The values that an operation takes where it is defined. Sets `*whole` to false unless it is
 * defined and continuous throughout. The C library's functions are trusted to 4 units in the last
 * place. */
Interval interval_apply(Op op, Interval a, Interval b, Interval c, bool *whole);

#endif
