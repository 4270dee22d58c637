/* The lane code that carries out one plain event: an impulse with a jump, or the crossing of a
 * switch. A tangent goes through it by the saltation matrix (di Bernardo et al. 2008). */
#include "core/expr/series.h"
#include "core/sweep/flow_draft.h"

#include <string.h>

/* An orbit clearly leaves a guard if it would pass this many bands in one unit of time. */
static const double CLEAR_DEPARTURE = 100;

/* The derivatives of `nodes` when the variables and the time move at the given rates. */
static Node *derive(FlowDraft *flow, const Node *nodes, size_t count, const Node *rates,
                    Node time_rate) {
  size_t n = flow->system->spec.dimension;
  Node *inputs = flow_list(flow, flow->dynamics->inputs, n + 1),
       *all = flow_list(flow, NULL, n + 1);
  Node *out = flow_list(flow, NULL, count);
  memcpy(all, rates, n * sizeof *all);
  inputs[n] = system_time(flow->system);
  all[n] = time_rate;
  expr_derive_along(flow->draft.graph, nodes, count, inputs, all, n + 1, out);
  return out;
}

/* Each guard's rate of change along the flow, at a point. */
static const Node *guard_slopes(FlowDraft *flow, const Node *point) {
  const Dynamics *dynamics = flow->dynamics;
  size_t count = dynamics->guard_count;
  return flow_values_at(flow, point,
                        derive(flow, dynamics->guards, count, dynamics->rates, NODE_ONE), count);
}

/* How much later an orbit that is displaced by the tangent meets the event. */
static Node find_delay(FlowDraft *flow, const Happening *happening) {
  Draft *d = &flow->draft;
  const Dynamics *dynamics = flow->dynamics;
  size_t count = dynamics->guard_count, n = flow->system->spec.dimension;
  const Node *slopes = guard_slopes(flow, happening->point);
  const Node *offsets = derive(flow, dynamics->guards, count, dynamics->inputs + n, NODE_ZERO);
  offsets = flow_values_at(flow, happening->point, offsets, count);
  Node offset = NODE_ZERO, slope = NODE_ONE;
  for (size_t g = 0; g < count; g++) {
    offset = choose(d, happening->crossed[g], offsets[g], offset);
    slope = choose(d, happening->crossed[g], slopes[g], slope);
  }
  return negated(d, over(d, offset, slope));
}

static void slide_tangent(FlowDraft *flow, Node *point, Node delay) {
  size_t n = flow->system->spec.dimension;
  const Node *rates = flow_values_at(flow, point, flow->dynamics->rates, n);
  for (size_t i = 0; i < n; i++)
    point[n + i] = fused(&flow->draft, rates[i], delay, point[n + i]);
}

/* The state after an impulse, then the tangent. The last entry of a lifted state is the delay. */
static const Node *jump_from(FlowDraft *flow, const Impulse *impulse, const Node *point) {
  const Node *inputs = flow->dynamics->inputs;
  size_t n = flow->system->spec.dimension, moving = flow->program->moving;
  Node *image = flow_list(flow, NULL, moving);
  memcpy(image, impulse->jump, n * sizeof *image);
  if (moving > n)
    memcpy(image + n, derive(flow, image, n, inputs + n, inputs[moving]), n * sizeof *image);
  return flow_values_at(flow, point, image, moving);
}

static Node and_fire_impulses(FlowDraft *flow, Node also, Happening *happening) {
  Draft *d = &flow->draft;
  const SystemSpec *spec = &flow->system->spec;
  const Node *before = flow_list(flow, happening->point, flow->dynamics->layout.count);
  for (size_t i = 0, g = 0; i < spec->impulse_count; i++) {
    const Impulse *impulse = &spec->impulses[i];
    Node fires = impulse->kind == IMPULSE_GUARDED ? happening->crossed[g++] : happening->due[i];
    if (!impulse->jump) {
      also = choose(d, fires, NODE_ZERO, also);
      continue;
    }
    const Node *after = jump_from(flow, impulse, before);
    for (size_t v = 0; v < flow->program->moving; v++)
      happening->point[v] = choose(d, fires, after[v], happening->point[v]);
    happening->fired = choose(d, fires, number(d, (double)i + 1), happening->fired);
  }
  return also;
}

