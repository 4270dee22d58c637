#include "core/sweep/flow_draft.h"

#include "core/expr/series.h"
#include "core/sweep/cell.h"

#include <stdlib.h>

FlowDraft flow_draft_begin(const Program *program, const Dynamics *dynamics) {
  FlowDraft flow = {.draft.graph = program->system->spec.graph,
                    .program = program,
                    .rows = &program->flow,
                    .system = program->system,
                    .dynamics = dynamics};
  draft_rows(&flow.draft, dynamics->layout.count, dynamics->inputs);
  draft_rows(&flow.draft, program->row_count - dynamics->layout.count, NULL);
  return flow;
}

LaneCode flow_draft_finish(FlowDraft *flow) {
  LaneCode code = draft_finish(&flow->draft);
  draft_clear(&flow->draft);
  for (size_t i = 0; i < flow->lists.count; i++)
    free(((Node **)flow->lists.items)[i]);
  buffer_clear(&flow->lists);
  return code;
}

Node *flow_list(FlowDraft *flow, const Node *nodes, size_t count) {
  Node *list = nodes ? memory_copy(nodes, count, sizeof *list) : memory_new(count, sizeof *list);
  *(Node **)buffer_push(&flow->lists, 1, sizeof(Node *)) = list;
  return list;
}

Node *flow_values_at(FlowDraft *flow, const Node *point, const Node *nodes, size_t count) {
  Node *values = flow_list(flow, nodes, count);
  graph_substitute(flow->draft.graph, values, count, flow->dynamics->inputs, point,
                   flow->dynamics->layout.pulse);
  return values;
}

Node flow_is_live(FlowDraft *flow) {
  Draft *d = &flow->draft;
  size_t sliding = flow->dynamics->sliding;
  Node own = number(d, sliding == NOT_SLIDING ? 0 : (double)sliding + 1);
  return is_above(d, number(d, 0.5), magnitude(d, minus(d, draft_row(d, flow->rows->mode), own)));
}

Node guard_is_watched(FlowDraft *flow, size_t g, const Node *point) {
  const System *system = flow->system;
  size_t sliding = flow->dynamics->sliding;
  if (g >= system->guard_count || !system->guards[g].of_switch)
    return NODE_ONE;
  if (system->guards[g].owner == sliding)
    return NODE_ZERO;
  Node needed = system->switches[system->guards[g].owner].needed;
  if (needed == NODE_ONE)
    return needed;
  if (sliding != NOT_SLIDING) {
    Node level = system->switches[sliding].level, above = needed;
    Node raised = sum(&flow->draft, level, NODE_ONE);
    graph_substitute(flow->draft.graph, &above, 1, &level, &raised, 1);
    needed = sum(&flow->draft, needed, above);
  }
  return *flow_values_at(flow, point, &needed, 1);
}

Node guard_side(FlowDraft *flow, size_t g, const Node *point) {
  const System *system = flow->system;
  Draft *d = &flow->draft;
  if (g >= system->guard_count)
    return number(d, g == system->guard_count ? 1 : -1);
  if (!system->guards[g].of_switch)
    return draft_row(d, flow->rows->sides + g);
  size_t k = system->guards[g].owner;
  if (system->switches[k].is_floor)
    return number(d, g == system->switches[k].guard ? 1 : -1);
  return choose(d, point[flow->dynamics->layout.levels + k], NODE_ONE, number(d, -1));
}

Node pulse_time(FlowDraft *flow, size_t impulse) {
  return times(&flow->draft, draft_row(&flow->draft, flow->rows->numbers + impulse),
               flow->system->spec.impulses[impulse].period);
}

Node has_come(FlowDraft *flow, Node instant, Node now) {
  Draft *d = &flow->draft;
  Node slack = scaled(d, LANE_ROUNDING, magnitude(d, now));
  return if_above(d, minus(d, instant, now), slack, NODE_ZERO, NODE_ONE);
}

Node and_not_negative(FlowDraft *flow, Node also, const Node *point) {
  const SystemSpec *spec = &flow->system->spec;
  for (size_t i = 0; spec->positive && i < spec->dimension; i++)
    also = and_above(&flow->draft, also, point[i], number(&flow->draft, -LANE_NEGLIGIBLE));
  return also;
}

/* Rounding would let a sliding orbit drift off a curved surface, and its tangent keep a part across
 * the surface that never decays. */
static void return_to_surface(FlowDraft *flow, Node *point) {
  Draft *d = &flow->draft;
  size_t n = flow->system->spec.dimension;
  size_t g = switch_upper_guard(&flow->system->switches[flow->dynamics->sliding]);
  Node *nodes = flow_list(flow, NULL, n + 1), square = NODE_ZERO;
  nodes[n] = flow->dynamics->guards[g];
  expr_jacobian(d->graph, &nodes[n], 1, flow->dynamics->inputs, n, nodes);
  const Node *gradient = flow_values_at(flow, point, nodes, n + 1);
  for (size_t i = 0; i < n; i++)
    square = fused(d, gradient[i], gradient[i], square);
  Node multiple = choose(d, square, negated(d, over(d, gradient[n], square)), NODE_ZERO);
  for (size_t i = 0; i < n; i++)
    point[i] =
        choose(d, magnitude(d, point[i]), fused(d, multiple, gradient[i], point[i]), point[i]);
  if (flow->program->moving == n)
    return;
  Node *tangent = point + n, across = NODE_ZERO;
  for (size_t i = 0; i < n; i++)
    across = fused(d, gradient[i], tangent[i], across);
  multiple = choose(d, square, negated(d, over(d, across, square)), NODE_ZERO);
  for (size_t i = 0; i < n; i++)
    tangent[i] = fused(d, multiple, gradient[i], tangent[i]);
}

static Node needs_review(FlowDraft *flow, Node truth, const Node *point, Node fuel) {
  Draft *d = &flow->draft;
  size_t n = flow->system->spec.dimension;
  Node largest = magnitude(d, point[0]), spent = choose(d, fuel, NODE_ZERO, truth);
  for (size_t i = 1; i < n; i++)
    largest = greater(d, largest, magnitude(d, point[i]));
  Node due = if_above(d, largest, draft_row(d, flow->rows->bound), truth, spent);
  due = if_above(d, draft_row(d, flow->rows->stop), point[flow->dynamics->layout.time], due, truth);
  if (flow->program->moving == n)
    return due;
  Node size = norm(d, point + n, n, 1);
  due = if_above(d, size, number(d, TANGENT_RANGE), truth, due);
  return if_above(d, number(d, 1 / TANGENT_RANGE), size, choose(d, size, truth, due), due);
}

Node flow_move(FlowDraft *flow, Node truth, const Node *point, Node fuel) {
  Draft *d = &flow->draft;
  const InputLayout *layout = &flow->dynamics->layout;
  Node *final = flow_list(flow, point, layout->count);
  if (flow->dynamics->sliding != NOT_SLIDING)
    return_to_surface(flow, final);
  for (size_t i = 0; flow->system->spec.positive && i < flow->system->spec.dimension; i++)
    final[i] = greater(d, final[i], NODE_ZERO);
  for (size_t row = 0; row < layout->pulse; row++)
    if (row < flow->program->moving || row >= layout->time)
      draft_assign(d, row, choose(d, truth, final[row], draft_row(d, row)));
  return needs_review(flow, truth, final, fuel);
}
