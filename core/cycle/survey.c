#include "core/cycle/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

size_t survey_multiplier_count(const Shooting *shooting) {
  return shooting->dimension - shooting_is_autonomous(shooting);
}

size_t survey_point_count(const Shooting *shooting) {
  const Track *plan = &shooting->plan;
  if (shooting->system->spec.is_map)
    return (size_t)(track_arc(plan, 0)->end - track_arc(plan, 0)->start);
  size_t count = 0;
  for (size_t a = 0; a < plan->arcs.count; a++)
    count += track_arc(plan, a)->fired != 0;
  return count;
}

size_t survey_size(const Shooting *shooting) {
  return SURVEY_LISTS + (SURVEY_SPECTRUM + survey_point_count(shooting)) * shooting->dimension +
         2 * survey_multiplier_count(shooting);
}

static void list_points(const Shooting *shooting, double *out) {
  const Track *track = &shooting->track;
  size_t n = shooting->dimension, arcs = track->arcs.count;
  for (size_t s = 0; shooting->system->spec.is_map && s < track->steps.count; s++)
    memcpy(out + s * n, track_step(track, s).state, n * sizeof *out);
  for (size_t i = 0; i < shooting->leg_count; i++) {
    const Leg *leg = &shooting->legs[i];
    if (leg->from != 0 || !track_arc(track, (leg->arc + arcs - 1) % arcs)->fired)
      continue;
    for (size_t j = 0; j < n; j++)
      *out++ = shooting_node(shooting, shooting->u, i, j);
  }
}

static double slowness(const Shooting *shooting) {
  double least = INFINITY, greatest = 0;
  for (size_t s = 0; !shooting->system->spec.is_map && s < shooting->track.steps.count; s++) {
    Piece piece = track_step(&shooting->track, s);
    double speed = 0;
    for (size_t j = 0; j < shooting->dimension; j++)
      speed +=
          fabs(piece.state[j * (piece.degree + 1) + 1] / piece.unit) / shooting->spec.scales[j];
    least = fmin(least, speed);
    greatest = fmax(greatest, speed);
  }
  return greatest > 0 ? least / greatest : 1;
}

/* The time at which the cycle is said to start. */
static double origin(const Shooting *shooting, double period) {
  double start = track_arc(&shooting->track, 0)->start, laps = start / period;
  bool there = shooting->spec.forcing == NODE_ZERO || fabs(laps - round(laps)) < 1e-12;
  return there ? start : ceil(laps) * period;
}

bool survey_take(Shooting *shooting, double *survey) {
  size_t n = shooting->dimension, count = survey_multiplier_count(shooting);
  double period = survey[SURVEY_PERIOD] = shooting_period(shooting, shooting->u);
  double *spectrum = survey_list(survey, n, SURVEY_SPECTRUM);
  survey[SURVEY_MARGIN] = shooting_margin(shooting);
  survey[SURVEY_SLOWNESS] = slowness(shooting);
  survey[SURVEY_CROWDING] = (double)shooting->most_steps / (double)shooting->steps_per_leg;
  survey[SURVEY_MULTIPLIERS] = (double)count;
  survey[SURVEY_POINTS] = (double)survey_point_count(shooting);
  track_state_at(&shooting->track, origin(shooting, period), survey_list(survey, n, SURVEY_STATE));
  track_extent(&shooting->track, survey_list(survey, n, SURVEY_LEAST),
               survey_list(survey, n, SURVEY_GREATEST), survey_list(survey, n, SURVEY_TURNS));
  list_points(shooting, spectrum + 2 * count);
  Complex *multipliers = memory_new(n, sizeof *multipliers);
  bool found = shooting_multipliers(shooting, NULL, multipliers) == count;
  memcpy(spectrum, multipliers, count * sizeof *multipliers);
  free(multipliers);
  return found;
}
