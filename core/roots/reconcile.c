/* The list of roots. Cases overlap, and a case may have roots at which the problem is undefined. */
#include "core/roots/search.h"

#include <stdlib.h>
#include <string.h>

bool boxes_meet(size_t size, const Interval *a, const Interval *b) {
  for (size_t j = 0; j < size; j++)
    if (interval_is_empty(interval_meet(a[j], b[j])))
      return false;
  return true;
}

Root *search_add(Search *search, const Equations *equations, RootKind kind, const double *point,
                 const Interval *region) {
  size_t n = search->problem->size;
  if (kind == ROOT_CONTINUUM && equations)
    *(Carrier *)buffer_push(&search->carriers, 1, sizeof(Carrier)) =
        (Carrier){search->roots->list.count, equations_change(equations, (Change){0})};
  Root *root = buffer_push(&search->roots->list, 1, sizeof *root);
  *root = (Root){.kind = kind,
                 .point = memory_new(n, sizeof(double)),
                 .region = memory_new(n, sizeof(Interval))};
  for (size_t j = 0; j < (equations ? equations->size : n); j++) {
    size_t at = equations ? equations->origin[j] : j;
    bool is_zero = kind == ROOT_PROVEN && interval_has(region[j], 0);
    root->point[at] = interval_clamp(search->problem->box[at], is_zero ? 0 : point[j]);
    root->region[at] = region[j];
  }
  return root;
}

static void drop(Root *root) {
  free(root->point);
  free(root->region);
  *root = (Root){0};
}

static bool is_isolated(const Root *root) {
  return root->point && root->kind != ROOT_CONTINUUM && root->kind != ROOT_UNDECIDED;
}

static bool is_point(size_t size, const Interval *region) {
  for (size_t j = 0; j < size; j++)
    if (region[j].lo != region[j].hi)
      return false;
  return true;
}

/* Roots of different cases whose regions meet are one if both are the same exact point; otherwise
 * rounding cannot tell, and they are listed as one, without proof. */
static void merge(size_t size, Root *kept, Root *other) {
  bool same = is_point(size, kept->region) && is_point(size, other->region);
  for (size_t j = 0; j < size; j++) {
    if (interval_width(other->region[j]) < interval_width(kept->region[j]))
      kept->point[j] = other->point[j];
    kept->region[j] = interval_hull(kept->region[j], other->region[j]);
  }
  kept->alone = same;
  kept->kind = same && kept->kind == other->kind ? kept->kind : ROOT_UNPROVEN;
  drop(other);
}

static bool is_defined(Search *search, const double *point) {
  Descent *descent = &search->whole->descent;
  return dense_is_finite(descent_residual(descent, point), descent->rows);
}

/* Whether a region was left undecided just for a point at which the problem is undefined. */
static bool is_blind_spot(Search *search, const Root *root) {
  static const double TINY = 1e-9;
  bool is = root->kind == ROOT_UNDECIDED;
  for (size_t j = 0; is && j < search->problem->size; j++)
    is = interval_width(root->region[j]) < TINY * search->problem->scales[j];
  return is && !is_defined(search, root->point);
}

/* Whether the problem is defined throughout a region, and no branch is in doubt there. */
static bool is_sound(Newton *whole, const Interval *region) {
  enclosure_evaluate(&whole->rows, region);
  return whole->rows.whole;
}

static void check_against_whole(Search *search, Root *root, Interval *spare) {
  size_t n = search->problem->size;
  if (!is_defined(search, root->point)) {
    root->kind = ROOT_SINGULAR;
  } else if (root->kind == ROOT_PROVEN && !is_sound(search->whole, root->region)) {
    root->kind = ROOT_UNPROVEN;
  } else if (root->kind == ROOT_PROVEN) {
    memcpy(spare, root->region, n * sizeof *spare);
    root->simple = newton_step(search->whole, spare) && search->whole->regular;
  }
}

static bool lies_on(Search *search, const Root *root, const Carrier *carrier, Interval *spare) {
  static const double NEAR = 1e-9;
  const Root *continuum = search_root(search, carrier->root);
  const Equations *equations = &carrier->equations;
  size_t n = search->problem->size;
  for (size_t j = 0; j < n; j++)
    spare[j] = interval_pad(interval_point(root->point[j]), NEAR * fabs(root->point[j]));
  if (root == continuum || !continuum->point || !boxes_meet(n, spare, continuum->region))
    return false;
  for (size_t j = 0; j < equations->size; j++)
    spare[j] = spare[equations->origin[j]];
  Enclosure rows = equations_enclose(equations, equations->rows, equations->row_count);
  bool on = equations_narrow(equations, &rows, spare);
  enclosure_clear(&rows);
  return on;
}

static bool is_within(size_t size, const Interval *inner, const Interval *outer) {
  for (size_t j = 0; j < size; j++)
    if (interval_width(inner[j]) > 2 * interval_width(outer[j]))
      return false;
  return true;
}

static void absorb(Search *search, const Carrier *carrier, Interval *spare) {
  const Root *continuum = search_root(search, carrier->root);
  for (size_t i = 0; continuum->kind == ROOT_CONTINUUM && i < search->roots->list.count; i++) {
    Root *root = search_root(search, i);
    if (root->point && !root->simple && lies_on(search, root, carrier, spare) &&
        (root->kind != ROOT_CONTINUUM ||
         is_within(search->problem->size, root->region, continuum->region)))
      drop(root);
  }
}

void search_reconcile(Search *search) {
  size_t n = search->problem->size, count = search->roots->list.count, kept = 0;
  Interval *spare = memory_new(n, sizeof *spare);
  for (size_t i = 0; i < count; i++)
    if (is_blind_spot(search, search_root(search, i)))
      search_root(search, i)->kind = ROOT_SINGULAR;
  for (size_t i = 0; i < count && !interrupt_pending(); i++) {
    Root *root = search_root(search, i);
    for (size_t k = i + 1; is_isolated(root) && k < count; k++) {
      Root *other = search_root(search, k);
      if (is_isolated(other) && boxes_meet(n, root->region, other->region))
        merge(n, root, other);
    }
    if (root->point)
      check_against_whole(search, root, spare);
  }
  for (size_t i = 0; i < search->carriers.count && !interrupt_pending(); i++)
    absorb(search, (Carrier *)search->carriers.items + i, spare);
  for (size_t i = 0; i < count; i++)
    if (search_root(search, i)->point)
      *search_root(search, kept++) = *search_root(search, i);
  search->roots->list.count = kept;
  free(spare);
}
