/* allee_kernel.files: what Lua's io and os libraries lack. A failure returns nil and the cause. */
#include "core/io/file.h"

#include <dirent.h>
#include <errno.h>
#include <lauxlib.h>
#include <limits.h>
#include <lua.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

static const char FOLDER[] = "allee.folder";

static int outcome(lua_State *L, int error) {
  if (!error) {
    lua_pushboolean(L, 1);
    return 1;
  }
  lua_pushnil(L);
  lua_pushstring(L, error == EINTR ? "interrupted" : strerror(error));
  return 2;
}

/* replace(path, list of strings) -> true */
static int replace(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  luaL_checktype(L, 2, LUA_TTABLE);
  size_t count = lua_rawlen(L, 2);
  FilePiece *pieces = lua_newuserdatauv(L, count * sizeof *pieces, 0);
  for (size_t i = 0; i < count; i++) {
    luaL_argexpected(L, lua_rawgeti(L, 2, (lua_Integer)i + 1) == LUA_TSTRING, 2, "list of strings");
    pieces[i].bytes = lua_tolstring(L, -1, &pieces[i].size);
    lua_pop(L, 1);
  }
  return outcome(L, file_replace(path, pieces, count));
}

/* make_folder(path) -> true, also if something of that name exists */
static int make_folder(lua_State *L) {
  int failed = mkdir(luaL_checkstring(L, 1), 0777) != 0 && errno != EEXIST;
  return outcome(L, failed ? errno : 0);
}

/* temp_folder(template ending in XXXXXX) -> path */
static int temp_folder(lua_State *L) {
  char path[PATH_MAX];
  if (snprintf(path, sizeof path, "%s", luaL_checkstring(L, 1)) >= PATH_MAX)
    return outcome(L, ENAMETOOLONG);
  if (!mkdtemp(path))
    return outcome(L, errno);
  lua_pushstring(L, path);
  return 1;
}

/* kind(path, as_link) -> "file", "folder", "other" or nil. With as_link, a link is "other". */
static int kind(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  struct stat status;
  if ((lua_toboolean(L, 2) ? lstat(path, &status) : stat(path, &status)) != 0)
    lua_pushnil(L);
  else if (S_ISDIR(status.st_mode))
    lua_pushliteral(L, "folder");
  else
    lua_pushstring(L, S_ISREG(status.st_mode) ? "file" : "other");
  return 1;
}

static int close_folder(lua_State *L) {
  DIR **folder = luaL_checkudata(L, 1, FOLDER);
  if (*folder)
    closedir(*folder);
  *folder = NULL;
  return 0;
}

/* list(folder) -> a table whose keys are the names in it */
static int list(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  DIR **folder = lua_newuserdatauv(L, sizeof(DIR *), 0);
  *folder = NULL;
  luaL_setmetatable(L, FOLDER);
  lua_toclose(L, -1);
  *folder = opendir(path);
  if (!*folder)
    return outcome(L, errno);
  lua_newtable(L);
  for (const struct dirent *entry = readdir(*folder); entry; entry = readdir(*folder)) {
    if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
      lua_pushboolean(L, 1);
      lua_setfield(L, -2, entry->d_name);
    }
  }
  return 1;
}

/* terminal() -> the columns and rows of standard output; nothing if it is not a terminal */
static int terminal(lua_State *L) {
  struct winsize size;
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0)
    return 0;
  lua_pushinteger(L, size.ws_col);
  lua_pushinteger(L, size.ws_row);
  return 2;
}

int luaopen_allee_kernel_files(lua_State *L) {
  static const luaL_Reg functions[] = {{"replace", replace},
                                       {"make_folder", make_folder},
                                       {"temp_folder", temp_folder},
                                       {"kind", kind},
                                       {"list", list},
                                       {"terminal", terminal},
                                       {NULL, NULL}};
  luaL_newmetatable(L, FOLDER);
  lua_pushcfunction(L, close_folder);
  lua_setfield(L, -2, "__close");
  luaL_newlib(L, functions);
  return 1;
}
