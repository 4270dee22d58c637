/* allee_kernel.continuation: the tracer, and the problem of equilibria. */
#include "core/continuation/steady.h"
#include "core/continuation/tracer.h"
#include "lua/bind/problem.h"

#define TRACER "allee.tracer"

/* A tracer's user value is a list of these. */
enum { KEPT_PROBLEM = 1, KEPT_RECORDS, KEPT_GRAPH, KEPT_OWNER };

static const char *const STATUS_NAMES[] = {"going",     "range",   "limit",
                                           "undefined", "stalled", "length"};

static void release_tracer(void *tracer) { tracer_free(tracer); }

/* Sets the fields of the point on top that tell what vanishes there. */
static void describe_zeros(lua_State *L, const Corrector *corrector, const Waypoint *point) {
  size_t own = corrector->problem->test_count;
  lua_Integer count = 0;
  lua_newtable(L);
  lua_setfield(L, -2, "tests");
  for (const Zero *zero = point->zeros; zero < point->zeros + point->zero_count; zero++) {
    if (zero->test < own) {
      lua_getfield(L, -1, "tests");
      lua_pushinteger(L, (lua_Integer)zero->test + 1);
      lua_rawseti(L, -2, ++count);
      lua_pop(L, 1);
    } else if (zero->test >= own + TEST_MARKS) {
      bind_set_number(L, "mark", corrector->span.marks[zero->test - own - TEST_MARKS]);
    } else if (zero->test <= own + TEST_BRANCH) {
      bind_set_boolean(L, zero->test == own + TEST_TURN ? "turn" : "branch", true);
    }
    if (zero->jump)
      bind_set_boolean(L, "jump", true);
  }
  bind_set_boolean(L, "event", true);
}

/* Appends the latest points to the list on top. Returns whether any is an event.
 * Only those have a tangent, unless `all` do. */
static bool append_points(lua_State *L, const Tracer *tracer, bool all) {
  enum { FIELDS = 8 }; /* with room for those that the library adds */
  const Corrector *corrector = tracer_corrector(tracer);
  size_t count;
  const Waypoint *points = tracer_waypoints(tracer, &count);
  bool any = false;
  for (size_t i = 0; i < count; i++) {
    lua_createtable(L, 0, all || points[i].zero_count > 0 ? FIELDS : FIELDS / 2);
    bind_push_numbers(L, points[i].sample->u, corrector->size);
    lua_setfield(L, -2, "u");
    if (all || points[i].zero_count > 0) {
      bind_push_numbers(L, points[i].sample->tangent, corrector->size);
      lua_setfield(L, -2, "tangent");
    }
    bind_push_record(corrector->problem, L, points[i].sample->record);
    lua_setfield(L, -2, "record");
    if (points[i].zero_count > 0) {
      describe_zeros(L, corrector, &points[i]);
      any = true;
    }
    lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
  }
  return any;
}

/* Readies the tracer that is the first argument, and pushes a list for its points. */
static Tracer *enter(lua_State *L, Graph **graph) {
  Tracer *tracer = bind_check(L, 1, TRACER);
  lua_getiuservalue(L, 1, 1);
  int kept = lua_gettop(L);
  lua_rawgeti(L, kept, KEPT_PROBLEM);
  lua_rawgeti(L, kept, KEPT_RECORDS);
  *graph = lua_rawgeti(L, kept, KEPT_GRAPH) == LUA_TUSERDATA ? bind_graph(L, -1) : NULL;
  bind_attach_problem(L, tracer_corrector(tracer)->problem, kept + 1, kept + 2);
  lua_newtable(L);
  return tracer;
}

static int leave(lua_State *L, const Tracer *tracer, Graph *graph, TracerStatus status) {
  bind_raise_faults(L, graph);
  lua_pushstring(L, STATUS_NAMES[status]);
  lua_pushinteger(L, status == TRACER_LIMIT ? (lua_Integer)tracer_limit(tracer) + 1 : 0);
  lua_pushboolean(L, tracer_in_doubt(tracer));
  return 4;
}

/* tracer:start(u, direction, singular) -> points, status */
static int start(lua_State *L) {
  size_t size = tracer_corrector(bind_check(L, 1, TRACER))->size;
  lua_settop(L, 4);
  const double *u = bind_numbers(L, 2, size);
  const double *direction = lua_isnil(L, 3) ? NULL : bind_numbers(L, 3, size);
  Graph *graph;
  Tracer *tracer = enter(L, &graph);
  TracerStatus status = tracer_start(tracer, u, direction, lua_toboolean(L, 4));
  append_points(L, tracer, true);
  return leave(L, tracer, graph, status);
}

/* tracer:advance(once) -> points, status, limit, in doubt. Goes on to the next event, or one step.
 */
static int advance(lua_State *L) {
  bool once = lua_toboolean(L, 2);
  Graph *graph;
  Tracer *tracer = enter(L, &graph);
  TracerStatus status;
  do
    status = tracer_step(tracer);
  while (!append_points(L, tracer, once) && status == TRACER_GOING && !once);
  return leave(L, tracer, graph, status);
}

/* tracer:tangent() -> that of the point that the latest step reached */
static int tangent(lua_State *L) {
  const Tracer *tracer = bind_check(L, 1, TRACER);
  bind_push_numbers(L, tracer_here(tracer)->tangent, tracer_corrector(tracer)->size);
  return 1;
}

/* Reads the list in a field of the table at `index`; the numbers stay on the stack. */
static double *numbers_field(lua_State *L, int index, const char *name, size_t *count) {
  lua_getfield(L, index, name);
  *count = lua_rawlen(L, -1);
  return bind_numbers(L, -1, *count);
}

