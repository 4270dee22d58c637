#include "core/continuation/scan.h"

#include <gsl/gsl_errno.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_SAMPLES = 500, MOST_ROOT_ITERATIONS = 60 };

/* Halving an arc divides the error of its cubic by this. */
static const double CUBIC_GAIN = 16;

/* In tolerances: no shorter arc is halved. */
static const double SHORTEST_ARC = 100;

/* The midpoint of a sound arc lies within this share of its length from the cubic. */
static const double LARGEST_MISS = 0.05;

/* A point whose determinant is a smaller share of its neighbours' is too near a branch point. */
static const double LEAST_REGULARITY = 0.05;

/* Shares of a test's size at the ends of a step: above the first, a root is really a jump. */
static const double JUMP_SHARE = 1e-3, SETTLED_SHARE = 1e-6;

/* A test dips where it falls below this share of its values at both ends of an arc. */
static const double DIP = 0.5;

void scan_init(Scan *scan, Corrector *corrector) {
  *scan = (Scan){.corrector = corrector,
                 .signs = memory_new(corrector->test_count, 1),
                 .floors = memory_new(corrector->test_count, sizeof(double)),
                 .solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent)};
}

void scan_clear(Scan *scan) {
  for (size_t i = 0; i < scan->pool.count; i++)
    free(((Sample **)scan->pool.items)[i]);
  buffer_clear(&scan->pool);
  buffer_clear(&scan->zeros);
  gsl_root_fsolver_free(scan->solver);
  free(scan->signs);
  free(scan->floors);
}

static Sample *borrow_sample(Scan *scan) {
  if (scan->used == scan->pool.count)
    *(Sample **)buffer_push(&scan->pool, 1, sizeof(Sample *)) = sample_new(scan->corrector);
  return ((Sample **)scan->pool.items)[scan->used++];
}

bool test_is_limit(const Corrector *corrector, size_t test) {
  size_t own = corrector->problem->test_count;
  return test < own ? test >= own - corrector->problem->limit_count
                    : test == own + TEST_LOW || test == own + TEST_HIGH;
}

static double noise_of(const Scan *scan, const Sample *sample, size_t test) {
  return sample->noise[test] + scan->floors[test];
}

bool scan_is_clear(const Scan *scan, const Sample *sample, size_t test) {
  return fabs(sample->tests[test]) > noise_of(scan, sample, test);
}

void scan_take_sign(Scan *scan, const Sample *sample, size_t test) {
  int sign = sample->tests[test] > 0 ? 1 : -1;
  scan->signs[test] = (signed char)(scan_is_clear(scan, sample, test) ? sign : 0);
}

void scan_tolerate(Scan *scan) {
  scan->floors[scan->rough_test] = 4 * fmax(scan->floors[scan->rough_test], scan->roughness);
}

/* Whether a test has reached zero by the sample b. */
static bool has_vanished(const Scan *scan, const Sample *b, size_t test) {
  bool limit = test_is_limit(scan->corrector, test);
  if (limit && b->tests[test] < 0 && scan_is_clear(scan, b, test))
    return true;
  if (limit && (noise_of(scan, b, test) > 0 || scan->signs[test] < 0))
    return false; /* the curve may only touch it, or have started a rounding error beyond it */
  if (test == scan->corrector->problem->test_count + TEST_TURN && !scan_is_clear(scan, b, test))
    return false; /* the parameter may only pause */
  return scan->signs[test] != 0 && scan->signs[test] * b->tests[test] <= 0;
}

/* Whether the ends of an arc may miss zeros of a test, to judge by how far it bends from the line
 * through the neighbour and the near end. A convex dip cannot reach zero unless that line does. */
static bool may_hide_zeros(Scan *scan, size_t test, const Sample *near, const Sample *far,
                           const Sample *neighbour, double ratio) {
  double from = near->tests[test], to = far->tests[test];
  double line = from + ratio * (from - neighbour->tests[test]), bend = fabs(to - line);
  double noise = fmax(noise_of(scan, near, test), noise_of(scan, far, test));
  if (!(bend > 4 * (1 + ratio) * noise) || fmax(fabs(from), fabs(to)) <= noise)
    return false;
  bool crosses = from * to <= 0, monotone = 2 * bend < fabs(to - from);
  if (crosses ? monotone : line * from > 0 && (monotone || bend < fmin(fabs(from), fabs(to))))
    return false;
  scan->rough_test = test;
  scan->roughness = bend;
  return true;
}

