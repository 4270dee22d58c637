/* How far a held cycle is from gaining or losing an event.
 *
 * Along an arc each guard rises and falls between its extremes. The margin is the least of: how far
 * each of those values is from causing an event; the speed across a surface at an end that is
 * pinned to it; and each arc's length. All are relative to the guard's range and to the period. */
#include "core/cycle/shooting.h"
#include "core/flow/poly.h"

#include <math.h>
#include <stdlib.h>

/* An end of an arc is free of a guard, tangent to its surface by construction (as on leaving a
 * sliding segment), or else pinned to it with a speed of the sign -1 or 1. */
enum { FREE = 0, TANGENT = 2 };

static const double ON_SURFACE = 1e-8, NO_SPEED = 1e-6;

/* An extreme within this share of the arc from a pinned end is that end. */
static const double AT_END = 1e-4;

/* One guard along one arc. */
typedef struct {
  const Track *track;
  const Arc *arc;
  size_t guard;
  double side, range, period;
  signed char *pins; /* of the start and the end */
} Course;

static const double *guard_poly(const Course *course, const Piece *piece) {
  return piece->state +
         (course->track->system->spec.dimension + course->guard) * (piece->degree + 1);
}

/* The impulse that a guard belongs to; NULL for a switch's or an exit. */
static const Impulse *impulse_of(const Course *course) {
  const System *system = course->track->system;
  if (course->guard >= system->guard_count || system->guards[course->guard].of_switch)
    return NULL;
  return &system->spec.impulses[system->guards[course->guard].owner];
}

/* The guard's value at one end of the arc, and its speed. */
static double at_end(const Course *course, int end, double *speed) {
  Piece piece = track_step(course->track, course->arc->first + (end ? course->arc->count - 1 : 0));
  double s = end ? piece.length : 0, slope[POLY_MAX_DEGREE];
  poly_derivative(guard_poly(course, &piece), piece.degree, slope);
  *speed = poly_value(slope, piece.degree - 1, s) / piece.unit * course->period / course->range;
  return poly_value(guard_poly(course, &piece), piece.degree, s) / course->range;
}

static signed char learn_pin(const Course *course, int end) {
  double speed, value = at_end(course, end, &speed);
  bool ends_here = end && course->arc->surface == course->guard;
  const Impulse *impulse = impulse_of(course);
  if (!ends_here && fabs(value) > ON_SURFACE)
    return FREE;
  if (!ends_here && fabs(speed) < NO_SPEED)
    return TANGENT;
  if (!impulse)
    return (signed char)(end ? -course->side : course->side);
  return (signed char)(ends_here && impulse->direction ? impulse->direction : speed > 0 ? 1 : -1);
}

/* The margin of one monotone run of a guard. A pinned end, which is NaN here, causes no event. */
static double run_margin(const Course *course, double from, double to) {
  const Impulse *impulse = impulse_of(course);
  if (!impulse)
    return fmin(course->side * from, course->side * to);
  if (isnan(from) || isnan(to) || impulse->direction * (to - from) < 0)
    return NAN;
  return fmax(fmin(from, to), -fmax(from, to));
}

static double course_margin(const Course *course) {
  const Arc *arc = course->arc;
  double ends[2], margin = 1, near = AT_END * fabs(arc->end - arc->start);
  for (int end = 0; end < 2; end++) {
    double speed, value = at_end(course, end, &speed);
    ends[end] = course->pins[end] == FREE ? value : NAN;
    if (abs(course->pins[end]) == 1)
      margin = fmin(margin, course->pins[end] * speed);
  }
  double previous = ends[0], points[POLY_MAX_DEGREE];
  for (size_t s = arc->first; s < arc->first + arc->count; s++) {
    Piece piece = track_step(course->track, s);
    const double *poly = guard_poly(course, &piece);
    for (size_t k = 0, count = piece_turns(&piece, poly, points); k < count; k++) {
      double time = piece.time + piece.unit * points[k];
      if ((isnan(ends[0]) && fabs(time - arc->start) < near) ||
          (isnan(ends[1]) && fabs(time - arc->end) < near))
        continue;
      double value = poly_value(poly, piece.degree, points[k]) / course->range;
      margin = fmin(margin, run_margin(course, previous, value));
      previous = value;
    }
  }
  return fmin(margin, run_margin(course, previous, ends[1]));
}

/* About the largest size of a guard on the whole cycle. */
static double guard_range(const Track *track, size_t guard) {
  double range = 0;
  for (size_t a = 0; a < track->arcs.count; a++) {
    Course course = {track, track_arc(track, a), .guard = guard};
    for (size_t s = 0; s < course.arc->count && track_mode(track, a).sides[guard] != 0; s++) {
      Piece piece = track_step(track, course.arc->first + s);
      for (int half = 0; half <= 2; half++)
        range = fmax(range, fabs(poly_value(guard_poly(&course, &piece), piece.degree,
                                            piece.length * half / 2)));
    }
  }
  return range;
}

double shooting_margin(Shooting *shooting) {
  const Track *track = &shooting->track;
  size_t arcs = track->arcs.count, guards = mode_guard_count(track->system);
  double margin = 1, period = shooting_period(shooting, shooting->u);
  bool learning = !shooting->pins;
  if (learning)
    shooting->pins = memory_new(2 * arcs * guards, sizeof *shooting->pins);
  for (size_t a = 0; a < arcs; a++)
    margin = fmin(margin, (track_arc(track, a)->end - track_arc(track, a)->start) / period);
  for (size_t g = 0; g < guards; g++) {
    double range = guard_range(track, g);
    for (size_t a = 0; a < arcs && range > 0; a++) {
      double side = track_mode(track, a).sides[g];
      Course course = {track,
                       track_arc(track, a),
                       g,
                       side,
                       range,
                       period,
                       shooting->pins + 2 * (a * guards + g)};
      if (side == 0 || course.arc->count == 0)
        continue;
      for (int end = 0; end < 2 && learning; end++)
        course.pins[end] = learn_pin(&course, end);
      margin = fmin(margin, course_margin(&course));
    }
  }
  return margin;
}
