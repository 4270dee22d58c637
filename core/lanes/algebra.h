/* Short names for drafting lane code. A truth is a node whose value is 1 or 0, and every
 * comparison with NaN is false. */
#ifndef ALLEE_LANES_ALGEBRA_H
#define ALLEE_LANES_ALGEBRA_H

#include "core/lanes/code.h"

static inline Node number(Draft *d, double value) { return graph_constant(d->graph, value); }

static inline Node sum(Draft *d, Node a, Node b) { return graph_binary(d->graph, OP_ADD, a, b); }

static inline Node minus(Draft *d, Node a, Node b) { return graph_binary(d->graph, OP_SUB, a, b); }

static inline Node times(Draft *d, Node a, Node b) { return graph_binary(d->graph, OP_MUL, a, b); }

static inline Node over(Draft *d, Node a, Node b) { return graph_binary(d->graph, OP_DIV, a, b); }

static inline Node negated(Draft *d, Node a) { return graph_unary(d->graph, OP_NEG, a); }

static inline Node magnitude(Draft *d, Node a) { return graph_unary(d->graph, OP_ABS, a); }

static inline Node scaled(Draft *d, double factor, Node a) {
  return times(d, number(d, factor), a);
}

/* a b + c */
static inline Node fused(Draft *d, Node a, Node b, Node c) {
  return graph_apply(d->graph, OP_FMA, a, b, c);
}

/* `yes` where `test` is positive, and otherwise `no`. */
static inline Node choose(Draft *d, Node test, Node yes, Node no) {
  return graph_apply(d->graph, OP_SELECT, test, yes, no);
}

/* `yes` where a > b, and otherwise `no`. */
static inline Node if_above(Draft *d, Node a, Node b, Node yes, Node no) {
  return yes == no ? yes : draft_operation(d, LANE_PICK, a, b, yes, no);
}

/* The truth that `also` holds and a > b. */
static inline Node and_above(Draft *d, Node also, Node a, Node b) {
  return if_above(d, a, b, also, NODE_ZERO);
}

static inline Node is_above(Draft *d, Node a, Node b) { return and_above(d, NODE_ONE, a, b); }

static inline Node both(Draft *d, Node truth, Node other) { return times(d, truth, other); }

static inline Node unless(Draft *d, Node truth) { return minus(d, NODE_ONE, truth); }

/* These two give b if either is NaN. */
static inline Node greater(Draft *d, Node a, Node b) {
  return draft_operation(d, LANE_MAX, a, b, NODE_ZERO, NODE_ZERO);
}

static inline Node lesser(Draft *d, Node a, Node b) {
  return draft_operation(d, LANE_MIN, a, b, NODE_ZERO, NODE_ZERO);
}

static inline Node of_bits(Draft *d, uint32_t op, Node a) {
  return draft_operation(d, op, a, NODE_ZERO, NODE_ZERO, NODE_ZERO);
}

/* The sum of the magnitudes of `count` nodes that are `stride` apart. */
static inline Node norm(Draft *d, const Node *nodes, size_t count, size_t stride) {
  Node total = NODE_ZERO;
  for (size_t i = 0; i < count; i++)
    total = sum(d, total, magnitude(d, nodes[i * stride]));
  return total;
}

/* A polynomial at s, and its slope there unless `slope` is NULL. Odd and even terms make separate
 * chains of operations, which a processor runs side by side. */
Node polynomial_at(Draft *d, const Node *poly, size_t degree, Node s, Node *slope);

#endif
