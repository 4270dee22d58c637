#include "core/roots/factor.h"

#include <stdlib.h>

/* A node up to its sign: a product of powers of bases. */
typedef struct {
  size_t count;
  bool negative;
  Node bases[MOST_FACTORS];
  double powers[MOST_FACTORS];
} Product;

typedef struct {
  const Equations *equations;
  const Interval *box;
  Product *products; /* of the nodes below the one to be split */
  uint32_t *places;  /* in `products`, by node */
} Factoring;

static Product single(Node node) { return (Product){1, false, {node}, {1}}; }

static double power_in(const Product *product, Node base) {
  for (size_t i = 0; i < product->count; i++)
    if (product->bases[i] == base)
      return product->powers[i];
  return 0;
}

/* False if there is no room. */
static bool include(Product *product, Node base, double power) {
  size_t i = 0;
  while (i < product->count && product->bases[i] != base)
    i++;
  if (power == 0 || base == NODE_ONE || i == MOST_FACTORS)
    return i < MOST_FACTORS;
  if (i == product->count) {
    product->bases[product->count] = base;
    product->powers[product->count++] = 0;
  }
  product->powers[i] += power;
  return true;
}

/* Multiplies by `other` to the power 1 or -1. */
static bool include_all(Product *product, const Product *other, double sign) {
  bool room = true;
  product->negative ^= other->negative;
  for (size_t i = 0; room && i < other->count; i++)
    room = include(product, other->bases[i], sign * other->powers[i]);
  return room;
}

static Node build(Graph *graph, const Product *product) {
  Node parts[2] = {NODE_ONE, NODE_ONE};
  for (size_t i = 0; i < product->count; i++) {
    Node exponent = graph_constant(graph, fabs(product->powers[i]));
    Node *part = &parts[product->powers[i] < 0];
    *part = graph_binary(graph, OP_MUL, *part,
                         graph_binary(graph, OP_POW, product->bases[i], exponent));
  }
  Node quotient = graph_binary(graph, OP_DIV, parts[0], parts[1]);
  return product->negative ? graph_unary(graph, OP_NEG, quotient) : quotient;
}

static bool is_coefficient(const Equations *equations, Node node) {
  Expr expr = graph_expr(equations->graph, node);
  return expr.op == OP_CONST || (expr.op == OP_INPUT && expr.args[0] >= equations->size);
}

static bool may_vanish(const Factoring *factoring, Node node) {
  if (graph_expr(factoring->equations->graph, node).op == OP_EXP)
    return false;
  Enclosure enclosure = equations_enclose(factoring->equations, &node, 1);
  enclosure_evaluate(&enclosure, factoring->box);
  bool vanishes = interval_has(enclosure_output(&enclosure, 0), 0);
  enclosure_clear(&enclosure);
  return vanishes;
}

/* Adds to `common` the least power of each base of `a` in the two terms. */
static bool gather_common(const Factoring *factoring, const Product *a, const Product *b,
                          Product *common) {
  for (size_t i = 0; i < a->count; i++) {
    Node base = a->bases[i];
    double least = fmin(a->powers[i], power_in(b, base));
    if (least == 0 || power_in(common, base) != 0 || is_coefficient(factoring->equations, base))
      continue;
    if ((least > 0 || may_vanish(factoring, base)) && !include(common, base, least))
      return false;
  }
  return true;
}

static Product sum(const Factoring *factoring, Node node, Op op, Product a, Product b) {
  Product common = {0};
  if (!gather_common(factoring, &a, &b, &common) || !gather_common(factoring, &b, &a, &common) ||
      common.count == 0 || !include_all(&a, &common, -1) || !include_all(&b, &common, -1))
    return single(node);
  Graph *graph = factoring->equations->graph;
  Node left = build(graph, &a), rest = graph_binary(graph, op, left, build(graph, &b));
  return include(&common, rest, 1) ? common : single(node);
}

static Product product_of(const Factoring *factoring, Node node) {
  Graph *graph = factoring->equations->graph;
  Expr expr = graph_expr(graph, node);
  if (op_arity(expr.op) == 0)
    return single(node);
  Product a = factoring->products[factoring->places[expr.args[0]]];
  const Product *b = &factoring->products[factoring->places[expr.args[1]]];
  Expr exponent = graph_expr(graph, expr.args[1]);
  switch (expr.op) {
  case OP_ADD:
  case OP_SUB: return sum(factoring, node, expr.op, a, *b);
  case OP_MUL:
  case OP_DIV: return include_all(&a, b, expr.op == OP_MUL ? 1 : -1) ? a : single(node);
  case OP_FMA:
    if (!include_all(&a, b, 1))
      return single(node);
    return sum(factoring, node, OP_ADD, a, factoring->products[factoring->places[expr.args[2]]]);
  case OP_NEG: a.negative = !a.negative; return a;
  case OP_SQRT: return (Product){1, false, {expr.args[0]}, {0.5}};
  case OP_POW:
    if (exponent.op != OP_CONST)
      return single(node);
    return (Product){1, false, {expr.args[0]}, {exponent.value}};
  default: return single(node);
  }
}

size_t factor(const Equations *equations, Node node, const Interval *box,
              Node factors[MOST_FACTORS]) {
  size_t found, count = 0;
  Node *nodes = graph_reach(equations->graph, &node, 1, &found);
  Factoring factoring = {equations, box, memory_new(found, sizeof(Product)),
                         memory_new(node + 1, sizeof(uint32_t))};
  for (size_t i = 0; i < found; i++) {
    factoring.places[nodes[i]] = (uint32_t)i;
    factoring.products[i] = product_of(&factoring, nodes[i]);
  }
  const Product *whole = &factoring.products[found - 1];
  for (size_t i = 0; i < whole->count; i++)
    if (whole->powers[i] > 0 && may_vanish(&factoring, whole->bases[i]))
      factors[count++] = whole->bases[i];
  free(factoring.places);
  free(factoring.products);
  free(nodes);
  return count;
}
