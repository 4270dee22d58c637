/* Elementary functions of many numbers at once: by glibc's libmvec where it can be loaded, and
 * otherwise by libm. Either way, a result depends only on its own operands. */
#ifndef ALLEE_LANES_VECTOR_MATH_H
#define ALLEE_LANES_VECTOR_MATH_H

#include "core/expr/op.h"

#include <stdbool.h>
#include <stddef.h>

static inline bool vector_math_serves(unsigned op) { return op >= OP_POW && op <= OP_FLOOR; }

/* Must come before any call of `vector_math`. Safe in threads. */
void vector_math_load(void);

/* Replaces each a[i] with op(a[i], b[i]). Only a power looks at `b`. */
void vector_math(unsigned op, double *a, const double *b, size_t count);

#endif
