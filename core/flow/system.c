#include "core/flow/system.h"

#include "core/flow/dynamics.h"

#include <stdlib.h>

/* The switches found so far, while a flow's nodes are rewritten. */
typedef struct {
  Graph *graph;
  Buffer switches;
  Buffer roots; /* Node: the square roots and powers met so far */
} Freezer;

static Node level_of(Freezer *freezer, Switch wanted) {
  const Switch *known = freezer->switches.items;
  for (size_t k = 0; k < freezer->switches.count; k++)
    if (known[k].argument == wanted.argument && known[k].is_floor == wanted.is_floor)
      return known[k].level;
  wanted.level = graph_new_input(freezer->graph);
  *(Switch *)buffer_push(&freezer->switches, 1, sizeof wanted) = wanted;
  return wanted.level;
}

/* A held branch is followed a little past its surface. There the root of a quantity that vanishes
 * on the surface, as in max(u, 0)^1.5, is taken as that of zero. */
static void extend_roots(Freezer *freezer, Node argument, Node *positive, Node *otherwise) {
  Graph *graph = freezer->graph;
  for (size_t i = 0; i < freezer->roots.count; i++) {
    Node root = ((Node *)freezer->roots.items)[i];
    Expr expr = graph_expr(graph, root);
    Node base = expr.args[0];
    if (base != argument && !graph_are_opposite(graph, base, argument))
      continue;
    /* Written as (u + |u|) / 2, which is no switch. */
    Node doubled = graph_binary(graph, OP_ADD, base, graph_unary(graph, OP_ABS, base));
    Node clamped = graph_binary(graph, OP_MUL, doubled, graph_constant(graph, 0.5));
    Node extended = graph_binary(graph, expr.op, clamped, expr.args[1]);
    graph_substitute(graph, base == argument ? positive : otherwise, 1, &root, &extended, 1);
  }
}

/* a - b, b - a and their negatives are one surface, and so one switch. */
static Node hold_select(Freezer *freezer, Node argument, Node positive, Node otherwise) {
  Graph *graph = freezer->graph;
  extend_roots(freezer, argument, &positive, &otherwise);
  bool flipped = graph_expr(graph, argument).op == OP_NEG;
  if (flipped)
    argument = graph_expr(graph, argument).args[0];
  Expr expr = graph_expr(graph, argument);
  if (expr.op == OP_SUB && expr.args[0] > expr.args[1]) {
    argument = graph_binary(graph, OP_SUB, expr.args[1], expr.args[0]);
    flipped = !flipped;
  }
  Node level = level_of(freezer, (Switch){.argument = argument, .tie_above = flipped});
  return graph_apply(graph, OP_SELECT, level, flipped ? otherwise : positive,
                     flipped ? positive : otherwise);
}

/* Rewrites `roots` with every switch held. */
static void freeze(Freezer *freezer, const System *system, Node *roots, size_t count) {
  Graph *graph = freezer->graph;
  size_t found, size = graph_size(graph);
  Node *nodes = graph_reach(graph, roots, count, &found), *image = memory_new(size, sizeof *image);
  bool *varies = memory_new(size, sizeof *varies); /* within one step */
  for (size_t i = 0; i < found; i++) {
    Node node = nodes[i], args[3] = {NODE_ZERO};
    Expr expr = graph_expr(graph, node);
    varies[node] = expr.op == OP_CALL || node == system_time(system) ||
                   (expr.op == OP_INPUT && expr.args[0] < system->spec.dimension);
    for (int k = 0; k < op_arity(expr.op); k++) {
      args[k] = image[expr.args[k]];
      varies[node] = varies[node] || varies[expr.args[k]];
    }
    if (op_arity(expr.op) == 0) {
      image[node] = node;
    } else if (expr.op == OP_FLOOR && varies[node]) {
      image[node] = level_of(freezer, (Switch){.argument = args[0], .is_floor = true});
      varies[node] = false;
    } else if (expr.op == OP_SELECT && varies[expr.args[0]]) {
      image[node] = hold_select(freezer, args[0], args[1], args[2]);
      varies[node] = varies[expr.args[1]] || varies[expr.args[2]];
    } else {
      image[node] = graph_apply(graph, expr.op, args[0], args[1], args[2]);
      Op op = graph_expr(graph, image[node]).op;
      if (op == OP_SQRT || op == OP_POW)
        *(Node *)buffer_push(&freezer->roots, 1, sizeof(Node)) = image[node];
    }
  }
  for (size_t i = 0; i < count; i++)
    roots[i] = image[roots[i]];
  buffer_clear(&freezer->roots);
  free(varies);
  free(image);
  free(nodes);
}

static void add_need(Graph *graph, Node *need, Node more) {
  if (more == NODE_ONE || more == *need)
    *need = more;
  else if (*need != NODE_ONE)
    *need = graph_binary(graph, OP_ADD, *need, more);
}

