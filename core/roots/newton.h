/* The interval Newton method on one case, and what can be proved with it. */
#ifndef ALLEE_ROOTS_NEWTON_H
#define ALLEE_ROOTS_NEWTON_H

#include "core/linear/dense.h"
#include "core/roots/descent.h"
#include "core/roots/equations.h"

typedef struct {
  const Equations *equations;
  Enclosure rows, slopes; /* slopes: the Jacobian, then the equations */
  Descent descent;
  double *work;    /* counts interval operations */
  bool smooth;     /* on the latest step's box: the Jacobian is bounded, and `slopes` holds it; */
  bool regular;    /* there is at most one solution; */
  bool interior;   /* and there is one */
  Interval *image; /* of that box, before it was cut to the box */
  Interval *at_centre; /* the equations at the centre of that box */
  Interval *centre, *residual, *matrix, *trial, *inflated;
  double *middle, *inverse, *vector;
  Factors factors;
} Newton;

/* The equations must outlive the result. */
Newton newton_new(const Equations *equations, double *work);
void newton_clear(Newton *newton);

/* Each shrinks a box without losing a solution, and is false if it has none. */
bool newton_narrow(Newton *newton, Interval *box);
bool newton_step(Newton *newton, Interval *box);

typedef enum { PROOF_FAILED, PROOF_OF_NONE, PROOF_OF_ONE } Proof;

/* Looks at a box and its surroundings. With PROOF_OF_ONE the box becomes a tight enclosure of a
 * solution of the equations, and it held no other. The conditions are not looked at. */
Proof newton_prove(Newton *newton, Interval *box);

/* Whether the simplest point of a box solves the equations exactly. If so it becomes the box. */
bool newton_is_exact(Newton *newton, Interval *box);

/* Whether x solves the equations to within rounding, which near zero is a share of `scales`. */
bool newton_is_zero(Newton *newton, const double *x, const double *scales);

#endif
