/* Branch and prune. A box is shrunk, and then found empty, proved to hold one root, split, or given
 * up. Boxes that are given up gather in clusters: multiple roots, curves of roots, singularities.
 */
#include "core/roots/search.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CLUSTERS = 500, PROBES = 3, MOST_ROUNDS = 60, CROWDED_PER_COARSENING = 100 };

/* No side is split that is below the first share of its values, or the second of its scale. */
static const double RESOLUTION = 1e-13, SMALLEST = 1e-24;

/* A box is shrunk again if a side has come down to this share. */
static const double PROGRESS = 0.7;

/* A box may be given up for being full of roots only below this share of the scale. The limit
 * grows with the number of such boxes, of which a surface would need very many. */
static const double COARSEST = 1.0 / 32;

/* A cluster longer than this share of the scale is a curve or a surface. */
static const double EXTENDED = 0.01;

typedef struct {
  Interval *hull;
  double *member; /* a point in one of its boxes */
  bool crowded;   /* one of them is full of roots */
} Cluster;

typedef struct {
  Search *search;
  Newton newton;
  size_t size, first_root, crowded;
  const Interval *bounds;
  Buffer stack, depths, clusters; /* boxes of `size` intervals; size_t; Cluster */
  Interval *box, *spare;
  double *scales, *widths, *smears, *probes;
} Bisection;

static double resolution(const Bisection *b, const Interval *box, size_t j) {
  return greater(RESOLUTION * interval_most(box[j]), SMALLEST * b->scales[j]);
}

static double relative_width(const Bisection *b, size_t j) {
  return interval_width(b->box[j]) / greater(b->scales[j], interval_least(b->box[j]) / 8);
}

/* Two enclosures that meet are of one root if the Jacobian is regular on both together. */
static bool is_listed(Bisection *b) {
  const size_t *origin = b->newton.equations->origin;
  for (size_t i = b->first_root; i < b->search->roots->list.count; i++) {
    const Interval *region = search_root(b->search, i)->region;
    size_t j = 0;
    for (; j < b->size && !interval_is_empty(interval_meet(region[origin[j]], b->box[j])); j++)
      b->spare[j] = interval_hull(region[origin[j]], b->box[j]);
    if (j == b->size && newton_step(&b->newton, b->spare) && b->newton.regular)
      return true;
  }
  return false;
}

/* Lists the root that the box encloses, unless it is out of bounds or fails a condition. */
static void add_proven(Bisection *b) {
  if (!boxes_meet(b->size, b->box, b->bounds) || is_listed(b) || !newton_narrow(&b->newton, b->box))
    return;
  double *x = b->probes;
  for (size_t j = 0; j < b->size; j++) {
    x[j] = interval_middle(b->box[j]);
    b->widths[j] = greater(fabs(x[j]), interval_width(b->box[j]));
  }
  descend(&b->newton.descent, b->box, b->widths, x);
  search_add(b->search, b->newton.equations, ROOT_PROVEN, x, b->box)->alone = true;
}

/* False if the box needs no more work. */
static bool shrink(Bisection *b) {
  bool again = true;
  for (int round = 0; again && round < MOST_ROUNDS; round++) {
    for (size_t j = 0; j < b->size; j++)
      b->widths[j] = interval_width(b->box[j]);
    if (!newton_narrow(&b->newton, b->box) || !newton_step(&b->newton, b->box))
      return false;
    if (b->newton.regular && newton_is_exact(&b->newton, b->box)) {
      add_proven(b);
      return false;
    }
    again = false;
    for (size_t j = 0; j < b->size; j++)
      again = again || (b->widths[j] > resolution(b, b->box, j) &&
                        interval_width(b->box[j]) < PROGRESS * b->widths[j]);
  }
  return true;
}

/* The side that adds most to the variation of the equations, each taken relative to its own total;
 * with no Jacobian, the longest. Returns the size if no side can be split. */
static size_t side_to_split(Bisection *b) {
  size_t n = b->size, best = n;
  for (size_t j = 0; j < n; j++) {
    b->widths[j] = interval_width(b->box[j]);
    b->smears[j] = relative_width(b, j) * (b->newton.smooth ? RESOLUTION : 1);
  }
  for (size_t i = 0; b->newton.smooth && i < b->newton.equations->equation_count; i++) {
    double total = 0, *parts = b->probes;
    for (size_t j = 0; j < n; j++) {
      parts[j] = interval_most(enclosure_output(&b->newton.slopes, i * n + j)) * b->widths[j];
      total += parts[j];
    }
    for (size_t j = 0; total > 0 && isfinite(total) && j < n; j++)
      b->smears[j] += parts[j] / total;
  }
  for (size_t j = 0; j < n; j++)
    if (b->widths[j] > resolution(b, b->box, j) && (best == n || b->smears[j] > b->smears[best]))
      best = j;
  return best;
}

