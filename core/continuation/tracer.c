#include "core/continuation/tracer.h"

#include "core/base/interrupt.h"
#include "core/continuation/waypoints.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* How far the tangent should turn in a step, and how far it may. In radians. */
static const double USUAL_TURN = 0.1, LARGEST_TURN = 0.25;

static const double GROWTH = 2.5, SHRINKAGE = 0.4;

/* The cubic of a step predicts so many of its lengths ahead. */
static const double SIGHT = 20;

static const double SHORTEST_STEP = 30; /* in tolerances */

/* A step that leaves a smaller share of the determinant has ended too near a branch point. */
static const double LEAST_REGULARITY = 0.02;

/* A test that cannot be resolved within so short a step is taken to be noise. */
static const double SHORTEST_CROWDED_STEP = 1e-3;

/* A positive parameter may span decades, so no step changes it by more than this share of its
 * value. If its range starts at 0, the share is of no less than NEAR_ZERO times the range. */
static const double LARGEST_SHARE = 0.4, NEAR_ZERO = 1e-3;

/* From a branch point, the other curve may lie this many steps to the side of the guess. */
static const double SIDEWAYS = 1e3;

/* A stall within this share of the range from its end is the end of the range. */
static const double NEAR_END = 1e-7;

struct Tracer {
  TracerOptions options;
  Corrector corrector;
  Scan scan;
  Sample *here, *next, *before;
  Neighbour behind;
  double *bend, *twist; /* the tangent's first two derivatives, from the cubic of the last step, */
  double sight;         /* and the longest step for which they are worth using */
  double *drift;        /* how far such cubics miss, over `cubic_error`; 0 if unknown */
  double arc;           /* of the last step; 0 if the curve has been renewed since */
  double *marks;        /* the span's, after the two ends of the range */
  bool *no_landing;     /* for each of those: a step that ended on it has failed */
  signed char *signs;   /* the scan's at `here` */
  double step;
  double miss; /* the error of the last prediction, over the fourth power of its length */
  size_t steps, limit;
  bool singular, in_doubt;
  Buffer waypoints;
};

Tracer *tracer_new(Problem *problem, const TracerOptions *options) {
  Tracer *t = memory_new(1, sizeof *t);
  Span span = options->span;
  t->options = *options;
  t->marks = memory_new(span.mark_count + 2, sizeof *t->marks);
  t->marks[0] = span.low;
  t->marks[1] = span.high;
  for (size_t k = 0; k < span.mark_count; k++)
    t->marks[k + 2] = span.marks[k];
  span.marks = t->marks + 2;
  t->options.span = span;
  corrector_init(&t->corrector, problem, span);
  scan_init(&t->scan, &t->corrector);
  t->here = sample_new(&t->corrector);
  t->next = sample_new(&t->corrector);
  t->before = sample_new(&t->corrector);
  t->bend = memory_new(problem->size, sizeof *t->bend);
  t->twist = memory_new(problem->size, sizeof *t->twist);
  t->drift = memory_new(problem->size, sizeof *t->drift);
  t->no_landing = memory_new(span.mark_count + 2, sizeof *t->no_landing);
  t->signs = memory_new(t->corrector.test_count, 1);
  t->step = options->first_step;
  return t;
}

void tracer_free(Tracer *t) {
  if (!t)
    return;
  scan_clear(&t->scan);
  corrector_clear(&t->corrector);
  buffer_clear(&t->waypoints);
  free(t->here);
  free(t->next);
  free(t->before);
  free(t->bend);
  free(t->twist);
  free(t->drift);
  free(t->marks);
  free(t->no_landing);
  free(t->signs);
  free(t);
}

const Waypoint *tracer_waypoints(const Tracer *t, size_t *count) {
  *count = t->waypoints.count;
  return t->waypoints.items;
}

const Corrector *tracer_corrector(const Tracer *t) { return &t->corrector; }

const Sample *tracer_here(const Tracer *t) { return t->here; }

size_t tracer_limit(const Tracer *t) { return t->limit; }

bool tracer_in_doubt(const Tracer *t) { return t->in_doubt; }

static size_t own_test(const Tracer *t, size_t which) {
  return t->corrector.problem->test_count + which;
}

static TracerStatus failure(const Tracer *t) {
  return t->corrector.undefined ? TRACER_UNDEFINED : TRACER_STALLED;
}

/* Corrects the first guess: at its own parameter if possible, which it is not at a fold. */
static bool find_first_point(Tracer *t) {
  Corrector *c = &t->corrector;
  Sample *here = t->here;
  sample_copy(c, t->next, here);
  if (corrector_solve(c, here, (Correction){1, .hold_parameter = true, .patient = true}))
    return true;
  sample_copy(c, here, t->next);
  return corrector_find_tangent(c, here) &&
         corrector_solve(c, here, (Correction){1, .patient = true});
}

