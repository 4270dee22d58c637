/* One case of a search: some equations and inequalities, in a small graph of their own. */
#ifndef ALLEE_ROOTS_EQUATIONS_H
#define ALLEE_ROOTS_EQUATIONS_H

#include "core/interval/enclosure.h"
#include "core/roots/roots.h"

/* The graph's inputs are the unknowns, then coefficients, into which all that depends on no
 * unknown is folded. */
typedef struct {
  Graph *graph;
  size_t size;      /* how many unknowns are left; the problem's others are zero */
  size_t *origin;   /* the place of each among the problem's */
  Buffer values;    /* double, for each coefficient */
  Buffer ranges;    /* Interval, likewise */
  Node *rows;       /* the equations, then the conditions */
  Interval *wanted; /* by row: zero, or a half-line. A condition wanted above zero is strict. */
  size_t equation_count, row_count;
} Equations;

/* How one case differs from another. All zeros is no change. */
typedef struct {
  Node condition; /* is taken to be positive, or not, and becomes a row; NODE_ZERO for none */
  bool positive;
  bool has_factor;
  Node factor; /* replaces equation `row`; if it is an unknown, that is zero and is removed */
  size_t row;
} Change;

/* Equations that are identically zero are left out. */
Equations equations_of(const RootProblem *problem);
Equations equations_change(const Equations *from, Change change);
void equations_clear(Equations *equations);

/* A tape, or an enclosure, of some nodes of the graph. */
Tape *equations_tape(const Equations *equations, const Node *outputs, size_t count);
Enclosure equations_enclose(const Equations *equations, const Node *outputs, size_t count);

/* Shrinks a box by `rows`, the enclosure of all the rows. False if it holds no solution. */
bool equations_narrow(const Equations *equations, Enclosure *rows, Interval *box);

/* The condition of an innermost branch, or NODE_ZERO if there is none. */
Node equations_condition(const Equations *equations);

#endif
