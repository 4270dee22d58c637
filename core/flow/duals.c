#include "core/flow/duals.h"

#include "core/expr/series.h"
#include "core/flow/poly.h"
#include "core/flow/taylor_tape.h"
#include "core/flow/watch.h"

#include <stdlib.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

enum { DIRECTIONS = 3, UNROLLED = 16, ABSENT = INT32_MAX };

/* A value, then its derivatives. */
typedef double Dual __attribute__((vector_size((DIRECTIONS + 1) * sizeof(double))));

typedef int64_t DualBits __attribute__((vector_size(sizeof(Dual))));

/* One node. Operands and slopes are places in the list of terms. */
typedef struct {
  Op op;
  uint32_t args[3];
  uint32_t slopes[2]; /* of a function, in each operand that can change */
  uint32_t input;     /* its place among the tape's inputs */
  double value;
  bool moves;   /* with time */
  bool changes; /* with time, or along the lift */
  bool watched;
  bool early;            /* its value is needed before its turn in the recurrences, if it has one */
  Dual *own, *a, *b, *c; /* its series, and those of its operands */
} Term;

/* How a term that moves gets its coefficients after the first. RULE_SCALE has a constant b. */
typedef enum { RULE_PRODUCT, RULE_SCALE, RULE_SUM, RULE_DIFFERENCE, RULE_OTHER } Rule;

typedef struct {
  Rule rule;
  Dual *own;
  const Dual *a, *b;
  const Term *term;
} Recurrence;

typedef struct {
  Dual *own;
  const Dual *rate;
} Integral;

struct Duals {
  Evaluator evaluator, probe;
  Tape shape; /* has only the count of outputs */
  const Dynamics *dynamics;
  size_t dimension, order, count, moving_count;
  Term *terms;
  Recurrence *moving;  /* the operations that move */
  Integral *integrals; /* the variables */
  uint32_t *rates, *guards, *variables, time;
  Dual *series; /* order + 1 for each term, aligned within `room` */
  char *room;
};

INLINE Dual *series_of(const Duals *duals, uint32_t term) {
  return duals->series + term * (duals->order + 1);
}

/* A sum of products a b in two parts, each of which holds the whole value. */
typedef struct {
  Dual through_a, through_b;
} Products;

INLINE Products multiply(const Dual *a, const Dual *b) {
  return (Products){*a * (*b)[0], *b * (*a)[0]};
}

INLINE void add_product(Products *sum, const Dual *a, const Dual *b) {
  sum->through_a += *a * (*b)[0];
  sum->through_b += *b * (*a)[0];
}

INLINE void total(const Products *sum, Dual *out) {
  *out = sum->through_a + (Dual)((DualBits)sum->through_b & (DualBits){0, -1, -1, -1});
}

INLINE void scale(const Dual *a, const Dual *b, Dual *out) {
  Products only = multiply(a, b);
  total(&only, out);
}

/* The sum of a[j] b[k - j] for j from 1 to `last`; if `weighted`, of j times that. */
INLINE void convolve(const Dual *a, const Dual *b, size_t k, size_t last, bool weighted,
                     Dual *out) {
  Products sum = {0};
  for (size_t j = 1; j <= last; j++) {
    Dual factor = weighted ? a[j] * (double)j : a[j];
    add_product(&sum, &factor, &b[k - j]);
  }
  total(&sum, out);
}

/* sum += a b with one rounding, which gives the same bits on any processor. */
typedef void Fuse(Dual *sum, const Dual *a, double b);

INLINE void fuse_product(Fuse *fuse, Products *sum, const Dual *a, const Dual *b) {
  fuse(&sum->through_a, a, (*b)[0]);
  fuse(&sum->through_b, b, (*a)[0]);
}

/* For k > 0. Two sums run outwards from the middle, so the newest coefficients are needed last. */
INLINE void product(Fuse *fuse, const Dual *a, const Dual *b, size_t k, Dual *out) {
  size_t half = (k - 1) / 2;
  const Dual *a_low = a + half, *a_high = a + k - half, *b_low = b + half, *b_high = b + k - half;
  Products low = multiply(a_low, b_high), high = multiply(a_high, b_low);
  if (k % 2 == 0)
    fuse_product(fuse, &low, a_low + 1, b_low + 1);
#pragma GCC unroll 16
  for (size_t j = 1; j < POLY_MAX_DEGREE / 2; j++) {
    if (j > half)
      break;
    fuse_product(fuse, &low, a_low - j, b_high + j);
    fuse_product(fuse, &high, a_high + j, b_low - j);
  }
  total(&(Products){low.through_a + high.through_a, low.through_b + high.through_b}, out);
}

