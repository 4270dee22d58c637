#include "core/cycle/track.h"

#include "core/flow/poly.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A recording prefers not to end on an event, and takes this many more steps to avoid one. */
enum { SPARE_STEPS = 8 };

/* A root this near the point that defines a plane, as a share of the step, is that point. */
static const double SAME_POINT = 1e-3;

typedef struct {
  double time, unit, length;
  size_t degree, offset;
} StoredStep;

static size_t dimension_of(const Track *track) { return track->system->spec.dimension; }

static size_t mode_width(const Track *track) {
  return track->system->switch_count + mode_guard_count(track->system);
}

void track_init(Track *track, const System *system) {
  *track = (Track){.system = system, .final = memory_new(system->spec.dimension, sizeof(double))};
}

void track_clear(Track *track) {
  buffer_clear(&track->arcs);
  buffer_clear(&track->modes);
  buffer_clear(&track->steps);
  buffer_clear(&track->coefficients);
  free(track->final);
  *track = (Track){0};
}

void track_rewind(Track *track) {
  track->arcs.count = track->modes.count = track->steps.count = track->coefficients.count = 0;
}

Mode track_mode(const Track *track, size_t arc) {
  double *levels = (double *)track->modes.items + arc * mode_width(track);
  return (Mode){track_arc(track, arc)->sliding, levels, levels + track->system->switch_count};
}

Piece track_step(const Track *track, size_t index) {
  const StoredStep *step = (const StoredStep *)track->steps.items + index;
  return (Piece){step->time, step->unit, step->length, step->degree,
                 (double *)track->coefficients.items + step->offset};
}

static Arc *last_arc(const Track *track) { return track_arc(track, track->arcs.count - 1); }

static Arc *add_arc(Track *track, Arc arc) {
  arc.first = track->steps.count;
  arc.count = 0;
  memset(buffer_push(&track->modes, mode_width(track), sizeof(double)), 0,
         mode_width(track) * sizeof(double));
  *(Arc *)buffer_push(&track->arcs, 1, sizeof arc) = arc;
  return last_arc(track);
}

Arc *track_copy_arc(Track *track, const Track *source, size_t arc) {
  Arc *copy = add_arc(track, *track_arc(source, arc));
  memcpy(track_mode(track, track->arcs.count - 1).levels, track_mode(source, arc).levels,
         mode_width(track) * sizeof(double));
  return copy;
}

static void add_polys(Track *track, const double *polys, size_t count) {
  if (count > 0)
    memcpy(buffer_push(&track->coefficients, count, sizeof *polys), polys, count * sizeof *polys);
}

void track_add_step(Track *track, const Piece *piece, const double *guards) {
  Arc *arc = last_arc(track);
  size_t guard_count = track->system->guard_count + (arc->sliding == NOT_SLIDING ? 0 : EXIT_GUARDS);
  *(StoredStep *)buffer_push(&track->steps, 1, sizeof(StoredStep)) = (StoredStep){
      piece->time, piece->unit, piece->length, piece->degree, track->coefficients.count};
  add_polys(track, piece->state, dimension_of(track) * (piece->degree + 1));
  add_polys(track, guards, guards ? guard_count * (piece->degree + 1) : 0);
  arc->count++;
}

typedef struct {
  Track *track;
  size_t steps;
} Recorder;

static bool record_step(void *context, Orbit *orbit, const Piece *piece) {
  const Recorder *recorder = context;
  Track *track = recorder->track;
  Piece taken = piece ? *piece : (Piece){orbit_time(orbit) - 1, 1, 1, 0, track->final};
  if (taken.length == 0)
    return true;
  if (track->arcs.count == 0 || last_arc(track)->surface != NO_SURFACE) {
    Arc *arc = add_arc(track, (Arc){.start = taken.time, .sliding = orbit_sliding(orbit)});
    Mode mode = track_mode(track, track->arcs.count - 1);
    if (piece)
      mode_read(orbit, &mode);
    arc->surface = NO_SURFACE;
  }
  track_add_step(track, &taken, NULL);
  Arc *arc = last_arc(track);
  arc->end = orbit_time(orbit);
  if (piece)
    arc->surface = mode_ending(orbit, &arc->pulse);
  else
    memcpy(track->final, orbit_state(orbit), dimension_of(track) * sizeof(double));
  return track->steps.count < recorder->steps + (arc->surface == NO_SURFACE ? 0 : SPARE_STEPS);
}

static bool record_event(void *context, Orbit *orbit, const Event *event) {
  (void)orbit;
  const Track *track = ((const Recorder *)context)->track;
  if (track->arcs.count == 0 || last_arc(track)->surface == NO_SURFACE)
    return true;
  last_arc(track)->kinds |= 1U << event->kind;
  if (event->kind == EVENT_IMPULSE)
    last_arc(track)->fired |= (uint64_t)1 << event->owner;
  return true;
}

OrbitStatus track_record(Track *track, Orbit *orbit, double end, size_t steps) {
  size_t bytes = dimension_of(track) * sizeof(double);
  memcpy(track->final, orbit_state(orbit), bytes);
  orbit_observe(orbit, &(Observer){record_step, record_event, &(Recorder){track, steps}});
  OrbitStatus status = orbit_advance(orbit, end);
  orbit_observe(orbit, NULL);
  track->taylor_only = orbit_report(orbit).methods == 1U << METHOD_TAYLOR;
  memcpy(track->final, orbit_state(orbit), bytes);
  return status;
}

