/* Splits an expression into factors, so that x g(x, y) = 0 can be solved as two simpler cases. */
#ifndef ALLEE_ROOTS_FACTOR_H
#define ALLEE_ROOTS_FACTOR_H

#include "core/roots/equations.h"

enum { MOST_FACTORS = 12 };

/* Writes nodes such that, wherever in the box `node` is defined and zero, one of them is zero, and
 * returns how many. Factors common to the terms of a sum are taken out, and denominators that may
 * vanish in the box are cleared. A node that does not split comes back itself. */
size_t factor(const Equations *equations, Node node, const Interval *box,
              Node factors[MOST_FACTORS]);

#endif
