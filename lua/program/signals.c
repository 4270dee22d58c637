#include "lua/program/signals.h"

#include <lauxlib.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include "core/base/interrupt.h"
#include "core/base/memory.h"

/* CPU time for which library code may go on after Ctrl-C. The kernel may have raised the error
 * already, and the `__close` handlers that it set off must not be cut short by a second one. */
static const double GRACE_SECONDS = 0.02;

static _Atomic(lua_State *) running; /* the thread to stop; NULL outside `protect` */
static char library_prefix[PATH_MAX];
static double grace_ends;

static bool in_library(lua_State *L, lua_Debug *frame) {
  return lua_getinfo(L, "S", frame) && frame->source[0] == '@' &&
         strncmp(frame->source + 1, library_prefix, strlen(library_prefix)) == 0;
}

static bool grace_is_over(void) {
  struct timespec clock;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &clock);
  double now = (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
  if (grace_ends == 0)
    grace_ends = now + GRACE_SECONDS;
  return now > grace_ends;
}

static void stop_hook(lua_State *L, lua_Debug *frame) {
  if (!interrupt_pending()) {
    lua_sethook(L, NULL, 0, 0);
  } else if (!in_library(L, frame) || grace_is_over()) {
    grace_ends = 0;
    lua_pushliteral(L, "interrupted!");
    lua_error(L);
  }
}

static void stop_running_thread(void) {
  lua_State *L = running;
  if (L)
    lua_sethook(L, stop_hook, LUA_MASKCOUNT, 1); /* Lua allows this in a signal handler */
}

static void on_interrupt(int number) {
  (void)number;
  interrupt_request();
  stop_running_thread();
}

/* Under a cap on memory, a share of it is held back, untouched. When the kernel runs out, it gets
 * that share and is stopped as by Ctrl-C, so that the workspace survives. */
enum { RESERVED_PART = 8 };
static _Atomic(void *) reserve;
static atomic_bool starved;

static void hold_reserve(void) {
  struct rlimit cap;
  if (!reserve && getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY)
    reserve = malloc(cap.rlim_cur / RESERVED_PART);
}

static void on_starvation(void) {
  free(atomic_exchange(&reserve, NULL));
  starved = true;
  on_interrupt(SIGINT);
}

static void switch_to(lua_State *thread) {
  running = thread;
  if (interrupt_pending())
    stop_running_thread();
}

/* Calls upvalue 1 with the arguments on the stack, knowing that it runs `thread`. */
static int call_in_thread(lua_State *L, lua_State *thread) {
  lua_State *before = running;
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_insert(L, 1);
  switch_to(before ? thread : NULL);
  int status = lua_pcall(L, lua_gettop(L) - 1, LUA_MULTRET, 0);
  switch_to(before);
  return status == LUA_OK ? lua_gettop(L) : lua_error(L);
}

static int resume(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTHREAD);
  return call_in_thread(L, lua_tothread(L, 1));
}

static int resume_wrapped(lua_State *L) {
  return call_in_thread(L, lua_tothread(L, lua_upvalueindex(2)));
}

static int wrap(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_pushvalue(L, lua_upvalueindex(1));
  lua_pushvalue(L, 1);
  lua_call(L, 1, 1);
  if (lua_getupvalue(L, -1, 1)) /* the coroutine behind the function that Lua made */
    lua_pushcclosure(L, resume_wrapped, 2);
  return 1;
}

static void replace_field(lua_State *L, const char *name, lua_CFunction replacement) {
  lua_getfield(L, -1, name);
  lua_pushcclosure(L, replacement, 1);
  lua_setfield(L, -2, name);
}

void signals_install(lua_State *L, const char *library) {
  snprintf(library_prefix, sizeof library_prefix, "%s", library);

  /* A hook belongs to one thread, so the handler has to know which one is running. */
  lua_getglobal(L, "coroutine");
  replace_field(L, "resume", resume);
  replace_field(L, "wrap", wrap);
  lua_pop(L, 1);

  struct sigaction action = {.sa_handler = on_interrupt}; /* no SA_RESTART: a wait must end */
  sigemptyset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
  memory_set_rescue(on_starvation);

  /* `print` ignores failure, so a script would run on for nobody if a parent had this ignored. */
  signal(SIGPIPE, SIG_DFL);
}

int signals_protect(lua_State *L) {
  lua_settop(L, 2);
  lua_insert(L, 1);
  grace_ends = 0;
  hold_reserve();
  switch_to(L);
  int status = lua_pcall(L, 0, LUA_MULTRET, 1);
  running = NULL;
  if (interrupt_pending()) {
    interrupt_clear();
    clearerr(stdin);
    clearerr(stdout);
    status = LUA_ERRRUN;
    lua_settop(L, 1);
    lua_pushstring(L, atomic_exchange(&starved, false) ? "not enough memory" : "interrupted!");
  }
  luaL_checkstack(L, 1, NULL);
  lua_pushboolean(L, status == LUA_OK);
  lua_replace(L, 1);
  return lua_gettop(L);
}
