/* Which arguments a Taylor step watches; see taylor_tape.h. */
#ifndef ALLEE_FLOW_WATCH_H
#define ALLEE_FLOW_WATCH_H

#include "core/expr/op.h"

/* In one step, the argument of exp or tanh may go half the way to zero and 3 more; that of a root,
 * power or logarithm, most of the way. Other operations have a share of 0, and no watch. */
typedef struct {
  double share, allowance;
} WatchRule;

static inline WatchRule watch_rule(Op op) {
  if (op == OP_EXP || op == OP_TANH)
    return (WatchRule){0.5, 3};
  return (WatchRule){op == OP_SQRT || op == OP_POW || op == OP_LOG ? 0.8 : 0, 0};
}

#endif