/* tracer(problem, { lo, hi, marks, first_step, max_step, max_steps }, graph) -> tracer
 * The faults of the graph, if one is given, are raised. */
static int new_tracer(lua_State *L) {
  static const luaL_Reg METHODS[] = {
      {"start", start}, {"advance", advance}, {"tangent", tangent}, {NULL, NULL}};
  static const BindClass CLASS = {TRACER, release_tracer, METHODS};
  lua_settop(L, 3);
  TracerOptions options = {
      {bind_number_field(L, 2, "lo", 0), bind_number_field(L, 2, "hi", 1), NULL, 0},
      bind_number_field(L, 2, "first_step", 0),
      bind_number_field(L, 2, "max_step", 0),
      (size_t)bind_number_field(L, 2, "max_steps", 0)};
  options.span.marks = numbers_field(L, 2, "marks", &options.span.mark_count);
  lua_createtable(L, KEPT_OWNER, 0);
  Problem *problem = bind_problem(L, 1);
  lua_rawseti(L, -2, KEPT_OWNER);
  lua_pushvalue(L, 1);
  lua_rawseti(L, -2, KEPT_PROBLEM);
  lua_newtable(L);
  lua_rawseti(L, -2, KEPT_RECORDS);
  lua_pushvalue(L, 3);
  lua_rawseti(L, -2, KEPT_GRAPH);
  void **handle = bind_new(L, &CLASS);
  bind_anchor(L, -2);
  *handle = tracer_new(problem, &options);
  return 1;
}

/* linearize(problem, u, tangent, graph) -> F's derivative row by row, the scales, and u and the
 * tangent as settled; nothing where F is undefined */
static int linearize(lua_State *L) {
  lua_settop(L, 4);
  Problem *problem = bind_problem(L, 1);
  size_t n = problem->size;
  double *u = bind_numbers(L, 2, n), *tangent = bind_numbers(L, 3, n);
  double *residual = bind_scratch(L, n * (n + 1), sizeof *residual);
  double *scales = residual + n, *jacobian = scales + n;
  bind_attach_problem(L, problem, 1, 0);
  if (problem->settle)
    problem->settle(problem, u, tangent);
  bool defined = problem->evaluate(problem, u, residual, jacobian);
  bind_raise_faults(L, lua_isnil(L, 4) ? NULL : bind_graph(L, 4));
  if (!defined || !dense_is_finite(jacobian, (n - 1) * n))
    return 0;
  problem->scales(problem, u, scales);
  bind_push_numbers(L, jacobian, (n - 1) * n);
  bind_push_numbers(L, scales, n - 1);
  bind_push_numbers(L, u, n);
  bind_push_numbers(L, tangent, n);
  return 4;
}

static void release_steady(void *problem) { steady_free(problem); }

/* steady(tape, { inputs, unknowns, dimension, guard_count, limit_count, is_map, tolerance,
 *                accuracy, scales, lower, upper, floors }) -> problem */
static int new_steady(lua_State *L) {
  static const BindClass CLASS = {"allee.steady", release_steady, NULL};
  SteadySpec spec = {.tape = ((Evaluator *)bind_check(L, 1, "allee.tape"))->tape,
                     .dimension = (size_t)bind_number_field(L, 2, "dimension", 0),
                     .guard_count = (size_t)bind_number_field(L, 2, "guard_count", 0),
                     .limit_count = (size_t)bind_number_field(L, 2, "limit_count", 0),
                     .is_map = bind_boolean_field(L, 2, "is_map"),
                     .tolerance = bind_number_field(L, 2, "tolerance", 0),
                     .accuracy = bind_number_field(L, 2, "accuracy", 0)};
  size_t input_count, counts[4];
  spec.inputs = numbers_field(L, 2, "inputs", &input_count);
  spec.scales = numbers_field(L, 2, "scales", &counts[0]);
  spec.lower = numbers_field(L, 2, "lower", &counts[1]);
  spec.upper = numbers_field(L, 2, "upper", &counts[2]);
  spec.floors = numbers_field(L, 2, "floors", &counts[3]);
  const double *places = numbers_field(L, 2, "unknowns", &spec.size);
  size_t *unknowns = bind_scratch(L, spec.size, sizeof *unknowns), n = spec.size;
  bool fits =
      n >= 2 && input_count == spec.tape->input_count && counts[0] == n && spec.dimension < n &&
      counts[1] == n - 1 && counts[2] == n - 1 && counts[3] == n - 1 &&
      spec.tape->output_count == n * n - 1 + spec.dimension * spec.dimension + spec.guard_count;
  for (size_t i = 0; fits && i < n; i++) {
    fits = places[i] >= 1 && places[i] <= (double)input_count;
    unknowns[i] = fits ? (size_t)places[i] - 1 : 0;
  }
  luaL_argcheck(L, fits, 2, "the sizes do not fit the tape");
  spec.unknowns = unknowns;
  int kept = lua_gettop(L);
  lua_createtable(L, kept, 0);
  for (int i = 1; i <= kept; i++) {
    lua_pushvalue(L, i);
    lua_rawseti(L, -2, i);
  }
  void **handle = bind_new_problem(L, &CLASS);
  bind_anchor(L, -2);
  *handle = steady_new(&spec);
  return 1;
}

int luaopen_allee_kernel_continuation(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {
      {"tracer", new_tracer}, {"linearize", linearize}, {"steady", new_steady}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
