/* Line editing and history for the prompt, by GNU readline. All three are Lua functions. */
#ifndef ALLEE_PROGRAM_EDITOR_H
#define ALLEE_PROGRAM_EDITOR_H

#include <lua.h>

/* `read_line(prompt, complete)` returns the text, nil at the end of input, or false after Ctrl-C.
 * Tab calls `complete(before, word)`, where `word` ends at the cursor and `before` precedes it;
 * that returns the list of replacements for `word`, or nil to have file names offered. */
int editor_read_line(lua_State *L);

/* `open_history(path)` loads the history and keeps it there from now on, if it can. */
int editor_open_history(lua_State *L);

/* `remember(entry)` adds to the history, and to its file at once. */
int editor_remember(lua_State *L);

#endif
