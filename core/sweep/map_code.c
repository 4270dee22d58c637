/* The lane code of a map. It rounds just as a single orbit does, elementary functions aside. */
#include "core/lanes/algebra.h"
#include "core/sweep/program.h"

#include <stdlib.h>

typedef struct {
  Draft *draft;
  Node *image;  /* by node: what stands for it in the step */
  bool *varies; /* by node */
} Hoisting;

/* Gives a function of the parameters a row, to be filled once. */
static Node hoist(Draft *d, Node node) {
  if (op_arity(graph_expr(d->graph, node).op) == 0)
    return node;
  size_t row = draft_rows(d, 1, NULL);
  draft_assign(d, row, node);
  return draft_row(d, row);
}

static Node operand(Hoisting *hoisting, Node node) {
  if (!hoisting->varies[node] && hoisting->image[node] == node)
    hoisting->image[node] = hoist(hoisting->draft, node);
  return hoisting->image[node];
}

/* The correctly rounded quotient, from the inverse of the divisor (Brisebarre, Muller and Raina
 * 2004). Division is the one slow vector operation. */
static Node quotient(Draft *d, Node a, Node b) {
  Node inverse = hoist(d, over(d, NODE_ONE, b)), minus_b = hoist(d, negated(d, b));
  Node guess = times(d, a, inverse);
  return fused(d, fused(d, minus_b, guess, a), inverse, guess);
}

/* Rewrites `roots` so that all that depends only on the parameters is read from rows, and leaves
 * the assignments to those rows in the draft. */
static void hoist_constants(Draft *d, const Dynamics *dynamics, Node *roots, size_t count) {
  size_t found, size = graph_size(d->graph);
  Node *nodes = graph_reach(d->graph, roots, count, &found);
  Hoisting hoisting = {d, memory_new(size, sizeof(Node)), memory_new(size, sizeof(bool))};
  for (size_t i = 0; i < dynamics->size; i++)
    hoisting.varies[dynamics->inputs[i]] = true;
  hoisting.varies[system_time(dynamics->system)] = true;
  for (size_t i = 0; i < found; i++) {
    Node node = nodes[i], args[3] = {NODE_ZERO};
    Expr expr = graph_expr(d->graph, node);
    hoisting.image[node] = node;
    for (int k = 0; k < op_arity(expr.op); k++)
      hoisting.varies[node] = hoisting.varies[node] || hoisting.varies[expr.args[k]];
    if (!hoisting.varies[node] || op_arity(expr.op) == 0)
      continue;
    for (int k = 0; k < op_arity(expr.op); k++)
      args[k] = operand(&hoisting, expr.args[k]);
    if (expr.op == OP_DIV && !hoisting.varies[expr.args[1]])
      hoisting.image[node] = quotient(d, args[0], expr.args[1]);
    else
      hoisting.image[node] = graph_apply(d->graph, expr.op, args[0], args[1], args[2]);
  }
  for (size_t i = 0; i < count; i++)
    roots[i] = operand(&hoisting, roots[i]);
  free(hoisting.image);
  free(hoisting.varies);
  free(nodes);
}

/* A sum that stays finite while the images do; for populations, one that stays zero while they are
 * finite and not negative. A false alarm only sends a cell off the lanes for a while. */
static Node spoil(Draft *d, const SystemSpec *spec, const Node *image, Node spoilt) {
  for (size_t i = 0; i < spec->dimension; i++) {
    if (spec->positive) {
      spoilt = sum(d, spoilt, minus(d, magnitude(d, image[i]), image[i]));
    } else {
      spoilt = fused(d, image[i], i + 1 < spec->dimension ? image[i + 1] : NODE_ONE, spoilt);
      i++;
    }
  }
  return spoilt;
}

/* Scales a tangent by a power of two, which is exact, and returns how many doublings that took. */
static Node rescale(Draft *d, Node *tangent, size_t count) {
  Node size = of_bits(d, LANE_BINADE, norm(d, tangent, count, 1));
  Node factor = of_bits(d, LANE_ROUGH_INVERSE, size);
  for (size_t i = 0; i < count; i++)
    tangent[i] = times(d, tangent[i], factor);
  return minus(d, of_bits(d, LANE_EXPONENT, size), number(d, EXPONENT_OFFSET));
}

static bool depends_on(const Graph *graph, const Node *roots, size_t count, Node input) {
  size_t found;
  Node *nodes = graph_reach(graph, roots, count, &found);
  while (found > 0 && nodes[found - 1] != input)
    found--;
  free(nodes);
  return found > 0;
}

Stages map_code(Program *program, const Dynamics *dynamics) {
  const SystemSpec *spec = &program->system->spec;
  size_t n = spec->dimension;
  Draft draft = {.graph = spec->graph}, *d = &draft;
  draft_rows(d, dynamics->layout.count, dynamics->inputs);
  MapRows rows = program->map = (MapRows){draft_rows(d, 1, NULL), draft_rows(d, 1, NULL)};
  Node *image = memory_copy(dynamics->rates, program->moving, sizeof *image);
  Node time = system_time(program->system);
  bool timed = depends_on(d->graph, image, program->moving, time);
  hoist_constants(d, dynamics, image, program->moving);
  Stages stages = {.prepare = stage_new(draft_finish(d))};

  if (program->moving > n)
    draft_assign(d, rows.doublings, sum(d, draft_row(d, rows.doublings), rescale(d, image + n, n)));
  for (size_t i = 0; i < program->moving; i++)
    draft_assign(d, i, image[i]);
  draft_assign(d, rows.spoilt, spoil(d, spec, image, draft_row(d, rows.spoilt)));
  if (timed)
    draft_assign(d, dynamics->layout.time, sum(d, time, NODE_ONE));
  stages.step = stage_new(draft_finish(d));
  program->row_count = draft.rows.count;
  draft_clear(d);
  free(image);
  return stages;
}
