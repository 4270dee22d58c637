/* Intervals must hold the true result, which long double gives to 11 more bits. */
#include "core/interval/enclosure.h"
#include "tests/support/test.h"

#include <stdlib.h>

enum { ROUNDS = 4000 };

static unsigned short seed[3] = {1, 2, 3};

static double any_number(void) {
  static const double SPECIAL[] = {0, 1, -1, 2, 0.5, 3, M_PI_2, 1e-300, -1e300, 710};
  double chance = erand48(seed), x = 2 * erand48(seed) - 1;
  if (chance < 0.3)
    return SPECIAL[nrand48(seed) % (sizeof SPECIAL / sizeof *SPECIAL)];
  return chance < 0.8 ? 4 * x : ldexp(x, (int)(nrand48(seed) % 80) - 40);
}

static Interval around(double x) {
  double other = erand48(seed) < 0.3 ? x : any_number();
  return interval_hull(interval_point(x), erand48(seed) < 0.5
                                              ? interval_point(other)
                                              : interval_pad(interval_point(x), fabs(other) / 64));
}

static long double truth(Op op, long double a, long double b, long double c) {
  static long double (*const FUNCTIONS[])(long double) = {
      [OP_ABS] = fabsl,  [OP_SQRT] = sqrtl,  [OP_EXP] = expl,   [OP_LOG] = logl,
      [OP_SIN] = sinl,   [OP_COS] = cosl,    [OP_TAN] = tanl,   [OP_ASIN] = asinl,
      [OP_ACOS] = acosl, [OP_ATAN] = atanl,  [OP_SINH] = sinhl, [OP_COSH] = coshl,
      [OP_TANH] = tanhl, [OP_FLOOR] = floorl};
  switch (op) {
  case OP_ADD: return a + b;
  case OP_SUB: return a - b;
  case OP_MUL: return a * b;
  case OP_DIV: return a / b;
  case OP_FMA: return fmal(a, b, c);
  case OP_NEG: return -a;
  case OP_POW: return powl(a, b);
  case OP_SELECT: return a > 0 ? b : c;
  default: return FUNCTIONS[op](a);
  }
}

/* Forward, the range holds the value at a point; backward from that value, the box keeps it. */
static void check_operation(Op op) {
  Graph *graph = graph_new(3);
  Node inputs[3], args[3];
  for (int k = 0; k < 3; k++) {
    inputs[k] = graph_input((size_t)k);
    args[k] = k < op_arity(op) ? inputs[k] : NODE_ZERO;
  }
  Node node = graph_apply(graph, op, args[0], args[1], args[2]);
  Enclosure enclosure;
  enclosure_init(&enclosure, tape_new(graph, inputs, 3, &node, 1), 3, NULL);
  for (int round = 0; round < ROUNDS; round++) {
    double x[3];
    Interval box[3];
    for (int k = 0; k < 3; k++)
      box[k] = around(x[k] = any_number());
    long double value = truth(op, x[0], x[1], x[2]);
    enclosure_evaluate(&enclosure, box);
    Interval range = enclosure_output(&enclosure, 0);
    CHECK(!isnan(value) || !enclosure.whole);
    if (!(fabsl(value) < DBL_MAX))
      continue;
    Interval wanted = {nextafter((double)value, -INFINITY), nextafter((double)value, INFINITY)};
    bool holds =
        range.lo <= value && value <= range.hi && enclosure_narrow(&enclosure, &wanted, box);
    for (int k = 0; k < 3; k++)
      holds = holds && interval_has(box[k], x[k]);
    if (!CHECK(holds) && test_failed_checks < TEST_MOST_REPORTS)
      printf("  operation %d at %.17g, %.17g\n", (int)op, x[0], x[1]);
  }
  enclosure_clear(&enclosure);
  graph_free(graph);
}

static void every_operation_encloses_its_values(void) {
  for (int op = OP_ADD; op <= OP_SELECT; op++)
    check_operation((Op)op);
}

static void only_inexact_results_widen(void) {
  Interval third = interval_divide(interval_point(1), interval_point(3));
  CHECK(third.hi == nextafter(third.lo, 1));
  Interval exact = interval_subtract(interval_square(interval_point(1.5)), interval_point(2.25));
  CHECK(interval_is_zero(exact) && interval_is_zero(interval_multiply(exact, INTERVAL_WHOLE)));
  CHECK(interval_width(interval_typed(0.375, 1e-15)) == 0);
  CHECK(interval_width(interval_typed(0.1, 1e-15)) > 0);
  CHECK(interval_simplest((Interval){2.7, 3.2}) == 3);
}

int main(void) {
  RUN(every_operation_encloses_its_values);
  RUN(only_inexact_results_widen);
  return test_status();
}
