#include "core/expr/graph.h"

#include "core/base/memory.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_EXPANDED_POWER = 64, FIRST_TABLE_SIZE = 64 };

struct Graph {
  Buffer exprs; /* Expr */
  Buffer calls; /* Call; those of order 0 own their callback */
  Node *table;  /* open addressing; holds node + 1, and 0 where empty */
  size_t table_size;
  uint32_t inputs;
  GraphFault fault;
  bool as_written;
};

static pthread_mutex_t building = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

void graph_lock(void) { pthread_mutex_lock(&building); }

void graph_unlock(void) { pthread_mutex_unlock(&building); }

static const Expr *at(const Graph *graph, Node node) {
  return (const Expr *)graph->exprs.items + node;
}

static uint64_t value_bits(const Expr *expr) {
  uint64_t bits;
  memcpy(&bits, &expr->value, sizeof bits);
  return bits;
}

/* The cell of the table that holds `expr`, or the empty one where it belongs. */
static Node *table_cell(const Graph *graph, const Expr *expr) {
  uint64_t hash = value_bits(expr) + expr->op;
  for (int i = 0; i < 3; i++)
    hash = ((hash ^ (hash >> 32)) + expr->args[i]) * 0x9E3779B97F4A7C15U;
  for (size_t i = hash >> 32;; i++) {
    Node *cell = &graph->table[i & (graph->table_size - 1)];
    if (!*cell)
      return cell;
    const Expr *other = at(graph, *cell - 1);
    if (other->op == expr->op && !memcmp(other->args, expr->args, sizeof expr->args) &&
        value_bits(other) == value_bits(expr))
      return cell;
  }
}

static bool grow_table(Graph *graph) {
  Node *table = calloc(4 * graph->table_size, sizeof *table);
  if (!table)
    return false;
  free(graph->table);
  graph->table = table;
  graph->table_size *= 4;
  for (Node node = 0; node < graph->exprs.count; node++)
    *table_cell(graph, at(graph, node)) = node + 1;
  return true;
}

static Node intern(Graph *graph, Expr expr) {
  size_t count = graph->exprs.count;
  bool room = count < GRAPH_MAX_NODES && (2 * count < graph->table_size || grow_table(graph));
  Node *cell = table_cell(graph, &expr);
  if (!*cell) {
    Expr *added = room ? buffer_extend(&graph->exprs, 1, sizeof expr) : NULL;
    if (!added) {
      graph->fault = GRAPH_FULL;
      return NODE_ZERO;
    }
    *added = expr;
    *cell = (Node)count + 1;
  }
  return *cell - 1;
}

Graph *graph_new(size_t inputs) {
  Graph *graph = memory_new(1, sizeof *graph);
  graph->table_size = FIRST_TABLE_SIZE;
  graph->table = memory_new(graph->table_size, sizeof *graph->table);
  graph_constant(graph, 0);
  graph_constant(graph, 1);
  for (size_t i = 0; i < inputs; i++)
    graph_new_input(graph);
  return graph;
}

void graph_free(Graph *graph) {
  if (!graph)
    return;
  const Call *calls = graph->calls.items;
  for (size_t i = 0; i < graph->calls.count; i++) {
    if (calls[i].order > 0)
      continue;
    if (calls[i].callback->release)
      calls[i].callback->release(calls[i].callback->context);
    free((void *)calls[i].callback);
  }
  buffer_clear(&graph->calls);
  buffer_clear(&graph->exprs);
  free(graph->table);
  free(graph);
}

size_t graph_size(const Graph *graph) { return graph->exprs.count; }

Expr graph_expr(const Graph *graph, Node node) { return *at(graph, node); }

GraphFault graph_fault(const Graph *graph) { return graph->fault; }

void graph_set_fault(Graph *graph, GraphFault fault) { graph->fault = fault; }

void graph_keep_as_written(Graph *graph) { graph->as_written = true; }

Node graph_new_input(Graph *graph) {
  return intern(graph, (Expr){.op = OP_INPUT, .args = {graph->inputs++}});
}

