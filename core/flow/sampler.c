/* GSL's steppers behind the same step interface as the Taylor method.
 *
 * They have no dense output, so a step sends one through the Chebyshev points of an interval and
 * interpolates the state and the guards there. The interval is as long as the last Chebyshev
 * coefficients allow. So guards are resolved as finely as the solution, whatever the stepper. */
#include "core/base/interrupt.h"
#include "core/flow/chebyshev.h"
#include "core/flow/orbit_private.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <stdlib.h>
#include <string.h>

enum { POINTS = CHEBYSHEV_DEGREE + 1, EVALUATIONS_PER_WORK = 4 };

/* The stepper works this much below the tolerance, so that its errors do not pass for detail. */
static const double INNER_SHARE = 0.03, FINEST_INNER_TOL = 1e-15, FINEST_TOL = 5e-14;

/* A variable that may change sign is not resolved below this share of its size so far. */
static const double FLOOR_SHARE = 1e-3;

/* Derivatives of callbacks are differences, whose noise a finer tolerance would chase. */
static const double DIFFERENCED_TOL = 1e-8;

static const double SHRINK_ON_FAILURE = 0.2, MOST_GROWTH = 4;

/* A plain step is this many times the shortest, and leaves at least this share of a population. */
static const double PLAIN_MARGIN = 1e6, PLAIN_LOSS = 1e-3;

struct Sampler {
  Orbit *orbit;
  Method method;
  gsl_odeiv2_system equations;
  gsl_odeiv2_driver *driver;
  gsl_odeiv2_control control;
  gsl_odeiv2_control *gsl_control; /* the driver's own, which ours stands in for */
  Evaluator *rates;
  double tol, inner_tol;
  double origin;  /* the stepper's clock counts forward from this time */
  double resumes; /* the time from which it could go on without a reset; NaN if none */
  double span, inner_step;
  size_t evaluations, budget;
  double *in, *state, *peaks, *floors, *samples, *polys, *scales;
};

static void load_inputs(Sampler *sampler, double clock, const double *state) {
  const Orbit *orbit = sampler->orbit;
  memcpy(sampler->in, state, orbit->size * sizeof *state);
  sampler->in[orbit->dynamics->layout.time] = sampler->origin + orbit->sense * clock;
}

static int rates_function(double clock, const double *state, double *out, void *context) {
  Sampler *sampler = context;
  const Orbit *orbit = sampler->orbit;
  if (++sampler->evaluations > sampler->budget || interrupt_pending())
    return GSL_EBADFUNC;
  load_inputs(sampler, clock, state);
  const double *rates = evaluate(sampler->rates, sampler->in);
  for (size_t i = 0; i < orbit->size; i++) {
    out[i] = orbit->sense * rates[i];
    if (!isfinite(rates[i])) /* GSL's error test would let it pass */
      return graph_fault(orbit->system->spec.graph) == GRAPH_SOUND ? GSL_EDOM : GSL_EBADFUNC;
  }
  return GSL_SUCCESS;
}

static int jacobian_function(double clock, const double *state, double *matrix, double *in_time,
                             void *context) {
  Sampler *sampler = context;
  Orbit *orbit = sampler->orbit;
  size_t entries = orbit->size * orbit->size;
  load_inputs(sampler, clock, state);
  const double *out = evaluate(orbit_evaluator(orbit, TAPE_JACOBIAN, 0), sampler->in);
  /* An infinite slope, as of a square root at zero, only has to guide an iteration here. */
  for (size_t i = 0; i < entries; i++)
    matrix[i] = isfinite(out[i]) ? orbit->sense * out[i] : 0;
  for (size_t i = 0; i < orbit->size; i++)
    in_time[i] = isfinite(out[entries + i]) ? out[entries + i] : 0;
  return GSL_SUCCESS;
}

static double allowed_error(const Sampler *sampler, size_t i, double value) {
  return sampler->inner_tol * larger(fabs(value), sampler->floors[i]);
}

static int control_level(void *context, double value, double rate, double step, size_t i,
                         double *level) {
  (void)rate, (void)step;
  *level = allowed_error(context, i, value);
  return GSL_SUCCESS;
}

static int control_adjust(void *context, size_t size, unsigned order, const double *state,
                          const double *errors, const double *rates, double *step) {
  (void)rates;
  double excess = DBL_MIN;
  for (size_t i = 0; i < size; i++) {
    double ratio = fabs(errors[i]) / allowed_error(context, i, state[i]);
    excess = isfinite(ratio) && isfinite(state[i]) ? larger(excess, ratio) : DBL_MAX;
  }
  if (excess > 1.1) {
    *step *= larger(0.2, 0.9 * pow(excess, -1.0 / order));
    return GSL_ODEIV_HADJ_DEC;
  }
  if (excess >= 0.5)
    return GSL_ODEIV_HADJ_NIL;
  *step *= larger(1, smaller(5, 0.9 * pow(excess, -1.0 / (order + 1))));
  return GSL_ODEIV_HADJ_INC;
}

