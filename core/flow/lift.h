/* A lift carries derivatives along with an orbit.
 *
 * In each of several directions, the starting state, some parameters and the starting time move
 * along a curve u + u1 e + u2 e^2 + ...; the lifted state holds the Taylor coefficients in e of the
 * orbit. Degree 1 gives the variational equations. The lifted state is the plain state, followed
 * by a block for each direction and each order 1..degree. A block holds the variables, then the
 * chosen parameters, then the time. */
#ifndef ALLEE_FLOW_LIFT_H
#define ALLEE_FLOW_LIFT_H

#include <stddef.h>

enum { LIFT_MAX_DEGREE = 6, LIFT_MAX_PARAMS = 4 };

/* All zeros is no lift. */
typedef struct {
  size_t directions, degree;
  size_t param_count, params[LIFT_MAX_PARAMS]; /* indices of the parameters that move */
} Lift;

static inline size_t lift_block_width(const Lift *lift, size_t dimension) {
  return dimension + lift->param_count + 1;
}

/* Where the block of a direction (from 0) and an order (from 1) starts. */
static inline size_t lift_block(const Lift *lift, size_t dimension, size_t direction,
                                size_t order) {
  return dimension + (direction * lift->degree + order - 1) * lift_block_width(lift, dimension);
}

static inline size_t lift_size(const Lift *lift, size_t dimension) {
  return lift_block(lift, dimension, lift->directions, 1);
}

#endif
