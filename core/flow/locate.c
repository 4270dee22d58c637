#include "core/flow/locate.h"

#include "core/flow/poly.h"

#include <math.h>

/* Whether the guard, near zero at s, would go well past the band before it could turn. */
static bool going_through(const Search *search, int side, double s) {
  double slope[POLY_MAX_DEGREE], bend[POLY_MAX_DEGREE];
  poly_derivative(search->poly, search->degree, slope);
  poly_derivative(slope, search->degree - 1, bend);
  double speed = -side * poly_value(slope, search->degree - 1, s);
  double braking = side * poly_value(bend, search->degree - 2, s);
  return speed * search->horizon > 2 * search->band && speed > 4 * search->band * (braking / speed);
}

static bool stays_clear(const Search *search, int side, const double *bernstein) {
  double margin = side * search->poly[0] - search->band;
  for (size_t j = 0; j <= search->degree; j++)
    if (!(margin + side * bernstein[j] > 0))
      return false;
  return true;
}

static bool counts(const Search *search, int from_side) { return search->direction != from_side; }

/* Walks over the stretches between turning points. Heights are measured towards the guard's side.
 */
static Hit walk(const Search *search, const double *ends, size_t count, double *length,
                Standing *standing) {
  double a = 0, from = standing->side * search->poly[0];
  for (size_t i = 0; i < count; i++) {
    int side = standing->side;
    bool last = i + 1 == count;
    double b = ends[i], to = side * poly_value(search->poly, search->degree, b);
    if (to < -search->band || (last && to <= search->slack && going_through(search, side, b))) {
      if (counts(search, side)) {
        if (from <= 0)
          *length = a;
        else
          *length =
              to >= 0 ? b : poly_root(search->poly, search->degree, a, side * from, b, side * to);
        return HIT_CROSSING;
      }
      to = -to;
      *standing = (Standing){-side, to <= search->band};
    } else if (to > search->band) {
      standing->touching = false;
    } else if (!last && to < from && !standing->touching) {
      standing->touching = true;
      *length = b;
      return HIT_GRAZE;
    }
    a = b;
    from = to;
  }
  return HIT_NONE;
}

Hit locate_event(const Search *search, double *length, Standing *standing) {
  const double *poly = search->poly;
  size_t degree = search->degree;
  int side = standing->side;
  if (side == 0)
    return HIT_NONE;
  if (side * poly[0] < -search->band && counts(search, side)) {
    *length = 0;
    return HIT_CROSSING;
  }
  double bernstein[POLY_MAX_DEGREE + 1], ends[POLY_MAX_DEGREE];
  double room = side * poly[0] - search->band;
  bool clear = room > fabs(poly[1]) * *length && room > poly_swing(poly, degree, *length);
  if (!clear && poly_is_monotone(poly, degree, *length))
    return walk(search, &(double){*length}, 1, length, standing);
  if (!clear) {
    poly_bernstein(poly, degree, *length, bernstein);
    clear = stays_clear(search, side, bernstein);
  }
  if (clear) {
    standing->touching = false;
    return HIT_NONE;
  }
  size_t count = poly_turning_points(poly, degree, *length, bernstein, ends);
  ends[count++] = *length;
  return walk(search, ends, count, length, standing);
}
