/* The equations of a shooting problem and their exact derivative. */
#include "core/cycle/shooting.h"

#include "core/linear/dense.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A plain variable that is smaller than this share of its scale is measured against that. */
static const double LEAST_WEIGHT = 1e-3;

/* One evaluation. */
typedef struct {
  Shooting *shooting;
  const double *u;
  double *residual, *jacobian;
  double span, span_slope; /* the period of a forced cycle, and its derivative in the parameter */
} Pass;

/* The derivative of one number at the end of a leg in all that the leg depends on. */
typedef struct {
  const double *start; /* in variable j: start[j * stride]; the parameter comes after these */
  size_t stride;
  double end_time;
} Slopes;

static size_t node_count(const Shooting *shooting) {
  return shooting->dimension * shooting->leg_count;
}

double shooting_node(const Shooting *shooting, const double *u, size_t i, size_t j) {
  double value = u[i * shooting->dimension + j];
  return shooting->spec.charts[j] == CHART_LOGARITHM ? exp(value) : value;
}

bool shooting_lacks(const Shooting *shooting, const double *u, size_t j) {
  for (size_t i = 0; i < shooting->leg_count; i++)
    if (shooting_node(shooting, u, i, j) != 0)
      return false;
  return true;
}

void shooting_weights(const Shooting *shooting, const double *u, double *weights) {
  size_t n = shooting->dimension;
  for (size_t j = 0; j < n; j++) {
    Chart chart = shooting->spec.charts[j];
    double largest = chart == CHART_PLAIN ? LEAST_WEIGHT * shooting->spec.scales[j] : 0;
    for (size_t k = j; k < node_count(shooting); k += n)
      largest = fmax(largest, fabs(u[k]));
    for (size_t k = j; k < node_count(shooting); k += n) {
      double own = chart == CHART_INVARIANT && u[k] != 0 ? fabs(u[k]) : largest;
      weights[k] = chart == CHART_LOGARITHM ? 1 : own > 0 ? own : shooting->spec.scales[j];
    }
  }
}

static Pass begin_pass(Shooting *shooting, const double *u) {
  if (shooting->spec.free != NO_PARAMETER)
    shooting->params[shooting->spec.free] = u[shooting->size - 1];
  const double *period = evaluate(&shooting->forcing, shooting->params);
  return (Pass){shooting, u, .span = shooting->spec.laps * period[0],
                .span_slope = shooting->spec.laps * period[1]};
}

/* The column of the time at which an arc ends, and of that at which it starts. */
static size_t end_column(const Shooting *shooting, size_t arc) {
  return node_count(shooting) + arc;
}

static size_t start_column(const Shooting *shooting, size_t arc) {
  return end_column(shooting, (arc ? arc : shooting->plan.arcs.count) - 1);
}

static double time_at(const Pass *pass, size_t arc, double share) {
  const Shooting *shooting = pass->shooting;
  if (shooting->system->spec.is_map) {
    const Arc *only = track_arc(&shooting->plan, 0);
    return round(only->start + share * (only->end - only->start));
  }
  double start = pass->u[start_column(shooting, arc)], end = pass->u[end_column(shooting, arc)];
  if (arc == 0)
    start = shooting_is_autonomous(shooting) ? 0 : start - pass->span;
  return share == 1 ? end : start + share * (end - start);
}

/* Adds `slope` times the gradient of `time_at` to a row. */
static void add_time(const Pass *pass, size_t arc, double share, double slope, double *row) {
  const Shooting *shooting = pass->shooting;
  row[end_column(shooting, arc)] += share * slope;
  if (arc > 0 || !shooting_is_autonomous(shooting))
    row[start_column(shooting, arc)] += (1 - share) * slope;
  if (arc == 0)
    row[shooting->size - 1] -= (1 - share) * slope * pass->span_slope;
}

double shooting_period(Shooting *shooting, const double *u) {
  Pass pass = begin_pass(shooting, u);
  return pass.span != 0 ? pass.span
                        : time_at(&pass, shooting->plan.arcs.count - 1, 1) - time_at(&pass, 0, 0);
}

/* Starts a leg, with one direction for each variable and the parameter, and notes the field.
 * Returns the rates of a flow's lift, which last until the orbit is next used. */
static const double *start_leg(const Pass *pass, size_t i) {
  Shooting *shooting = pass->shooting;
  const Lift *lift = &shooting->spec.orbit.lift;
  const Leg *leg = &shooting->legs[i];
  size_t n = shooting->dimension;
  double *state = memset(shooting->work, 0, lift_size(lift, n) * sizeof(double));
  for (size_t j = 0; j < n; j++)
    state[j] = shooting_node(shooting, pass->u, i, j);
  for (size_t d = 0; d < lift->directions; d++)
    state[lift_block(lift, n, d, 1) + d] = 1;
  Mode mode = track_mode(&shooting->plan, leg->arc);
  held_start(shooting->orbit, &mode, time_at(pass, leg->arc, leg->from), state, shooting->params,
             leg->from > 0);
  if (shooting->system->spec.is_map)
    return NULL;
  const double *rates = orbit_rates(shooting->orbit);
  memcpy(shooting->variations[i].rate, rates, n * sizeof *rates);
  return rates;
}

