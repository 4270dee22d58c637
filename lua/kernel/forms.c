/* allee_kernel.forms: higher derivatives of graph nodes, and their sensitivity to rounding. */
#include "core/expr/series.h"
#include "core/expr/shake.h"
#include "lua/bind/bind.h"

/* jet(graph, nodes, inputs, curve) -> nodes: the last Taylor coefficient when the inputs move
 * along the curve, which lists a node for each input, order by order */
static int jet(lua_State *L) {
  Graph *graph = bind_graph(L, 1);
  size_t count, moving, terms;
  lua_settop(L, 4);
  Node *roots = bind_nodes(L, 2, graph, &count);
  const Node *inputs = bind_nodes(L, 3, graph, &moving), *curve = bind_nodes(L, 4, graph, &terms);
  size_t order = moving ? terms / moving : 0;
  luaL_argcheck(L, order >= 1 && order <= SERIES_MAX_ORDER, 4, "list of the wrong length");
  Series *series = series_new(graph, order);
  for (size_t i = 0; i < order * moving; i++)
    series_seed(series, inputs[i % moving], 1 + i / moving, curve[i]);
  series_coefficients(series, roots, count, order, roots);
  series_free(series);
  bind_raise_faults(L, graph);
  bind_push_nodes(L, roots, count);
  return 1;
}

/* shaken(tape, numbers, level, seed) -> numbers; see evaluate_shaken */
static int shaken(lua_State *L) {
  Evaluator *evaluator = bind_check(L, 1, "allee.tape");
  double level = luaL_checknumber(L, 3);
  uint64_t seed = (uint64_t)luaL_checkinteger(L, 4);
  const double *in = bind_numbers(L, 2, evaluator->tape->input_count);
  const double *out = evaluate_shaken(evaluator, in, level, seed);
  bind_raise_faults(L, evaluator->tape->graph);
  bind_push_numbers(L, out, evaluator->tape->output_count);
  return 1;
}

int luaopen_allee_kernel_forms(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"jet", jet}, {"shaken", shaken}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