/* GSL's own controls cannot change the floor of each variable as a run goes. */
static const gsl_odeiv2_control_type CONTROL = {
    .name = "allee", .hadjust = control_adjust, .errlevel = control_level};

static const gsl_odeiv2_step_type *step_type(Method method) {
  switch (method) {
  case METHOD_RK2: return gsl_odeiv2_step_rk2;
  case METHOD_RK4: return gsl_odeiv2_step_rk4;
  case METHOD_RKF45: return gsl_odeiv2_step_rkf45;
  case METHOD_RKCK: return gsl_odeiv2_step_rkck;
  case METHOD_MSADAMS: return gsl_odeiv2_step_msadams;
  case METHOD_RK1IMP: return gsl_odeiv2_step_rk1imp;
  case METHOD_RK2IMP: return gsl_odeiv2_step_rk2imp;
  case METHOD_RK4IMP: return gsl_odeiv2_step_rk4imp;
  case METHOD_BSIMP: return gsl_odeiv2_step_bsimp;
  case METHOD_MSBDF: return gsl_odeiv2_step_msbdf;
  default: return gsl_odeiv2_step_rk8pd;
  }
}

Sampler *sampler_new(Orbit *orbit, Method method) {
  Sampler *sampler = memory_new(1, sizeof *sampler);
  size_t size = orbit->size, guards = orbit->system->guard_count + EXIT_GUARDS;
  sampler->equations = (gsl_odeiv2_system){rates_function, jacobian_function, size, sampler};
  gsl_set_error_handler_off();
  sampler->driver = gsl_odeiv2_driver_alloc_y_new(&sampler->equations, step_type(method), 1, 1, 1);
  if (!sampler->driver) {
    free(sampler);
    return NULL;
  }
  sampler->control = (gsl_odeiv2_control){&CONTROL, sampler};
  sampler->gsl_control = sampler->driver->c;
  sampler->driver->c = &sampler->control;
  sampler->orbit = orbit;
  sampler->method = method;
  sampler->tol = larger(orbit->options.tol, FINEST_TOL);
  sampler->inner_tol = larger(INNER_SHARE * orbit->options.tol, FINEST_INNER_TOL);
  sampler->budget = 20000;
  sampler->in = memory_new(orbit->dynamics->layout.count, sizeof(double));
  sampler->state = memory_new(size, sizeof(double));
  sampler->peaks = memory_new(size, sizeof(double));
  sampler->floors = memory_new(size, sizeof(double));
  sampler->samples = memory_new((size + guards) * POINTS, sizeof(double));
  sampler->polys = memory_new((size + guards) * POINTS, sizeof(double));
  sampler->scales = memory_new(2 * guards, sizeof(double));
  sampler_reset(sampler);
  return sampler;
}

void sampler_free(Sampler *sampler) {
  if (!sampler)
    return;
  sampler->driver->c = sampler->gsl_control;
  gsl_odeiv2_driver_free(sampler->driver);
  free(sampler->in);
  free(sampler->state);
  free(sampler->peaks);
  free(sampler->floors);
  free(sampler->samples);
  free(sampler->polys);
  free(sampler->scales);
  free(sampler);
}

void sampler_reset(Sampler *sampler) {
  sampler->resumes = NAN;
  sampler->span = sampler->inner_step = 0;
  memset(sampler->peaks, 0, sampler->orbit->size * sizeof(double));
}

static bool is_population(const Orbit *orbit, size_t i) {
  return orbit->system->spec.positive && i < orbit->dimension && orbit->in[i] > 0;
}

static double largest_size(const double *values, size_t count) {
  double largest = 0;
  for (size_t i = 0; i < count; i++)
    largest = larger(largest, fabs(values[i]));
  return largest;
}

static void set_floors(Sampler *sampler) {
  const Orbit *orbit = sampler->orbit;
  size_t n = orbit->dimension, width = lift_block_width(&orbit->options.lift, n);
  for (size_t i = 0; i < n; i++)
    sampler->peaks[i] = larger(sampler->peaks[i], fabs(orbit->in[i]));
  double norm = largest_size(sampler->peaks, n), common = norm > 0 ? smaller(norm, 1) : 1;
  for (size_t i = 0; i < n; i++)
    sampler->floors[i] =
        is_population(orbit, i) ? NEGLIGIBLE : FLOOR_SHARE * larger(sampler->peaks[i], common);
  double coarseness = orbit->system->has_calls ? larger(1, DIFFERENCED_TOL / sampler->tol) : 1;
  for (size_t block = n; block < orbit->size; block += width) {
    double scale = coarseness * largest_size(orbit->in + block, width);
    for (size_t i = 0; i < width; i++)
      sampler->floors[block + i] = scale > 0 ? larger(scale, NEGLIGIBLE) : common;
  }
}

