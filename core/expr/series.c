#include "core/expr/series.h"

#include "core/base/memory.h"

#include <stdlib.h>
#include <string.h>

static const Node UNKNOWN = UINT32_MAX;

enum { SHORTEST_SHARED = 3 }; /* the least order at which products share terms */

struct Series {
  Graph *graph;
  size_t order;
  bool quotients;
  uint32_t row_count;
  Buffer rows;         /* uint32_t for each node: its row in `coefficients` plus 1, or 0 */
  Buffer coefficients; /* Node, `order` to a row */
};

Series *series_new(Graph *graph, size_t order) {
  Series *series = memory_new(1, sizeof *series);
  series->graph = graph;
  series->order = order;
  return series;
}

void series_free(Series *series) {
  buffer_clear(&series->rows);
  buffer_clear(&series->coefficients);
  free(series);
}

void series_prefer_quotients(Series *series) { series->quotients = true; }

/* Where coefficient k of `node` is remembered; valid until the next call. */
static Node *memo(Series *series, Node node, size_t k) {
  if (node >= series->rows.count) {
    size_t more = node + 1 - series->rows.count;
    memset(buffer_push(&series->rows, more, sizeof(uint32_t)), 0, more * sizeof(uint32_t));
  }
  uint32_t *row = (uint32_t *)series->rows.items + node;
  if (!*row) {
    *row = ++series->row_count;
    Node *fresh = buffer_push(&series->coefficients, series->order, sizeof *fresh);
    for (size_t i = 0; i < series->order; i++)
      fresh[i] = UNKNOWN;
  }
  return (Node *)series->coefficients.items + (*row - 1) * series->order + k - 1;
}

void series_seed(Series *series, Node input, size_t k, Node coefficient) {
  *memo(series, input, k) = coefficient;
}

static Node times(Graph *graph, Node a, Node b) { return graph_binary(graph, OP_MUL, a, b); }

static Node inverse(Graph *graph, Node a) { return graph_binary(graph, OP_DIV, NODE_ONE, a); }

static Node negative(Graph *graph, Node a) { return graph_unary(graph, OP_NEG, a); }

/* 1 + a^2 or 1 - a^2. */
static Node one_and_square(Graph *graph, Op sign, Node a) {
  return graph_binary(graph, sign, NODE_ONE, times(graph, a, a));
}

static Node power_slope(Graph *graph, Node power, Node a, Node b, bool quotient) {
  if (quotient)
    return times(graph, b, graph_binary(graph, OP_DIV, power, a));
  /* The SELECT ends the descent of a whole exponent at 0, before 0^-1 can spoil it. */
  Node lower = graph_binary(graph, OP_POW, a, graph_binary(graph, OP_SUB, b, NODE_ONE));
  return graph_apply(graph, OP_SELECT, graph_unary(graph, OP_ABS, b), times(graph, b, lower),
                     NODE_ZERO);
}

/* The derivative of `node` in its operand number `which`. */
static Node slope(Graph *graph, Node node, int which, bool quotients) {
  Expr expr = graph_expr(graph, node);
  Node a = expr.args[0], b = expr.args[1], minus_one = graph_constant(graph, -1);
  switch (expr.op) {
  case OP_ADD: return NODE_ONE;
  case OP_SUB: return which ? minus_one : NODE_ONE;
  case OP_NEG: return minus_one;
  case OP_MUL:
  case OP_FMA: return which == 2 ? NODE_ONE : expr.args[1 - which];
  case OP_DIV: return graph_binary(graph, OP_DIV, which ? negative(graph, node) : NODE_ONE, b);
  case OP_ABS: return graph_apply(graph, OP_SELECT, a, NODE_ONE, minus_one);
  case OP_SQRT: return graph_binary(graph, OP_DIV, graph_constant(graph, 0.5), node);
  case OP_POW:
    if (which == 0)
      return power_slope(graph, node, a, b, quotients);
    return graph_apply(graph, OP_SELECT, graph_unary(graph, OP_ABS, a),
                       times(graph, node, graph_unary(graph, OP_LOG, a)), NODE_ZERO);
  case OP_EXP: return node;
  case OP_LOG: return inverse(graph, a);
  case OP_SIN: return graph_unary(graph, OP_COS, a);
  case OP_COS: return negative(graph, graph_unary(graph, OP_SIN, a));
  case OP_TAN: return one_and_square(graph, OP_ADD, node);
  case OP_ASIN:
  case OP_ACOS:
    return graph_binary(graph, OP_DIV, expr.op == OP_ASIN ? NODE_ONE : minus_one,
                        graph_unary(graph, OP_SQRT, one_and_square(graph, OP_SUB, a)));
  case OP_ATAN: return inverse(graph, one_and_square(graph, OP_ADD, a));
  case OP_SINH: return graph_unary(graph, OP_COSH, a);
  case OP_COSH: return graph_unary(graph, OP_SINH, a);
  case OP_TANH: return one_and_square(graph, OP_SUB, node);
  default: return NODE_ZERO;
  }
}