/* Whether no equation varies over the box by more than its rounding error at the centre. */
static bool is_noise(const Bisection *b) {
  const Newton *newton = &b->newton;
  for (size_t i = 0; newton->smooth && i < newton->equations->equation_count; i++) {
    double variation = 0;
    for (size_t j = 0; j < b->size; j++)
      variation += interval_most(enclosure_output(&newton->slopes, i * b->size + j)) *
                   interval_width(b->box[j]);
    if (variation >= interval_width(newton->at_centre[i]))
      return false;
  }
  return newton->smooth && newton->equations->equation_count > 0;
}

/* Off the middle, where round numbers are; and by orders of magnitude far beyond the scale. */
static double split_point(Interval side, double scale) {
  double near = greater(scale, interval_least(side)), far = interval_most(side);
  if (far > 8 * near)
    return copysign(sqrt(near) * sqrt(far), side.hi == far ? 1 : -1);
  return side.lo + 0.4871 * interval_width(side);
}

static Interval *push(Bisection *b, const Interval *box, size_t depth) {
  *(size_t *)buffer_push(&b->depths, 1, sizeof depth) = depth;
  return memcpy(buffer_push(&b->stack, 1, (b->size + 1) * sizeof *box), box, b->size * sizeof *box);
}

static bool is_zero(void *bisection, const double *x) {
  Bisection *b = bisection;
  return newton_is_zero(&b->newton, x, b->widths);
}

/* Descends from x to a root in or near a region: as far as it can, or just to within rounding. */
static bool reaches_root(Bisection *b, const Interval *region, double *x, bool fully) {
  for (size_t j = 0; j < b->size; j++) {
    b->widths[j] = greater(interval_width(region[j]), resolution(b, region, j));
    b->spare[j] = interval_meet(interval_pad(region[j], b->widths[j]), b->bounds[j]);
  }
  Descent *descent = &b->newton.descent;
  size_t before = descent->iterations;
  descent->is_done = fully ? NULL : is_zero;
  descent->context = b;
  descend(descent, b->spare, b->widths, x);
  descent->is_done = NULL;
  b->search->work += (double)(descent->iterations - before) * descent_cost(descent);
  return is_zero(b, x);
}

/* Whether a root that can be proved is very near x. */
static bool is_provable(Bisection *b, const double *x) {
  static const double NEAR = 1e-6;
  for (size_t j = 0; j < b->size; j++)
    b->spare[j] = interval_pad(interval_point(x[j]), NEAR * b->widths[j]);
  return newton_prove(&b->newton, b->spare) == PROOF_OF_ONE;
}

/* Whether several starts lead to roots that are apart, and beyond proof: the box then lies on a
 * curve of roots or within the rounding noise of a multiple one, and splitting it gains nothing. */
static bool is_crowded(Bisection *b) {
  static const double APART = 0.01;
  size_t n = b->size, longest = 0;
  double coarsest = COARSEST * (1 + (double)b->crowded / CROWDED_PER_COARSENING);
  for (size_t j = 0; j < n; j++)
    longest = relative_width(b, j) > relative_width(b, longest) ? j : longest;
  if (n == 0 || (b->newton.equations->equation_count == n && relative_width(b, longest) > coarsest))
    return false;
  for (size_t k = 0; k < PROBES; k++) {
    double *x = &b->probes[k * n];
    for (size_t j = 0; j < n; j++)
      x[j] = b->box[j].lo + spread_sample(k, j) * interval_width(b->box[j]);
    if (!reaches_root(b, b->box, x, false))
      return false;
    for (size_t other = 0; other < k; other++)
      if (fabs(x[longest] - b->probes[other * n + longest]) <= APART * b->widths[longest])
        return false;
  }
  return !is_provable(b, b->probes) && !is_provable(b, b->probes + n);
}

static bool are_near(const Bisection *b, const Interval *one, const Interval *other) {
  for (size_t j = 0; j < b->size; j++) {
    double reach = 2 * (interval_width(one[j]) + interval_width(other[j]) + resolution(b, one, j));
    if (interval_is_empty(interval_meet(interval_pad(one[j], reach), other[j])))
      return false;
  }
  return true;
}

/* Makes the box a cluster, which absorbs all that are near it. */
static void give_up(Bisection *b, bool crowded) {
  Cluster added = {memory_copy(b->box, b->size, sizeof *b->box),
                   memory_copy(b->probes, b->size, sizeof *b->probes), crowded};
  for (size_t j = 0; !crowded && j < b->size; j++)
    added.member[j] = interval_middle(b->box[j]);
  b->crowded += crowded;
  Cluster *clusters = b->clusters.items;
  for (size_t i = 0; i < b->clusters.count;) {
    Cluster old = clusters[i++];
    if (!are_near(b, old.hull, added.hull))
      continue;
    for (size_t j = 0; j < b->size; j++) {
      added.hull[j] = interval_hull(added.hull[j], old.hull[j]);
      added.member[j] = old.crowded ? old.member[j] : added.member[j];
    }
    added.crowded = added.crowded || old.crowded;
    free(old.hull);
    free(old.member);
    clusters[i - 1] = clusters[--b->clusters.count];
    i = 0;
  }
  *(Cluster *)buffer_push(&b->clusters, 1, sizeof added) = added;
  b->search->roots->exhausted |= b->clusters.count > MOST_CLUSTERS;
}