static bool record_point(Sampler *sampler, size_t point, double clock) {
  Orbit *orbit = sampler->orbit;
  for (size_t i = 0; i < orbit->size; i++)
    sampler->samples[i * POINTS + point] = sampler->state[i];
  size_t count = orbit->dynamics->guard_count;
  if (count == 0)
    return true;
  load_inputs(sampler, clock, sampler->state);
  const double *guards = evaluate(orbit_evaluator(orbit, TAPE_GUARDS, 0), sampler->in);
  for (size_t g = 0; g < count; g++) {
    if (orbit->guards[g].active && !isfinite(guards[g]))
      return false;
    sampler->samples[(orbit->size + g) * POINTS + point] = orbit->guards[g].active ? guards[g] : 0;
  }
  return true;
}

/* Sends the stepper through the points of an interval. False if it does not get there. */
static bool sample(Sampler *sampler, double span) {
  Orbit *orbit = sampler->orbit;
  gsl_odeiv2_driver *driver = sampler->driver;
  double time = *orbit->time;
  if (sampler->resumes != time || span < 1e-3 * fabs(time - sampler->origin)) {
    gsl_odeiv2_driver_reset(driver);
    sampler->origin = time;
    bool multistep = sampler->method == METHOD_MSBDF || sampler->method == METHOD_MSADAMS;
    if (multistep || !(sampler->inner_step > 0))
      sampler->inner_step = span * (multistep ? 1e-6 : 1e-2);
  }
  sampler->resumes = NAN;
  sampler->evaluations = 0;
  memcpy(sampler->state, orbit->in, orbit->size * sizeof(double));
  double start = fabs(time - sampler->origin), clock = start;
  bool going = record_point(sampler, 0, clock);
  size_t steps = 0;
  for (size_t point = 1; going && point < POINTS; point++) {
    double target = start + span * chebyshev_point(point);
    for (; going && clock < target; steps++)
      going = gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &sampler->equations, &clock,
                                      target, &sampler->inner_step, sampler->state) == GSL_SUCCESS;
    going = going && record_point(sampler, point, clock);
  }
  orbit->stepping.work += (double)sampler->evaluations / EVALUATIONS_PER_WORK;
  orbit->stepping.inner_step = span / (double)steps;
  if (!going)
    sampler->inner_step = 0;
  return going;
}

/* The error that interpolation may add to row i of the samples. */
static double allowance(const Sampler *sampler, size_t i, double span) {
  const Orbit *orbit = sampler->orbit;
  const double *row = sampler->samples + i * POINTS;
  double scale = largest_size(row, POINTS), change = fabs(row[POINTS - 1] - row[0]);
  /* No instant can be placed more finely than time is rounded; this lets a kink be passed. */
  double timing = change * 4 * SHORTEST_STEP * fabs(*orbit->time) / span;
  if (i >= orbit->size) {
    const double *scales = sampler->scales + (i - orbit->size);
    return timing + NEGLIGIBLE + sampler->tol * (scale + usable_scale(scales[0])) +
           4 * ROUNDING * usable_scale(scales[orbit->dynamics->guard_count]);
  }
  if (is_population(orbit, i))
    scale = smaller(row[0], fabs(row[POINTS - 1]));
  return timing + sampler->tol * larger(scale, sampler->floors[i]);
}

/* Interpolates the samples, and returns the worst ratio of error to allowance. */
static double interpolate(Sampler *sampler, double span) {
  const Orbit *orbit = sampler->orbit;
  double worst = DBL_MIN;
  for (size_t i = 0; i < orbit->size + orbit->dynamics->guard_count; i++) {
    double error = chebyshev_fit(sampler->samples + i * POINTS, sampler->polys + i * POINTS);
    worst = larger(worst, isfinite(error) ? error / allowance(sampler, i, span) : DBL_MAX);
  }
  return worst;
}

/* A small share of the run, and no longer than the state takes to change by its own size. */
static double first_span(Sampler *sampler, double remaining) {
  const Orbit *orbit = sampler->orbit;
  double speed = largest_size(evaluate(sampler->rates, sampler->in), orbit->dimension);
  double turnover = largest_size(orbit->in, orbit->dimension) / speed;
  return turnover > 0 ? smaller(1e-4 * remaining, turnover) : 1e-4 * remaining;
}

