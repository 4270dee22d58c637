#include "core/lanes/code.h"

#include "core/base/interrupt.h"

#include <stdlib.h>
#include <string.h>

enum { WINDOW = 96 }; /* how far an operation can move ahead of its turn */

typedef struct {
  Node input, args[4];
  uint32_t op;
} Operation;

typedef struct {
  size_t row;
  Node value;
} Assignment;

int lane_op_arity(uint32_t op) {
#define X(name, arity, formula) [LANE_##name] = (arity),
  static const int ARITIES[] = {[LANE_STORE] = 1, LANE_OPERATIONS(X)};
#undef X
  return op < LANE_LOAD ? op_arity((Op)op) : ARITIES[op];
}

size_t draft_rows(Draft *draft, size_t count, const Node *inputs) {
  size_t first = draft->rows.count;
  for (size_t i = 0; i < count; i++)
    *(Node *)buffer_push(&draft->rows, 1, sizeof(Node)) =
        inputs ? inputs[i] : graph_new_input(draft->graph);
  return first;
}

Node draft_operation(Draft *draft, uint32_t op, Node a, Node b, Node c, Node d) {
  Operation *added = buffer_push(&draft->operations, 1, sizeof *added);
  *added = (Operation){graph_new_input(draft->graph), {a, b, c, d}, op};
  return added->input;
}

Node draft_rough_power(Draft *draft, Node a, double exponent) {
  Node multiplier = graph_constant(draft->graph, 0x1p52 + exponent * 0x1p32);
  return draft_operation(draft, LANE_ROUGH_POWER, a, multiplier, NODE_ZERO, NODE_ZERO);
}

void draft_assign(Draft *draft, size_t row, Node value) {
  if (value != draft_row(draft, row))
    *(Assignment *)buffer_push(&draft->assignments, 1, sizeof(Assignment)) =
        (Assignment){row, value};
}

void draft_clear(Draft *draft) {
  buffer_clear(&draft->rows);
  buffer_clear(&draft->operations);
  buffer_clear(&draft->assignments);
}

/* What is known of a node while code is laid out. */
typedef struct {
  LaneInstruction instruction; /* whose operands are nodes */
  uint32_t uses;               /* that are yet to come */
  uint32_t height;             /* cycles from its start to the end of all that needs it */
  uint32_t ready;              /* the cycle at which it is known */
  size_t stores;               /* 1 + its first assignment, or 0 */
  bool placed;
} Value;

typedef struct {
  const Draft *draft;
  Value *values; /* by node */
  Buffer instructions, free_slots;
  uint32_t slot_count;
} Layout;

static void describe(const Draft *draft, Value *values) {
  for (Node node = 0; node < graph_size(draft->graph); node++) {
    Expr expr = graph_expr(draft->graph, node);
    LaneInstruction *instruction = &values[node].instruction;
    instruction->op = expr.op == OP_INPUT ? OP_CONST : expr.op;
    instruction->value = expr.op == OP_CONST ? expr.value : NAN;
    memcpy(instruction->args, expr.args, sizeof expr.args);
  }
  for (size_t row = 0; row < draft->rows.count; row++)
    values[draft_row(draft, row)].instruction = (LaneInstruction){.op = LANE_LOAD, .row = row};
  for (size_t i = 0; i < draft->operations.count; i++) {
    const Operation *operation = (const Operation *)draft->operations.items + i;
    LaneInstruction *instruction = &values[operation->input].instruction;
    instruction->op = operation->op;
    memcpy(instruction->args, operation->args, sizeof operation->args);
  }
}

/* Appends an instruction on nodes, and returns the slot of its result. */
static uint32_t append(Layout *layout, LaneInstruction instruction);

static uint32_t place(Layout *layout, Node node) {
  Value *value = &layout->values[node];
  if (!value->placed)
    value->instruction.result = append(layout, value->instruction);
  value->placed = true;
  return value->instruction.result;
}

static uint32_t append(Layout *layout, LaneInstruction instruction) {
  Node operands[4];
  int arity = lane_op_arity(instruction.op);
  memcpy(operands, instruction.args, sizeof operands);
  for (int k = 0; k < 4; k++)
    instruction.args[k] = k < arity ? place(layout, operands[k]) : 0;
  /* The result never shares a slot with an operand. */
  Buffer *spare = &layout->free_slots;
  if (instruction.op != LANE_STORE)
    instruction.result =
        spare->count ? ((uint32_t *)spare->items)[--spare->count] : layout->slot_count++;
  for (int k = 0; k < arity; k++)
    if (--layout->values[operands[k]].uses == 0)
      *(uint32_t *)buffer_push(spare, 1, sizeof(uint32_t)) = instruction.args[k];
  *(LaneInstruction *)buffer_push(&layout->instructions, 1, sizeof instruction) = instruction;
  return instruction.result;
}

