#include "core/flow/dynamics.h"

#include "core/expr/series.h"
#include "core/flow/taylor_tape.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  TapeKind kind;
  size_t index;
  Tape *tape;
} KeptTape;

static Graph *graph_of(const Dynamics *dynamics) { return dynamics->system->spec.graph; }

static size_t dimension_of(const Dynamics *dynamics) { return dynamics->system->spec.dimension; }

/* The rate of change of `roots` along a field. */
static void along_field(const System *system, const Node *field, const Node *roots, size_t count,
                        Node *out) {
  Series *series = series_new(system->spec.graph, 1);
  for (size_t i = 0; i < system->spec.dimension; i++)
    series_seed(series, graph_input(i), 1, field[i]);
  series_seed(series, system_time(system), 1, NODE_ONE);
  series_coefficients(series, roots, count, 1, out);
  series_free(series);
}

/* The series in which the inputs move as the blocks of one direction say. */
static Series *direction_series(const Dynamics *dynamics, size_t direction) {
  const Lift *lift = &dynamics->lift;
  size_t n = dimension_of(dynamics);
  Series *series = series_new(graph_of(dynamics), lift->degree);
  for (size_t k = 1; k <= lift->degree; k++) {
    const Node *block = dynamics->inputs + lift_block(lift, n, direction, k);
    for (size_t i = 0; i < n; i++)
      series_seed(series, graph_input(i), k, block[i]);
    for (size_t j = 0; j < lift->param_count; j++)
      series_seed(series, graph_input(n + lift->params[j]), k, block[n + j]);
    series_seed(series, system_time(dynamics->system), k, block[n + lift->param_count]);
  }
  return series;
}

/* Completes a lifted state from its plain part. The parameters and the time in each block have no
 * rate, and are their own image. */
static void lift_nodes(const Dynamics *dynamics, Node *nodes, bool is_image) {
  const Lift *lift = &dynamics->lift;
  size_t n = dimension_of(dynamics);
  for (size_t i = n; i < dynamics->size; i++)
    nodes[i] = is_image ? dynamics->inputs[i] : NODE_ZERO;
  for (size_t direction = 0; direction < lift->directions; direction++) {
    Series *series = direction_series(dynamics, direction);
    for (size_t k = 1; k <= lift->degree; k++)
      series_coefficients(series, nodes, n, k, nodes + lift_block(lift, n, direction, k));
    series_free(series);
  }
}

static void make_sliding(Dynamics *dynamics) {
  const System *system = dynamics->system;
  const Switch *which = &system->switches[dynamics->sliding];
  Graph *graph = graph_of(dynamics);
  size_t n = dimension_of(dynamics);
  Node *below = dynamics->rates, *above = memory_copy(below, n, sizeof *above);
  Node raised = which->is_floor ? graph_binary(graph, OP_ADD, which->level, NODE_ONE) : NODE_ONE;
  graph_substitute(graph, above, n, &which->level, &raised, 1);
  if (!which->is_floor)
    graph_substitute(graph, below, n, &which->level, &(Node){NODE_ZERO}, 1);
  Node *speeds = dynamics->guards + system->guard_count;
  along_field(system, below, &which->argument, 1, &speeds[0]);
  along_field(system, above, &which->argument, 1, &speeds[1]);
  Node gap = graph_binary(graph, OP_SUB, speeds[0], speeds[1]);
  for (size_t i = 0; i < n; i++) {
    if (below[i] == above[i])
      continue;
    Node from_above = graph_binary(graph, OP_MUL, speeds[0], above[i]);
    Node from_below = graph_binary(graph, OP_MUL, speeds[1], below[i]);
    below[i] =
        graph_binary(graph, OP_DIV, graph_binary(graph, OP_SUB, from_above, from_below), gap);
  }
  free(above);
}

static void lay_out_inputs(Dynamics *dynamics) {
  const System *system = dynamics->system;
  size_t n = dimension_of(dynamics);
  InputLayout *at = &dynamics->layout;
  at->params = dynamics->size;
  at->time = at->params + system->spec.param_count;
  at->levels = at->time + 1;
  at->pulse = at->levels + system->switch_count;
  at->unit = at->pulse + 1;
  at->vector = at->unit + 1;
  at->count = at->vector + n;
  Node *inputs = dynamics->inputs = memory_new(at->count, sizeof *inputs);
  for (size_t i = 0; i < dynamics->size; i++)
    inputs[i] = i < n ? graph_input(i) : graph_new_input(graph_of(dynamics));
  for (size_t j = 0; j <= system->spec.param_count; j++)
    inputs[at->params + j] = graph_input(n + j);
  for (size_t k = 0; k < system->switch_count; k++)
    inputs[at->levels + k] = system->switches[k].level;
  inputs[at->pulse] = system->pulse_input;
  inputs[at->unit] = system->unit_input;
  memcpy(inputs + at->vector, system->vector_inputs, n * sizeof *inputs);
}