Node graph_constant(Graph *graph, double value) {
  return intern(graph, (Expr){.op = OP_CONST, .value = value == 0 ? 0 : value});
}

static Node whole_power(Graph *graph, Node base, int exponent) {
  if (exponent < 0)
    return graph_binary(graph, OP_DIV, NODE_ONE, whole_power(graph, base, -exponent));
  if (exponent == 0)
    return NODE_ONE;
  Node half = whole_power(graph, base, exponent / 2);
  Node square = graph_binary(graph, OP_MUL, half, half);
  return exponent % 2 ? graph_binary(graph, OP_MUL, square, base) : square;
}

static const Node NOT_SIMPLER = UINT32_MAX;

static Node simplify_power(Graph *graph, Node base, Expr exponent) {
  if (exponent.op != OP_CONST || graph->as_written)
    return NOT_SIMPLER;
  if (exponent.value == 0.5)
    return graph_unary(graph, OP_SQRT, base);
  if (exponent.value == floor(exponent.value) && fabs(exponent.value) <= LARGEST_EXPANDED_POWER)
    return whole_power(graph, base, (int)exponent.value);
  return NOT_SIMPLER;
}

bool graph_are_opposite(const Graph *graph, Node a, Node b) {
  const Expr *x = at(graph, a), *y = at(graph, b);
  if (x->op == OP_SUB && y->op == OP_SUB)
    return x->args[0] == y->args[1] && x->args[1] == y->args[0];
  return (x->op == OP_NEG && x->args[0] == b) || (y->op == OP_NEG && y->args[0] == a);
}

/* A root of max(u, 0) or of |u| is taken branch by branch. Otherwise the chain rule would multiply
 * the root's infinite slope at zero by the zero slope of a constant branch. */
static Node distribute_root(Graph *graph, Op op, Node base, Node exponent) {
  Expr choice = *at(graph, base);
  Node yes = choice.args[1], no = choice.args[2];
  if (choice.op != OP_SELECT || graph->as_written ||
      (yes != NODE_ZERO && no != NODE_ZERO && !graph_are_opposite(graph, yes, no)))
    return NOT_SIMPLER;
  yes = graph_binary(graph, op, yes, exponent);
  return graph_apply(graph, OP_SELECT, choice.args[0], yes, graph_binary(graph, op, no, exponent));
}

/* Operands that commute are in rising order, so a zero or a one comes first. */
static Node simplify(Graph *graph, Op op, Node a, Node b, Node c) {
  switch (op) {
  case OP_ADD: return a == NODE_ZERO ? b : NOT_SIMPLER;
  case OP_SUB:
    if (a == b)
      return NODE_ZERO;
    if (a == NODE_ZERO)
      return graph_unary(graph, OP_NEG, b);
    return b == NODE_ZERO ? a : NOT_SIMPLER;
  case OP_MUL:
    if (a == NODE_ZERO)
      return a;
    return a == NODE_ONE ? b : NOT_SIMPLER;
  case OP_DIV: return a == NODE_ZERO || b == NODE_ONE ? a : NOT_SIMPLER;
  case OP_FMA:
    if (a > NODE_ONE && c != NODE_ZERO)
      return NOT_SIMPLER;
    return graph_binary(graph, OP_ADD, graph_binary(graph, OP_MUL, a, b), c);
  case OP_NEG: return at(graph, a)->op == OP_NEG ? at(graph, a)->args[0] : NOT_SIMPLER;
  case OP_SQRT: return distribute_root(graph, op, a, b);
  case OP_POW: {
    Node simpler = simplify_power(graph, a, *at(graph, b));
    return simpler != NOT_SIMPLER ? simpler : distribute_root(graph, op, a, b);
  }
  case OP_SELECT:
    if (at(graph, a)->op == OP_CONST)
      return at(graph, a)->value > 0 ? b : c;
    return b == c ? b : NOT_SIMPLER;
  default: return NOT_SIMPLER;
  }
}

