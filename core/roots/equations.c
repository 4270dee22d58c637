#include "core/roots/equations.h"

#include <stdlib.h>

static const Node UNMADE = UINT32_MAX;

/* What a node becomes: a node of the new graph, or a number, which gets a node when needed. */
typedef struct {
  bool is_number;
  Node node;
  double value;
  Interval range;
} Image;

typedef struct {
  const Graph *from;
  Equations *to;
  Image *images; /* by node */
  Change change;
  double error;
} Copy;

/* What rounds to zero is zero: a term that the parameters switch off is absent. */
static Image number(double value, Interval range) {
  Node node = value == 0 ? NODE_ZERO : range.lo == 1 && range.hi == 1 ? NODE_ONE : UNMADE;
  return (Image){true, node, value, value == 0 ? interval_point(0) : range};
}

static Node node_of(Copy *copy, Node old) {
  Image *image = &copy->images[old];
  if (image->node == UNMADE) {
    image->node = graph_new_input(copy->to->graph);
    *(double *)buffer_push(&copy->to->values, 1, sizeof(double)) = image->value;
    *(Interval *)buffer_push(&copy->to->ranges, 1, sizeof(Interval)) = image->range;
  }
  return image->node;
}

static Image image_of(Copy *copy, Expr expr) {
  if (expr.op == OP_CONST)
    return number(expr.value, interval_typed(expr.value, copy->error));
  const Image *a = &copy->images[expr.args[0]], *b = &copy->images[expr.args[1]];
  const Image *c = &copy->images[expr.args[2]];
  if (expr.op == OP_SELECT && (a->is_number || expr.args[0] == copy->change.condition))
    return (a->is_number ? a->value > 0 : copy->change.positive) ? *b : *c;
  if (expr.op == OP_MUL && (a->node == NODE_ZERO || b->node == NODE_ZERO))
    return number(0, interval_point(0));
  if (a->is_number && b->is_number && c->is_number) {
    bool whole = true;
    double value = op_value(expr.op, a->value, b->value, c->value);
    Interval range = interval_apply(expr.op, a->range, b->range, c->range, &whole);
    return number(value, expr.op == OP_FLOOR || isinf(value) ? interval_typed(value, 0) : range);
  }
  Graph *graph = copy->to->graph;
  Node args[3];
  for (int k = 0; k < 3; k++)
    args[k] = expr.op == OP_POW && k == 1 && b->is_number ? graph_constant(graph, b->value)
                                                          : node_of(copy, expr.args[k]);
  Node node = graph_apply(graph, expr.op, args[0], args[1], args[2]);
  return node == NODE_ZERO ? number(0, interval_point(0)) : (Image){.node = node};
}

/* The images of the inputs must be set. */
static void copy_rows(Copy *copy, const Node *rows, const Interval *wanted, size_t count) {
  size_t found;
  Node *nodes = graph_reach(copy->from, rows, count, &found);
  copy->images[NODE_ZERO] = number(0, interval_point(0));
  for (size_t i = 0; i < found; i++) {
    Expr expr = graph_expr(copy->from, nodes[i]);
    if (expr.op != OP_INPUT)
      copy->images[nodes[i]] = image_of(copy, expr);
  }
  free(nodes);
  Equations *to = copy->to;
  to->rows = memory_new(count, sizeof *to->rows);
  to->wanted = memory_new(count, sizeof *to->wanted);
  for (size_t i = 0; i < count; i++) {
    bool is_equation = interval_is_zero(wanted[i]);
    to->rows[to->row_count] = node_of(copy, rows[i]);
    to->wanted[to->row_count] = wanted[i];
    if (!is_equation || to->rows[to->row_count] != NODE_ZERO) {
      to->row_count++;
      to->equation_count += is_equation;
    }
  }
  free(copy->images);
}

static Equations blank(size_t size) {
  return (Equations){
      .graph = graph_new(size), .size = size, .origin = memory_new(size, sizeof(size_t))};
}