static Dynamics *dynamics_new(System *system, const Lift *lift, size_t sliding) {
  Dynamics *dynamics = memory_new(1, sizeof *dynamics);
  size_t n = system->spec.dimension;
  *dynamics = (Dynamics){.system = system, .lift = *lift, .sliding = sliding};
  dynamics->size = lift_size(lift, n);
  dynamics->guard_count = system->guard_count + (sliding == NOT_SLIDING ? 0 : EXIT_GUARDS);
  lay_out_inputs(dynamics);
  dynamics->rates = memory_new(dynamics->size, sizeof(Node));
  memcpy(dynamics->rates, system->field, n * sizeof(Node));
  dynamics->guards = memory_new(dynamics->guard_count, sizeof(Node));
  for (size_t g = 0; g < system->guard_count; g++)
    dynamics->guards[g] = system->guards[g].node;
  if (sliding != NOT_SLIDING)
    make_sliding(dynamics);
  lift_nodes(dynamics, dynamics->rates, system->spec.is_map);
  return dynamics;
}

Dynamics *dynamics_for(System *system, const Lift *lift, size_t sliding) {
  graph_lock();
  Dynamics **known = system->dynamics.items, *found = NULL;
  for (size_t i = 0; !found && i < system->dynamics.count; i++)
    if (known[i]->sliding == sliding && memcmp(&known[i]->lift, lift, sizeof *lift) == 0)
      found = known[i];
  if (!found) {
    found = dynamics_new(system, lift, sliding);
    *(Dynamics **)buffer_push(&system->dynamics, 1, sizeof(Dynamics *)) = found;
  }
  graph_unlock();
  return found;
}

void dynamics_free(Dynamics *dynamics) {
  for (size_t i = 0; i < dynamics->tapes.count; i++)
    tape_free(((KeptTape *)dynamics->tapes.items)[i].tape);
  buffer_clear(&dynamics->tapes);
  free(dynamics->inputs);
  free(dynamics->rates);
  free(dynamics->guards);
  free(dynamics);
}

/* The sensitivity of `roots` to the first `moving` of the variables, parameters and time. */
static void sensitivity(const Dynamics *dynamics, const Node *roots, size_t count, size_t moving,
                        Node *out) {
  Node *inputs = memory_new(moving, sizeof *inputs);
  for (size_t i = 0; i < moving; i++)
    inputs[i] = graph_input(i);
  expr_sensitivity(graph_of(dynamics), roots, count, inputs, moving, out);
  free(inputs);
}

static size_t argument_count(const Dynamics *dynamics) {
  return dimension_of(dynamics) + dynamics->system->spec.param_count + 1;
}

void dynamics_guard_scales(const Dynamics *dynamics, Node *out) {
  size_t count = dynamics->guard_count;
  sensitivity(dynamics, dynamics->guards, count, dimension_of(dynamics), out);
  sensitivity(dynamics, dynamics->guards, count, argument_count(dynamics), out + count);
}

static Node *push_nodes(Buffer *outputs, size_t count) {
  return buffer_push(outputs, count, sizeof(Node));
}

static void push_copy(Buffer *outputs, const Node *nodes, size_t count) {
  memcpy(push_nodes(outputs, count), nodes, count * sizeof *nodes);
}

static void push_slopes(const Dynamics *dynamics, bool bends, Buffer *outputs) {
  size_t count = dynamics->guard_count;
  Node *slopes = push_nodes(outputs, bends ? count : 2 * count);
  along_field(dynamics->system, dynamics->rates, dynamics->guards, count, slopes);
  if (bends)
    along_field(dynamics->system, dynamics->rates, slopes, count, slopes);
  else
    sensitivity(dynamics, slopes, count, argument_count(dynamics), slopes + count);
}

