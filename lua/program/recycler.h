/* Lua makes and drops small blocks by the million. Keeping freed ones for reuse, beyond the few
 * that malloc does, takes a tenth off the time of an analysis. */
#ifndef ALLEE_PROGRAM_RECYCLER_H
#define ALLEE_PROGRAM_RECYCLER_H

#include <lua.h>

/* For one state, made by luaL_newstate. Does nothing under AddressSanitizer, which it would blind.
 */
void recycler_install(lua_State *L);

#endif
