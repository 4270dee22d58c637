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

#endif
