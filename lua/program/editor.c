#include "lua/program/editor.h"

#include <errno.h>
#include <fcntl.h>
#include <langinfo.h>
#include <lauxlib.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "core/base/interrupt.h"

enum { HISTORY_ENTRIES = 1000, POLL_MILLISECONDS = 100, COMPLETER_INDEX = 2 };

/* Readline's callbacks take no context. */
static lua_State *reader;
static char *line;
static bool line_is_done;
static char history_path[PATH_MAX];

/* Hands readline the items of the list on top of the stack, one by one. */
static char *next_match(const char *word, int state) {
  static lua_Integer index;
  (void)word;
  index = state == 0 ? 1 : index + 1;
  bool found = lua_rawgeti(reader, -1, index) == LUA_TSTRING;
  char *match = found ? strdup(lua_tostring(reader, -1)) : NULL;
  lua_pop(reader, 1);
  return match;
}

static int call_completer(lua_State *L) {
  size_t start = (size_t)lua_tointeger(L, 2), end = (size_t)lua_tointeger(L, 3);
  lua_settop(L, 1);
  lua_pushlstring(L, rl_line_buffer, start);
  lua_pushlstring(L, rl_line_buffer + start, end - start);
  lua_call(L, 2, 1);
  return 1;
}

static char **complete(const char *word, int start, int end) {
  lua_pushcfunction(reader, call_completer);
  lua_pushvalue(reader, COMPLETER_INDEX);
  lua_pushinteger(reader, start);
  lua_pushinteger(reader, end);
  lua_pcall(reader, 3, 1, 0);
  char **matches = lua_istable(reader, -1) ? rl_completion_matches(word, next_match) : NULL;
  rl_attempted_completion_over = !lua_isnil(reader, -1);
  rl_completion_suppress_append = 1;
  lua_pop(reader, 1);
  return matches;
}

/* Only the character set follows the user's locale, never the decimal point. */
static void configure(void) {
  if (!setlocale(LC_CTYPE, "") || strcmp(nl_langinfo(CODESET), "ANSI_X3.4-1968") == 0)
    setlocale(LC_CTYPE, "C.UTF-8");
  rl_readline_name = "allee";
  rl_attempted_completion_function = complete;
  rl_basic_word_break_characters = " \t\n\"'()[]{},;:.=<>~+-*/%^#&|";
  rl_completer_quote_characters = "\"'";
  rl_persistent_signal_handlers = 1;
  rl_change_environment = 0;
  rl_initialize();
  rl_variable_bind("convert-meta", "off");
  rl_variable_bind("input-meta", "on");
  rl_variable_bind("output-meta", "on");
}

static void take_line(char *text) {
  line = text;
  line_is_done = true;
  rl_callback_handler_remove();
}

/* The wait is bounded because a signal may reach another thread and leave this one asleep. */
static void edit_until_done(void) {
  while (!line_is_done && !interrupt_pending()) {
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    int ready = poll(&input, 1, POLL_MILLISECONDS);
    if (ready < 0 && errno != EINTR)
      take_line(NULL);
    rl_check_signals();
    if (ready > 0 && !interrupt_pending())
      rl_callback_read_char();
  }
}

int editor_read_line(lua_State *L) {
  const char *prompt = luaL_checkstring(L, 1);
  luaL_checktype(L, COMPLETER_INDEX, LUA_TFUNCTION);
  if (!reader)
    configure();
  reader = L;
  line = NULL;
  line_is_done = false;
  interrupt_clear();
  rl_callback_handler_install(prompt, take_line);
  edit_until_done();
  if (line_is_done) {
    lua_pushstring(L, line);
    free(line);
  } else {
    rl_callback_handler_remove();
    interrupt_clear();
    lua_pushboolean(L, false);
  }
  return 1;
}

/* Makes the file and the folders above it, for their owner's eyes only. */
static bool create_private_file(char *path) {
  for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(path, S_IRWXU);
    *slash = '/';
  }
  int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  return file >= 0 && close(file) == 0;
}

int editor_open_history(lua_State *L) {
  snprintf(history_path, sizeof history_path, "%s", luaL_checkstring(L, 1));
  history_comment_char = '#';
  history_write_timestamps = 1; /* they part the entries, so one of several lines stays whole */
  if (history_path[0] == '\0' || !create_private_file(history_path))
    history_path[0] = '\0';
  else
    read_history(history_path);
  bool overgrown = history_length > 2 * HISTORY_ENTRIES;
  stifle_history(HISTORY_ENTRIES);
  if (overgrown)
    write_history(history_path);
  return 0;
}

int editor_remember(lua_State *L) {
  const char *entry = luaL_checkstring(L, 1);
  const HIST_ENTRY *last = history_get(history_base + history_length - 1);
  if (last && strcmp(last->line, entry) == 0)
    return 0;
  add_history(entry);
  if (history_path[0] != '\0')
    append_history(1, history_path);
  return 0;
}