static void push_jacobian(const Dynamics *dynamics, Buffer *outputs) {
  size_t size = dynamics->size;
  Node time = system_time(dynamics->system), *matrix = push_nodes(outputs, size * (size + 1));
  expr_jacobian(graph_of(dynamics), dynamics->rates, size, dynamics->inputs, size, matrix);
  expr_jacobian(graph_of(dynamics), dynamics->rates, size, &time, 1, matrix + size * size);
}

static Node event_surface(const Dynamics *dynamics, size_t index) {
  if (index < dynamics->guard_count)
    return dynamics->guards[index];
  const System *system = dynamics->system;
  const Impulse *impulse = &system->spec.impulses[index - dynamics->guard_count];
  Node due = system->pulse_input;
  if (impulse->kind == IMPULSE_PERIODIC)
    due = graph_binary(graph_of(dynamics), OP_MUL, due, impulse->period);
  return graph_binary(graph_of(dynamics), OP_SUB, system_time(system), due);
}

static void push_surface(const Dynamics *dynamics, size_t index, Buffer *outputs) {
  Node surface = event_surface(dynamics, index);
  *push_nodes(outputs, 1) = surface;
  along_field(dynamics->system, dynamics->rates, &surface, 1, push_nodes(outputs, 1));
  for (size_t direction = 0; direction < dynamics->lift.directions; direction++) {
    Series *series = direction_series(dynamics, direction);
    for (size_t k = 1; k <= dynamics->lift.degree; k++)
      series_coefficients(series, &surface, 1, k, push_nodes(outputs, 1));
    series_free(series);
  }
}

static void push_outputs(const Dynamics *dynamics, TapeKind kind, size_t index, Buffer *outputs) {
  const System *system = dynamics->system;
  size_t n = dimension_of(dynamics);
  switch (kind) {
  case TAPE_RATES: push_copy(outputs, dynamics->rates, dynamics->size); break;
  case TAPE_GUARDS: push_copy(outputs, dynamics->guards, dynamics->guard_count); break;
  case TAPE_PROBE:
    push_copy(outputs, dynamics->guards, dynamics->guard_count);
    dynamics_guard_scales(dynamics, push_nodes(outputs, 2 * dynamics->guard_count));
    break;
  case TAPE_SLOPES:
  case TAPE_BENDS: push_slopes(dynamics, kind == TAPE_BENDS, outputs); break;
  case TAPE_NEEDS:
    for (size_t k = 0; k < system->switch_count; k++)
      *push_nodes(outputs, 1) = system->switches[k].needed;
    break;
  case TAPE_PERIODS:
    for (size_t i = 0; i < system->spec.impulse_count; i++)
      *push_nodes(outputs, 1) = system->spec.impulses[i].period;
    break;
  case TAPE_JACOBIAN: push_jacobian(dynamics, outputs); break;
  case TAPE_PRODUCT:
    expr_derive_along(graph_of(dynamics), dynamics->rates, n, dynamics->inputs,
                      system->vector_inputs, n, push_nodes(outputs, n));
    break;
  case TAPE_GRADIENT:
    expr_jacobian(graph_of(dynamics), &dynamics->guards[index], 1, dynamics->inputs, n,
                  push_nodes(outputs, n));
    *push_nodes(outputs, 1) = dynamics->guards[index];
    break;
  case TAPE_JUMP:
    push_copy(outputs, system->spec.impulses[index].jump, n);
    push_nodes(outputs, dynamics->size - n);
    lift_nodes(dynamics, outputs->items, true);
    break;
  case TAPE_SURFACE: push_surface(dynamics, index, outputs); break;
  case TAPE_TAYLOR: taylor_tape_outputs(dynamics, index, outputs); break;
  }
}

Tape *dynamics_tape(Dynamics *dynamics, TapeKind kind, size_t index) {
  graph_lock();
  const KeptTape *kept = dynamics->tapes.items;
  Tape *tape = NULL;
  for (size_t i = 0; !tape && i < dynamics->tapes.count; i++)
    if (kept[i].kind == kind && kept[i].index == index)
      tape = kept[i].tape;
  if (!tape) {
    Buffer outputs = {0};
    push_outputs(dynamics, kind, index, &outputs);
    tape = tape_new(graph_of(dynamics), dynamics->inputs, dynamics->layout.count, outputs.items,
                    outputs.count);
    *(KeptTape *)buffer_push(&dynamics->tapes, 1, sizeof *kept) = (KeptTape){kind, index, tape};
    buffer_clear(&outputs);
  }
  graph_unlock();
  return tape;
}