/* Passes need down from the roots; a SELECT passes it only to the branch it takes. */
static void find_needs(System *system, const Node *roots, size_t count) {
  Graph *graph = system->spec.graph;
  size_t size = graph_size(graph), k = system->switch_count;
  Node *needs = memory_new(size, sizeof *needs);
  for (size_t i = 0; i < count; i++)
    needs[roots[i]] = NODE_ONE;
  for (Node node = (Node)size; k > 0 && node-- > 0;) {
    Node need = needs[node];
    Expr expr = graph_expr(graph, node);
    if (node == system->switches[k - 1].level) {
      system->switches[--k].needed = need;
      add_need(graph, &needs[system->switches[k].argument], need);
    }
    for (int i = 0; need != NODE_ZERO && i < op_arity(expr.op); i++) {
      Node passed = need;
      if (expr.op == OP_SELECT && i > 0)
        passed = graph_apply(graph, OP_SELECT, expr.args[0], i == 1 ? need : NODE_ZERO,
                             i == 1 ? NODE_ZERO : need);
      add_need(graph, &needs[expr.args[i]], passed);
    }
  }
  free(needs);
}

static void list_guards(System *system, const Node *impulse_guards) {
  Graph *graph = system->spec.graph;
  Guard *guards = memory_new(system->spec.impulse_count + 2 * system->switch_count, sizeof *guards);
  size_t count = 0;
  for (size_t i = 0; i < system->spec.impulse_count; i++)
    if (system->spec.impulses[i].kind == IMPULSE_GUARDED)
      guards[count++] = (Guard){impulse_guards[i], false, i};
  for (size_t k = 0; k < system->switch_count; k++) {
    Switch *which = &system->switches[k];
    which->guard = count;
    Node node = which->argument;
    if (which->is_floor) {
      guards[count++] = (Guard){graph_binary(graph, OP_SUB, node, which->level), true, k};
      node = graph_binary(graph, OP_SUB, node, graph_binary(graph, OP_ADD, which->level, NODE_ONE));
    }
    guards[count++] = (Guard){node, true, k};
  }
  system->guards = guards;
  system->guard_count = count;
}

static void find_switches(System *system) {
  const SystemSpec *spec = &system->spec;
  size_t count = spec->dimension + spec->impulse_count;
  Node *roots = memory_new(count, sizeof *roots);
  for (size_t i = 0; i < count; i++)
    roots[i] = i < spec->dimension ? spec->field[i] : spec->impulses[i - spec->dimension].guard;
  Freezer freezer = {.graph = spec->graph};
  if (!spec->is_map)
    freeze(&freezer, system, roots, count);
  system->field = roots;
  system->switches = freezer.switches.items;
  system->switch_count = graph_fault(spec->graph) == GRAPH_FULL ? 0 : freezer.switches.count;
  find_needs(system, roots, count);
  list_guards(system, roots + spec->dimension);
}

static bool makes_calls(const Graph *graph, const Node *roots, size_t count) {
  size_t found;
  Node *nodes = graph_reach(graph, roots, count, &found);
  bool calls = false;
  for (size_t i = 0; i < found; i++)
    calls = calls || graph_expr(graph, nodes[i]).op == OP_CALL;
  free(nodes);
  return calls;
}

System *system_new(const SystemSpec *spec) {
  System *system = memory_new(1, sizeof *system);
  system->spec = *spec;
  system->spec.field = memory_copy(spec->field, spec->dimension, sizeof(Node));
  system->spec.impulses = memory_copy(spec->impulses, spec->impulse_count, sizeof(Impulse));
  system->has_calls = makes_calls(spec->graph, spec->field, spec->dimension);
  for (size_t i = 0; i < spec->impulse_count; i++) {
    Impulse *impulse = &system->spec.impulses[i];
    if (makes_calls(spec->graph, (Node[]){impulse->guard, impulse->period}, 2) ||
        makes_calls(spec->graph, impulse->jump, impulse->jump ? spec->dimension : 0))
      system->has_calls = true;
    impulse->times = memory_copy(impulse->times, impulse->time_count, sizeof(double));
    if (impulse->jump)
      impulse->jump = memory_copy(impulse->jump, spec->dimension, sizeof(Node));
    else
      system->has_stop = true;
  }
  find_switches(system);
  system->pulse_input = graph_new_input(spec->graph);
  system->unit_input = graph_new_input(spec->graph);
  system->vector_inputs = memory_new(spec->dimension, sizeof(Node));
  for (size_t i = 0; i < spec->dimension; i++)
    system->vector_inputs[i] = graph_new_input(spec->graph);
  return system;
}

void system_free(System *system) {
  if (!system)
    return;
  if (system->lanes)
    system->release_lanes(system->lanes);
  for (size_t i = 0; i < system->dynamics.count; i++)
    dynamics_free(((Dynamics **)system->dynamics.items)[i]);
  buffer_clear(&system->dynamics);
  for (size_t i = 0; i < system->spec.impulse_count; i++) {
    free(system->spec.impulses[i].times);
    free(system->spec.impulses[i].jump);
  }
  free(system->spec.impulses);
  free(system->spec.field);
  free(system->field);
  free(system->switches);
  free(system->guards);
  free(system->vector_inputs);
  free(system);
}
