/* allee_kernel.roots: all solutions of a system of graph nodes in a box. */
#include "core/roots/roots.h"
#include "lua/bind/bind.h"

#include <stdlib.h>

static const char *const KIND_NAMES[] = {"proven", "unproven", "continuum", "singular",
                                         "undecided"};

static const double *numbers_field(lua_State *L, const char *name, size_t count) {
  lua_getfield(L, 2, name);
  return bind_numbers(L, -1, count);
}

static RootProblem read_problem(lua_State *L) {
  RootProblem problem = {.graph = bind_graph(L, 1)};
  luaL_checktype(L, 2, LUA_TTABLE);
  lua_getfield(L, 2, "equations");
  problem.equations = bind_nodes(L, -1, problem.graph, &problem.size);
  lua_getfield(L, 2, "inputs");
  problem.inputs = bind_nodes(L, -1, problem.graph, &problem.input_count);
  size_t n = problem.size;
  luaL_argcheck(L, n > 0 && n <= problem.input_count, 2, "more equations than inputs, or none");
  problem.values = numbers_field(L, "values", problem.input_count - n);
  problem.scales = numbers_field(L, "scales", n);
  const double *lower = numbers_field(L, "lower", n), *upper = numbers_field(L, "upper", n);
  Interval *box = bind_scratch(L, n, sizeof *box);
  for (size_t j = 0; j < n; j++)
    box[j] = (Interval){lower[j], upper[j]};
  problem.box = box;
  problem.error = fmax(bind_number_field(L, 2, "tol", 0), INTERVAL_TYPING_ERROR);
  problem.budget = bind_number_field(L, 2, "budget", 0);
  problem.most = (size_t)bind_number_field(L, 2, "most", 0);
  problem.proof_only = bind_boolean_field(L, 2, "proof_only");
  return problem;
}

static void push_root(lua_State *L, const Root *root, size_t n, double *spare) {
  lua_newtable(L);
  bind_set_string(L, "kind", KIND_NAMES[root->kind]);
  bind_set_boolean(L, "alone", root->alone);
  bind_set_boolean(L, "simple", root->simple);
  static const char *const FIELDS[] = {"point", "lower", "upper"};
  for (int k = 0; k < 3; k++) {
    for (size_t j = 0; j < n; j++)
      spare[j] = 0.0 + (k == 0 ? root->point[j] : k == 1 ? root->region[j].lo : root->region[j].hi);
    bind_push_numbers(L, spare, n);
    lua_setfield(L, -2, FIELDS[k]);
  }
}

static void release(void *roots) {
  roots_clear(roots);
  free(roots);
}

/* find(graph, { equations, inputs, values, lower, upper, scales, tol, budget, most, proof_only })
 * -> { sampled, exhausted, and for each root { kind, alone, simple, point, lower, upper } }
 */
static int find(lua_State *L) {
  static const BindClass CLASS = {"allee.roots", release, NULL};
  RootProblem problem = read_problem(L);
  double *spare = bind_scratch(L, problem.size, sizeof *spare);
  void **handle = bind_new(L, &CLASS);
  Roots *roots = *handle = memory_new(1, sizeof *roots);
  *roots = roots_find(&problem);
  lua_toclose(L, -1);
  bind_raise_faults(L, problem.graph);
  lua_createtable(L, (int)roots->list.count, 3);
  bind_set_boolean(L, "sampled", roots->sampled);
  bind_set_boolean(L, "exhausted", roots->exhausted);
  for (size_t i = 0; i < roots->list.count; i++) {
    push_root(L, (const Root *)roots->list.items + i, problem.size, spare);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

int luaopen_allee_kernel_roots(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"find", find}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