INLINE void quotient(const Duals *duals, const Term *term, size_t k, Dual *out) {
  Dual rest;
  convolve(term->b, term->own, k, duals->terms[term->args[1]].moves ? k : 0, false, &rest);
  rest = term->a[k] - rest;
  double inverse = 1 / term->b[0][0], value = rest[0] * inverse;
  *out = (rest - term->b[0] * (Dual){0, value, value, value}) * inverse;
}

/* For c = f(a), c' = f'(a) a', which needs the slope's coefficients only up to k - 1. */
INLINE void chain(const Duals *duals, const Term *term, size_t k, Dual *out) {
  Dual sum = {0}, part;
  for (int i = 0; i < 2; i++)
    if (term->slopes[i] != ABSENT && duals->terms[term->args[i]].moves) {
      convolve(series_of(duals, term->args[i]), series_of(duals, term->slopes[i]), k, k, true,
               &part);
      sum += part;
    }
  *out = sum / (double)k;
}

/* The derivatives of a function's value. A direction that leaves the operand alone leaves it too.
 */
static void start_chain(const Duals *duals, const Term *term, Dual *out) {
  *out = (Dual){term->value};
  for (int i = 0; i < 2; i++)
    for (int d = 1; term->slopes[i] != ABSENT && d <= DIRECTIONS; d++) {
      double moved = series_of(duals, term->args[i])[0][d];
      (*out)[d] += moved == 0 ? 0 : moved * duals->terms[term->slopes[i]].value;
    }
}

INLINE void find_coefficient(const Duals *duals, const Term *term, size_t k) {
  Dual result;
  if (term->op == OP_MUL || term->op == OP_FMA) {
    Dual first;
    scale(term->a, &term->b[k], &first);
    convolve(term->a, term->b, k, k, false, &result);
    result += first;
    result = term->op == OP_FMA ? result + term->c[k] : result;
  } else if (term->op == OP_ADD) {
    result = term->a[k] + term->b[k];
  } else if (term->op == OP_SUB) {
    result = term->a[k] - term->b[k];
  } else if (term->op == OP_DIV) {
    quotient(duals, term, k, &result);
  } else if (term->op == OP_NEG) {
    result = -term->a[k];
  } else if (term->op == OP_SELECT) {
    result = term->a[0][0] > 0 ? term->b[k] : term->c[k];
  } else if (k > 0) {
    chain(duals, term, k, &result);
  } else {
    start_chain(duals, term, &result);
  }
  term->own[k] = result;
}

/* Coefficient k > 0 of all that moves. Of the last, only the variables' and the guards' matter. */
INLINE void find_order(Fuse *fuse, const Duals *duals, size_t k, double unit) {
  double factor = unit / (double)k;
  for (size_t i = 0; i < duals->dimension; i++)
    duals->integrals[i].own[k] = duals->integrals[i].rate[k - 1] * factor;
  if (k == duals->order && !duals->dynamics->guard_count)
    return;
  const Recurrence *end = duals->moving + duals->moving_count;
  for (const Recurrence *each = duals->moving; each < end; each++) {
    if (each->rule == RULE_PRODUCT)
      product(fuse, each->a, each->b, k, &each->own[k]);
    else if (each->rule == RULE_SCALE)
      scale(&each->a[k], each->b, &each->own[k]);
    else if (each->rule == RULE_SUM)
      each->own[k] = each->a[k] + each->b[k];
    else if (each->rule == RULE_DIFFERENCE)
      each->own[k] = each->a[k] - each->b[k];
    else
      find_coefficient(duals, each->term, k);
  }
}

static void find_values(Duals *duals, const double *in) {
  for (size_t t = 0; t < duals->count; t++) {
    Term *term = &duals->terms[t], *terms = duals->terms;
    if (!term->early)
      continue;
    if (term->op != OP_CONST)
      term->value = term->op == OP_INPUT
                        ? in[term->input]
                        : op_value(term->op, terms[term->args[0]].value, terms[term->args[1]].value,
                                   terms[term->args[2]].value);
    series_of(duals, (uint32_t)t)[0] = (Dual){term->value};
  }
}

/* Where an input's derivative lies in a block of the lift; SIZE_MAX if it has none. */
static size_t block_entry(const Dynamics *dynamics, size_t input) {
  size_t n = dynamics->system->spec.dimension;
  for (size_t j = 0; j < dynamics->lift.param_count; j++)
    if (input == dynamics->layout.params + dynamics->lift.params[j])
      return n + j;
  return input < n                        ? input
         : input == dynamics->layout.time ? n + dynamics->lift.param_count
                                          : SIZE_MAX;
}