static bool is_suspect(Scan *scan, const Sample *a, const Sample *b, double length) {
  Neighbour side = scan->behind;
  if (!side.sample)
    return true;
  size_t own = scan->corrector->problem->test_count;
  /* The problem's tests vanish at turns and branch points too, and are smoother there. */
  for (size_t k = 0; k < scan->corrector->test_count; k++)
    if (k != own + TEST_TURN && k != own + TEST_BRANCH &&
        may_hide_zeros(scan, k, side.ahead ? b : a, side.ahead ? a : b, side.sample,
                       length / side.distance))
      return true;
  return false;
}

static bool holds_zero(const Scan *scan, const Sample *a, const Sample *b) {
  for (size_t k = 0; k < scan->corrector->test_count; k++)
    if (has_vanished(scan, b, k) && a->tests[k] * b->tests[k] < 0)
      return true;
  return false;
}

typedef struct {
  Scan *scan;
  const Sample *a, *b;
  Sample *trial;
  size_t test;
  double fraction; /* of the trial */
} RootSearch;

static double test_on_cubic(double fraction, void *context) {
  RootSearch *search = context;
  Corrector *corrector = search->scan->corrector;
  search->fraction = fraction;
  if (fraction <= 0 || fraction >= 1) {
    sample_copy(corrector, search->trial, fraction <= 0 ? search->a : search->b);
    return search->trial->tests[search->test];
  }
  corrector_interpolate(corrector, search->a, search->b, fraction, search->trial);
  if (corrector_measure(corrector, search->trial))
    return search->trial->tests[search->test];
  search->fraction = NAN;
  return NAN;
}

/* Leaves the root in the trial, or else the last point tried before the test became undefined. */
static void find_root(RootSearch *search, double length, double size) {
  gsl_root_fsolver *solver = search->scan->solver;
  gsl_function function = {test_on_cubic, search};
  double width = search->scan->corrector->problem->tolerance / (10 * length), root = 0;
  int status = solver ? gsl_root_fsolver_set(solver, &function, 0, 1) : GSL_ENOMEM;
  for (int k = 0; !status && k < MOST_ROOT_ITERATIONS; k++) {
    double previous = root;
    status = gsl_root_fsolver_iterate(solver);
    root = status ? root : gsl_root_fsolver_root(solver);
    bool small = fabs(search->trial->tests[search->test]) <= SETTLED_SHARE * size;
    if (gsl_root_fsolver_x_upper(solver) - gsl_root_fsolver_x_lower(solver) <= width ||
        (small && k > 0 && fabs(root - previous) <= width))
      break;
  }
  if (search->fraction != root && isnan(test_on_cubic(root, search)))
    test_on_cubic(0, search);
}

/* A zero of another test in this arc that is this test's too, as for a complex pair. */
static const Zero *shared_zero(const Scan *scan, size_t first, size_t test, double change) {
  const Zero *zeros = scan->zeros.items;
  double tolerance = scan->corrector->problem->tolerance;
  for (size_t i = first; i < scan->zeros.count; i++)
    if (fabs(zeros[i].sample->tests[test]) <= tolerance * change)
      return &zeros[i];
  return NULL;
}

static Zero locate(Scan *scan, const Sample *a, const Sample *b, double length, size_t test,
                   size_t first) {
  double from = a->tests[test], to = b->tests[test];
  if (!(from * to < 0))
    return to == 0 ? (Zero){b, test, scan->position + length, false}
                   : (Zero){a, test, scan->position, false};
  const Zero *shared = shared_zero(scan, first, test, fabs(to - from) / length);
  if (shared)
    return (Zero){shared->sample, test, shared->position, false};
  RootSearch search = {scan, a, b, borrow_sample(scan), test, NAN};
  find_root(&search, length, fmax(fabs(from), fabs(to)));
  double size = fmax(fabs(scan->first->tests[test]), fabs(scan->last->tests[test]));
  bool jump = scan_is_clear(scan, search.trial, test) &&
              fabs(search.trial->tests[test]) > JUMP_SHARE * size;
  return (Zero){search.trial, test, scan->position + search.fraction * length, jump};
}

static void add_zero(Scan *scan, size_t first, Zero zero) {
  Zero *slot = buffer_push(&scan->zeros, 1, sizeof zero), *zeros = scan->zeros.items;
  for (; slot > zeros + first && slot[-1].position > zero.position; slot--)
    slot[0] = slot[-1];
  *slot = zero;
}

/* Whether a test that keeps its sign from a to b dips at the zero of another, as happens where
 * two eigenvalues meet. */