void shooting_anchor(Shooting *shooting, const double *u) {
  size_t n = shooting->dimension;
  Pass pass = begin_pass(shooting, u);
  memcpy(shooting->anchor, u, shooting->size * sizeof *u);
  for (size_t i = 0; i < shooting->leg_count && shooting_is_smooth(shooting); i++) {
    start_leg(&pass, i);
    for (size_t j = 0; j < n; j++) {
      double scale = shooting->spec.scales[j], pace = shooting->variations[i].rate[j] / scale;
      double stretch = shooting->spec.charts[j] == CHART_LOGARITHM ? exp(u[i * n + j]) : 1;
      shooting->normal[i * n + j] = pace * stretch / scale;
    }
  }
}

/* Fills the part of a row that comes from leg i. Starting later is starting further back. */
static void fill_row(const Pass *pass, size_t i, Slopes slopes, double factor, double *row) {
  const Shooting *shooting = pass->shooting;
  const Leg *leg = &shooting->legs[i];
  size_t n = shooting->dimension;
  double start_time = 0;
  for (size_t j = 0; j < n; j++) {
    double slope = factor * slopes.start[j * slopes.stride];
    bool logarithm = shooting->spec.charts[j] == CHART_LOGARITHM;
    row[i * n + j] += logarithm ? slope * exp(pass->u[i * n + j]) : slope;
    start_time -= slope * shooting->variations[i].rate[j];
  }
  if (shooting->spec.free != NO_PARAMETER)
    row[shooting->size - 1] += factor * slopes.start[n * slopes.stride];
  if (!shooting->system->spec.is_map) {
    add_time(pass, leg->arc, leg->from, start_time, row);
    add_time(pass, leg->arc, leg->to, factor * slopes.end_time, row);
  }
}

static void fire(Shooting *shooting, uint64_t fired) {
  for (size_t k = 0; k < shooting->system->spec.impulse_count; k++)
    if (fired >> k & 1)
      held_jump(shooting->orbit, k);
}

/* The equation of an arc's surface, and its jumps. The drift goes through them in the first block.
 */
static void meet_event(const Pass *pass, size_t i, const Arc *arc) {
  Shooting *shooting = pass->shooting;
  const Lift *lift = &shooting->spec.orbit.lift;
  Variation *variation = &shooting->variations[i];
  size_t n = shooting->dimension, row = end_column(shooting, shooting->legs[i].arc);
  const double *surface = held_surface(shooting->orbit, arc->surface, arc->pulse);
  pass->residual[row] = surface[0];
  fill_row(pass, i, (Slopes){surface + 2, 1, surface[1]}, 1, pass->jacobian + row * shooting->size);
  for (size_t j = 0; j < n; j++)
    variation->delay[j] = surface[2 + j] == 0 ? 0 : -surface[2 + j] / surface[1];
  if (!arc->fired)
    return;
  size_t bytes = lift_size(lift, n) * sizeof(double);
  double *state = orbit_edit_lift(shooting->orbit), *block = state + lift_block(lift, n, 0, 1);
  memcpy(shooting->work, state, bytes);
  memcpy(block, variation->drift, n * sizeof *block);
  block[lift_block_width(lift, n) - 1] = 1;
  fire(shooting, arc->fired);
  memcpy(variation->drift, block, n * sizeof *block);
  memcpy(state, shooting->work, bytes);
  fire(shooting, arc->fired);
}

/* The equations that join leg i to the next. */
static void join(const Pass *pass, size_t i) {
  Shooting *shooting = pass->shooting;
  size_t n = shooting->dimension, next = (i + 1) % shooting->leg_count;
  size_t width = lift_block_width(&shooting->spec.orbit.lift, n);
  const double *state = orbit_state(shooting->orbit), *blocks = state + n;
  for (size_t j = 0; j < n; j++) {
    bool logarithm = shooting->spec.charts[j] == CHART_LOGARITHM;
    double *row = pass->jacobian + (i * n + j) * shooting->size;
    Slopes slopes = {blocks + j, width, shooting->variations[i].drift[j]};
    pass->residual[i * n + j] = (logarithm ? log(state[j]) : state[j]) - pass->u[next * n + j];
    fill_row(pass, i, slopes, logarithm ? 1 / state[j] : 1, row);
    row[next * n + j] -= 1;
    for (size_t k = 0; k < n; k++)
      shooting->variations[i].flow[j * n + k] = blocks[k * width + j];
  }
}

static void keep_step(void *track, const Piece *piece, const double *guards) {
  track_add_step(track, piece, guards);
}

/* The derivative in the parameter starts at 0, and to keep its relative accuracy there would take
 * short steps. So it starts from a `tilt` of its final size, whose image is taken off again. */