TracerStatus tracer_start(Tracer *t, const double *u, const double *direction, bool singular) {
  Corrector *c = &t->corrector;
  Sample *here = t->here;
  memcpy(here->u, u, c->size * sizeof *u);
  here->tangent[c->size - 1] = 1;
  if (direction)
    memcpy(here->tangent, direction, c->size * sizeof *direction);
  if (c->problem->settle)
    c->problem->settle(c->problem, here->u, here->tangent);
  corrector_rescale(c, here->u);
  scaled_normalize(c, here->tangent);
  t->singular = singular && direction;
  bool found = t->singular ? corrector_measure(c, here)
               : direction ? corrector_solve(c, here, (Correction){1, .patient = true})
                           : find_first_point(t);
  if (!found)
    return failure(t);
  for (size_t k = 0; k < c->test_count; k++)
    scan_take_sign(&t->scan, here, k);
  *(Waypoint *)buffer_push(&t->waypoints, 1, sizeof(Waypoint)) = (Waypoint){here, NULL, 0};
  return TRACER_GOING;
}

/* Lets the problem renew itself, and takes the scales and the determinant of `here` as units. */
static bool prepare(Tracer *t) {
  Corrector *c = &t->corrector;
  Sample *here = t->here;
  size_t branch = own_test(t, TEST_BRANCH);
  bool changed =
      !t->singular && c->problem->settle && c->problem->settle(c->problem, here->u, here->tangent);
  for (size_t i = 0; i < c->size; i++)
    here->log_determinant -= log(c->scales[i]);
  corrector_rescale(c, here->u);
  for (size_t i = 0; i < c->size; i++)
    here->log_determinant += log(c->scales[i]);
  double stretch = scaled_normalize(c, here->tangent);
  t->behind.distance *= stretch;
  for (size_t i = 0; i < c->size; i++) {
    t->bend[i] /= stretch * stretch;
    t->twist[i] /= stretch * stretch * stretch;
    t->drift[i] = changed ? 0 : t->drift[i] / (stretch * stretch * stretch * stretch);
  }
  t->arc = changed ? 0 : t->arc * stretch;
  if (changed) {
    double value = here->u[c->size - 1];
    if (!corrector_solve(c, here, (Correction){t->options.max_step, .patient = true}))
      return false;
    scan_take_sign(&t->scan, here, branch);
    /* The correction must not carry the point back over a mark that it has landed on. */
    for (size_t k = 0; k < c->span.mark_count; k++)
      if (value == c->span.marks[k])
        here->tests[own_test(t, TEST_MARKS + k)] = 0;
  }
  c->log_reference = here->log_determinant;
  here->tests[branch] = copysign(here->tests[branch] != 0, here->tests[branch]);
  memcpy(t->signs, t->scan.signs, c->test_count);
  return true;
}

static void limit_step(Tracer *t) {
  const Span *span = &t->options.span;
  size_t last = t->corrector.size - 1;
  t->step = fmin(t->step, t->options.max_step);
  if (span->low >= 0) {
    double least = span->low > 0 ? span->low : NEAR_ZERO * span->high;
    double longest = LARGEST_SHARE * fmax(t->here->u[last], least) / fabs(t->here->tangent[last]);
    t->step = fmin(t->step, fmax(longest, sqrt(t->corrector.problem->tolerance)));
  }
}

/* The first mark or end of the range within about one step, or SIZE_MAX. Sets the way to it. */
static size_t find_landing(const Tracer *t, double *length) {
  static const double STRETCH = 1.2; /* so that no sliver of a step is left */
  size_t last = t->corrector.size - 1, landing = SIZE_MAX;
  double nearest = STRETCH * *length, least = sqrt(t->corrector.problem->tolerance);
  for (size_t k = 0; !t->singular && k < t->options.span.mark_count + 2; k++) {
    double way = (t->marks[k] - t->here->u[last]) / t->here->tangent[last];
    if (!t->no_landing[k] && way > (k < 2 ? 0 : least) && way <= nearest) {
      *length = nearest = way;
      landing = k;
    }
  }
  return landing;
}

/* The error of Hermite's cubic so far beyond its step, for a fourth Taylor coefficient of 1. */
static double cubic_error(const Tracer *t, double length) {
  return length * (length + t->arc) * length * (length + t->arc);
}

static double on_cubic(const Tracer *t, size_t i, double length) {
  double s = length <= t->sight ? length : 0;
  return t->here->u[i] +
         length * (t->here->tangent[i] + s * t->bend[i] / 2 + s * s * t->twist[i] / 6);
}