/* The first coefficients, for the `count` directions whose blocks start at `blocks`. */
INLINE void start_series(const Duals *duals, const double *blocks, size_t count, double unit) {
  const Dynamics *dynamics = duals->dynamics;
  size_t n = dynamics->system->spec.dimension, width = lift_block_width(&dynamics->lift, n);
  for (uint32_t t = 0; t < duals->count; t++) {
    const Term *term = &duals->terms[t];
    if (term->changes && term->op != OP_INPUT)
      find_coefficient(duals, term, 0);
    for (size_t d = 0; term->changes && term->op == OP_INPUT && d < count; d++)
      series_of(duals, t)[0][d + 1] = blocks[d * width + block_entry(dynamics, term->input)];
  }
  series_of(duals, duals->time)[1] = (Dual){unit};
}

static inline void fuse_plainly(Dual *sum, const Dual *a, double b) {
  for (int d = 0; d <= DIRECTIONS; d++)
    (*sum)[d] = fma((*a)[d], b, (*sum)[d]);
}

static void expand_plainly(const Duals *duals, const double *blocks, size_t count, double unit) {
  start_series(duals, blocks, count, unit);
  for (size_t k = 1; k <= duals->order; k++)
    find_order(fuse_plainly, duals, k, unit);
}

#ifdef __x86_64__
#define WIDE __attribute__((target("avx2,fma")))

WIDE static inline void fuse_widely(Dual *sum, const Dual *a, double b) {
  *sum = _mm256_fmadd_pd(*a, _mm256_set1_pd(b), *sum);
}

/* The same operations, and so the same bits, on wider registers. The first orders have code
 * of their own, in which the sums have no loops. */
WIDE static void expand_widely(const Duals *duals, const double *blocks, size_t count,
                               double unit) {
  start_series(duals, blocks, count, unit);
#pragma GCC unroll 16
  for (size_t k = 1; k <= UNROLLED; k++)
    if (k <= duals->order)
      find_order(fuse_widely, duals, k, unit);
  for (size_t k = UNROLLED + 1; k <= duals->order; k++)
    find_order(fuse_widely, duals, k, unit);
}
#endif

static void expand(const Duals *duals, const double *blocks, size_t count, double unit) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    expand_widely(duals, blocks, count, unit);
    return;
  }
#endif
  expand_plainly(duals, blocks, count, unit);
}

/* A term's values, and its derivatives in `count` directions, whose rows are a block apart. */
static inline void write_rows(const Duals *duals, uint32_t term, size_t count, double *values,
                              double *first) {
  const Dynamics *dynamics = duals->dynamics;
  const Dual *series = series_of(duals, term);
  size_t stride = duals->order + 1;
  size_t apart = stride * lift_block_width(&dynamics->lift, dynamics->system->spec.dimension);
  /* A direction that is not there is written first, and in the place of the values. */
  double *rows[] = {count > 0 ? first : values, count > 1 ? first + apart : values,
                    count > 2 ? first + 2 * apart : values};
  for (size_t k = 0; k < stride; k++) {
    Dual coefficient = series[k];
    rows[2][k] = coefficient[3];
    rows[1][k] = coefficient[2];
    rows[0][k] = coefficient[1];
    values[k] = coefficient[0];
  }
}

static void write_watches(const Duals *duals, double *out) {
  for (size_t t = 0; t < duals->count; t++) {
    const Term *term = &duals->terms[t];
    if (!term->watched)
      continue;
    const Dual *argument = series_of(duals, term->args[0]);
    WatchRule rule = watch_rule(term->op);
    *out++ = fabs(argument[0][0]) * rule.share + rule.allowance;
    for (int k = 1; k < WATCH_LENGTH; k++)
      *out++ = argument[0][0] > 0 ? -argument[k][0] : argument[k][0];
  }
}