static bool tilt_parameter(Shooting *shooting, const double *rates, double duration, double *tilt) {
  size_t n = shooting->dimension, block = lift_block(&shooting->spec.orbit.lift, n, n, 1);
  if (shooting->spec.free == NO_PARAMETER || !rates)
    return false;
  for (size_t j = 0; j < n; j++)
    orbit_edit_lift(shooting->orbit)[block + j] = tilt[j] = duration * rates[block + j];
  return true;
}

static void untilt_parameter(Shooting *shooting, const double *tilt) {
  size_t n = shooting->dimension, width = lift_block_width(&shooting->spec.orbit.lift, n);
  double *blocks = orbit_edit_lift(shooting->orbit) + n;
  for (size_t k = 0; k < n; k++)
    for (size_t j = 0; j < n; j++)
      blocks[n * width + j] -= blocks[k * width + j] * tilt[k];
}

static bool follow_leg(const Pass *pass, size_t i) {
  Shooting *shooting = pass->shooting;
  const Leg *leg = &shooting->legs[i];
  Track *track = &shooting->track;
  double end = time_at(pass, leg->arc, leg->to);
  const double *rates = start_leg(pass, i);
  if (!shooting->plain) {
    double *tilt = shooting->work;
    bool tilted = tilt_parameter(shooting, rates, end - orbit_time(shooting->orbit), tilt);
    bool there = held_advance(shooting->orbit, end, track->taylor_only, keep_step, track);
    if (tilted)
      untilt_parameter(shooting, tilt);
    return there;
  }
  Mode mode = track_mode(&shooting->plan, leg->arc);
  held_start(shooting->plain, &mode, orbit_time(shooting->orbit), orbit_state(shooting->orbit),
             shooting->params, false);
  return held_advance(shooting->plain, end, track->taylor_only, keep_step, track) &&
         held_advance(shooting->orbit, end, track->taylor_only, NULL, NULL);
}

static bool shoot_leg(const Pass *pass, size_t i) {
  Shooting *shooting = pass->shooting;
  const Leg *leg = &shooting->legs[i];
  const Arc *arc = track_arc(&shooting->plan, leg->arc);
  size_t before = shooting->track.steps.count;
  if (i == 0 || leg[-1].arc != leg->arc) {
    Arc *taken = track_copy_arc(&shooting->track, &shooting->plan, leg->arc);
    taken->start = time_at(pass, leg->arc, 0);
    taken->end = time_at(pass, leg->arc, 1);
  }
  if (!follow_leg(pass, i))
    return false;
  if (shooting->track.steps.count - before > shooting->most_steps)
    shooting->most_steps = shooting->track.steps.count - before;
  /* Without this, a cycle that never leaves its surface would have copies beside it. */
  if (arc->sliding != NOT_SLIDING)
    orbit_confine(shooting->orbit);
  if (!shooting->system->spec.is_map)
    memcpy(shooting->variations[i].drift, orbit_rates(shooting->orbit),
           shooting->dimension * sizeof(double));
  if (leg->to == 1 && arc->surface != NO_SURFACE)
    meet_event(pass, i, arc);
  join(pass, i);
  return true;
}

/* The last equation of a flow with no events. */
static void fix_phase(const Pass *pass) {
  const Shooting *shooting = pass->shooting;
  size_t last = node_count(shooting);
  double *row = pass->jacobian + last * shooting->size;
  if (shooting_is_autonomous(shooting)) {
    for (size_t k = 0; k < last; k++) {
      row[k] = shooting->normal[k];
      pass->residual[last] += row[k] * (pass->u[k] - shooting->anchor[k]);
    }
  } else {
    pass->residual[last] = pass->u[last] - pass->span;
    row[last] = 1;
    row[last + 1] = -pass->span_slope;
  }
}

bool shooting_evaluate(Shooting *shooting, const double *u, double *residual, double *jacobian) {
  size_t size = shooting->size;
  if (!dense_is_finite(u, size) || !(shooting_period(shooting, u) > 0))
    return false;
  Pass pass = begin_pass(shooting, memmove(shooting->u, u, size * sizeof *u));
  pass.residual = memset(residual, 0, (size - 1) * sizeof *residual);
  pass.jacobian = memset(jacobian, 0, (size - 1) * size * sizeof *jacobian);
  track_rewind(&shooting->track);
  shooting->most_steps = 0;
  for (size_t i = 0; i < shooting->leg_count; i++)
    if (!shoot_leg(&pass, i))
      return false;
  for (size_t j = 0; j < shooting->dimension; j++)
    shooting->track.final[j] = shooting_node(shooting, u, 0, j);
  if (!shooting->system->spec.is_map && track_arc(&shooting->plan, 0)->surface == NO_SURFACE)
    fix_phase(&pass);
  return dense_is_finite(residual, size - 1) && dense_is_finite(jacobian, (size - 1) * size);
}

bool shooting_refresh(Shooting *shooting) {
  double *room = memory_new(shooting->size * (shooting->size + 1), sizeof *room);
  bool sound = shooting_evaluate(shooting, shooting->u, room, room + shooting->size);
  free(room);
  return sound;
}
