/* All solutions of a system of equations in a box.
 *
 * The system is split into smooth pieces, and each equation into its factors. Every case is then
 * searched by bisection, with constraint propagation and the interval Newton method of Hansen and
 * Sengupta (Neumaier 1990, chapter 5). Systems that call back, and those too large for the budget,
 * are searched by Newton's method from a fixed sample of starts, which proves nothing absent. */
#ifndef ALLEE_ROOTS_ROOTS_H
#define ALLEE_ROOTS_ROOTS_H

#include "core/base/memory.h"
#include "core/expr/graph.h"
#include "core/interval/interval.h"

typedef struct {
  Graph *graph;
  const Node *equations; /* as many as there are unknowns */
  const Node *inputs;    /* the unknowns, then every other input that the equations use */
  const double *values;  /* of those others */
  size_t size, input_count;
  const Interval *box;
  const double *scales; /* a typical extent of each unknown; usually the box's width */
  double error;         /* the relative doubt in `values`; see interval_typed */
  double budget;        /* in interval operations */
  size_t most;          /* roots, after which the search ends */
  bool proof_only;      /* do not turn to sampling when the budget ends */
} RootProblem;

typedef enum {
  ROOT_PROVEN,    /* the region holds exactly one solution */
  ROOT_UNPROVEN,  /* the point solves the equations to within rounding */
  ROOT_CONTINUUM, /* so do the points of a curve or surface through it, which the region bounds */
  ROOT_SINGULAR,  /* the equations are undefined at the point, but may tend to zero */
  ROOT_UNDECIDED  /* no solution was found in the region, nor could one be ruled out */
} RootKind;

typedef struct {
  RootKind kind;
  bool alone;  /* proved: the region holds no second solution */
  bool simple; /* proved: the Jacobian is regular there */
  double *point;
  Interval *region;
} Root;

typedef struct {
  Buffer list;    /* Root */
  bool sampled;   /* the equations call back */
  bool exhausted; /* the budget ended, or there were too many solutions, or Ctrl-C came */
} Roots;

/* Unless the result is sampled or exhausted, every solution in the box is in a listed region. */
Roots roots_find(const RootProblem *problem);
void roots_clear(Roots *roots);

#endif
