/* The sampled search: descents from starts spread over the box, its faces, and the orders of
 * magnitude near its lower corner, where populations have their thresholds. */
#include "core/expr/series.h"
#include "core/roots/search.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { STARTS_PER_UNKNOWN = 64, MOST_STARTS = 1024, LEAST_STARTS = 16 };

/* Distances, as shares of a point's own size or near zero of SMALLEST times the scale: two points
 * are the same; may be one multiple root; a point has converged; its surroundings are probed. */
static const double SAME = 1e-7, CLOSE = 2e-2, CONVERGED = 1e-10, PROBE = 1e-2, SMALLEST = 1e-6;

/* At a root, the residual is at most this share of what it is in the surroundings. */
static const double DIP = 1e-6;

typedef struct {
  Search *search;
  Descent descent;
  size_t size, continuum; /* the place in the list of the one root for all curves, plus 1 */
  double *x, *y, *here, *around;
  Interval *region;
} Sampler;

static double own_size(const Sampler *s, const double *x, size_t j) {
  return greater(fabs(x[j]), SMALLEST * s->search->problem->scales[j]);
}

static double distance(const Sampler *s, const double *a, const double *b) {
  double most = 0;
  for (size_t j = 0; j < s->size; j++)
    most = greater(most, fabs(a[j] - b[j]) / own_size(s, a, j));
  return most;
}

static bool is_known(void *context, const double *x) {
  const Sampler *s = context;
  for (size_t i = 0; i < s->search->roots->list.count; i++)
    if (distance(s, search_root(s->search, i)->point, x) < SAME)
      return true;
  return false;
}

static void keep_sizes(Sampler *s, const double *x, double *sizes) {
  const double *f = descent_residual(&s->descent, x);
  for (size_t i = 0; i < s->size; i++)
    sizes[i] = fmax(sizes[i], fabs(f[i]));
}

/* Whether the residual at x is far below that nearby, which a pole, a jump and a dip all fail. */
static bool is_root(Sampler *s, double *x) {
  const RootProblem *problem = s->search->problem;
  memset(s->here, 0, 2 * s->size * sizeof *s->here);
  if (!dense_is_finite(descent_residual(&s->descent, x), s->size))
    return false;
  keep_sizes(s, x, s->here);
  bool converged = true;
  for (size_t j = 0; j < s->size; j++) {
    double centre = x[j], reach = PROBE * (centre == 0 ? problem->scales[j] : own_size(s, x, j));
    converged =
        converged && fabs(s->descent.step[j]) * problem->scales[j] < CONVERGED / PROBE * reach;
    for (int side = -1; side <= 1; side += 2) {
      x[j] = interval_clamp(problem->box[j], centre + side * reach);
      keep_sizes(s, x, s->around);
    }
    x[j] = centre;
  }
  for (size_t i = 0; i < s->size; i++)
    if (s->here[i] > (converged ? PROBE : DIP) * s->around[i])
      return false;
  return true;
}

static bool reaches_root(Sampler *s, double *x) {
  const RootProblem *problem = s->search->problem;
  if (!descend(&s->descent, problem->box, problem->scales, x))
    return false;
  for (size_t j = 0; j < s->size; j++)
    if (fabs(x[j]) < SAME * SMALLEST * problem->scales[j])
      x[j] = interval_clamp(problem->box[j], 0);
  return is_root(s, x);
}

/* Whether starts near a root lead to other roots about as near. */
static bool is_on_curve(Sampler *s) {
  const RootProblem *problem = s->search->problem;
  double *start = memory_new(s->size, sizeof *start), reach = 2 * PROBE;
  bool on = true;
  for (size_t k = 0; on && k < 2; k++, reach /= 4) {
    for (size_t j = 0; j < s->size; j++) {
      double offset = reach * (0.3 + spread_sample(k, j)) * problem->scales[j] * (j % 2 ? -1 : 1);
      start[j] = s->x[j] + (interval_has(problem->box[j], s->x[j] + offset) ? offset : -offset);
    }
    on = reaches_root(s, start);
    double moved = 0;
    for (size_t j = 0; j < s->size; j++)
      moved = greater(moved, fabs(start[j] - s->x[j]) / problem->scales[j]);
    on = on && moved > reach / 20 && moved < 3 * reach;
  }
  free(start);
  return on;
}