static void prepare(Sampler *sampler, double remaining) {
  Orbit *orbit = sampler->orbit;
  size_t guards = orbit->dynamics->guard_count;
  memcpy(sampler->in, orbit->in, orbit->dynamics->layout.count * sizeof(double));
  sampler->rates = orbit_evaluator(orbit, TAPE_RATES, 0);
  set_floors(sampler);
  if (guards)
    memcpy(sampler->scales, orbit_evaluate(orbit, TAPE_PROBE, 0) + guards,
           2 * guards * sizeof(double));
  if (orbit->disturbed)
    sampler->resumes = NAN;
  if (sampler->span == 0 || sampler->resumes != *orbit->time) {
    double last = orbit->stepping.last_step;
    if (last > 0)
      sampler->span = sampler->span ? sampler->span : MOST_GROWTH * last;
    else
      sampler->span = first_span(sampler, remaining);
  }
}

/* One step of the stepper itself, as a straight piece: a twelfth of the work. False if it meets
 * anything that needs a closer look. */
static bool step_plainly(Sampler *sampler, double stop, double shortest) {
  Orbit *orbit = sampler->orbit;
  gsl_odeiv2_driver *driver = sampler->driver;
  double time = *orbit->time, remaining = fabs(stop - time), clock = 0;
  if (!(sampler->inner_step > PLAIN_MARGIN * shortest))
    return false;
  gsl_odeiv2_driver_reset(driver);
  sampler->origin = time;
  sampler->resumes = NAN;
  sampler->evaluations = 0;
  memcpy(sampler->state, orbit->in, orbit->size * sizeof(double));
  bool sound =
      gsl_odeiv2_evolve_apply(driver->e, driver->c, driver->s, &sampler->equations, &clock,
                              remaining, &sampler->inner_step, sampler->state) == GSL_SUCCESS;
  orbit->stepping.work += (double)sampler->evaluations / EVALUATIONS_PER_WORK;
  for (size_t i = 0; i < orbit->size; i++) {
    sound = sound && !(orbit->system->spec.positive && i < orbit->dimension &&
                       sampler->state[i] < PLAIN_LOSS * orbit->in[i]);
    sampler->polys[2 * i] = orbit->in[i];
    sampler->polys[2 * i + 1] = sampler->state[i] - orbit->in[i];
  }
  if (!sound || clock < shortest) {
    sampler->inner_step = 0;
    return false;
  }
  double end = clock < remaining ? time + orbit->sense * clock : stop;
  sampler->span = orbit->stepping.last_step = orbit->stepping.inner_step = clock;
  orbit->step =
      (Step){.piece = {time, end - time, 1, 1, sampler->polys}, .end = end, .interpolated = true};
  return true;
}

StepOutcome sampler_step(Sampler *sampler, double stop) {
  Orbit *orbit = sampler->orbit;
  double time = *orbit->time, remaining = fabs(stop - time);
  double shortest = larger(SHORTEST_STEP * fabs(time), NEGLIGIBLE);
  prepare(sampler, remaining);
  if (orbit->options.ends_only && sampler->method == METHOD_RK8PD &&
      !orbit->dynamics->guard_count && step_plainly(sampler, stop, shortest))
    return STEP_TAKEN;
  sampler->span = larger(sampler->span, 2 * shortest);
  while (sampler->span >= shortest && !interrupt_pending() &&
         graph_fault(orbit->system->spec.graph) == GRAPH_SOUND) {
    double end = sampler->span < remaining ? time + orbit->sense * sampler->span : stop;
    double span = fabs(end - time),
           worst = sample(sampler, span) ? interpolate(sampler, span) : NAN;
    double factor = 0.9 * pow(worst, -1.0 / CHEBYSHEV_DEGREE);
    if (!(worst <= 1)) {
      sampler->span = span * (factor > SHRINK_ON_FAILURE ? 0.8 * factor : SHRINK_ON_FAILURE);
      continue;
    }
    /* A stepper near its budget, as an explicit one is on a stiff problem, gets no longer span. */
    factor = sampler->evaluations * MOST_GROWTH * 2 > sampler->budget ? 1 : larger(factor, 1);
    sampler->span = larger(sampler->span, span * smaller(factor, MOST_GROWTH));
    sampler->resumes = end;
    orbit->stepping.last_step = span;
    orbit->step = (Step){.piece = {time, end - time, 1, CHEBYSHEV_DEGREE, sampler->polys},
                         .end = end,
                         .horizon = sampler->span / span,
                         .guards = sampler->polys + orbit->size * POINTS,
                         .sizes = sampler->scales,
                         .reaches = sampler->scales + orbit->dynamics->guard_count,
                         .interpolated = true};
    return STEP_TAKEN;
  }
  sampler->span = 0;
  return STEP_STALLED;
}
