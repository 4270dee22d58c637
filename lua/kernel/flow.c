/* allee_kernel.flow: systems, and recorded runs of them. */
#include "core/flow/run.h"
#include "lua/bind/bind.h"

#define RUN "allee.run"

static void release_run(void *run) { run_free(run); }

static void release_system(void *system) { system_free(system); }

static void release_orbit(void *orbit) { orbit_free(orbit); }

static void release_buffer(void *buffer) { buffer_clear(buffer); }

/* Pushes the times, and a list with a column for each variable. */
static int push_columns(lua_State *L, const Buffer *points, size_t dimension) {
  size_t width = dimension + 1, count = points->count / width;
  const double *values = points->items;
  for (size_t column = 0; column < width; column++) {
    lua_createtable(L, (int)count, 0);
    for (size_t row = 0; row < count; row++) {
      lua_pushnumber(L, values[row * width + column]);
      lua_rawseti(L, -2, (lua_Integer)row + 1);
    }
    if (column == 0)
      lua_createtable(L, (int)dimension, 0);
    else
      lua_rawseti(L, -2, (lua_Integer)column);
  }
  return 2;
}

/* run:table() -> times, columns */
static int run_table(lua_State *L) {
  const Run *run = bind_check(L, 1, RUN);
  return push_columns(L, &run->points, run->dimension);
}

/* run:curve(points) -> times, columns */
static int run_smooth_table(lua_State *L) {
  static const BindClass BUFFER = {"allee.buffer", release_buffer, NULL};
  const Run *run = bind_check(L, 1, RUN);
  size_t count = (size_t)luaL_checkinteger(L, 2);
  Buffer *points = bind_scratch(L, 1, sizeof *points);
  *bind_new(L, &BUFFER) = points;
  bind_anchor(L, -2);
  lua_toclose(L, -1);
  if (!run_curve(run, count, points))
    return luaL_error(L, "not enough memory");
  return push_columns(L, points, run->dimension);
}

/* run:at(time) -> state, or nothing */
static int run_at(lua_State *L) {
  const Run *run = bind_check(L, 1, RUN);
  double time = luaL_checknumber(L, 2), *state = bind_scratch(L, run->dimension, sizeof *state);
  if (!run_state_at(run, time, state))
    return 0;
  bind_push_numbers(L, state, run->dimension);
  return 1;
}

/* run:final() -> time, state */
static int run_final(lua_State *L) {
  const Run *run = bind_check(L, 1, RUN);
  const double *point = run_point(run, run_point_count(run) - 1);
  lua_pushnumber(L, point[0]);
  bind_push_numbers(L, point + 1, run->dimension);
  return 2;
}

