#include "core/base/interrupt.h"
#include "core/flow/duals.h"
#include "core/flow/orbit_private.h"
#include "core/flow/poly.h"

#include <stdlib.h>
#include <string.h>

const char *const METHOD_NAMES[] = {"auto",   "taylor", "rk2",     "rk4",    "rkf45",
                                    "rkck",   "rk8pd",  "msadams", "rk1imp", "rk2imp",
                                    "rk4imp", "bsimp",  "msbdf",   NULL};

typedef struct {
  const Dynamics *dynamics;
  TapeKind kind;
  size_t index;
  Evaluator *evaluator;
  Duals *duals; /* if they own the evaluator */
} KeptEvaluator;

Orbit *orbit_new(System *system, const OrbitOptions *options) {
  Orbit *orbit = memory_new(1, sizeof *orbit);
  orbit->system = system;
  orbit->options = *options;
  orbit->sense = options->backward ? -1 : 1;
  orbit->dynamics = dynamics_for(system, &options->lift, NOT_SLIDING);
  orbit->dimension = system->spec.dimension;
  orbit->size = orbit->dynamics->size;
  const InputLayout *layout = &orbit->dynamics->layout;
  orbit->in = memory_new(layout->count, sizeof(double));
  orbit->time = orbit->in + layout->time;
  orbit->levels = orbit->in + layout->levels;
  orbit->spare = memory_new(layout->count, sizeof(double));
  orbit->delays = memory_new(2 * options->lift.directions * options->lift.degree, sizeof(double));
  orbit->stages = memory_new(3 * orbit->size, sizeof(double));
  orbit->guards = memory_new(system->guard_count + EXIT_GUARDS, sizeof(GuardState));
  orbit->pulses = memory_new(system->spec.impulse_count, sizeof(Pulse));
  orbit->stepping.last_change = memory_new(orbit->dimension, sizeof(double));
  return orbit;
}

void orbit_free(Orbit *orbit) {
  if (!orbit)
    return;
  for (size_t i = 0; i < orbit->evaluators.count; i++) {
    const KeptEvaluator *kept = (KeptEvaluator *)orbit->evaluators.items + i;
    if (kept->duals) {
      duals_free(kept->duals);
    } else {
      evaluator_clear(kept->evaluator);
      free(kept->evaluator);
    }
  }
  buffer_clear(&orbit->evaluators);
  for (int method = 0; method < METHOD_COUNT; method++)
    sampler_free(orbit->stepping.samplers[method]);
  free(orbit->stepping.last_change);
  free(orbit->pulses);
  free(orbit->guards);
  free(orbit->stages);
  free(orbit->delays);
  free(orbit->spare);
  free(orbit->in);
  free(orbit);
}

/* The native engine insists only on the tape that does the bulk of the work. */
static Engine engine_for(const Orbit *orbit, TapeKind kind) {
  bool main = kind == (orbit->taylor.order ? TAPE_TAYLOR : TAPE_RATES);
  return orbit->options.engine == ENGINE_NATIVE && !main ? ENGINE_AUTO : orbit->options.engine;
}

Evaluator *orbit_evaluator(Orbit *orbit, TapeKind kind, size_t index) {
  const KeptEvaluator *kept = orbit->evaluators.items;
  for (size_t i = 0; i < orbit->evaluators.count; i++)
    if (kept[i].kind == kind && kept[i].index == index && kept[i].dynamics == orbit->dynamics)
      return kept[i].evaluator;
  bool by_duals = kind == TAPE_TAYLOR && duals_suit(&orbit->options.lift);
  Duals *duals = by_duals ? duals_new(orbit->dynamics, index) : NULL;
  Evaluator *evaluator = duals ? duals_evaluator(duals) : memory_new(1, sizeof *evaluator);
  if (!duals)
    evaluator_init(evaluator, dynamics_tape(orbit->dynamics, kind, index), engine_for(orbit, kind));
  *(KeptEvaluator *)buffer_push(&orbit->evaluators, 1, sizeof *kept) =
      (KeptEvaluator){orbit->dynamics, kind, index, evaluator, duals};
  return evaluator;
}

void orbit_slide_on(Orbit *orbit, size_t sliding) {
  if (sliding == orbit->dynamics->sliding)
    return;
  orbit->dynamics = dynamics_for(orbit->system, &orbit->options.lift, sliding);
  orbit->stepper = NULL;
}

void orbit_fail(Orbit *orbit, Cause cause, size_t index, double value) {
  if (orbit_failed(orbit))
    return;
  if (cause == CAUSE_UNBOUNDED)
    orbit->status = ORBIT_BLOWUP;
  else if (cause == CAUSE_ACCUMULATION)
    orbit->status = ORBIT_ZENO;
  else
    orbit->status = cause < CAUSE_DOUBLE_SLIDING ? ORBIT_DOMAIN : ORBIT_LIMIT;
  orbit->report.cause = cause;
  orbit->report.index = index;
  orbit->report.value = value;
}

