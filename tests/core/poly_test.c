#include "core/flow/poly.h"
#include "tests/support/test.h"

#include <gsl/gsl_rng.h>
#include <math.h>

enum { MOST_TURNS = 7 };

/* The polynomial that is zero at 0 and whose slope is the product of s - turn. */
static void plant(const double *turns, size_t count, double *poly) {
  double slope[MOST_TURNS + 1] = {1};
  for (size_t i = 0; i < count; i++)
    for (size_t k = i + 2; k-- > 0;)
      slope[k] = (k ? slope[k - 1] : 0) - turns[i] * slope[k];
  poly[0] = 0;
  for (size_t k = 0; k <= count; k++)
    poly[k + 1] = slope[k] / (double)(k + 1);
}

static void planted_turning_points_are_found(void) {
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 2000; trial++) {
    size_t count = 1 + gsl_rng_uniform_int(random, MOST_TURNS), inside = 0;
    double turns[MOST_TURNS] = {0}, poly[MOST_TURNS + 2], bernstein[MOST_TURNS + 2],
           found[MOST_TURNS] = {0};
    for (size_t i = 0; i < count; i++) {
      turns[i] = (i ? turns[i - 1] : 0) + 0.02 + (i ? 0.3 : 1.5) * gsl_rng_uniform(random);
      inside += turns[i] < 1;
    }
    plant(turns, count, poly);
    poly_bernstein(poly, count + 1, 1, bernstein);
    CHECK(poly_turning_points(poly, count + 1, 1, bernstein, found) == inside);
    CHECK(inside == 0 || !poly_is_monotone(poly, count + 1, 1));
    for (size_t i = 0; i < inside; i++)
      CHECK(fabs(found[i] - turns[i]) < 1e-6);
  }
  gsl_rng_free(random);
}

static void a_root_is_exact(void) {
  const double poly[] = {-2, 0, 1};
  CHECK(fabs(poly_root(poly, 2, 0, -2, 2, 2) - sqrt(2)) < 5e-16);
}

int main(void) {
  RUN(planted_turning_points_are_found);
  RUN(a_root_is_exact);
  return test_status();
}
