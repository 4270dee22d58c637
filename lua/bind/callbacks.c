/* Lua functions as callbacks of a graph. They run protected, so that no error jumps across a
 * frame of GSL or of the kernel; the error waits in the registry until the job has returned. */
#include "core/base/interrupt.h"
#include "lua/bind/bind.h"

static const char CALLBACKS[] = "allee.callbacks"; /* weak: address -> LuaCallback */
static const char PENDING_ERROR[] = "allee.callback_error";

/* A userdata whose user values are the function and its shortcut. The graph's handle keeps it
 * alive. */
typedef struct {
  lua_State *main;
  size_t arity, results;
  double scales[];
} LuaCallback;

typedef struct {
  const LuaCallback *callback;
  const double *args;
  const uint32_t *wrt;
  size_t order;
  double *out;
} Request;

/* Tries the shortcut of the callback on top of the stack, which is left as it was. */
static bool serve_by_shortcut(lua_State *L, const Request *request) {
  int top = lua_gettop(L), arity = (int)request->callback->arity;
  bool served = lua_getiuservalue(L, top, 2) == LUA_TFUNCTION && lua_checkstack(L, arity);
  if (served) {
    for (int i = 0; i < arity; i++)
      lua_pushnumber(L, request->args[i]);
    lua_call(L, arity, LUA_MULTRET);
    served = (size_t)(lua_gettop(L) - top) == request->callback->results;
  }
  for (int i = top + 1; served && i <= lua_gettop(L); i++) {
    served = lua_type(L, i) == LUA_TNUMBER;
    request->out[i - top - 1] = lua_tonumber(L, i);
  }
  lua_settop(L, top);
  return served;
}

static int serve(lua_State *L) {
  const Request *request = lua_touserdata(L, 1);
  lua_getfield(L, LUA_REGISTRYINDEX, CALLBACKS);
  lua_rawgetp(L, -1, request->callback);
  if (request->order == 0 && serve_by_shortcut(L, request))
    return 0;
  lua_getiuservalue(L, -1, 1);
  bind_push_numbers(L, request->args, request->callback->arity);
  if (request->order > 0)
    lua_newtable(L);
  for (size_t k = 0; k < request->order; k++) {
    lua_pushinteger(L, (lua_Integer)request->wrt[k] + 1);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_call(L, request->order > 0 ? 2 : 1, 1);
  luaL_checktype(L, -1, LUA_TTABLE);
  for (size_t i = 0; i < request->callback->results; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    request->out[i] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  return 0;
}

static bool differentiate(void *context, const double *args, const uint32_t *wrt, size_t order,
                          double *out) {
  Request request = {context, args, wrt, order, NULL};
  request.out = out;
  lua_State *L = request.callback->main;
  if (!lua_checkstack(L, 4))
    return false;
  lua_pushcfunction(L, serve);
  lua_pushlightuserdata(L, &request);
  if (lua_pcall(L, 1, 0, 0) == LUA_OK)
    return true;
  /* The field exists already, so this cannot raise. */
  lua_setfield(L, LUA_REGISTRYINDEX, PENDING_ERROR);
  return false;
}

static bool evaluate_plainly(void *context, const double *args, double *out) {
  return differentiate(context, args, NULL, 0, out);
}

static void push_callbacks(lua_State *L) {
  if (luaL_getsubtable(L, LUA_REGISTRYINDEX, CALLBACKS))
    return;
  lua_newtable(L);
  bind_set_string(L, "__mode", "v");
  lua_setmetatable(L, -2);
  lua_pushboolean(L, false);
  lua_setfield(L, LUA_REGISTRYINDEX, PENDING_ERROR);
}

void bind_add_callback(lua_State *L, int graph, int function, int shortcut, const double *scales,
                       size_t arity, size_t results, bool exact, Node *nodes) {
  int top = lua_gettop(L);
  graph = lua_absindex(L, graph);
  function = lua_absindex(L, function);
  shortcut = lua_absindex(L, shortcut);
  lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  LuaCallback *callback = lua_newuserdatauv(L, sizeof *callback + arity * sizeof *scales, 2);
  *callback = (LuaCallback){lua_tothread(L, -2), arity, results};
  for (size_t i = 0; i < arity; i++)
    callback->scales[i] = scales ? scales[i] : 1;
  bind_anchor(L, function);
  lua_pushvalue(L, shortcut);
  lua_setiuservalue(L, -2, 2);
  push_callbacks(L);
  lua_pushvalue(L, top + 2);
  lua_rawsetp(L, -2, callback);
  lua_getiuservalue(L, graph, 1);
  lua_pushvalue(L, top + 2);
  lua_rawsetp(L, -2, callback);
  lua_settop(L, top);
  Callback spec = {arity, results,  evaluate_plainly, exact ? differentiate : NULL,
                   NULL,  callback, callback->scales};
  graph_add_callback(bind_graph(L, graph), &spec, nodes);
}

void bind_raise_faults(lua_State *L, Graph *graph) {
  GraphFault fault = graph ? graph_fault(graph) : GRAPH_SOUND;
  if (fault == GRAPH_CALLBACK_FAILED)
    graph_set_fault(graph, GRAPH_SOUND);
  if (interrupt_pending()) {
    lua_pushliteral(L, "interrupted!");
  } else if (fault == GRAPH_FULL && graph_size(graph) < GRAPH_MAX_NODES) {
    lua_pushliteral(L, "not enough memory");
  } else if (fault == GRAPH_FULL) {
    lua_pushfstring(L, "the model is too large for this job: its expressions need over %d nodes",
                    (int)GRAPH_MAX_NODES);
  } else if (fault == GRAPH_CALLBACK_FAILED) {
    lua_getfield(L, LUA_REGISTRYINDEX, PENDING_ERROR);
    lua_pushboolean(L, false);
    lua_setfield(L, LUA_REGISTRYINDEX, PENDING_ERROR);
    if (!lua_toboolean(L, -1))
      lua_pushliteral(L, "a function of the model failed");
  } else {
    return;
  }
  lua_error(L);
}