/* A sum of products, in the making. */
typedef struct {
  struct Term {
    Node a, b;
    uint32_t depth;
  } terms[SERIES_MAX_ORDER + 1];
  size_t count;
} Products;

/* Keeps the terms in order of depth, so that the sum waits for its latest operands last. */
static void add_product(const Graph *graph, Products *sum, Node a, Node b) {
  if (a == NODE_ZERO || b == NODE_ZERO)
    return;
  uint32_t depth_a = graph_expr(graph, a).depth, depth_b = graph_expr(graph, b).depth;
  struct Term term = {a, b, depth_a > depth_b ? depth_a : depth_b};
  size_t place = sum->count++;
  for (; place > 0 && sum->terms[place - 1].depth > term.depth; place--)
    sum->terms[place] = sum->terms[place - 1];
  sum->terms[place] = term;
}

static Node total(Graph *graph, const Products *sum, Node start) {
  for (size_t i = 0; i < sum->count; i++)
    start = graph_apply(graph, OP_FMA, sum->terms[i].a, sum->terms[i].b, start);
  return start;
}

/* a + b, fused with a product in either. */
static Node fused_sum(Graph *graph, Node a, Node b) {
  Expr left = graph_expr(graph, a), right = graph_expr(graph, b);
  if (right.op == OP_MUL && (left.op != OP_MUL || right.depth > left.depth))
    return graph_apply(graph, OP_FMA, right.args[0], right.args[1], a);
  if (left.op == OP_MUL)
    return graph_apply(graph, OP_FMA, left.args[0], left.args[1], b);
  return graph_binary(graph, OP_ADD, a, b);
}

/* a - b, likewise. Compilers fold the negation into the fused operation. */
static Node fused_difference(Graph *graph, Node a, Node b) {
  Expr left = graph_expr(graph, a), right = graph_expr(graph, b);
  if (right.op == OP_MUL)
    return graph_apply(graph, OP_FMA, negative(graph, right.args[0]), right.args[1], a);
  if (left.op == OP_MUL)
    return graph_apply(graph, OP_FMA, left.args[0], left.args[1], negative(graph, b));
  return graph_binary(graph, OP_SUB, a, b);
}

static Node coefficient(Series *series, Node node, size_t k);

/* The sum of the products of coefficients j of a and k - j of b, for j from `first` to k - `first`.
 */
static Node convolve(Series *series, Node a, Node b, size_t first, size_t k) {
  Graph *graph = series->graph;
  Products sum = {.count = 0};
  size_t end = a == b ? (k + 1) / 2 : k + 1 - first;
  for (size_t j = first; j < end; j++) {
    Node left = coefficient(series, a, j);
    add_product(graph, &sum, left, coefficient(series, b, k - j));
  }
  Node result = total(graph, &sum, NODE_ZERO);
  if (a != b)
    return result;
  Node middle = k % 2 ? NODE_ZERO : coefficient(series, a, k / 2);
  return graph_apply(graph, OP_FMA, graph_constant(graph, 2), result, times(graph, middle, middle));
}

static bool is_still(Series *series, Node node, size_t k) {
  while (k > 0 && coefficient(series, node, k) == NODE_ZERO)
    k--;
  return k == 0;
}

/* Writes `node` as factor * base + offset, where only the base moves up to order k. Returns the
 * base, and multiplies `factor` by its own. */
static Node peel(Series *series, Node node, size_t k, Node *factor) {
  Graph *graph = series->graph;
  for (;;) {
    Expr expr = graph_expr(graph, node);
    if (expr.op != OP_ADD && expr.op != OP_SUB && expr.op != OP_MUL && expr.op != OP_DIV)
      return node;
    int moving = is_still(series, expr.args[1], k) ? 0 : 1;
    if (moving == 1 && (expr.op == OP_DIV || !is_still(series, expr.args[0], k)))
      return node;
    if (expr.op == OP_MUL || expr.op == OP_DIV)
      *factor = graph_binary(graph, expr.op, *factor, expr.args[1 - moving]);
    else if (expr.op == OP_SUB && moving == 1)
      *factor = negative(graph, *factor);
    node = expr.args[moving];
  }
}

