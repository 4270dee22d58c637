/* Ctrl-C and closed pipes, for the program only: the library leaves its host's signals alone. */
#ifndef ALLEE_PROGRAM_SIGNALS_H
#define ALLEE_PROGRAM_SIGNALS_H

#include <lua.h>

/* Installs the handlers, and makes the coroutines of `L` interruptible. Lua files whose path
 * starts with `library` get a moment to clean up after Ctrl-C; all other code stops at once. */
void signals_install(lua_State *L, const char *library);

/* Lua: `protect(action, handler)`. As `xpcall`, and Ctrl-C raises "interrupted!" in `action`.
 * No `pcall` inside can swallow that: it is raised again until `protect` returns. */
int signals_protect(lua_State *L);

#endif
