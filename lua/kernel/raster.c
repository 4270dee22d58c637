/* allee_kernel.raster: extents and pictures of many points. A series is a string of doubles. */
#include "core/io/raster.h"

#include <lauxlib.h>
#include <lua.h>
#include <math.h>
#include <string.h>

enum { MOST_PIXELS_ACROSS = 1 << 15, MOST_RADIUS = 1 << 8 };

static RasterSeries check_series(lua_State *L, int index) {
  size_t size = 0;
  const char *bytes = luaL_checklstring(L, index, &size);
  return (RasterSeries){bytes, size / sizeof(double)};
}

static double number_field(lua_State *L, int index, const char *name) {
  lua_getfield(L, index, name);
  double value = lua_tonumber(L, -1);
  lua_pop(L, 1);
  return value;
}

/* Reads { lo, hi, log } at `index`, and a count of pixels after it. */
static RasterAxis check_axis(lua_State *L, int index) {
  lua_Integer pixels = luaL_checkinteger(L, index + 1);
  luaL_argcheck(L, pixels > 0 && pixels <= MOST_PIXELS_ACROSS, index + 1, "pixels out of range");
  lua_getfield(L, index, "log");
  bool logarithmic = lua_toboolean(L, -1);
  lua_pop(L, 1);
  return (RasterAxis){number_field(L, index, "lo"), number_field(L, index, "hi"), logarithmic,
                      (size_t)pixels};
}

/* pack(list) -> series, with NaN for whatever is not a number */
static int pack(lua_State *L) {
  lua_Integer count = luaL_len(L, 1);
  luaL_Buffer buffer;
  luaL_buffinit(L, &buffer);
  for (lua_Integer i = 1; i <= count; i++) {
    double value = lua_geti(L, 1, i) == LUA_TNUMBER ? lua_tonumber(L, -1) : NAN;
    lua_pop(L, 1);
    luaL_addlstring(&buffer, (const char *)&value, sizeof value);
  }
  luaL_pushresult(&buffer);
  return 1;
}

/* extent(series, positive_only) -> least, greatest; or nothing */
static int extent(lua_State *L) {
  double least = 0;
  double greatest = 0;
  if (!raster_extent(check_series(L, 1), lua_toboolean(L, 2), &least, &greatest))
    return 0;
  lua_pushnumber(L, least);
  lua_pushnumber(L, greatest);
  return 2;
}

/* dots(x, y, x axis, width, y axis, height, radius, colour, opacity) -> RGBA, from the bottom row
 */
static int dots(lua_State *L) {
  RasterSeries x = check_series(L, 1);
  RasterSeries y = check_series(L, 2);
  RasterAxis across = check_axis(L, 3);
  RasterAxis up = check_axis(L, 5);
  double radius = luaL_checknumber(L, 7);
  luaL_argcheck(L, radius >= 0 && radius <= MOST_RADIUS, 7, "radius out of range");
  uint32_t colour = (uint32_t)luaL_checkinteger(L, 8);
  double opacity = luaL_checknumber(L, 9);
  size_t pixels = across.pixels * up.pixels;
  uint8_t *counts = memset(lua_newuserdatauv(L, pixels, 0), 0, pixels);
  if (!raster_count(x, y, across, up, counts))
    return luaL_error(L, "interrupted");
  luaL_Buffer buffer;
  uint8_t *rgba = memset(luaL_buffinitsize(L, &buffer, 4 * pixels), 0, 4 * pixels);
  raster_paint(counts, across.pixels, up.pixels, radius, colour, opacity, rgba);
  luaL_pushresultsize(&buffer, 4 * pixels);
  return 1;
}

int luaopen_allee_kernel_raster(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"pack", pack}, {"extent", extent}, {"dots", dots}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
