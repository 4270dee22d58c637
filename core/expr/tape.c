#include "core/expr/tape.h"

#include "core/base/memory.h"
#include "core/native/native.h"

#include <stdlib.h>

static const uint32_t NO_SLOT = UINT32_MAX;

/* What is known while a tape is laid out. */
typedef struct {
  Tape *tape;
  const Node *nodes; /* those the outputs need, in rising order */
  size_t count;
  uint32_t *slots; /* by node */
  uint32_t next;
} Layout;

static void place_constants(Layout *layout) {
  Tape *tape = layout->tape;
  Buffer constants = {0};
  for (size_t i = 0; i < layout->count; i++) {
    Expr expr = graph_expr(tape->graph, layout->nodes[i]);
    if (layout->slots[layout->nodes[i]] != NO_SLOT || (expr.op != OP_CONST && expr.op != OP_INPUT))
      continue;
    *(double *)buffer_push(&constants, 1, sizeof(double)) = expr.op == OP_CONST ? expr.value : NAN;
    layout->slots[layout->nodes[i]] = layout->next++;
  }
  tape->constants = constants.items;
  tape->constant_count = constants.count;
}

static void place_calls(Layout *layout) {
  Tape *tape = layout->tape;
  Buffer calls = {0}, numbers = {0};
  for (size_t i = 0; i < layout->count; i++) {
    Expr expr = graph_expr(tape->graph, layout->nodes[i]);
    if (expr.op != OP_CALL)
      continue;
    size_t index = 0;
    while (index < calls.count && ((Node *)numbers.items)[index] != expr.args[0])
      index++;
    if (index == calls.count) {
      *(Node *)buffer_push(&numbers, 1, sizeof(Node)) = expr.args[0];
      TapeCall *added = buffer_push(&calls, 1, sizeof *added);
      added->call = graph_call(tape->graph, layout->nodes[i]);
      const Callback *callback = added->call.callback;
      added->args = memory_copy(&layout->slots[graph_input(0)], callback->arity, sizeof(uint32_t));
      added->first = layout->next;
      layout->next += (uint32_t)callback->results;
    }
    layout->slots[layout->nodes[i]] = ((TapeCall *)calls.items)[index].first + expr.args[1];
  }
  buffer_clear(&numbers);
  tape->calls = calls.items;
  tape->call_count = calls.count;
}

typedef struct {
  uint64_t level; /* depth, then kind */
  Node node;
} Ranked;

static int compare_ranked(const void *left, const void *right) {
  const Ranked *a = left, *b = right;
  if (a->level != b->level)
    return a->level < b->level ? -1 : 1;
  return (a->node > b->node) - (a->node < b->node);
}

/* Sorting by depth and kind lets the interpreter choose an operation once for a whole batch. */
static void place_instructions(Layout *layout) {
  Tape *tape = layout->tape;
  Ranked *ranked = memory_new(layout->count, sizeof *ranked);
  size_t count = 0;
  for (size_t i = 0; i < layout->count; i++) {
    Expr expr = graph_expr(tape->graph, layout->nodes[i]);
    if (op_arity(expr.op) > 0)
      ranked[count++] = (Ranked){(uint64_t)expr.depth << 8 | expr.op, layout->nodes[i]};
  }
  qsort(ranked, count, sizeof *ranked, compare_ranked);
  tape->first_computed = layout->next;
  tape->instruction_count = count;
  tape->instructions = memory_new(count, sizeof *tape->instructions);
  Buffer batches = {0};
  for (size_t i = 0; i < count; i++) {
    Expr expr = graph_expr(tape->graph, ranked[i].node);
    for (int k = 0; k < op_arity(expr.op); k++)
      tape->instructions[i].args[k] = layout->slots[expr.args[k]];
    layout->slots[ranked[i].node] = layout->next++;
    if (i == 0 || ranked[i].level != ranked[i - 1].level)
      *(Batch *)buffer_push(&batches, 1, sizeof(Batch)) = (Batch){expr.op, 0};
    ((Batch *)batches.items)[batches.count - 1].count++;
  }
  tape->batches = batches.items;
  tape->batch_count = batches.count;
  free(ranked);
}

Tape *tape_new(Graph *graph, const Node *inputs, size_t input_count, const Node *outputs,
               size_t output_count) {
  Tape *tape = memory_new(1, sizeof *tape);
  tape->graph = graph;
  tape->input_count = input_count;
  tape->output_count = output_count;
  Layout layout = {.tape = tape, .next = (uint32_t)input_count};
  Node *nodes = graph_reach(graph, outputs, output_count, &layout.count);
  layout.nodes = nodes;
  layout.slots = memory_new(graph_size(graph), sizeof *layout.slots);
  for (size_t node = 0; node < graph_size(graph); node++)
    layout.slots[node] = NO_SLOT;
  for (size_t i = 0; i < input_count; i++)
    layout.slots[inputs[i]] = (uint32_t)i;
  place_constants(&layout);
  place_calls(&layout);
  place_instructions(&layout);

  tape->built_order = memory_new(tape->instruction_count, sizeof *tape->built_order);
  for (size_t i = 0, placed = 0; i < layout.count; i++)
    if (layout.slots[nodes[i]] >= tape->first_computed)
      tape->built_order[placed++] = layout.slots[nodes[i]] - (uint32_t)tape->first_computed;
  tape->outputs = memory_new(output_count, sizeof *tape->outputs);
  for (size_t i = 0; i < output_count; i++)
    tape->outputs[i] = layout.slots[outputs[i]];
  free(layout.slots);
  free(nodes);
  return tape;
}

void tape_free(Tape *tape) {
  if (!tape)
    return;
  native_free(tape->native);
  for (size_t i = 0; i < tape->call_count; i++)
    free(tape->calls[i].args);
  free(tape->calls);
  free(tape->constants);
  free(tape->instructions);
  free(tape->batches);
  free(tape->built_order);
  free(tape->outputs);
  free(tape);
}