/* run:events() -> a list of { kind, t, before, after, impulse } */
static int run_events(lua_State *L) {
  const Run *run = bind_check(L, 1, RUN);
  lua_createtable(L, (int)run_event_count(run), 0);
  for (size_t i = 0; i < run_event_count(run); i++) {
    const double *record = run_event(run, i);
    lua_createtable(L, 0, 5);
    bind_set_string(L, "kind", BIND_EVENT_NAMES[(int)record[RECORD_KIND]]);
    bind_set_number(L, "t", record[RECORD_TIME]);
    if (record[RECORD_OWNER] > 0)
      bind_set_integer(L, "impulse", (lua_Integer)record[RECORD_OWNER]);
    bind_push_numbers(L, record + RECORD_STATES, run->dimension);
    lua_setfield(L, -2, "before");
    bind_push_numbers(L, record + RECORD_STATES + run->dimension, run->dimension);
    lua_setfield(L, -2, "after");
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
  return 1;
}

/* system:simulate(state, params, from, to, options) -> run, report */
static int simulate(lua_State *L) {
  static const luaL_Reg METHODS[] = {{"table", run_table},   {"curve", run_smooth_table},
                                     {"at", run_at},         {"final", run_final},
                                     {"events", run_events}, {NULL, NULL}};
  static const BindClass RUN_CLASS = {RUN, release_run, METHODS};
  static const BindClass ORBIT_CLASS = {"allee.orbit", release_orbit, NULL};
  static const char *const KEEP[] = {"all", "final", NULL};
  enum { SYSTEM = 1, STATE, PARAMS, FROM, TO, OPTIONS };
  System *system = bind_system(L, SYSTEM);
  double from = luaL_checknumber(L, FROM), to = luaL_checknumber(L, TO);
  OrbitOptions options = bind_orbit_options(L, OPTIONS);
  options.backward = to < from;
  RunOptions keep = {bind_choice_field(L, OPTIONS, "keep", KEEP) == 0,
                     bind_number_field(L, OPTIONS, "every", 0)};
  const double *state = bind_numbers(L, STATE, system->spec.dimension);
  const double *params = bind_numbers(L, PARAMS, system->spec.param_count);

  void **orbit = bind_new(L, &ORBIT_CLASS);
  lua_toclose(L, -1);
  void **handle = bind_new(L, &RUN_CLASS);
  *orbit = orbit_new(system, &options);
  orbit_start(*orbit, from, state, params);
  Run *run = *handle = run_record(*orbit, system->spec.dimension, to, &keep);
  if (run->status == ORBIT_INTERRUPTED) {
    run_free(run);
    *handle = NULL;
    bind_raise_faults(L, system->spec.graph);
    return luaL_error(L, "interrupted!");
  }
  bind_push_report(L, run->status, &run->report);
  bind_account(L,
               (run->points.count + run->events.count + run->coefficients.count) * sizeof(double));
  return 2;
}

static Node *state_nodes(lua_State *L, int index, const SystemSpec *spec) {
  size_t count;
  Node *nodes = bind_nodes(L, index, spec->graph, &count);
  if (count != spec->dimension)
    luaL_error(L, "a list of nodes has the wrong length");
  return nodes;
}

/* Reads { guard, direction | period | times, jump }. Its lists stay on the stack. */
static Impulse read_impulse(lua_State *L, int index, const SystemSpec *spec) {
  Impulse impulse = {.kind = IMPULSE_LISTED};
  impulse.direction = (int)bind_number_field(L, index, "direction", 0);
  if (lua_getfield(L, index, "guard") != LUA_TNIL) {
    impulse.kind = IMPULSE_GUARDED;
    impulse.guard = bind_node(L, -1, spec->graph);
  } else if (lua_getfield(L, index, "period") != LUA_TNIL) {
    impulse.kind = IMPULSE_PERIODIC;
    impulse.period = bind_node(L, -1, spec->graph);
  } else {
    lua_getfield(L, index, "times");
    impulse.time_count = lua_rawlen(L, -1);
    impulse.times = bind_numbers(L, -1, impulse.time_count);
  }
  if (lua_getfield(L, index, "jump") != LUA_TNIL)
    impulse.jump = state_nodes(L, -1, spec);
  return impulse;
}

/* system(graph, { dimension, param_count, is_map, positive, field, impulses }) -> system */
static int new_system(lua_State *L) {
  static const luaL_Reg METHODS[] = {{"simulate", simulate}, {NULL, NULL}};
  static const BindClass CLASS = {BIND_SYSTEM, release_system, METHODS};
  SystemSpec spec = {.graph = bind_graph(L, 1),
                     .dimension = (size_t)bind_number_field(L, 2, "dimension", 0),
                     .param_count = (size_t)bind_number_field(L, 2, "param_count", 0),
                     .is_map = bind_boolean_field(L, 2, "is_map"),
                     .positive = bind_boolean_field(L, 2, "positive")};
  lua_getfield(L, 2, "field");
  spec.field = state_nodes(L, -1, &spec);
  lua_getfield(L, 2, "impulses");
  int impulses = lua_gettop(L);
  spec.impulse_count = lua_rawlen(L, impulses);
  spec.impulses = bind_scratch(L, spec.impulse_count, sizeof *spec.impulses);
  for (size_t i = 0; i < spec.impulse_count; i++) {
    luaL_checkstack(L, LUA_MINSTACK, "too many impulses");
    lua_rawgeti(L, impulses, (lua_Integer)i + 1);
    spec.impulses[i] = read_impulse(L, lua_gettop(L), &spec);
  }
  void **handle = bind_new(L, &CLASS);
  bind_anchor(L, 1);
  *handle = system_new(&spec);
  bind_raise_faults(L, spec.graph);
  return 1;
}

int luaopen_allee_kernel_flow(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"system", new_system}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  lua_newtable(L);
  for (int method = 0; method < METHOD_COUNT; method++) {
    lua_pushstring(L, METHOD_NAMES[method]);
    lua_rawseti(L, -2, method + 1);
  }
  lua_setfield(L, -2, "methods");
  bind_set_integer(L, "implicit_max_size", IMPLICIT_MAX_SIZE);
  return 1;
}
