/* Continuation problems written in Lua. Their functions run unprotected: the engine owns nothing
 * that an error could leak. */
#include "lua/bind/problem.h"

static const double DEFAULT_TOLERANCE = 1e-12;

typedef struct {
  Problem problem;
  lua_State *L;
  int table, records; /* places on the stack */
} Scripted;

/* Calls a function of the table on u, and on a second list if there is one. */
static lua_State *call_field(Problem *problem, const char *name, const double *u,
                             const double *second, int results) {
  const Scripted *self = (Scripted *)problem;
  luaL_checkstack(self->L, LUA_MINSTACK, NULL);
  lua_getfield(self->L, self->table, name);
  bind_push_numbers(self->L, u, problem->size);
  if (second)
    bind_push_numbers(self->L, second, problem->size);
  lua_call(self->L, second ? 2 : 1, results);
  return self->L;
}

/* Reads a list, or one number that stands for every item. False for anything else. */
static bool read_list(lua_State *L, int index, double *values, size_t count) {
  bool single = lua_type(L, index) == LUA_TNUMBER;
  if (!single && !lua_istable(L, index))
    return false;
  index = lua_absindex(L, index);
  for (size_t i = 0; i < count; i++) {
    if (single)
      lua_pushvalue(L, index);
    else
      lua_rawgeti(L, index, (lua_Integer)i + 1);
    values[i] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  return true;
}

static bool evaluate_scripted(Problem *problem, const double *u, double *residual,
                              double *jacobian) {
  lua_State *L = call_field(problem, "evaluate", u, NULL, 2);
  size_t n = problem->size;
  bool defined = read_list(L, -2, residual, n - 1) && read_list(L, -1, jacobian, (n - 1) * n);
  lua_pop(L, 2);
  return defined;
}

static bool inspect_scripted(Problem *problem, const double *u, const Findings *findings) {
  lua_State *L = call_field(problem, "inspect", u, NULL, 3);
  int records = ((Scripted *)problem)->records;
  bool defined = read_list(L, -3, findings->tests, problem->test_count);
  read_list(L, -1, findings->noise, problem->test_count);
  lua_pop(L, 1);
  lua_Integer place = (lua_Integer)lua_rawlen(L, records) + 1;
  findings->record[0] = lua_isnil(L, -1) ? 0 : (double)place;
  lua_rawseti(L, records, place);
  lua_pop(L, 1);
  return defined;
}

static void scale_scripted(Problem *problem, const double *u, double *scales) {
  lua_State *L = call_field(problem, "scales", u, NULL, 1);
  if (!read_list(L, -1, scales, problem->size - 1))
    luaL_error(L, "a problem's scales must be a list");
  lua_pop(L, 1);
}

static bool settle_scripted(Problem *problem, double *u, double *tangent) {
  lua_State *L = call_field(problem, "settle", u, tangent, 2);
  bool changed = read_list(L, -2, u, problem->size);
  read_list(L, -1, tangent, problem->size);
  lua_pop(L, 2);
  return changed;
}

Problem *bind_problem(lua_State *L, int index) {
  index = lua_absindex(L, index);
  if (!lua_istable(L, index)) {
    luaL_argcheck(L, luaL_getmetafield(L, index, "is_problem") != LUA_TNIL, index, "no problem");
    luaL_getmetafield(L, index, "__name");
    Problem *problem = bind_check(L, index, lua_tostring(L, -1));
    lua_pop(L, 2);
    lua_pushvalue(L, index);
    return problem;
  }
  Scripted *self = bind_scratch(L, 1, sizeof *self);
  self->problem =
      (Problem){.size = (size_t)bind_number_field(L, index, "size", 0),
                .test_count = (size_t)bind_number_field(L, index, "test_count", 0),
                .limit_count = (size_t)bind_number_field(L, index, "limit_count", 0),
                .record_count = 1,
                .tolerance = bind_number_field(L, index, "tolerance", DEFAULT_TOLERANCE),
                .evaluate = evaluate_scripted,
                .inspect = inspect_scripted,
                .scales = scale_scripted};
  self->problem.settle = lua_getfield(L, index, "settle") != LUA_TNIL ? settle_scripted : NULL;
  lua_pop(L, 1);
  luaL_argcheck(L, self->problem.size >= 2 && self->problem.limit_count <= self->problem.test_count,
                index, "a problem's sizes do not fit");
  return &self->problem;
}

void bind_attach_problem(lua_State *L, Problem *problem, int table, int records) {
  if (problem->evaluate == evaluate_scripted)
    *(Scripted *)problem = (Scripted){*problem, L, table, records};
}

void bind_push_record(const Problem *problem, lua_State *L, const double *record) {
  if (problem->evaluate == evaluate_scripted)
    lua_rawgeti(L, ((const Scripted *)problem)->records, (lua_Integer)record[0]);
  else
    bind_push_numbers(L, record, problem->record_count);
}