static bool dips_at(const Scan *scan, const Sample *a, const Sample *b, const Zero *zero) {
  size_t own = scan->corrector->problem->test_count;
  for (size_t k = 0; zero->test < own && k < own; k++)
    if (a->tests[k] * b->tests[k] > 0 && scan_is_clear(scan, a, k) && scan_is_clear(scan, b, k) &&
        fmax(zero->sample->tests[k] / a->tests[k], zero->sample->tests[k] / b->tests[k]) < DIP)
      return true;
  return false;
}

/* Lists an arc's zeros and moves on to its end. Unless `trusted`, it may find that the arc hides
 * more, and then changes nothing. */
static bool pass_arc(Scan *scan, const Sample *a, const Sample *b, double length, bool trusted) {
  size_t first = scan->zeros.count, count = scan->corrector->test_count;
  for (size_t k = 0; k < count; k++)
    if (has_vanished(scan, b, k))
      add_zero(scan, first, locate(scan, a, b, length, k, first));
  for (size_t i = first; !trusted && i < scan->zeros.count; i++)
    if (dips_at(scan, a, b, (Zero *)scan->zeros.items + i)) {
      scan->zeros.count = first;
      return false;
    }
  for (size_t k = 0; k < count; k++)
    if (has_vanished(scan, b, k) || isnan(b->tests[k]) || scan_is_clear(scan, b, k))
      scan_take_sign(scan, b, k);
  scan->behind = (Neighbour){a, length, false};
  scan->position += length;
  return true;
}

/* Finds a point inside an arc, and tells whether the cubics of the two halves are `exact`.
 * The fractions avoid the middle, where symmetry could hide an error or put a singular point. */
static bool split(Scan *scan, const Sample *a, const Sample *b, double length, Sample *middle,
                  bool *exact) {
  static const double FRACTIONS[] = {0.48, 0.61, 0.37};
  enum { TRIES = sizeof FRACTIONS / sizeof *FRACTIONS };
  Corrector *c = scan->corrector;
  Sample *guess = borrow_sample(scan);
  scan->used--;
  for (size_t k = 0; k < TRIES; k++) {
    corrector_interpolate(c, a, b, FRACTIONS[k], middle);
    if (*exact && corrector_measure(c, middle))
      return true;
    sample_copy(c, guess, middle);
    if (*exact || !corrector_solve(c, middle, (Correction){.reach = LARGEST_MISS * length}))
      continue;
    double least = fmin(a->log_determinant, b->log_determinant) + log(LEAST_REGULARITY);
    if (k + 1 < TRIES && middle->log_determinant < least)
      continue;
    double miss = fmax(scaled_distance(c, guess->u, middle->u),
                       scaled_distance(c, guess->tangent, middle->tangent) * length / 4);
    double error = 4 * fmax(middle->error, fmax(a->error, b->error));
    *exact = miss <= fmax(c->problem->tolerance, CUBIC_GAIN * error);
    return *exact || miss <= 2 * LARGEST_MISS * length;
  }
  return false;
}

const Sample *scan_between(Scan *scan, const Sample *a, const Sample *b) {
  Sample *middle = borrow_sample(scan);
  bool exact = false;
  double length = scaled_distance(scan->corrector, a->u, b->u);
  return length > 0 && split(scan, a, b, length, middle, &exact) ? middle : NULL;
}

static ScanStatus scan_arc(Scan *scan, const Sample *a, const Sample *b, bool exact) {
  Corrector *c = scan->corrector;
  double length = scaled_distance(c, a->u, b->u);
  bool shortest = length < SHORTEST_ARC * c->problem->tolerance;
  bool plain = shortest || !((!exact && holds_zero(scan, a, b)) || is_suspect(scan, a, b, length));
  if (plain && pass_arc(scan, a, b, length, shortest))
    return SCAN_DONE;
  if (scan->used >= MOST_SAMPLES)
    return SCAN_CROWDED;
  Sample *middle = borrow_sample(scan);
  if (!split(scan, a, b, length, middle, &exact))
    return SCAN_BROKEN;
  if (!scan->behind.sample || scan->behind.ahead)
    scan->behind = (Neighbour){b, scaled_distance(c, middle->u, b->u), true};
  ScanStatus status = scan_arc(scan, a, middle, exact);
  return status == SCAN_DONE ? scan_arc(scan, middle, b, exact) : status;
}

ScanStatus scan_step(Scan *scan, const Sample *a, const Sample *b, bool trusted) {
  scan->used = scan->zeros.count = 0;
  scan->position = 0;
  scan->first = a;
  scan->last = b;
  if (!trusted)
    return scan_arc(scan, a, b, false);
  pass_arc(scan, a, b, scaled_distance(scan->corrector, a->u, b->u), true);
  return SCAN_DONE;
}
