/* Cuts a shooting problem from a track. Steps are short where orbits part quickly, so legs of a few
 * steps each keep the equations well conditioned however unstable the cycle is. */
#include "core/cycle/shooting.h"
#include "core/expr/series.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  STEPS_PER_LEG = 4,
  FEWEST_LEGS = 4,      /* of a flow with no events */
  MANY_VARIABLES = 100, /* with more, two legs keep the matrix quick to factor */
  MOST_LEGS = 32,
  MOST_UNKNOWNS = 128, /* unless FEWEST_LEGS or the arcs need more */
  MOST_FINE_UNKNOWNS = 1200,
  /* A leg fails after so many times its planned and spare steps. A branch can take a shorter step.
   */
  SPARE_STEPS = 10,
  PATIENCE = 100,
  BRANCH_PATIENCE = 8,
  /* Each leg begins with Taylor steps, so one that was planned from a few long implicit steps needs
   * this many more before its stiffness is noticed. */
  STEPS_TO_NOTICE_STIFFNESS = 20000
};

/* A place in a track, counted in steps, and the time there. */
static double place_of(const Track *track, double time) {
  size_t index = track_find_step(track, time);
  Piece piece = track_step(track, index);
  return (double)index + fmin(fmax((time - piece.time) / piece.unit / piece.length, 0), 1);
}

static double time_of(const Track *track, double place) {
  double index = fmin(floor(place), (double)track->steps.count - 1);
  Piece piece = track_step(track, (size_t)index);
  return piece.time + piece.unit * piece.length * (place - index);
}

static void plan_arcs(Shooting *shooting, const Track *track, double from, double to) {
  size_t first = 0, count = track->arcs.count;
  while (first + 1 < count && track_arc(track, first)->end <= from)
    first++;
  size_t last = first;
  while (last + 1 < count && track_arc(track, last + 1)->surface != NO_SURFACE &&
         fabs(track_arc(track, last + 1)->end - to) <= fabs(track_arc(track, last)->end - to))
    last++;
  for (size_t a = first; a <= last; a++)
    track_copy_arc(&shooting->plan, track, a);
  Arc *arc = track_arc(&shooting->plan, 0);
  arc->start = from;
  if (arc->surface == NO_SURFACE || (last == first && arc->end - to > 1e-3 * (to - from)))
    *arc = (Arc){from, to, .sliding = arc->sliding, .surface = NO_SURFACE};
}

static void plan_legs(Shooting *shooting, const Track *track) {
  const Track *plan = &shooting->plan;
  bool is_map = shooting->system->spec.is_map;
  double total = place_of(track, track_arc(plan, plan->arcs.count - 1)->end) -
                 place_of(track, track_arc(plan, 0)->start);
  double least = shooting->dimension > MANY_VARIABLES ? 2 : FEWEST_LEGS;
  double most = fmax(fmin(MOST_LEGS, MOST_UNKNOWNS / (double)shooting->dimension), least);
  most = shooting->spec.fine ? MOST_FINE_UNKNOWNS / (double)shooting->dimension : most;
  double each = fmax(is_map || shooting->spec.fine ? 1 : STEPS_PER_LEG, ceil(total / most));
  Buffer legs = {0};
  for (size_t a = 0; a < plan->arcs.count; a++) {
    const Arc *arc = track_arc(plan, a);
    double start = place_of(track, arc->start), steps = place_of(track, arc->end) - start, from = 0;
    double fewest = arc->surface == NO_SURFACE && !is_map ? least : 1;
    size_t count = (size_t)fmax(ceil(steps / each), fewest);
    for (size_t k = 1; k <= count; k++) {
      double time = time_of(track, start + steps * (double)k / (double)count);
      double to = k < count ? (time - arc->start) / (arc->end - arc->start) : 1;
      *(Leg *)buffer_push(&legs, 1, sizeof(Leg)) = (Leg){a, from, to};
      from = to;
    }
  }
  shooting->legs = legs.items;
  shooting->leg_count = legs.count;
  shooting->steps_per_leg = (size_t)each;
}

/* `arcs` are those of the track that match the plan. */
static void read_unknowns(const Shooting *shooting, const Track *track, const Arc *arcs,
                          double *u) {
  size_t n = shooting->dimension, nodes = n * shooting->leg_count;
  for (size_t i = 0; i < shooting->leg_count; i++) {
    const Arc *arc = &arcs[shooting->legs[i].arc];
    double time = arc->start + shooting->legs[i].from * (arc->end - arc->start);
    track_state_at(track, shooting->system->spec.is_map ? round(time) : time, u + i * n);
  }
  for (size_t k = 0; k < nodes; k++)
    if (shooting->spec.charts[k % n] == CHART_LOGARITHM)
      u[k] = log(u[k]);
  double origin = shooting_is_autonomous(shooting) ? arcs[0].start : 0;
  for (size_t k = nodes; k + 1 < shooting->size; k++)
    u[k] = arcs[k - nodes].end - origin;
}

