/* The kinds of node in an expression graph, and what each computes. */
#ifndef ALLEE_EXPR_OP_H
#define ALLEE_EXPR_OP_H

#include <math.h>

/* Every operation as X(NAME, number of operands, C expression in the operands a, b and c).
 * Constant folding, the interpreter and emitted code all come from this one table, which is why
 * they agree bit for bit. */
#define EXPR_OPERATIONS(X)                                                                         \
  X(ADD, 2, a + b)                                                                                 \
  X(SUB, 2, a - b)                                                                                 \
  X(MUL, 2, (a) * (b))                                                                             \
  X(DIV, 2, a / b)                                                                                 \
  X(FMA, 3, __builtin_fma(a, b, c))                                                                \
  X(NEG, 1, -a)                                                                                    \
  X(ABS, 1, __builtin_fabs(a)) /* for error bounds; a model's `abs` is a SELECT */                 \
  X(SQRT, 1, __builtin_sqrt(a))                                                                    \
  X(POW, 2, pow(a, b))                                                                             \
  X(EXP, 1, exp(a))                                                                                \
  X(LOG, 1, log(a))                                                                                \
  X(SIN, 1, sin(a))                                                                                \
  X(COS, 1, cos(a))                                                                                \
  X(TAN, 1, tan(a))                                                                                \
  X(ASIN, 1, asin(a))                                                                              \
  X(ACOS, 1, acos(a))                                                                              \
  X(ATAN, 1, atan(a))                                                                              \
  X(SINH, 1, sinh(a))                                                                              \
  X(COSH, 1, cosh(a))                                                                              \
  X(TANH, 1, tanh(a))                                                                              \
  X(FLOOR, 1, __builtin_floor(a))                                                                  \
  X(SELECT, 3, a > 0 ? b : c)

typedef enum {
  OP_CONST, /* a number */
  OP_INPUT, /* a variable, a parameter, the time, or any other free quantity */
  OP_CALL,  /* one result of a function that the graph cannot see into, or a derivative of it */
#define X(name, arity, formula) OP_##name,
  EXPR_OPERATIONS(X)
#undef X
} Op;

/* How many operands; none for constants, inputs and calls. */
static inline int op_arity(Op op) {
#define X(name, arity, formula) [OP_##name] = (arity),
  static const int arities[] = {EXPR_OPERATIONS(X)};
#undef X
  return arities[op];
}

/* The value of an operation on numbers; spare operands are ignored. */
static inline __attribute__((always_inline)) double op_value(Op op, double a, double b, double c) {
  switch (op) {
#define X(name, arity, formula)                                                                    \
  case OP_##name: return formula;
    EXPR_OPERATIONS(X)
#undef X
  default: return NAN;
  }
}

#endif