static void examine(Bisection *b, size_t depth) {
  if (!shrink(b))
    return;
  size_t n = b->size, side = is_noise(b) ? n : side_to_split(b);
  Proof proof = b->newton.regular ? newton_prove(&b->newton, b->box) : PROOF_FAILED;
  if (proof == PROOF_OF_ONE)
    add_proven(b);
  if (proof != PROOF_FAILED)
    return;
  bool crowded = depth % (n + 1) == 0 && is_crowded(b);
  if (crowded || side == n) {
    give_up(b, crowded);
    return;
  }
  double cut = split_point(b->box[side], b->scales[side]);
  push(b, b->box, depth + 1)[side].lo = cut;
  push(b, b->box, depth + 1)[side].hi = cut;
}

/* Whether the equations break somewhere in the box, and at its simplest point are clear of zero. */
static bool is_jump(Bisection *b) {
  enclosure_evaluate(&b->newton.rows, b->box);
  if (b->newton.rows.whole)
    return false;
  for (size_t j = 0; j < b->size; j++)
    b->spare[j] = interval_point(interval_simplest(b->box[j]));
  return !newton_narrow(&b->newton, b->spare);
}

/* Whether the box, which holds many roots, is a curve or surface of them rather than a blur: it is
 * long for the scale, or long for its own values but not just for being at zero. */
static bool is_extended(Bisection *b, bool crowded) {
  bool is_long = false, reaches_zero = true;
  for (size_t j = 0; j < b->size; j++) {
    if (relative_width(b, j) > EXTENDED)
      return true;
    bool side_is_long = interval_width(b->box[j]) > 8 * EXTENDED * interval_most(b->box[j]);
    b->spare[j] = side_is_long ? interval_point(0) : b->box[j];
    is_long = is_long || side_is_long;
    reaches_zero = reaches_zero && (!side_is_long || interval_has(b->box[j], 0));
  }
  return crowded && (b->newton.equations->equation_count < b->size ||
                     (is_long && !(reaches_zero && newton_narrow(&b->newton, b->spare))));
}

static void add_cluster(Bisection *b, const Cluster *cluster) {
  const Equations *equations = b->newton.equations;
  double *x = b->probes;
  memcpy(b->box, cluster->hull, b->size * sizeof *b->box);
  bool extended = is_extended(b, cluster->crowded), is_point = true;
  for (size_t j = 0; j < b->size; j++) {
    is_point = is_point && b->box[j].lo == b->box[j].hi;
    x[j] = interval_middle(b->box[j]);
  }
  bool exact = !extended && newton_is_exact(&b->newton, b->box);
  bool sought = !exact && (extended || !is_jump(b));
  bool found = sought && reaches_root(b, cluster->hull, x, true);
  if (sought && !found)
    found = reaches_root(b, cluster->hull, memcpy(x, cluster->member, b->size * sizeof *x), true);
  for (size_t j = 0; !found && j < b->size; j++)
    x[j] = interval_simplest(cluster->hull[j]);
  RootKind kind = exact && is_point  ? ROOT_PROVEN
                  : !exact && !found ? ROOT_UNDECIDED
                  : extended         ? ROOT_CONTINUUM
                                     : ROOT_UNPROVEN;
  search_add(b->search, equations, kind, x, cluster->hull)->alone = is_point;
}

void search_bisect(Search *search, const Equations *equations, const Interval *box) {
  size_t n = equations->size;
  Bisection b = {.search = search,
                 .newton = newton_new(equations, &search->work),
                 .size = n,
                 .first_root = search->roots->list.count,
                 .bounds = box,
                 .box = memory_new(2 * n, sizeof *box),
                 .scales = memory_new((3 + PROBES) * n, sizeof(double))};
  b.spare = b.box + n;
  b.widths = b.scales + n;
  b.smears = b.widths + n;
  b.probes = b.smears + n;
  for (size_t j = 0; j < n; j++)
    b.scales[j] = search->problem->scales[equations->origin[j]];
  push(&b, box, 0);
  while (b.stack.count > 0 && !search_must_stop(search)) {
    search->work += 100;
    memcpy(b.box, (Interval *)b.stack.items + --b.stack.count * (n + 1), n * sizeof *box);
    examine(&b, ((size_t *)b.depths.items)[--b.depths.count]);
  }
  for (size_t i = 0; i < b.clusters.count; i++) {
    Cluster *cluster = (Cluster *)b.clusters.items + i;
    add_cluster(&b, cluster);
    free(cluster->hull);
    free(cluster->member);
  }
  buffer_clear(&b.clusters);
  buffer_clear(&b.depths);
  buffer_clear(&b.stack);
  newton_clear(&b.newton);
  free(b.scales);
  free(b.box);
}