static void store(Layout *layout, const Assignment *assignment) {
  Node old = draft_row(layout->draft, assignment->row);
  if (layout->values[old].uses > 0)
    place(layout, old);
  append(layout,
         (LaneInstruction){.op = LANE_STORE, .args = {assignment->value}, .row = assignment->row});
}

static int compare_assignments(const void *left, const void *right) {
  const Assignment *a = left, *b = right;
  if (a->value != b->value)
    return a->value < b->value ? -1 : 1;
  return (a->row > b->row) - (a->row < b->row);
}

static uint32_t latency_of(uint32_t op) {
  switch (op) {
  case OP_DIV:
  case OP_SQRT:
  case LANE_ROUGH_POWER: return 18;
  case OP_NEG:
  case OP_ABS:
  case LANE_ROUGH_INVERSE: return 1;
  default: return lane_op_arity(op) > 0 ? 4 : 0;
  }
}

/* Counts uses and heights, and lists the operations that are needed, in rising order. */
static Buffer find_operations(Value *values, size_t size) {
  for (size_t node = size; node-- > 0;) {
    Value *value = &values[node];
    value->height += latency_of(value->instruction.op);
    for (int k = 0; value->uses > 0 && k < lane_op_arity(value->instruction.op); k++) {
      Value *operand = &values[value->instruction.args[k]];
      operand->uses++;
      operand->height = value->height > operand->height ? value->height : operand->height;
    }
  }
  Buffer operations = {0};
  for (Node node = 0; node < size; node++)
    if (values[node].uses > 0 && lane_op_arity(values[node].instruction.op) > 0) {
      *(Node *)buffer_push(&operations, 1, sizeof node) = node;
      values[node].ready = UINT32_MAX;
    }
  return operations;
}

/* Of `count` operations, the one that can start soonest from cycle `now`, and of those the one that
 * most waits on. Moves `now` on to its start. */
static size_t most_urgent(const Value *values, const Node *nodes, size_t count, uint32_t *now) {
  size_t best = 0;
  uint32_t soonest = UINT32_MAX;
  for (size_t i = 0; i < count; i++) {
    const Value *value = &values[nodes[i]];
    uint32_t start = *now;
    for (int k = 0; k < lane_op_arity(value->instruction.op); k++)
      if (values[value->instruction.args[k]].ready > start)
        start = values[value->instruction.args[k]].ready;
    if (start < soonest || (start == soonest && value->height > values[nodes[best]].height)) {
      soonest = start;
      best = i;
    }
  }
  *now = soonest;
  return best;
}

static void store_all(Layout *layout, Node node) {
  const Buffer *list = &layout->draft->assignments;
  const Assignment *assignments = list->items;
  Value *value = &layout->values[node];
  for (size_t i = value->stores; i > 0 && i <= list->count && assignments[i - 1].value == node; i++)
    store(layout, &assignments[i - 1]);
  value->stores = 0;
}

/* Each sum of products is one long chain, and a processor looks only so far ahead for other work.
 * So operations are interleaved by list scheduling (Hu 1961), within a window that keeps few
 * values alive. Loads and constants come as late as they can. */
static void schedule(Layout *layout, Node *nodes, size_t count) {
  uint32_t now = 0;
  for (size_t done = 0; done < count; done++) {
    size_t left = interrupt_pending() ? 1 : count - done;
    size_t chosen = most_urgent(layout->values, nodes + done, left < WINDOW ? left : WINDOW, &now);
    Node node = nodes[done + chosen];
    memmove(nodes + done + 1, nodes + done, chosen * sizeof *nodes);
    place(layout, node);
    store_all(layout, node);
    layout->values[node].ready = now + latency_of(layout->values[node].instruction.op);
    now += done % 2;
  }
}

LaneCode draft_finish(Draft *draft) {
  size_t size = graph_size(draft->graph), count = draft->assignments.count;
  Layout layout = {.draft = draft, .values = memory_new(size, sizeof(Value))};
  Assignment *assignments = draft->assignments.items;
  describe(draft, layout.values);
  if (count > 0)
    qsort(assignments, count, sizeof *assignments, compare_assignments);
  for (size_t i = count; i-- > 0;) {
    layout.values[assignments[i].value].uses++;
    layout.values[assignments[i].value].stores = i + 1;
  }
  Buffer operations = find_operations(layout.values, size);
  schedule(&layout, operations.items, operations.count);
  for (size_t i = 0; i < count; i++)
    store_all(&layout, assignments[i].value);
  buffer_clear(&operations);
  free(layout.values);
  buffer_clear(&layout.free_slots);
  buffer_clear(&draft->assignments);
  return (LaneCode){layout.instructions.items, layout.instructions.count, layout.slot_count};
}