/* In a long series, products such as x (1 - y) and (x - 1) y share all but their outer terms, and
 * x (1 - x) needs only half of them. */
static Node product_rule(Series *series, Node a, Node b, size_t k) {
  Graph *graph = series->graph;
  if (!series->quotients || k < SHORTEST_SHARED || is_still(series, a, k) || is_still(series, b, k))
    return convolve(series, a, b, 0, k);
  Node of_a = NODE_ONE, u = peel(series, a, k, &of_a);
  Node of_b = NODE_ONE, v = peel(series, b, k, &of_b);
  if (a == b && u == a)
    return convolve(series, a, b, 0, k);
  Node inner = convolve(series, u < v ? u : v, u < v ? v : u, 1, k);
  Node by_u = times(graph, of_a, b), by_v = times(graph, of_b, a);
  Products outer = {.count = 0};
  add_product(graph, &outer, u == v ? graph_binary(graph, OP_ADD, by_u, by_v) : by_u,
              coefficient(series, u, k));
  add_product(graph, &outer, u == v ? NODE_ZERO : by_v, coefficient(series, v, k));
  inner = times(graph, times(graph, of_a, of_b), inner);
  return total(graph, &outer, inner);
}

/* From a = q b. */
static Node quotient_rule(Series *series, Node q, Node a, Node b, size_t k) {
  Graph *graph = series->graph;
  Products sum = {.count = 0};
  for (size_t j = 1; j <= k; j++) {
    Node below = coefficient(series, b, j);
    if (below != NODE_ZERO)
      add_product(graph, &sum, below, coefficient(series, q, k - j));
  }
  Node known = total(graph, &sum, NODE_ZERO);
  Node rest = graph_binary(graph, OP_SUB, coefficient(series, a, k), known);
  return rest == NODE_ZERO ? rest : times(graph, rest, inverse(graph, b));
}

/* From c' = sum of (dc/da) a' over the operands a, which needs dc/da only below order k. */
static Node chain_rule(Series *series, Node node, size_t k) {
  Graph *graph = series->graph;
  Expr expr = graph_expr(graph, node);
  bool is_call = expr.op == OP_CALL;
  size_t operands = is_call ? graph_call(graph, node).callback->arity : (size_t)op_arity(expr.op);
  Node result = NODE_ZERO;
  for (size_t which = 0; which < operands; which++) {
    Products sum = {.count = 0};
    for (size_t j = 1; j <= k; j++) {
      Node moved = coefficient(series, is_call ? graph_input(which) : expr.args[which], j);
      if (moved == NODE_ZERO)
        continue;
      Node rate = times(graph, graph_constant(graph, (double)j), moved);
      Node factor = is_call ? graph_call_partial(graph, node, which)
                            : slope(graph, node, (int)which, series->quotients);
      add_product(graph, &sum, rate, coefficient(series, factor, k - j));
    }
    result = total(graph, &sum, result);
  }
  return times(graph, graph_constant(graph, 1.0 / (double)k), result);
}

static Node expand(Series *series, Node node, size_t k) {
  Graph *graph = series->graph;
  Expr expr = graph_expr(graph, node);
  Node a = expr.args[0], b = expr.args[1], c = expr.args[2], first;
  switch (expr.op) {
  case OP_CONST:
  case OP_INPUT:
  case OP_FLOOR: return NODE_ZERO;
  case OP_NEG: return negative(graph, coefficient(series, a, k));
  case OP_ADD:
    first = coefficient(series, a, k);
    return fused_sum(graph, first, coefficient(series, b, k));
  case OP_SUB:
    first = coefficient(series, a, k);
    if (series->quotients)
      return fused_difference(graph, first, coefficient(series, b, k));
    return graph_binary(graph, OP_SUB, first, coefficient(series, b, k));
  case OP_MUL: return product_rule(series, a, b, k);
  case OP_FMA:
    first = product_rule(series, a, b, k);
    return fused_sum(graph, first, coefficient(series, c, k));
  case OP_DIV: return quotient_rule(series, node, a, b, k);
  case OP_SELECT:
    first = coefficient(series, b, k);
    return graph_apply(graph, OP_SELECT, a, first, coefficient(series, c, k));
  default: return chain_rule(series, node, k);
  }
}

