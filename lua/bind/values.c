/* Handles, lists and fields. */
#include "lua/bind/bind.h"

#include <string.h>

typedef struct {
  void *object;
  const BindClass *kind;
} Handle;

static int release(lua_State *L) {
  Handle *handle = lua_touserdata(L, 1);
  if (handle->object)
    handle->kind->release(handle->object);
  handle->object = NULL;
  return 0;
}

void **bind_new(lua_State *L, const BindClass *kind) {
  static const luaL_Reg RELEASE[] = {{"__gc", release}, {"__close", release}, {NULL, NULL}};
  Handle *handle = lua_newuserdatauv(L, sizeof *handle, 1);
  *handle = (Handle){NULL, kind};
  if (luaL_newmetatable(L, kind->name)) {
    luaL_setfuncs(L, RELEASE, 0);
    if (kind->methods)
      luaL_setfuncs(L, kind->methods, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -2, "__index");
  }
  lua_setmetatable(L, -2);
  return &handle->object;
}

void *bind_check(lua_State *L, int index, const char *name) {
  const Handle *handle = luaL_checkudata(L, index, name);
  luaL_argcheck(L, handle->object, index, "already released");
  return handle->object;
}

void bind_anchor(lua_State *L, int index) {
  lua_pushvalue(L, index);
  lua_setiuservalue(L, -2, 1);
}

void bind_account(lua_State *L, size_t bytes) {
  enum { KILOBYTE = 1024, MOST_KILOBYTES = 1 << 20 };
  size_t kilobytes = bytes / KILOBYTE;
  if (kilobytes > 0 && lua_gc(L, LUA_GCISRUNNING) == 1)
    lua_gc(L, LUA_GCSTEP, (int)(kilobytes < MOST_KILOBYTES ? kilobytes : MOST_KILOBYTES));
}

void *bind_scratch(lua_State *L, size_t count, size_t size) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  if (size > 0 && count > SIZE_MAX / size)
    luaL_error(L, "not enough memory");
  return memset(lua_newuserdatauv(L, count * size, 0), 0, count * size);
}

double *bind_numbers(lua_State *L, int index, size_t count) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  luaL_argcheck(L, lua_rawlen(L, index) == count, index, "list of the wrong length");
  double *values = bind_scratch(L, count, sizeof *values);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    values[i] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  return values;
}

Node bind_node(lua_State *L, int index, const Graph *graph) {
  lua_Integer node = luaL_checkinteger(L, index);
  luaL_argcheck(L, node >= 0 && (size_t)node < graph_size(graph), index, "no such node");
  return (Node)node;
}

Node *bind_nodes(lua_State *L, int index, const Graph *graph, size_t *count) {
  index = lua_absindex(L, index);
  luaL_checktype(L, index, LUA_TTABLE);
  *count = lua_rawlen(L, index);
  Node *nodes = bind_scratch(L, *count, sizeof *nodes);
  for (size_t i = 0; i < *count; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    nodes[i] = bind_node(L, -1, graph);
    lua_pop(L, 1);
  }
  return nodes;
}

void bind_push_numbers(lua_State *L, const double *values, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(L, values[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

void bind_push_nodes(lua_State *L, const Node *nodes, size_t count) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushinteger(L, nodes[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

double bind_number_field(lua_State *L, int index, const char *name, double otherwise) {
  lua_getfield(L, index, name);
  double value = luaL_optnumber(L, -1, otherwise);
  lua_pop(L, 1);
  return value;
}

bool bind_boolean_field(lua_State *L, int index, const char *name) {
  lua_getfield(L, index, name);
  bool value = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return value;
}

int bind_choice_field(lua_State *L, int index, const char *name, const char *const *choices) {
  lua_getfield(L, index, name);
  int choice = luaL_checkoption(L, -1, choices[0], choices);
  lua_pop(L, 1);
  return choice;
}

void bind_set_number(lua_State *L, const char *name, double value) {
  lua_pushnumber(L, value);
  lua_setfield(L, -2, name);
}

void bind_set_integer(lua_State *L, const char *name, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, name);
}

void bind_set_boolean(lua_State *L, const char *name, bool value) {
  lua_pushboolean(L, value);
  lua_setfield(L, -2, name);
}

void bind_set_string(lua_State *L, const char *name, const char *value) {
  lua_pushstring(L, value);
  lua_setfield(L, -2, name);
}