/* A TapeFunction, whose scratch room is the Duals. */
static void take_step(const double *in, double *out, double *room) {
  Duals *duals = (Duals *)room;
  const Dynamics *dynamics = duals->dynamics;
  const Lift *lift = &dynamics->lift;
  size_t n = dynamics->system->spec.dimension, width = lift_block_width(lift, n);
  size_t stride = duals->order + 1, guards = dynamics->guard_count;
  find_values(duals, in);
  for (size_t first = 0; first < lift->directions; first += DIRECTIONS) {
    size_t start = lift_block(lift, n, first, 1), left = lift->directions - first;
    size_t count = left < DIRECTIONS ? left : DIRECTIONS;
    expand(duals, in + start, count, in[dynamics->layout.unit]);
    for (size_t i = 0; i < n; i++)
      write_rows(duals, duals->variables[i], count, out + i * stride, out + (start + i) * stride);
    for (size_t d = 0; d < count; d++)
      for (size_t row = start + d * width + n; row < start + (d + 1) * width; row++)
        out[row * stride] = in[row];
  }
  out += dynamics->size * stride;
  for (size_t g = 0; g < guards; g++, out += stride)
    write_rows(duals, duals->guards[g], 0, out, out);
  if (guards)
    memcpy(out, evaluate(&duals->probe, in) + guards, 2 * guards * sizeof *out);
  write_watches(duals, out + 2 * guards);
}

static bool is_function(Op op) { return op >= OP_SQRT && op <= OP_TANH; }

/* The derivative of a function in one operand, as a node. */
static Node slope_of(const System *system, Expr expr, int which) {
  Graph *graph = system->spec.graph;
  Node stand_ins[] = {system->unit_input, op_arity(expr.op) > 1 ? system->pulse_input : NODE_ZERO};
  Node slope = graph_binary(graph, expr.op, stand_ins[0], stand_ins[1]);
  Series *series = series_new(graph, 1);
  series_prefer_quotients(series);
  series_seed(series, stand_ins[which], 1, NODE_ONE);
  series_coefficients(series, &slope, 1, 1, &slope);
  series_free(series);
  graph_substitute(graph, &slope, 1, stand_ins, expr.args, (size_t)op_arity(expr.op));
  return slope;
}

static int compare_nodes(const void *a, const void *b) {
  return (*(const Node *)a > *(const Node *)b) - (*(const Node *)a < *(const Node *)b);
}

static uint32_t place_of(const Duals *duals, const Node *nodes, Node node) {
  const Node *found = bsearch(&node, nodes, duals->count, sizeof node, compare_nodes);
  return found ? (uint32_t)(found - nodes) : ABSENT;
}

/* Fills in a term from those before it, and adds to `roots` any slope that is not in the list. */
static void describe(Duals *duals, const Node *nodes, size_t t, Buffer *roots) {
  const Dynamics *dynamics = duals->dynamics;
  Expr expr = graph_expr(dynamics->system->spec.graph, nodes[t]);
  Term *term = &duals->terms[t];
  *term = (Term){expr.op, .slopes = {ABSENT, ABSENT}, .value = expr.value};
  if (expr.op == OP_INPUT) {
    while (term->input + 1 < dynamics->layout.count && dynamics->inputs[term->input] != nodes[t])
      term->input++;
    term->changes = block_entry(dynamics, term->input) != SIZE_MAX;
    term->moves = term->input < dynamics->layout.params || term->input == dynamics->layout.time;
  }
  for (int i = 0; i < op_arity(expr.op); i++) {
    const Term *operand = &duals->terms[term->args[i] = place_of(duals, nodes, expr.args[i])];
    term->moves = term->moves || operand->moves;
    term->changes = term->changes || operand->changes;
    if (!is_function(expr.op) || !operand->changes)
      continue;
    Node slope = slope_of(dynamics->system, expr, i);
    if ((term->slopes[i] = place_of(duals, nodes, slope)) == ABSENT)
      *(Node *)buffer_push(roots, 1, sizeof slope) = slope;
  }
  term->watched = watch_rule(expr.op).share > 0 && duals->terms[term->args[0]].moves;
}

static void push_nodes(Buffer *roots, const Node *nodes, size_t count) {
  for (size_t i = 0; i < count; i++)
    *(Node *)buffer_push(roots, 1, sizeof *nodes) = nodes[i];
}

/* Lists the nodes of the rates and guards, and the slopes that they need, and the slopes of those.
 */
static void list_terms(Duals *duals) {
  const Dynamics *dynamics = duals->dynamics;
  size_t n = dynamics->system->spec.dimension, known = 0;
  Buffer roots = {0};
  push_nodes(&roots, dynamics->rates, n);
  push_nodes(&roots, dynamics->inputs, n);
  push_nodes(&roots, dynamics->guards, dynamics->guard_count);
  push_nodes(&roots, &(Node){system_time(dynamics->system)}, 1);
  size_t named = roots.count;
  duals->rates = memory_new(named, sizeof(uint32_t));
  while (known < roots.count) {
    known = roots.count;
    Node *nodes = graph_reach(dynamics->system->spec.graph, roots.items, known, &duals->count);
    free(duals->terms);
    duals->terms = memory_new(duals->count, sizeof(Term));
    for (size_t t = 0; t < duals->count; t++)
      describe(duals, nodes, t, &roots);
    for (size_t r = 0; r < named; r++)
      duals->rates[r] = place_of(duals, nodes, ((Node *)roots.items)[r]);
    free(nodes);
  }
  duals->variables = duals->rates + n;
  duals->guards = duals->variables + n;
  duals->time = duals->rates[named - 1];
  buffer_clear(&roots);
}

