/* allee_kernel.process: runs another program, with no shell between. */
#include "core/io/process.h"

#include <errno.h>
#include <lauxlib.h>
#include <lua.h>
#include <string.h>

static const char RESULT[] = "allee.process";

static int free_result(lua_State *L) {
  process_result_free(luaL_checkudata(L, 1, RESULT));
  return 0;
}

/* The strings stay alive in the table at `index`. */
static char **check_words(lua_State *L, int index) {
  luaL_checktype(L, index, LUA_TTABLE);
  size_t count = lua_rawlen(L, index);
  luaL_argcheck(L, count > 0, index, "no program");
  char **words = lua_newuserdatauv(L, (count + 1) * sizeof *words, 0);
  for (size_t i = 0; i < count; i++) {
    int type = lua_rawgeti(L, index, (lua_Integer)i + 1);
    luaL_argexpected(L, type == LUA_TSTRING, index, "list of strings");
    words[i] = (char *)lua_tostring(L, -1);
    lua_pop(L, 1);
  }
  words[count] = NULL;
  return words;
}

/* run({ program, argument, ... }, input) -> status, output, errors; or nil and the cause, which is
 * "not found" if there is no such program */
static int run(lua_State *L) {
  size_t size = 0;
  const char *input = luaL_optlstring(L, 2, "", &size);
  char **words = check_words(L, 1);
  ProcessResult *result = lua_newuserdatauv(L, sizeof *result, 0);
  *result = (ProcessResult){0};
  luaL_setmetatable(L, RESULT);
  lua_toclose(L, -1);
  int error = process_run(words, input, size, result);
  if (error == EINTR)
    return luaL_error(L, "interrupted");
  if (error) {
    lua_pushnil(L);
    lua_pushstring(L, error == ENOENT ? "not found" : strerror(error));
    return 2;
  }
  lua_pushinteger(L, result->status);
  lua_pushlstring(L, result->output.bytes, result->output.size);
  lua_pushlstring(L, result->errors.bytes, result->errors.size);
  return 3;
}

int luaopen_allee_kernel_process(lua_State *L) {
  static const luaL_Reg functions[] = {{"run", run}, {NULL, NULL}};
  luaL_newmetatable(L, RESULT);
  lua_pushcfunction(L, free_result);
  lua_setfield(L, -2, "__close");
  luaL_newlib(L, functions);
  return 1;
}
