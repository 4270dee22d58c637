/* allee_kernel.progress: one progress bar for a job that is made of many batches. */
#include "core/base/progress.h"
#include "lua/bind/bind.h"

#define BAR "allee.progress"

static void release_bar(void *bar) {
  (void)bar;
  progress_end();
}

/* bar:stage(from, to): the next batches take the job from one fraction to the other */
static int stage(lua_State *L) {
  bind_check(L, 1, BAR);
  progress_stage(luaL_checknumber(L, 2), luaL_checknumber(L, 3));
  return 0;
}

/* begin(label) -> a bar, for a to-be-closed variable */
static int begin(lua_State *L) {
  static const luaL_Reg METHODS[] = {{"stage", stage}, {NULL, NULL}};
  static const BindClass CLASS = {BAR, release_bar, METHODS};
  const char *label = luaL_checkstring(L, 1);
  void **handle = bind_new(L, &CLASS);
  progress_begin(label, 0);
  progress_stage(0, 0);
  *handle = handle;
  return 1;
}

int luaopen_allee_kernel_progress(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"begin", begin}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