void shooting_transfer(const Shooting *shooting, const Shooting *source, double *u) {
  read_unknowns(shooting, &source->track, track_arc(&source->track, 0), u);
  u[shooting->size - 1] = source->u[source->size - 1];
}

/* The tape from the parameters to the forcing period and its derivative in the free one. */
static void make_forcing(Shooting *shooting) {
  const SystemSpec *system = &shooting->system->spec;
  Node outputs[] = {shooting->spec.forcing, NODE_ZERO};
  Node *inputs = memory_new(system->param_count, sizeof *inputs);
  for (size_t j = 0; j < system->param_count; j++)
    inputs[j] = graph_input(system->dimension + j);
  if (shooting->spec.free != NO_PARAMETER)
    expr_jacobian(system->graph, outputs, 1, &inputs[shooting->spec.free], 1, &outputs[1]);
  evaluator_init(&shooting->forcing,
                 tape_new(system->graph, inputs, system->param_count, outputs, 2),
                 ENGINE_INTERPRETED);
  free(inputs);
}

static void make_orbit(Shooting *shooting) {
  OrbitOptions *options = &shooting->spec.orbit;
  size_t n = shooting->dimension, moving = shooting->spec.free != NO_PARAMETER;
  options->lift = (Lift){n + moving, 1, moving, {moving ? shooting->spec.free : 0}};
  options->max_steps =
      (moving ? BRANCH_PATIENCE : PATIENCE) * (shooting->steps_per_leg + SPARE_STEPS);
  const System *system = shooting->system;
  if (!moving && !shooting->track.taylor_only && !system->has_calls && !system->spec.is_map)
    options->max_steps += STEPS_TO_NOTICE_STIFFNESS;
  if (system->has_calls && !system->spec.is_map && system->guard_count == 0) {
    OrbitOptions plain = *options;
    plain.lift = (Lift){0};
    shooting->plain = orbit_new(shooting->system, &plain);
    options->ends_only = true;
    options->max_steps *= SPARE_STEPS;
  }
  shooting->orbit = orbit_new(shooting->system, options);
  shooting->work = memory_new(lift_size(&options->lift, n) + 3 * n, sizeof(double));
  shooting->variations = memory_new(shooting->leg_count, sizeof(Variation));
  for (size_t i = 0; i < shooting->leg_count; i++) {
    double *room = memory_new(n * (n + 3), sizeof *room), *rest = room + n * n;
    shooting->variations[i] = (Variation){room, rest, rest + n, rest + 2 * n};
  }
}

Shooting *shooting_new(System *system, const ShootingSpec *spec, const Track *track, double from,
                       double to) {
  size_t n = system->spec.dimension;
  Shooting *shooting = memory_new(1, sizeof *shooting);
  *shooting = (Shooting){.system = system, .spec = *spec, .dimension = n};
  shooting->params = memory_copy(spec->params, system->spec.param_count, sizeof(double));
  shooting->spec.params = shooting->params;
  shooting->spec.scales = memory_copy(spec->scales, n, sizeof(double));
  shooting->spec.charts = memory_copy(spec->charts, n, sizeof(Chart));
  track_init(&shooting->plan, system);
  track_init(&shooting->track, system);
  shooting->track.taylor_only = track->taylor_only && spec->orbit.method <= METHOD_TAYLOR;
  plan_arcs(shooting, track, from, to);
  plan_legs(shooting, track);
  shooting->size = n * shooting->leg_count + 1;
  shooting->size += system->spec.is_map ? 0 : shooting->plan.arcs.count;
  shooting->u = memory_new(3 * shooting->size, sizeof(double));
  shooting->anchor = shooting->u + shooting->size;
  shooting->normal = shooting->anchor + shooting->size;
  read_unknowns(shooting, track, track_arc(&shooting->plan, 0), shooting->u);
  shooting->u[shooting->size - 1] = spec->free == NO_PARAMETER ? 0 : spec->params[spec->free];
  make_forcing(shooting);
  make_orbit(shooting);
  shooting_anchor(shooting, shooting->u);
  return shooting;
}

void shooting_free(Shooting *shooting) {
  if (!shooting)
    return;
  for (size_t i = 0; i < shooting->leg_count; i++)
    free(shooting->variations[i].flow);
  free(shooting->variations);
  free(shooting->work);
  orbit_free(shooting->orbit);
  orbit_free(shooting->plain);
  tape_free(shooting->forcing.tape);
  evaluator_clear(&shooting->forcing);
  track_clear(&shooting->plan);
  track_clear(&shooting->track);
  free((void *)shooting->spec.scales);
  free((void *)shooting->spec.charts);
  free(shooting->params);
  free(shooting->legs);
  free(shooting->pins);
  free(shooting->u);
  free(shooting);
}
