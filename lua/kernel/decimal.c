/* allee_kernel.decimal: numbers to and from text, whatever the locale. */
#include "core/io/decimal.h"

#include <lauxlib.h>
#include <lua.h>
#include <math.h>

static int check_digits(lua_State *L, int index) {
  lua_Integer digits = luaL_checkinteger(L, index);
  luaL_argcheck(L, digits >= 0 && digits <= DECIMAL_MOST_DIGITS, index, "digits out of range");
  return (int)digits;
}

/* significant(x, digits) -> text */
static int significant(lua_State *L) {
  char text[DECIMAL_SIZE];
  decimal_significant(luaL_checknumber(L, 1), check_digits(L, 2), text);
  lua_pushstring(L, text);
  return 1;
}

/* fixed(x, decimals) -> text */
static int fixed(lua_State *L) {
  char text[DECIMAL_SIZE];
  decimal_fixed(luaL_checknumber(L, 1), check_digits(L, 2), text);
  lua_pushstring(L, text);
  return 1;
}

/* exact(x) -> text */
static int exact(lua_State *L) {
  char text[DECIMAL_SIZE];
  decimal_exact(luaL_checknumber(L, 1), text);
  lua_pushstring(L, text);
  return 1;
}

/* lines(columns, first, last) -> those rows as lines of numbers with commas between; nil unless
 * every cell is a finite float */
static int lines(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_Integer width = luaL_len(L, 1), last = luaL_checkinteger(L, 3);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  for (lua_Integer row = luaL_checkinteger(L, 2); row <= last; row++)
    for (lua_Integer column = 1; column <= width; column++) {
      lua_geti(L, 1, column);
      bool is_float = lua_geti(L, -1, row) == LUA_TNUMBER && !lua_isinteger(L, -1);
      double value = lua_tonumber(L, -1);
      lua_pop(L, 2);
      if (!is_float || !isfinite(value))
        return 0;
      char text[DECIMAL_SIZE];
      decimal_exact(value, text);
      luaL_addstring(&buffer, text);
      luaL_addchar(&buffer, column < width ? ',' : '\n');
    }
  luaL_pushresult(&buffer);
  return 1;
}

/* parse(text) -> a float, or nil */
static int parse(lua_State *L) {
  double value = 0;
  if (decimal_parse(luaL_checkstring(L, 1), &value))
    lua_pushnumber(L, value);
  else
    lua_pushnil(L);
  return 1;
}

int luaopen_allee_kernel_decimal(lua_State *L) {
  static const luaL_Reg functions[] = {{"significant", significant},
                                       {"fixed", fixed},
                                       {"exact", exact},
                                       {"lines", lines},
                                       {"parse", parse},
                                       {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
