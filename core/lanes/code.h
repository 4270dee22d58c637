/* Straight-line code that updates a table of numbers, on many lanes at once.
 *
 * The table is a list of groups. A group is a list of rows, and a row holds one quantity for each
 * of GROUP_LANES lanes. No lane ever sees another. Code is drafted as nodes of a graph, in which
 * an input stands for each row. */
#ifndef ALLEE_LANES_CODE_H
#define ALLEE_LANES_CODE_H

#include "core/base/memory.h"
#include "core/expr/graph.h"

enum { GROUP_LANES = 16, GROUP_ALIGNMENT = 64 };

/* Operations on the bits of numbers, which graphs lack, as X(NAME, number of operands, formula).
 * The formula serves for numbers and for vectors; see BITS, REAL and PICK where it is expanded.
 *
 * The bits of a positive double are, within 0.09, a linear function of its logarithm. That makes
 * the rough operations, which are exact for powers of two. ROUGH_POWER is a^-e for 0 < e < 1, and
 * its operand b is 2^52 + e 2^32. BINADE is the power of two at or below a positive number,
 * and EXPONENT its logarithm plus EXPONENT_OFFSET. */
#define LANE_OPERATIONS(X)                                                                         \
  X(PICK, 4, PICK(a > b, c, d))                                                                    \
  X(MAX, 2, PICK(a > b, a, b))                                                                     \
  X(MIN, 2, PICK(a < b, a, b))                                                                     \
  X(ROUGH_INVERSE, 1, REAL(0x7FE0000000000000U - BITS(a)))                                         \
  X(ROUGH_POWER, 2, REAL(0x3FF0000000000000U + (0x3FF00000U - (BITS(a) >> 32)) * (BITS(b) & ~0U))) \
  X(BINADE, 1, REAL(BITS(a) & 0x7FF0000000000000U))                                                \
  X(EXPONENT, 1, REAL(BITS(a) >> 52 | 0x4330000000000000U))

#define EXPONENT_OFFSET (0x1p52 + 1023)

/* These follow the values of Op, so one number names either kind. */
enum {
  LANE_LOAD = 64,
  LANE_STORE,
#define X(name, arity, formula) LANE_##name,
  LANE_OPERATIONS(X)
#undef X
      LANE_OP_END
};

/* Computes slot `result` from the slots `args`. A constant (OP_CONST) has a value, and a load or a
 * store a row. */
typedef struct {
  uint32_t op, result, args[4];
  union {
    double value;
    size_t row;
  };
} LaneInstruction;

typedef struct {
  LaneInstruction *instructions;
  size_t count, slot_count;
} LaneCode;

int lane_op_arity(uint32_t op);

/* Code in the making. */
typedef struct {
  Graph *graph;
  Buffer rows;        /* Node: the input that reads each row */
  Buffer operations;  /* of LANE_OPERATIONS, each standing behind an input of its own */
  Buffer assignments; /* those of the piece of code under way */
} Draft;

/* Adds `count` rows and returns the first. They are read by `inputs`, or if that is NULL by new
 * inputs. */
size_t draft_rows(Draft *draft, size_t count, const Node *inputs);

static inline Node draft_row(const Draft *draft, size_t row) {
  return ((const Node *)draft->rows.items)[row];
}

/* One of LANE_OPERATIONS. Derivatives and substitutions cannot see through the result. */
Node draft_operation(Draft *draft, uint32_t op, Node a, Node b, Node c, Node d);

/* Roughly a^-exponent, for a >= 0 and an exponent between 0 and 1. */
Node draft_rough_power(Draft *draft, Node a, double exponent);

/* Has the code set a row. Every read of a row gives what it held before the code ran. */
void draft_assign(Draft *draft, size_t row, Node value);

/* The code for the assignments made since the last call. Its nodes must make no calls. */
LaneCode draft_finish(Draft *draft);

void draft_clear(Draft *draft);

#endif