static void predict(Tracer *t, double length) {
  double s = length <= t->sight ? length : 0;
  for (size_t i = 0; i < t->corrector.size; i++) {
    double tangent = t->here->tangent[i], bend = s * t->bend[i], twist = s * s * t->twist[i];
    t->next->u[i] = on_cubic(t, i, length) + t->drift[i] * cubic_error(t, s);
    t->next->tangent[i] = tangent + bend + twist / 2;
  }
  scaled_normalize(&t->corrector, t->next->tangent);
}

/* The largest angle between the chord of the step and its tangents, doubled. */
static double turning(const Tracer *t) {
  const Corrector *c = &t->corrector;
  double chord = scaled_distance(c, t->here->u, t->next->u), from = 0, to = 0;
  if (chord < sqrt(c->problem->tolerance) / 100)
    return scaled_distance(c, t->here->tangent, t->next->tangent);
  for (size_t i = 0; i < c->size; i++) {
    double along = (t->next->u[i] - t->here->u[i]) / chord;
    from += pow((along - t->here->tangent[i]) / c->scales[i], 2);
    to += pow((along - t->next->tangent[i]) / c->scales[i], 2);
  }
  return 2 * sqrt(fmax(from, to));
}

/* The first step from a branch point. Tests that vanish at that point are not found again. */
static bool leave_branch_point(Tracer *t, double length) {
  static const double STRAY = 1e-7, VANISHING = 0.01;
  Corrector *c = &t->corrector;
  Sample *here = t->here, *next = t->next;
  predict(t, length);
  if (!corrector_solve(c, next, (Correction){SIDEWAYS * length, .patient = true}) ||
      scaled_distance(c, here->u, next->u) > fmax(t->options.max_step, 2 * length))
    return false;
  for (size_t i = 0; i + 1 < c->size; i++)
    if (fabs(next->u[i]) < STRAY * length * c->scales[i])
      next->u[i] = 0;
  if (!corrector_solve(c, next, (Correction){.reach = length}))
    return false;
  double chord = scaled_distance(c, here->u, next->u);
  for (size_t i = 0; i < c->size; i++)
    here->tangent[i] = 2 * (next->u[i] - here->u[i]) / chord - next->tangent[i];
  scaled_normalize(c, here->tangent);
  for (size_t k = 0; k < c->test_count; k++)
    if (k == own_test(t, TEST_TURN) || k == own_test(t, TEST_BRANCH) ||
        fabs(here->tests[k]) < VANISHING * fabs(next->tests[k])) {
      here->tests[k] = 0;
      t->signs[k] = 0;
    }
  return true;
}

/* Predicts and corrects `next`. Sketches may fail where exact evaluations do not. */
static bool find_next(Tracer *t, double length, size_t landing, bool may_sketch) {
  Corrector *c = &t->corrector;
  double power = pow(length, 4), reach = LARGEST_TURN * length;
  Correction how = {reach, .hold_parameter = landing != SIZE_MAX};
  how.expected = may_sketch && c->problem->sketch ? fmin(t->miss * power, reach * reach) : 0;
  for (;; how.expected = 0) {
    predict(t, length);
    if (landing != SIZE_MAX)
      t->next->u[c->size - 1] = t->marks[landing];
    if (corrector_solve(c, t->next, how))
      break;
    if (how.expected == 0)
      return false;
  }
  t->miss = c->first_update / power;
  return true;
}

/* Finds `next`, and the zeros on the way. */
static bool try_step(Tracer *t, double length, size_t landing, bool first_try) {
  Corrector *c = &t->corrector;
  if (t->singular) {
    if (!leave_branch_point(t, length))
      return false;
  } else {
    if (!find_next(t, length, landing, first_try) || !(turning(t) <= LARGEST_TURN))
      return false;
    bool near_singular = fabs(t->next->tests[own_test(t, TEST_BRANCH)]) < LEAST_REGULARITY;
    if (near_singular && (first_try || landing != SIZE_MAX))
      return false;
  }
  for (;;) {
    memcpy(t->scan.signs, t->signs, c->test_count);
    t->scan.behind = t->behind;
    ScanStatus status = scan_step(&t->scan, t->here, t->next, t->singular);
    if (status != SCAN_CROWDED || length > SHORTEST_CROWDED_STEP || !(t->scan.roughness > 0))
      return status == SCAN_DONE;
    scan_tolerate(&t->scan);
    t->scan.roughness = 0;
    t->in_doubt = true;
  }
}

