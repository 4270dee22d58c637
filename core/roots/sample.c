/* The sampled search: descents from starts spread over the box, its faces, the orders of magnitude
 * near zero, where populations have their thresholds, and the gaps between the roots found. */
#include "core/expr/series.h"
#include "core/roots/search.h"

#include <stdlib.h>
#include <string.h>

enum { STARTS_PER_UNKNOWN = 64, MOST_STARTS = 1024, LEAST_STARTS = 9, MOST_PAIRED = 16 };

/* So many starts are tried after the last find, and more if finds were slow to come. */
enum { PATIENCE = 128 };

/* A coordinate's own size is at least this share of its scale. */
static const double SMALLEST = 1e-6;

/* Shares of that size: within which two points are the same; within which a descent has
 * converged; and at which the surroundings of a point are probed. */
static const double SAME = 1e-7, CONVERGED = 1e-10, PROBE = 1e-2;

/* Short of convergence, the residual of a root is at most this share of that around it. */
static const double DIP = 1e-6;

typedef struct {
  Search *search;
  const RootProblem *problem;
  Descent descent;
  size_t size, continuum; /* the place in the list of the one root for all curves, plus 1 */
  double *x, *y, *z, *scales, *here, *around;
  Interval *region;
} Sampler;

static double own_size(const Sampler *s, const double *x, size_t j) {
  return greater(fabs(x[j]), SMALLEST * s->problem->scales[j]);
}

static double distance(const Sampler *s, const double *a, const double *b) {
  double most = 0;
  for (size_t j = 0; j < s->size; j++)
    most = greater(most, fabs(a[j] - b[j]) / greater(fabs(a[j]), s->problem->scales[j]));
  return most;
}

static bool is_known(void *sampler, const double *x) {
  const Sampler *s = sampler;
  for (size_t i = 0; i < s->search->roots->list.count; i++) {
    const double *known = search_root(s->search, i)->point;
    if (search_root(s->search, i)->kind == ROOT_SINGULAR && distance(s, known, x) < SMALLEST)
      return true;
    size_t j = 0;
    while (j < s->size && fabs(x[j] - known[j]) < SAME * own_size(s, x, j))
      j++;
    if (j == s->size)
      return true;
  }
  return false;
}

/* Raises `sizes` to those of the residual at x. False if that is undefined. */
static bool keep_sizes(Sampler *s, const double *x, double *sizes) {
  const double *f = descent_residual(&s->descent, x);
  for (size_t i = 0; i < s->size; i++)
    sizes[i] = fmax(sizes[i], fabs(f[i]));
  return dense_is_finite(f, s->size);
}