static void link_series(Duals *duals) {
  size_t bytes = duals->count * (duals->order + 1) * sizeof(Dual);
  duals->room = memory_new(bytes + sizeof(Dual), 1);
  duals->series = (Dual *)(duals->room + -(uintptr_t)duals->room % sizeof(Dual));
  for (uint32_t t = 0; t < duals->count; t++) {
    Term *term = &duals->terms[t];
    term->own = series_of(duals, t);
    term->a = series_of(duals, term->args[0]);
    term->b = series_of(duals, term->args[1]);
    term->c = series_of(duals, term->args[2]);
  }
  duals->integrals = memory_new(duals->dimension, sizeof(Integral));
  for (size_t i = 0; i < duals->dimension; i++)
    duals->integrals[i] =
        (Integral){series_of(duals, duals->variables[i]), series_of(duals, duals->rates[i])};
}

/* Functions need their own values and their slopes' first, and with those all that they rest on. */
static void mark_early(Duals *duals) {
  Term *terms = duals->terms;
  for (size_t t = 0; t < duals->count; t++) {
    Op op = terms[t].op;
    bool arithmetic = op == OP_ADD || op == OP_SUB || op == OP_MUL || op == OP_NEG;
    terms[t].early = terms[t].early || !arithmetic || !terms[t].changes;
    for (int i = 0; i < 2; i++)
      if (terms[t].slopes[i] != ABSENT)
        terms[terms[t].slopes[i]].early = true;
  }
  for (size_t t = duals->count; t-- > 0;)
    for (int i = 0; terms[t].early && i < op_arity(terms[t].op); i++)
      terms[terms[t].args[i]].early = true;
}

static Recurrence recurrence_of(const Duals *duals, const Term *term) {
  bool a_moves = duals->terms[term->args[0]].moves, b_moves = duals->terms[term->args[1]].moves;
  if (term->op == OP_MUL && !a_moves)
    return (Recurrence){RULE_SCALE, term->own, term->b, term->a, term};
  Rule rule = term->op == OP_MUL   ? (b_moves ? RULE_PRODUCT : RULE_SCALE)
              : term->op == OP_ADD ? RULE_SUM
              : term->op == OP_SUB ? RULE_DIFFERENCE
                                   : RULE_OTHER;
  return (Recurrence){rule, term->own, term->a, term->b, term};
}

Duals *duals_new(Dynamics *dynamics, size_t order) {
  Duals *duals = memory_new(1, sizeof *duals);
  *duals =
      (Duals){.dynamics = dynamics, .dimension = dynamics->system->spec.dimension, .order = order};
  graph_lock();
  list_terms(duals);
  graph_unlock();
  size_t outputs =
      (dynamics->size + dynamics->guard_count) * (order + 1) + 2 * dynamics->guard_count;
  duals->moving = memory_new(duals->count, sizeof(Recurrence));
  link_series(duals);
  mark_early(duals);
  for (uint32_t t = 0; t < duals->count; t++) {
    if (duals->terms[t].moves && duals->terms[t].op != OP_INPUT)
      duals->moving[duals->moving_count++] = recurrence_of(duals, &duals->terms[t]);
    outputs += duals->terms[t].watched ? WATCH_LENGTH : 0;
  }
  duals->shape.output_count = outputs;
  duals->evaluator = (Evaluator){&duals->shape, ENGINE_NATIVE, take_step, (double *)duals,
                                 memory_new(outputs, sizeof(double))};
  if (dynamics->guard_count)
    evaluator_init(&duals->probe, dynamics_tape(dynamics, TAPE_PROBE, 0), ENGINE_INTERPRETED);
  return duals;
}

void duals_free(Duals *duals) {
  evaluator_clear(&duals->probe);
  free(duals->evaluator.out);
  free(duals->room);
  free(duals->moving);
  free(duals->integrals);
  free(duals->rates);
  free(duals->terms);
  free(duals);
}

Evaluator *duals_evaluator(Duals *duals) { return &duals->evaluator; }