/* A zero at the very start or end of a curve changes no sign, but is a zero all the same. */
static void add_edge_zeros(Tracer *t) {
  Scan *scan = &t->scan;
  bool at_start = t->steps == 0 && !t->singular;
  bool at_end = t->next->tests[own_test(t, TEST_LOW)] * t->next->tests[own_test(t, TEST_HIGH)] == 0;
  for (size_t k = 0; (at_start || at_end) && k <= own_test(t, TEST_TURN); k++) {
    bool before = scan_is_clear(scan, t->here, k), after = scan_is_clear(scan, t->next, k);
    if (test_is_limit(&t->corrector, k) || isnan(t->here->tests[k] + t->next->tests[k]))
      continue;
    if (at_end && before && !after && scan->signs[k] != 0)
      *(Zero *)buffer_push(&scan->zeros, 1, sizeof(Zero)) =
          (Zero){t->next, k, scan->position, false};
    if (at_start && !before && after) {
      buffer_push(&scan->zeros, 1, sizeof(Zero));
      Zero *zeros = scan->zeros.items;
      memmove(zeros + 1, zeros, (scan->zeros.count - 1) * sizeof *zeros);
      zeros[0] = (Zero){t->here, k, 0, false};
    }
  }
}

/* Takes the derivatives at `next` of the cubic from `here`, for the next prediction. */
static void learn_shape(Tracer *t) {
  double arc = t->arc = scaled_arc(&t->corrector, t->here, t->next);
  t->sight = arc > sqrt(t->corrector.problem->tolerance) ? SIGHT * arc : 0;
  for (size_t i = 0; i < t->corrector.size; i++) {
    double sag = ((t->here->u[i] - t->next->u[i]) / arc + t->next->tangent[i]) / arc;
    double swing = (t->here->tangent[i] - t->next->tangent[i]) / arc;
    t->bend[i] = t->sight > 0 ? 6 * sag + 2 * swing : 0;
    t->twist[i] = t->sight > 0 ? (12 * sag + 6 * swing) / arc : 0;
  }
}

/* The next cubic will miss much as this one did. No correction would ever remove a part along the
 * curve, so that is left out. */
static void learn_drift(Tracer *t, double length, bool landed) {
  bool telling = t->arc > 0 && length <= t->sight && !landed && !t->singular;
  for (size_t i = 0; i < t->corrector.size; i++)
    t->drift[i] = telling ? (t->next->u[i] - on_cubic(t, i, length)) / cubic_error(t, length) : 0;
  double along = scaled_dot(&t->corrector, t->drift, t->next->tangent);
  for (size_t i = 0; i < t->corrector.size; i++)
    t->drift[i] -= along * t->next->tangent[i];
}

/* Moves on to `next`. The old samples stay as they are until the next step. */
static void advance(Tracer *t, double length) {
  Corrector *c = &t->corrector;
  double growth = fmin(GROWTH, USUAL_TURN / turning(t));
  t->step = length < t->step && growth > 1 ? fmax(t->step, length * growth) : length * growth;
  learn_shape(t);
  if (t->scan.behind.distance > 0) {
    sample_copy(c, t->before, t->scan.behind.sample);
    t->behind = (Neighbour){t->before, t->scan.behind.distance, false};
  }
  Sample *spare = t->here;
  t->here = t->next;
  t->next = spare;
  t->singular = false;
  t->steps++;
}

static bool is_leaving_range(const Tracer *t, double margin) {
  const double *tests = t->here->tests + own_test(t, 0);
  double noise = t->here->noise[own_test(t, TEST_TURN)];
  return !t->singular && ((tests[TEST_LOW] <= margin && tests[TEST_TURN] < -noise) ||
                          (tests[TEST_HIGH] <= margin && tests[TEST_TURN] > noise));
}

TracerStatus tracer_step(Tracer *t) {
  const Problem *problem = t->corrector.problem;
  t->waypoints.count = 0;
  if (is_leaving_range(t, 0))
    return TRACER_RANGE;
  if (t->steps >= t->options.max_steps)
    return TRACER_LENGTH;
  if (!prepare(t))
    return failure(t);
  limit_step(t);
  double length;
  size_t landing;
  for (bool first_try = true;; first_try = false) {
    length = t->step;
    landing = find_landing(t, &length);
    if (try_step(t, length, landing, first_try))
      break;
    memset(t->drift, 0, problem->size * sizeof *t->drift);
    if (landing == SIZE_MAX)
      t->step *= SHRINKAGE;
    else
      t->no_landing[landing] = true;
    if (t->step < SHORTEST_STEP * problem->tolerance || interrupt_pending())
      return is_leaving_range(t, NEAR_END) ? TRACER_RANGE : failure(t);
  }
  add_edge_zeros(t);
  size_t limit = waypoints_gather(&t->scan, &t->waypoints);
  learn_drift(t, length, landing != SIZE_MAX);
  advance(t, length);
  if (limit == SIZE_MAX)
    return TRACER_GOING;
  t->limit = limit - (problem->test_count - problem->limit_count);
  return limit < problem->test_count ? TRACER_LIMIT : TRACER_RANGE;
}