/* Whether the residual at x is far below that nearby, which a pole, a jump and a dip all fail. */
static bool is_root(Sampler *s, double *x) {
  memset(s->here, 0, 2 * s->size * sizeof *s->here);
  if (!keep_sizes(s, x, s->here))
    return false;
  bool converged = true;
  for (size_t j = 0; j < s->size; j++) {
    double centre = x[j], size = own_size(s, x, j);
    size = size > fabs(centre) ? s->problem->scales[j] : size;
    converged = converged && fabs(s->descent.step[j]) * s->scales[j] < CONVERGED * size;
    for (int side = -1; side <= 1; side += 2) {
      x[j] = interval_clamp(s->problem->box[j], centre + side * PROBE * size);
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
  const RootProblem *problem = s->problem;
  for (size_t j = 0; j < s->size; j++)
    s->scales[j] = greater(problem->scales[j], fabs(x[j]));
  if (!descend(&s->descent, problem->box, s->scales, x))
    return false;
  for (size_t j = 0; j < s->size; j++)
    if (fabs(x[j]) < SAME * SMALLEST * problem->scales[j])
      x[j] = interval_clamp(problem->box[j], 0);
  return is_root(s, x);
}

/* Whether starts at two distances from the root x lead to other roots about as far. */
static bool is_on_curve(Sampler *s) {
  enum { DIRECTIONS = 3 };
  bool on = true;
  for (int round = 0; on && round < 2; round++) {
    double reach = round ? PROBE / 2 : 2 * PROBE;
    on = false;
    for (size_t k = 0; !on && k < DIRECTIONS; k++) {
      for (size_t j = 0; j < s->size; j++) {
        double share = spread_sample(k, j) - 0.5;
        double offset =
            reach * (share + copysign(0.5, share)) * greater(s->problem->scales[j], fabs(s->x[j]));
        s->y[j] = s->x[j] + (interval_has(s->problem->box[j], s->x[j] + offset) ? offset : -offset);
      }
      on = reaches_root(s, s->y) && distance(s, s->x, s->y) > reach / 4 &&
           distance(s, s->x, s->y) < 2 * reach;
    }
  }
  return on;
}

/* Descends from a share of the way from x to another root. */
static bool reaches_between(Sampler *s, const double *other, double share, double *y) {
  for (size_t j = 0; j < s->size; j++)
    y[j] = s->x[j] + share * (other[j] - s->x[j]);
  return reaches_root(s, y);
}

/* Descents stall at many points near a multiple root. Between two of them the residual has no
 * ridge, or further descents stall elsewhere again. */
static bool is_same_root(Sampler *s, const double *other) {
  static const double RIDGE = 8, APART = 1e-3, FIRST = 0.382, SECOND = 0.707;
  double gap = distance(s, s->x, other);
  if (gap > PROBE)
    return false;
  memset(s->here, 0, 2 * s->size * sizeof *s->here);
  keep_sizes(s, s->x, s->here);
  keep_sizes(s, other, s->here);
  for (size_t j = 0; j < s->size; j++)
    s->y[j] = s->x[j] + FIRST * (other[j] - s->x[j]);
  bool level = keep_sizes(s, s->y, s->around);
  for (size_t i = 0; i < s->size; i++)
    level = level && s->around[i] <= RIDGE * s->here[i];
  if (level || !reaches_between(s, other, FIRST, s->y) || !reaches_between(s, other, SECOND, s->z))
    return level;
  const double *ends[] = {s->x, other};
  int fresh = 2;
  for (int k = 0; k < 2; k++)
    fresh -=
        (distance(s, ends[k], s->y) < APART * gap) + (distance(s, ends[k], s->z) < APART * gap);
  return fresh > 0 && distance(s, s->y, s->z) > APART * gap;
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

/* Descends from x. False if the search must end. */
static bool try_start(Sampler *s, size_t tried) {
  s->descent.is_done = is_known;
  bool found = reaches_root(s, s->x) && !is_known(s, s->x);
  s->descent.is_done = NULL;
  if (found)
    record(s);
  bool spent = (double)s->descent.iterations * descent_cost(&s->descent) > s->problem->budget / 2;
  return !(spent && tried >= LEAST_STARTS) && !interrupt_pending() &&
         !graph_fault(s->problem->graph);
}

/* The first start is the point nearest to zero, and one is the far corner. Of each four others, one
 * is near that point, one shares some coordinates with it, and one goes beyond the scale, if the
 * box does. Patch models rest on the diagonal, so some starts lie there. */
static void place_start(Sampler *s, size_t index) {
  for (size_t j = 0; j < s->size; j++) {
    Interval side = s->problem->box[j];
    double base = interval_clamp(side, 0), scale = s->problem->scales[j];
    double chance = spread_sample(index, j + s->size),
           beyond = greater(1, interval_width(side) / scale);
    if (index % 4 == 2 || index % 8 == 1)
      scale *= pow(beyond, spread_sample(index, 2 * s->size + (index % 8 == 2 ? j : 0)));
    side = interval_meet(side, interval_pad(interval_point(base), scale));
    bool diagonal = s->size > 2 && index % 8 % 6 == 0;
    s->x[j] = side.lo + spread_sample(index, diagonal ? 0 : j) * interval_width(side);
    if (index == 0 || (index % 4 == 1 && s->size > 1 && chance < 0.5))
      s->x[j] = base;
    else if (index == 4)
      s->x[j] = side.hi;
    else if (index % 4 == 3)
      s->x[j] = base + (s->x[j] - base) * pow(SMALLEST, chance * chance);
  }
}

static void try_all_starts(Sampler *s) {
  Search *search = s->search;
  size_t tried = 0, latest = 0; /* the start that last found a root */
  bool more = true;
  for (; more && tried < STARTS_PER_UNKNOWN * s->size && tried < MOST_STARTS; tried++) {
    size_t known = search->roots->list.count;
    place_start(s, tried);
    more = try_start(s, tried);
    latest = search->roots->list.count > known ? tried : latest;
    if (tried >= PATIENCE + 4 * latest)
      break;
  }
  for (size_t i = 1; more && i < search->roots->list.count && i < MOST_PAIRED; i++)
    for (size_t k = 0; more && k < 3 * i; k++) {
      const double *a = search_root(search, i)->point, *b = search_root(search, k / 3)->point;
      for (size_t j = 0; j < s->size; j++)
        s->x[j] = a[j] + 0.26 * (double)(1 + k % 3) * (b[j] - a[j]);
      more = try_start(s, tried++);
    }
}

/* Folds into each root the later ones whose regions are near its own, for their sizes. */
static void gather(Sampler *s) {
  static const double REACH = 4;
  Buffer *list = &s->search->roots->list;
  for (size_t i = 0; i < list->count; i++)
    for (size_t k = i + 1; k < list->count; k++) {
      Root *root = search_root(s->search, i), *other = search_root(s->search, k);
      double blur = 0;
      for (size_t j = 0; j < s->size; j++)
        blur = greater(blur, (interval_width(root->region[j]) + interval_width(other->region[j])) /
                                 greater(fabs(root->point[j]), s->problem->scales[j]));
      if (root->kind != ROOT_UNPROVEN || other->kind != ROOT_UNPROVEN ||
          distance(s, root->point, other->point) > REACH * blur)
        continue;
      for (size_t j = 0; j < s->size; j++)
        root->region[j] = interval_hull(root->region[j], other->region[j]);
      free(other->point);
      free(other->region);
      *other = *search_root(s->search, --list->count);
      k = i;
    }
}

/* A descent cannot end where the equations are undefined, as many are at the origin. */
static void try_origin(Sampler *s) {
  place_start(s, 0);
  for (size_t j = 0; j < s->size; j++)
    s->region[j] = interval_point(s->x[j]);
  if (!s->search->whole && !keep_sizes(s, s->x, s->here))
    search_add(s->search, NULL, ROOT_SINGULAR, s->x, s->region);
}

void search_sample(Search *search) {
  const RootProblem *problem = search->problem;
  Graph *graph = problem->graph;
  size_t n = problem->size;
  Node *slopes = memory_new(n * n, sizeof *slopes);
  expr_jacobian(graph, problem->equations, n, problem->inputs, n, slopes);
  Tape *residual = tape_new(graph, problem->inputs, problem->input_count, problem->equations, n);
  Tape *jacobian = tape_new(graph, problem->inputs, problem->input_count, slopes, n * n);
  Sampler s = {.search = search, .problem = problem, .size = n};
  s.descent = descent_new(residual, jacobian, n, problem->values);
  s.descent.context = &s;
  s.region = memory_new(n, sizeof *s.region);
  s.x = memory_new(6 * n, sizeof *s.x);
  s.y = s.x + n;
  s.z = s.y + n;
  s.scales = s.z + n;
  s.here = s.scales + n;
  s.around = s.here + n;
  try_origin(&s);
  try_all_starts(&s);
  if (!search->whole)
    gather(&s);
  descent_clear(&s.descent);
  free(s.region);
  free(s.x);
  free(slopes);
}
