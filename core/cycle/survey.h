/* All that is reported of a cycle, as one list of numbers. */
#ifndef ALLEE_CYCLE_SURVEY_H
#define ALLEE_CYCLE_SURVEY_H

#include "core/cycle/shooting.h"

/* The list starts with these. Then come, with a number for each variable: the state at which the
 * cycle starts (time 0, if it is forced), the least values, the greatest, and how often each turns.
 * Then each multiplier, as two numbers; then the state after each impulse or step of a map. */
enum {
  SURVEY_PERIOD,
  SURVEY_MARGIN,
  SURVEY_SLOWNESS, /* the least speed over the greatest */
  SURVEY_CROWDING, /* the most steps in a leg, over those planned */
  SURVEY_MULTIPLIERS,
  SURVEY_POINTS,
  SURVEY_LISTS
};

enum { SURVEY_STATE, SURVEY_LEAST, SURVEY_GREATEST, SURVEY_TURNS, SURVEY_SPECTRUM };

static inline double *survey_list(double *survey, size_t dimension, size_t which) {
  return survey + SURVEY_LISTS + which * dimension;
}

size_t survey_multiplier_count(const Shooting *shooting);
size_t survey_point_count(const Shooting *shooting);
size_t survey_size(const Shooting *shooting);

/* Of the latest evaluation. False if the multipliers cannot be found. */
bool survey_take(Shooting *shooting, double *survey);

#endif
