/* What the parts of a search share. */
#ifndef ALLEE_ROOTS_SEARCH_H
#define ALLEE_ROOTS_SEARCH_H

#include "core/base/interrupt.h"
#include "core/roots/newton.h"

typedef struct {
  const RootProblem *problem;
  Roots *roots;
  Newton *whole;   /* for the problem as given; NULL if it calls back */
  Buffer carriers; /* Carrier */
  double work;
} Search;

/* The equations of the curve or surface that a root of kind ROOT_CONTINUUM stands for. */
typedef struct {
  size_t root;
  Equations equations;
} Carrier;

static inline bool search_must_stop(Search *search) {
  Roots *roots = search->roots;
  roots->exhausted = roots->exhausted || search->work > search->problem->budget ||
                     roots->list.count >= search->problem->most || interrupt_pending();
  return roots->exhausted;
}

static inline Root *search_root(const Search *search, size_t i) {
  return (Root *)search->roots->list.items + i;
}

bool boxes_meet(size_t size, const Interval *a, const Interval *b);

/* Lists a root that was found in a case, or in the whole problem if `equations` is NULL. */
Root *search_add(Search *search, const Equations *equations, RootKind kind, const double *point,
                 const Interval *region);

/* Checks the roots of all cases against the whole problem, and leaves each of them listed once. */
void search_reconcile(Search *search);

/* Lists the roots of a case that splits no further. */
void search_bisect(Search *search, const Equations *equations, const Interval *box);

/* Lists the roots that Newton's method finds from a sample of starts. */
void search_sample(Search *search);

#endif
