#include "core/flow/taylor_tape.h"

#include "core/expr/series.h"
#include "core/flow/duals.h"
#include "core/flow/watch.h"

#include <stdlib.h>
#include <string.h>

/* The rates, then the guards. The caller frees them. */
static Node *all_roots(const Dynamics *dynamics) {
  Node *roots = memory_new(dynamics->size + dynamics->guard_count, sizeof *roots);
  memcpy(roots, dynamics->rates, dynamics->size * sizeof *roots);
  memcpy(roots + dynamics->size, dynamics->guards, dynamics->guard_count * sizeof *roots);
  return roots;
}

static void push_watch(Graph *graph, Series *series, Expr expr, Buffer *outputs) {
  WatchRule rule = watch_rule(expr.op);
  if (rule.share == 0)
    return;
  Node argument = expr.args[0], motion[2];
  series_coefficients(series, &argument, 1, 1, &motion[0]);
  series_coefficients(series, &argument, 1, 2, &motion[1]);
  if (motion[0] == NODE_ZERO)
    return;
  Node *watch = buffer_push(outputs, WATCH_LENGTH, sizeof *watch);
  Node share = graph_constant(graph, rule.share);
  Node allowance = graph_constant(graph, rule.allowance);
  watch[0] = graph_apply(graph, OP_FMA, graph_unary(graph, OP_ABS, argument), share, allowance);
  for (int k = 0; k < 2; k++)
    watch[k + 1] =
        graph_apply(graph, OP_SELECT, argument, graph_unary(graph, OP_NEG, motion[k]), motion[k]);
}

void taylor_tape_outputs(const Dynamics *dynamics, size_t order, Buffer *outputs) {
  const System *system = dynamics->system;
  Graph *graph = system->spec.graph;
  size_t size = dynamics->size, guards = dynamics->guard_count, stride = order + 1;
  Node *rows = buffer_push(outputs, (size + guards) * stride + 2 * guards, sizeof *rows);
  Node *column = memory_new(size + guards, sizeof *column);
  Series *series = series_new(graph, order);
  series_prefer_quotients(series);
  series_seed(series, system_time(system), 1, system->unit_input);
  for (size_t i = 0; i < size; i++)
    rows[i * stride] = dynamics->inputs[i];
  for (size_t k = 1; k <= order; k++) {
    series_coefficients(series, dynamics->rates, size, k - 1, column);
    Node factor =
        graph_binary(graph, OP_MUL, system->unit_input, graph_constant(graph, 1.0 / (double)k));
    for (size_t i = 0; i < size; i++) {
      rows[i * stride + k] = graph_binary(graph, OP_MUL, column[i], factor);
      series_seed(series, dynamics->inputs[i], k, rows[i * stride + k]);
    }
  }
  for (size_t k = 0; k <= order; k++) {
    series_coefficients(series, dynamics->guards, guards, k, column);
    for (size_t g = 0; g < guards; g++)
      rows[(size + g) * stride + k] = column[g];
  }
  dynamics_guard_scales(dynamics, rows + (size + guards) * stride);

  size_t found;
  Node *roots = all_roots(dynamics), *nodes = graph_reach(graph, roots, size + guards, &found);
  for (size_t i = 0; i < found; i++)
    push_watch(graph, series, graph_expr(graph, nodes[i]), outputs);
  free(nodes);
  free(roots);
  series_free(series);
  free(column);
}

size_t taylor_tape_cost(const Dynamics *dynamics, size_t order) {
  if (duals_suit(&dynamics->lift))
    dynamics = dynamics_for(dynamics->system, &(Lift){0}, dynamics->sliding);
  const Graph *graph = dynamics->system->spec.graph;
  size_t found, cost = 0, convolution = order * (order + 1) / 2;
  Node *roots = all_roots(dynamics);
  Node *nodes = graph_reach(graph, roots, dynamics->size + dynamics->guard_count, &found);
  for (size_t i = 0; i < found && cost < SIZE_MAX; i++) {
    Op op = graph_expr(graph, nodes[i]).op;
    if (op == OP_CALL)
      cost = SIZE_MAX;
    else if (op == OP_MUL || op == OP_FMA || op == OP_DIV)
      cost += convolution;
    else if (op >= OP_SQRT && op <= OP_TANH)
      cost += 2 * convolution;
    else
      cost += order;
  }
  free(nodes);
  free(roots);
  return cost;
}