void orbit_announce(Orbit *orbit, EventKind kind, bool of_switch, size_t owner,
                    const double *before) {
  orbit->report.events++;
  Event event = {kind, of_switch, owner, *orbit->time, before, orbit->in};
  if (orbit->observer.event && !orbit->observer.event(orbit->observer.context, orbit, &event) &&
      orbit->status == ORBIT_DONE)
    orbit->status = ORBIT_PAUSED;
}

void orbit_observe(Orbit *orbit, const Observer *observer) {
  orbit->observer = observer ? *observer : (Observer){0};
}

void orbit_start(Orbit *orbit, double time, const double *state, const double *params) {
  memmove(orbit->in, state, orbit->size * sizeof *state);
  for (size_t j = 0; j < orbit->system->spec.param_count; j++)
    orbit->in[orbit->size + j] = params[j];
  *orbit->time = time;
  orbit->time_lost = 0;
  orbit->status = ORBIT_DONE;
  orbit->report = (OrbitReport){0};
  orbit->settled = false;
  if (orbit->system->spec.is_map)
    return;
  orbit_slide_on(orbit, NOT_SLIDING);
  stepping_reset(orbit);
  zeno_start(&orbit->zeno, time);
  pulses_start(orbit);
  switches_start(orbit);
}

static void take_step(Orbit *orbit, double end) {
  double stop = end;
  if (orbit->sense * (end - orbit->next_pulse) > ROUNDING * fabs(end))
    stop = orbit->next_pulse;
  double longest = orbit->options.max_step;
  if (longest > 0 && fabs(stop - *orbit->time) > longest * (1 + 1e-9))
    stop = *orbit->time + orbit->sense * longest;
  if (!stepping_propose(orbit, stop))
    return;
  bool hit = search_and_move(orbit);
  orbit->report.steps++;
  if (orbit->observer.step &&
      !orbit->observer.step(orbit->observer.context, orbit, &orbit->step.piece) &&
      orbit->status == ORBIT_DONE)
    orbit->status = ORBIT_PAUSED;
  if (hit || pulse_is_due(orbit, orbit->next_pulse))
    events_apply(orbit);
  if (*orbit->time != end)
    stepping_review(orbit, end);
}

static void follow_flow(Orbit *orbit, double end) {
  if (!orbit->settled) {
    orbit->settled = true;
    if (orbit->dynamics->sliding != NOT_SLIDING)
      orbit_announce(orbit, EVENT_SLIDE, true, orbit->dynamics->sliding, orbit->in);
    if (pulse_is_due(orbit, orbit->next_pulse))
      events_apply(orbit);
  }
  while (orbit->status == ORBIT_DONE && orbit->sense * (end - *orbit->time) > 0 &&
         !interrupt_pending())
    take_step(orbit, end);
}

OrbitStatus orbit_advance(Orbit *orbit, double end) {
  if (!orbit_failed(orbit)) {
    orbit->status = ORBIT_DONE;
    if (orbit->system->spec.is_map)
      iterate_map(orbit, end);
    else
      follow_flow(orbit, end);
  }
  if (interrupt_pending() || graph_fault(orbit->system->spec.graph) != GRAPH_SOUND)
    orbit->status = ORBIT_INTERRUPTED;
  return orbit->status;
}

double orbit_time(const Orbit *orbit) { return *orbit->time; }

const double *orbit_state(const Orbit *orbit) { return orbit->in; }

double *orbit_edit_lift(Orbit *orbit) {
  orbit->disturbed = true;
  return orbit->in;
}

const double *orbit_rates(Orbit *orbit) { return orbit_evaluate(orbit, TAPE_RATES, 0); }

size_t orbit_sliding(const Orbit *orbit) { return orbit->dynamics->sliding; }

const double *orbit_levels(const Orbit *orbit) { return orbit->levels; }

OrbitReport orbit_report(const Orbit *orbit) {
  OrbitReport report = orbit->report;
  const KeptEvaluator *kept = orbit->evaluators.items;
  for (size_t i = 0; i < orbit->evaluators.count; i++)
    if ((kept[i].kind == TAPE_TAYLOR || kept[i].kind == TAPE_RATES) && kept[i].evaluator->native)
      report.native = true;
  return report;
}

void piece_state(const Piece *piece, double s, size_t count, double *out) {
  for (size_t i = 0; i < count; i++)
    out[i] = poly_value(piece->state + i * (piece->degree + 1), piece->degree, s);
}
