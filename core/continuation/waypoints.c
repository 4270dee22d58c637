#include "core/continuation/waypoints.h"

#include <math.h>
#include <stdint.h>

/* Two of the problem's tests vanish together if their zeros lie within so many tolerances. */
static const double COINCIDENCE = 1e3;

/* What a zero is of, in rising order of how well it fixes a point where several meet. */
typedef enum { OF_MARK, OF_TURN, OF_LIMIT, OF_TEST, OF_BRANCH } Source;

static Source source_of(const Corrector *corrector, const Zero *zero) {
  size_t own = corrector->problem->test_count;
  if (test_is_limit(corrector, zero->test))
    return OF_LIMIT;
  if (zero->test < own || zero->test >= own + TEST_MARKS)
    return zero->test < own ? OF_TEST : OF_MARK;
  return zero->test == own + TEST_TURN ? OF_TURN : OF_BRANCH;
}

/* Whether the zero that follows a group belongs to it. Turns and branch points are known less
 * sharply than other zeros, since a test may only touch zero there. */
static bool joins(const Corrector *corrector, const Zero *group, size_t count) {
  const Zero *next = &group[count];
  double tolerance = corrector->problem->tolerance, radius = COINCIDENCE * tolerance;
  for (const Zero *zero = group; zero <= next; zero++) {
    Source source = source_of(corrector, zero);
    if (source == OF_TURN || source == OF_BRANCH)
      radius = sqrt(tolerance);
    if (zero < next && zero->test == next->test && source != OF_TEST)
      return false;
  }
  return next->position - next[-1].position <= radius;
}

static void add(Buffer *waypoints, Waypoint point) {
  if (point.sample)
    *(Waypoint *)buffer_push(waypoints, 1, sizeof point) = point;
}

size_t waypoints_gather(Scan *scan, Buffer *waypoints) {
  const Corrector *corrector = scan->corrector;
  const Zero *zeros = scan->zeros.items;
  size_t limit = SIZE_MAX;
  const Sample *latest = NULL;
  for (size_t first = 0, count; first < scan->zeros.count && limit == SIZE_MAX; first += count) {
    const Zero *best = &zeros[first];
    for (count = 1; first + count < scan->zeros.count && joins(corrector, &zeros[first], count);)
      count++;
    for (const Zero *zero = best; zero < &zeros[first + count]; zero++) {
      best = source_of(corrector, zero) > source_of(corrector, best) ? zero : best;
      if (limit == SIZE_MAX && test_is_limit(corrector, zero->test))
        limit = zero->test;
    }
    if (latest)
      add(waypoints, (Waypoint){scan_between(scan, latest, best->sample), NULL, 0});
    latest = best->sample;
    add(waypoints, (Waypoint){latest, &zeros[first], count});
  }
  if (limit == SIZE_MAX && latest != scan->last)
    add(waypoints, (Waypoint){scan->last, NULL, 0});
  return limit;
}