static Node coefficient(Series *series, Node node, size_t k) {
  if (k == 0)
    return node;
  Node known = *memo(series, node, k);
  if (known == UNKNOWN) {
    known = graph_fault(series->graph) == GRAPH_FULL ? NODE_ZERO : expand(series, node, k);
    *memo(series, node, k) = known;
  }
  return known;
}

void series_coefficients(Series *series, const Node *roots, size_t count, size_t k, Node *out) {
  /* Operands go first, so that the recursion stays shallow however deep the graph is. */
  size_t found;
  Node *nodes = graph_reach(series->graph, roots, count, &found);
  for (size_t i = 0; i < found; i++)
    for (size_t j = 1; j <= k; j++)
      coefficient(series, nodes[i], j);
  free(nodes);
  for (size_t i = 0; i < count; i++)
    out[i] = coefficient(series, roots[i], k);
}

void expr_derive_along(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                       const Node *rates, size_t moving, Node *out) {
  Series *series = series_new(graph, 1);
  for (size_t i = 0; i < moving; i++)
    series_seed(series, inputs[i], 1, rates[i]);
  series_coefficients(series, roots, count, 1, out);
  series_free(series);
}

/* Marks which of `nodes`, in rising order, can change with `input`. Any call is taken to. */
static void mark_dependents(const Graph *graph, const Node *nodes, size_t count, Node input,
                            bool *depends) {
  for (size_t i = 0; i < count; i++) {
    Expr expr = graph_expr(graph, nodes[i]);
    bool moves = nodes[i] == input || expr.op == OP_CALL;
    for (int k = 0; k < op_arity(expr.op); k++)
      moves = moves || depends[expr.args[k]];
    depends[nodes[i]] = moves;
  }
}

/* Only the roots that depend on an input are derived in it, which in a large model are few. */
void expr_jacobian(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                   size_t columns, Node *out) {
  Node *column = memory_new(count, sizeof *column), one = NODE_ONE;
  size_t found;
  Node *nodes = graph_reach(graph, roots, count, &found);
  bool *depends = memory_new(graph_size(graph), sizeof *depends);
  for (size_t j = 0; j < columns; j++) {
    mark_dependents(graph, nodes, found, inputs[j], depends);
    size_t moved = 0;
    for (size_t i = 0; i < count; i++)
      if (depends[roots[i]])
        column[moved++] = roots[i];
    expr_derive_along(graph, column, moved, &inputs[j], &one, 1, column);
    for (size_t i = count; i-- > 0;)
      out[i * columns + j] = depends[roots[i]] ? column[--moved] : NODE_ZERO;
  }
  free(depends);
  free(nodes);
  free(column);
}

static Node node_sensitivity(Graph *graph, Node node, const Node *sizes) {
  Expr expr = graph_expr(graph, node);
  if (expr.op == OP_SELECT)
    return graph_apply(graph, OP_SELECT, expr.args[0], sizes[expr.args[1]], sizes[expr.args[2]]);
  bool is_call = expr.op == OP_CALL;
  size_t operands = is_call ? graph_call(graph, node).callback->arity : (size_t)op_arity(expr.op);
  Node sum = sizes[node];
  for (size_t which = 0; which < operands; which++) {
    Node size = sizes[is_call ? graph_input(which) : expr.args[which]];
    if (size == NODE_ZERO)
      continue;
    Node factor =
        is_call ? graph_call_partial(graph, node, which) : slope(graph, node, (int)which, false);
    sum = graph_apply(graph, OP_FMA, graph_unary(graph, OP_ABS, factor), size, sum);
  }
  return sum;
}

void expr_sensitivity(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                      size_t moving, Node *out) {
  size_t found;
  Node *nodes = graph_reach(graph, roots, count, &found);
  Node *sizes = memory_new(graph_size(graph), sizeof *sizes);
  for (size_t i = 0; i < moving; i++)
    sizes[inputs[i]] = graph_unary(graph, OP_ABS, inputs[i]);
  for (size_t i = 0; i < found; i++)
    sizes[nodes[i]] = node_sensitivity(graph, nodes[i], sizes);
  for (size_t i = 0; i < count; i++)
    out[i] = sizes[roots[i]];
  free(sizes);
  free(nodes);
}