Node graph_apply(Graph *graph, Op op, Node a, Node b, Node c) {
  if (a > b && !graph->as_written && (op == OP_ADD || op == OP_MUL || op == OP_FMA))
    return graph_apply(graph, op, b, a, c);
  Expr expr = {.op = op, .args = {a, b, c}};
  bool constant = true;
  for (int i = 0; i < 3; i++) {
    const Expr *arg = at(graph, expr.args[i]);
    constant = constant && arg->op == OP_CONST;
    if (arg->depth >= expr.depth)
      expr.depth = arg->depth + 1;
  }
  if (constant)
    return graph_constant(
        graph, op_value(op, at(graph, a)->value, at(graph, b)->value, at(graph, c)->value));
  Node simpler = simplify(graph, op, a, b, c);
  return simpler != NOT_SIMPLER ? simpler : intern(graph, expr);
}

static Node call_result(Graph *graph, const Call *call, size_t result) {
  const Call *calls = graph->calls.items;
  size_t index = 0;
  while (index < graph->calls.count &&
         (calls[index].callback != call->callback || calls[index].order != call->order ||
          memcmp(calls[index].wrt, call->wrt, sizeof call->wrt) != 0))
    index++;
  if (index == graph->calls.count)
    *(Call *)buffer_push(&graph->calls, 1, sizeof *call) = *call;
  return intern(graph, (Expr){.op = OP_CALL, .args = {(Node)index, (Node)result}});
}

void graph_add_callback(Graph *graph, const Callback *callback, Node *results) {
  Call *call = buffer_push(&graph->calls, 1, sizeof *call);
  *call = (Call){.callback = memory_copy(callback, 1, sizeof *callback)};
  for (size_t i = 0; i < callback->results; i++)
    results[i] = call_result(graph, call, i);
}

Call graph_call(const Graph *graph, Node node) {
  return ((const Call *)graph->calls.items)[at(graph, node)->args[0]];
}

Node graph_call_partial(Graph *graph, Node node, size_t input) {
  Call call = graph_call(graph, node);
  if (call.order == CALL_MAX_ORDER)
    return graph_constant(graph, NAN);
  size_t place = call.order++;
  for (; place > 0 && call.wrt[place - 1] > input; place--)
    call.wrt[place] = call.wrt[place - 1];
  call.wrt[place] = (uint32_t)input;
  return call_result(graph, &call, at(graph, node)->args[1]);
}

Node *graph_reach(const Graph *graph, const Node *roots, size_t count, size_t *found) {
  size_t end = 0;
  for (size_t i = 0; i < count; i++)
    end = roots[i] >= end ? (size_t)roots[i] + 1 : end;
  bool *reached = memory_new(end, sizeof *reached);
  for (size_t i = 0; i < count; i++)
    reached[roots[i]] = true;
  *found = 0;
  for (size_t node = end; node-- > 0;) {
    if (!reached[node])
      continue;
    ++*found;
    const Expr *expr = at(graph, (Node)node);
    for (int i = 0; i < op_arity(expr->op); i++)
      reached[expr->args[i]] = true;
  }
  Node *nodes = memory_new(*found, sizeof *nodes), *next = nodes;
  for (Node node = 0; node < end; node++)
    if (reached[node])
      *next++ = node;
  free(reached);
  return nodes;
}

void graph_substitute(Graph *graph, Node *roots, size_t count, const Node *from, const Node *to,
                      size_t replacements) {
  size_t found, size = graph_size(graph);
  Node *nodes = graph_reach(graph, roots, count, &found);
  Node *image = memory_new(size, sizeof *image);
  for (size_t i = 0; i < found; i++)
    image[nodes[i]] = nodes[i];
  for (size_t i = 0; i < replacements; i++)
    image[from[i]] = to[i];
  for (size_t i = 0; i < found; i++) {
    Expr expr = *at(graph, nodes[i]);
    if (image[nodes[i]] != nodes[i] || op_arity(expr.op) == 0)
      continue;
    for (int k = 0; k < op_arity(expr.op); k++)
      expr.args[k] = image[expr.args[k]];
    image[nodes[i]] = graph_apply(graph, expr.op, expr.args[0], expr.args[1], expr.args[2]);
  }
  for (size_t i = 0; i < count; i++)
    roots[i] = image[roots[i]];
  free(image);
  free(nodes);
}