/* Points at which descents stall near a multiple root have no ridge of the residual between them.
 */
static bool is_same_root(Sampler *s, const double *other) {
  static const double RIDGE = 8, NOISE = 1e-9;
  if (distance(s, other, s->x) > CLOSE)
    return false;
  is_root(s, s->x);
  keep_sizes(s, other, s->here);
  for (size_t j = 0; j < s->size; j++)
    s->y[j] = other[j] + 0.382 * (s->x[j] - other[j]);
  const double *f = descent_residual(&s->descent, s->y);
  for (size_t i = 0; i < s->size; i++)
    if (!(fabs(f[i]) <= RIDGE * s->here[i] + NOISE * s->around[i]))
      return false;
  return true;
}

static void stretch(const Sampler *s, Root *root) {
  for (size_t j = 0; j < s->size; j++)
    root->region[j] = interval_hull(root->region[j], interval_point(s->x[j]));
}

static void record(Sampler *s) {
  Search *search = s->search;
  for (size_t j = 0; j < s->size; j++)
    s->region[j] = interval_point(s->x[j]);
  if (search->whole && newton_prove(search->whole, s->region) == PROOF_OF_ONE) {
    search_add(search, NULL, ROOT_PROVEN, s->x, s->region)->alone = true;
    return;
  }
  for (size_t i = 0; i < search->roots->list.count; i++) {
    Root *root = search_root(search, i);
    if (root->kind == ROOT_UNPROVEN && is_same_root(s, root->point)) {
      stretch(s, root);
      return;
    }
  }
  bool on_curve = is_on_curve(s);
  if (on_curve && s->continuum) {
    stretch(s, search_root(search, s->continuum - 1));
    return;
  }
  search_add(search, NULL, on_curve ? ROOT_CONTINUUM : ROOT_UNPROVEN, s->x, s->region);
  s->continuum = on_curve ? search->roots->list.count : s->continuum;
}

/* The first start is the point nearest to zero. Of each four others, two are anywhere, one is near
 * that point, and one shares some coordinates with it. */
static void place_start(Sampler *s, size_t index) {
  for (size_t j = 0; j < s->size; j++) {
    Interval side = s->search->problem->box[j];
    double base = interval_clamp(side, 0),
           x = side.lo + spread_sample(index, j) * interval_width(side);
    double chance = spread_sample(index, j + s->size);
    if (index == 0 || (index % 4 == 1 && s->size > 1 && chance < 0.5))
      x = base;
    else if (index % 4 == 3)
      x = base + (x - base) * pow(SMALLEST, chance * chance);
    s->x[j] = x;
  }
}

void search_sample(Search *search) {
  const RootProblem *problem = search->problem;
  size_t n = problem->size;
  Node *slopes = memory_new(n * n, sizeof *slopes);
  expr_jacobian(problem->graph, problem->equations, n, problem->inputs, n, slopes);
  Tape *residual =
      tape_new(problem->graph, problem->inputs, problem->input_count, problem->equations, n);
  Tape *jacobian = tape_new(problem->graph, problem->inputs, problem->input_count, slopes, n * n);
  Sampler s = {search, descent_new(residual, jacobian, n, problem->values), n,
               .x = memory_new(4 * n, sizeof(double)), .region = memory_new(n, sizeof(Interval))};
  s.y = s.x + n;
  s.here = s.y + n;
  s.around = s.here + n;
  s.descent.context = &s;
  for (size_t i = 0; i < STARTS_PER_UNKNOWN * n && i < MOST_STARTS; i++) {
    bool spent = (double)(s.descent.iterations * n * n * n) > 2 * problem->budget;
    if ((spent && i >= LEAST_STARTS) || interrupt_pending() || graph_fault(problem->graph))
      break;
    place_start(&s, i);
    s.descent.is_known = is_known;
    bool found = reaches_root(&s, s.x) && !is_known(&s, s.x);
    s.descent.is_known = NULL;
    if (found)
      record(&s);
  }
  descent_clear(&s.descent);
  free(s.region);
  free(s.x);
  free(slopes);
}
