/* Continuation problems as Lua holds them. */
#ifndef ALLEE_BIND_PROBLEM_H
#define ALLEE_BIND_PROBLEM_H

#include "core/continuation/problem.h"
#include "lua/bind/bind.h"

/* Pushes an empty handle for a problem, as `bind_new` does. `kind` may have any name and methods;
 * the engine knows the handle by a mark on its metatable. The object must start with a Problem,
 * and the handle must anchor whatever that uses. */
static inline void **bind_new_problem(lua_State *L, const BindClass *kind) {
  void **handle = bind_new(L, kind);
  lua_getmetatable(L, -1);
  bind_set_boolean(L, "is_problem", true);
  lua_pop(L, 1);
  return handle;
}

/* The problem behind such a handle, or behind a table { size, test_count, limit_count, tolerance,
 * evaluate, inspect, scales, settle } as `allee.continuation.leg` describes. Pushes its owner. */
Problem *bind_problem(lua_State *L, int index);

/* Must precede each use of a problem: where on the stack its table is, and a list for records. */
void bind_attach_problem(lua_State *L, Problem *problem, int table, int records);

/* Pushes a sample's record: a list of numbers, or whatever a table's `inspect` returned. */
void bind_push_record(const Problem *problem, lua_State *L, const double *record);

#endif
