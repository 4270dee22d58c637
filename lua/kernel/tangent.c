/* allee_kernel.tangent: true orbits that carry derivatives, for return maps and Lyapunov spectra.
 */
#include "core/cycle/lyapunov.h"
#include "core/cycle/passage.h"
#include "lua/bind/bind.h"

#include <stdlib.h>

#define CARRIER "allee.carrier"
#define SPECTRUM "allee.spectrum"

typedef struct {
  Orbit *orbit;
  System *system;
  Passage passage;
  size_t size;
} Carrier;

static void release_carrier(void *carrier) {
  orbit_free(((Carrier *)carrier)->orbit);
  free(carrier);
}

static void release_spectrum(void *spectrum) { spectrum_free(spectrum); }

/* carrier(lifted state, params) -> lifted state, or nothing */
static int carry(lua_State *L) {
  const Carrier *carrier = bind_check(L, 1, CARRIER);
  double *state = bind_numbers(L, 2, carrier->size);
  orbit_start(carrier->orbit, 0, state, bind_numbers(L, 3, carrier->system->spec.param_count));
  bool back =
      passage_follow(&carrier->passage, carrier->orbit, carrier->system, carrier->size, state);
  bind_raise_faults(L, carrier->system->spec.graph);
  if (back)
    bind_push_numbers(L, state, carrier->size);
  return back;
}

/* carrier(system, degree, moving parameters, { counted, returns, most_steps, and the orbit's
 * options }) -> carrier. Its lift has one direction, or none at degree 0. */
static int new_carrier(lua_State *L) {
  static const luaL_Reg METHODS[] = {{"__call", carry}, {NULL, NULL}};
  static const BindClass CLASS = {CARRIER, release_carrier, METHODS};
  enum { SYSTEM = 1, DEGREE, MOVING, OPTIONS };
  System *system = bind_system(L, SYSTEM);
  OrbitOptions options = bind_orbit_options(L, OPTIONS);
  options.ends_only = true;
  size_t degree = (size_t)luaL_checkinteger(L, DEGREE), count = lua_rawlen(L, MOVING);
  luaL_argcheck(L, degree <= LIFT_MAX_DEGREE && count <= LIFT_MAX_PARAMS, DEGREE,
                "too large a lift");
  const double *moving = bind_numbers(L, MOVING, count);
  options.lift = (Lift){.directions = degree > 0, .degree = degree, .param_count = count};
  for (size_t k = 0; k < count; k++)
    options.lift.params[k] = (size_t)moving[k] - 1;
  lua_getfield(L, OPTIONS, "counted");
  Passage passage = {(uint64_t)lua_tointeger(L, -1),
                     (size_t)bind_number_field(L, OPTIONS, "returns", 1),
                     (size_t)bind_number_field(L, OPTIONS, "most_steps", 0)};
  void **handle = bind_new(L, &CLASS);
  bind_anchor(L, SYSTEM);
  Carrier carrier = {orbit_new(system, &options), system, passage,
                     lift_size(&options.lift, system->spec.dimension)};
  *handle = memory_copy(&carrier, 1, sizeof carrier);
  bind_raise_faults(L, system->spec.graph);
  return 1;
}

/* spectrum:advance(time) -> growths (padded to the dimension), report, the time reached */
static int advance(lua_State *L) {
  Spectrum *spectrum = bind_check(L, 1, SPECTRUM);
  double end = luaL_checknumber(L, 2);
  lua_getiuservalue(L, 1, 1);
  const SystemSpec *spec = &bind_system(L, -1)->spec;
  double *growths = bind_scratch(L, spec->dimension, sizeof *growths);
  OrbitStatus status = spectrum_advance(spectrum, end, growths);
  bind_raise_faults(L, spec->graph);
  OrbitReport report = orbit_report(spectrum_orbit(spectrum));
  bind_push_numbers(L, growths, spec->dimension);
  bind_push_report(L, status, &report);
  lua_pushnumber(L, orbit_time(spectrum_orbit(spectrum)));
  return 3;
}

/* spectrum(system, state, params, scales, { count, oblique, and the orbit's options }) -> spectrum
 */
static int new_spectrum(lua_State *L) {
  static const luaL_Reg METHODS[] = {{"advance", advance}, {NULL, NULL}};
  static const BindClass CLASS = {SPECTRUM, release_spectrum, METHODS};
  enum { SYSTEM = 1, STATE, PARAMS, SCALES, OPTIONS };
  System *system = bind_system(L, SYSTEM);
  size_t n = system->spec.dimension, count = (size_t)bind_number_field(L, OPTIONS, "count", 1);
  luaL_argcheck(L, count >= 1 && count <= n, OPTIONS, "no such count");
  OrbitOptions options = bind_orbit_options(L, OPTIONS);
  options.ends_only = true;
  const double *state = bind_numbers(L, STATE, n), *scales = bind_numbers(L, SCALES, n);
  const double *params = bind_numbers(L, PARAMS, system->spec.param_count);
  bool oblique = bind_boolean_field(L, OPTIONS, "oblique");
  void **handle = bind_new(L, &CLASS);
  bind_anchor(L, SYSTEM);
  *handle = spectrum_new(system, options, count, scales, state, params, oblique);
  bind_raise_faults(L, system->spec.graph);
  return 1;
}

int luaopen_allee_kernel_tangent(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {
      {"carrier", new_carrier}, {"spectrum", new_spectrum}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  bind_set_integer(L, "max_degree", LIFT_MAX_DEGREE);
  bind_set_integer(L, "max_params", LIFT_MAX_PARAMS);
  return 1;
}