Equations equations_of(const RootProblem *problem) {
  Equations to = blank(problem->size);
  Image *images = memory_new(graph_size(problem->graph), sizeof *images);
  for (size_t i = 0; i < problem->size; i++) {
    to.origin[i] = i;
    images[problem->inputs[i]].node = graph_input(i);
  }
  for (size_t i = problem->size; i < problem->input_count; i++) {
    double value = problem->values[i - problem->size];
    images[problem->inputs[i]] = number(value, interval_typed(value, problem->error));
  }
  Interval *zeros = memory_new(problem->size, sizeof *zeros);
  Copy copy = {.from = problem->graph, .to = &to, .images = images, .error = problem->error};
  copy_rows(&copy, problem->equations, zeros, problem->size);
  free(zeros);
  return to;
}

static Image *input_images(const Equations *from, Node removed, Equations *to) {
  Image *images = memory_new(graph_size(from->graph), sizeof *images);
  size_t kept = 0;
  for (size_t i = 0; i < from->size; i++) {
    if (graph_input(i) == removed) {
      images[removed] = number(0, interval_point(0));
      continue;
    }
    to->origin[kept] = from->origin[i];
    images[graph_input(i)].node = graph_input(kept++);
  }
  for (Node node = graph_input(from->size); node < graph_size(from->graph); node++) {
    Expr expr = graph_expr(from->graph, node);
    if (expr.op == OP_INPUT)
      images[node] = number(((double *)from->values.items)[expr.args[0] - from->size],
                            ((Interval *)from->ranges.items)[expr.args[0] - from->size]);
  }
  return images;
}

Equations equations_change(const Equations *from, Change change) {
  bool removes = change.factor >= graph_input(0) && change.factor < graph_input(from->size);
  Equations to = blank(from->size - removes);
  size_t count = from->row_count;
  Node *rows = memory_new(count + 1, sizeof *rows);
  Interval *wanted = memory_new(count + 1, sizeof *wanted);
  for (size_t i = 0; i < count; i++) {
    rows[i] = change.has_factor && i == change.row ? change.factor : from->rows[i];
    wanted[i] = from->wanted[i];
  }
  rows[count] = change.condition;
  wanted[count] = change.positive ? (Interval){0, INFINITY} : (Interval){-INFINITY, 0};
  Copy copy = {from->graph, &to, input_images(from, change.factor, &to), change,
               INTERVAL_TYPING_ERROR};
  copy_rows(&copy, rows, wanted, count + (change.condition != NODE_ZERO));
  free(wanted);
  free(rows);
  return to;
}

void equations_clear(Equations *equations) {
  graph_free(equations->graph);
  buffer_clear(&equations->values);
  buffer_clear(&equations->ranges);
  free(equations->origin);
  free(equations->rows);
  free(equations->wanted);
  *equations = (Equations){0};
}

Tape *equations_tape(const Equations *equations, const Node *outputs, size_t count) {
  size_t input_count = equations->size + equations->values.count, found = 0;
  Node *inputs = memory_new(input_count, sizeof *inputs);
  for (Node node = 0; found < input_count && node < graph_size(equations->graph); node++)
    if (graph_expr(equations->graph, node).op == OP_INPUT)
      inputs[found++] = node;
  Tape *tape = tape_new(equations->graph, inputs, input_count, outputs, count);
  free(inputs);
  return tape;
}

Enclosure equations_enclose(const Equations *equations, const Node *outputs, size_t count) {
  Enclosure enclosure;
  enclosure_init(&enclosure, equations_tape(equations, outputs, count), equations->size,
                 equations->ranges.items);
  return enclosure;
}

bool equations_narrow(const Equations *equations, Enclosure *rows, Interval *box) {
  enclosure_evaluate(rows, box);
  for (size_t i = equations->equation_count; i < equations->row_count; i++)
    if (equations->wanted[i].hi > 0 && enclosure_output(rows, i).hi <= 0)
      return false;
  return enclosure_narrow(rows, equations->wanted, box);
}

Node equations_condition(const Equations *equations) {
  size_t found;
  Node *nodes = graph_reach(equations->graph, equations->rows, equations->row_count, &found);
  Node condition = NODE_ZERO;
  for (size_t i = 0; !condition && i < found; i++) {
    Expr expr = graph_expr(equations->graph, nodes[i]);
    condition = expr.op == OP_SELECT ? expr.args[0] : NODE_ZERO;
  }
  free(nodes);
  return condition;
}