/* An orbit that crosses one guard of a floor stands on the other. An event may also throw a
 * comparison to its other side; a switch's argument depends only on earlier switches. */
static void set_levels(FlowDraft *flow, Happening *happening, Node event) {
  Draft *d = &flow->draft;
  for (size_t k = 0; k < flow->system->switch_count; k++) {
    const Switch *which = &flow->system->switches[k];
    size_t lower = which->guard, upper = switch_upper_guard(which);
    Node *level = &happening->point[flow->dynamics->layout.levels + k];
    const Node *crossed = happening->crossed;
    if (which->is_floor) {
      *level = sum(d, *level, minus(d, crossed[upper], crossed[lower]));
    } else {
      Node argument = *flow_values_at(flow, happening->point, &which->argument, 1);
      Node found = choose(d, event, is_above(d, argument, NODE_ZERO), *level);
      *level = choose(d, crossed[lower], unless(d, *level), found);
    }
    happening->ons[lower] = crossed[upper];
    happening->ons[upper] = crossed[lower];
  }
}

static Node sign_of(Draft *d, Node value) { return choose(d, value, NODE_ONE, number(d, -1)); }

/* Returns the truth that after an event each guard is clearly on one side, or clearly being left.
 * For a switch, that must be the side of its level. */
static Node guards_are_settled(FlowDraft *flow, Happening *happening, const Node *before,
                               Node event) {
  Draft *d = &flow->draft;
  size_t count = flow->dynamics->guard_count;
  const Node *old = flow_values_at(flow, before, flow->dynamics->guards, count);
  const Node *values = flow_values_at(flow, happening->point, flow->dynamics->guards, count);
  const Node *slopes = guard_slopes(flow, happening->point);
  Node settled = NODE_ONE, unit = draft_row(d, flow->rows->step_unit);
  for (size_t g = 0; g < count; g++) {
    Node band = draft_row(d, flow->rows->bands + g), *on = &happening->ons[g];
    bool of_switch = flow->system->guards[g].of_switch;
    if (!of_switch) {
      Node rounding = scaled(d, fmin(1, LANE_ROUNDING / flow->program->tol), band);
      Node near = fused(d, number(d, 2), magnitude(d, old[g]), rounding);
      *on = if_above(d, magnitude(d, values[g]), near, NODE_ZERO, happening->crossed[g]);
    }
    Node lead =
        choose(d, *on, scaled(d, 1 / CLEAR_DEPARTURE, times(d, slopes[g], unit)), values[g]);
    Node side = of_switch ? guard_side(flow, g, happening->point) : sign_of(d, lead);
    happening->sides[g] = choose(d, event, side, happening->sides[g]);
    settled = choose(d, guard_is_watched(flow, g, happening->point),
                     and_above(d, settled, times(d, side, lead), band), settled);
  }
  return settled;
}

Node and_carry_out(FlowDraft *flow, Node also, Happening *happening) {
  Draft *d = &flow->draft;
  size_t moving = flow->program->moving;
  bool lifted = moving > flow->system->spec.dimension;
  Node *point = happening->point;
  const Node *before = flow_list(flow, point, flow->dynamics->layout.count);
  Node delay = lifted ? find_delay(flow, happening) : NODE_ZERO;
  if (lifted) {
    slide_tangent(flow, point, delay);
    point[moving] = delay;
  }
  also = and_fire_impulses(flow, also, happening);
  Node event = happening->fired;
  for (size_t g = 0; g < flow->dynamics->guard_count; g++)
    event = sum(d, event, happening->crossed[g]);
  set_levels(flow, happening, event);
  if (lifted)
    slide_tangent(flow, point, negated(d, delay));
  also = and_above(d, and_not_negative(flow, also, point), number(d, DBL_MAX),
                   norm(d, point, moving, 1));
  return choose(d, event, both(d, also, guards_are_settled(flow, happening, before, event)), also);
}