/* Replaces p(s) by p(length - s). */
static void reflect(double *poly, size_t degree, double length) {
  for (size_t i = 0; i < degree; i++)
    for (size_t k = degree; k-- > i;)
      poly[k] += length * poly[k + 1];
  for (size_t k = 1; k <= degree; k += 2)
    poly[k] = -poly[k];
}

void track_reverse(Track *track, const Track *source) {
  size_t n = dimension_of(track), arcs = source->arcs.count;
  double end = last_arc(source)->end;
  for (size_t a = arcs; a-- > 0;) {
    const Arc *old = track_arc(source, a), *before = track_arc(source, (a + arcs - 1) % arcs);
    Arc *arc = track_copy_arc(track, source, a);
    arc->start = end - old->end;
    arc->end = end - old->start;
    arc->surface = before->surface;
    for (size_t s = old->first + old->count; s-- > old->first;) {
      Piece piece = track_step(source, s);
      piece.time = end - (piece.time + piece.unit * piece.length);
      track_add_step(track, &piece, NULL);
      for (size_t j = 0; j < n; j++)
        reflect(track_step(track, track->steps.count - 1).state + j * (piece.degree + 1),
                piece.degree, piece.length);
    }
  }
  track->taylor_only = source->taylor_only;
  memcpy(track->final, source->final, n * sizeof(double));
}

size_t track_find_step(const Track *track, double time) {
  const StoredStep *steps = track->steps.items;
  size_t low = 0, high = track->steps.count;
  while (high - low > 1) {
    size_t middle = low + (high - low) / 2;
    *(steps[middle].time <= time ? &low : &high) = middle;
  }
  return low;
}

void track_state_at(const Track *track, double time, double *out) {
  if (track->steps.count == 0 || time >= last_arc(track)->end) {
    memcpy(out, track->final, dimension_of(track) * sizeof *out);
    return;
  }
  Piece piece = track_step(track, track_find_step(track, time));
  piece_state(&piece, fmax((time - piece.time) / piece.unit, 0), dimension_of(track), out);
}

size_t piece_turns(const Piece *piece, const double *poly, double *points) {
  double work[POLY_MAX_DEGREE + 1];
  if (piece->degree < 2)
    return 0;
  poly_derivative(poly, piece->degree, work);
  if (fabs(work[0]) >= poly_swing(work, piece->degree - 1, piece->length))
    return 0;
  poly_bernstein(poly, piece->degree, piece->length, work);
  return poly_turning_points(poly, piece->degree, piece->length, work, points);
}

void track_extent(const Track *track, double *least, double *greatest, double *turns) {
  for (size_t j = 0; j < dimension_of(track); j++) {
    size_t total = 0;
    least[j] = greatest[j] = track->final[j];
    for (size_t s = 0; s < track->steps.count; s++) {
      Piece piece = track_step(track, s);
      const double *poly = piece.state + j * (piece.degree + 1);
      double points[POLY_MAX_DEGREE + 2];
      size_t count = piece_turns(&piece, poly, points);
      total += count;
      points[count++] = 0;
      points[count++] = piece.length;
      for (size_t k = 0; k < count; k++) {
        double value = poly_value(poly, piece.degree, points[k]);
        least[j] = value < least[j] ? value : least[j];
        greatest[j] = value > greatest[j] ? value : greatest[j];
      }
    }
    if (turns)
      turns[j] = (double)total;
  }
}

/* Where a step rises through the plane with this normal through this point, in rising order. */
static size_t rise_through(const Piece *piece, size_t n, const double *point, const double *normal,
                           double *roots) {
  double poly[POLY_MAX_DEGREE + 1] = {0}, ends[POLY_MAX_DEGREE + 1];
  for (size_t j = 0; j < n; j++)
    for (size_t k = 0; k <= piece->degree; k++)
      poly[k] += normal[j] * (piece->state[j * (piece->degree + 1) + k] - (k ? 0 : point[j]));
  if (fabs(poly[0]) > poly_swing(poly, piece->degree, piece->length))
    return 0;
  size_t count = piece_turns(piece, poly, ends), found = 0;
  ends[count++] = piece->length;
  double from = 0, before = poly[0];
  for (size_t k = 0; k < count; k++) {
    double after = poly_value(poly, piece->degree, ends[k]);
    if (before < 0 && after >= 0)
      roots[found++] = poly_root(poly, piece->degree, from, before, ends[k], after);
    from = ends[k];
    before = after;
  }
  return found;
}

size_t track_returns(const Track *track, bool to_last, const double *scales, double *times,
                     size_t capacity) {
  size_t n = dimension_of(track), steps = track->steps.count, found = 0;
  if (steps == 0 || track->system->spec.is_map)
    return 0;
  Piece home = track_step(track, to_last ? steps - 1 : 0);
  double *point = memory_new(2 * n, sizeof *point), *normal = point + n;
  double at = to_last ? home.length : 0, slope[POLY_MAX_DEGREE], roots[POLY_MAX_DEGREE + 1];
  piece_state(&home, at, n, point);
  for (size_t j = 0; j < n; j++) {
    poly_derivative(home.state + j * (home.degree + 1), home.degree, slope);
    normal[j] = poly_value(slope, home.degree - 1, at) / scales[j] / scales[j];
  }
  for (size_t s = 0; s < steps && found < capacity; s++) {
    Piece piece = track_step(track, to_last ? steps - 1 - s : s);
    size_t count = rise_through(&piece, n, point, normal, roots);
    for (size_t k = 0; k < count && found < capacity; k++) {
      double root = roots[to_last ? count - 1 - k : k];
      if (s > 0 || fabs(root - at) > SAME_POINT * piece.length)
        times[found++] = piece.time + piece.unit * root;
    }
  }
  free(point);
  return found;
}
