/* Checks for the C tests. A case is a function; `main` lists them:
 *
 *     static void roots_come_in_order(void) { CHECK(count == 2); CHECK_NEAR(root, 0.5, 1e-12); }
 *     int main(void) { RUN(roots_come_in_order); return test_status(); }
 */
#ifndef ALLEE_TESTS_TEST_H
#define ALLEE_TESTS_TEST_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

#define CHECK(condition) test_check((condition), #condition, __FILE__, __LINE__)

/* |got - want| <= tolerance * max(1, |want|) */
#define CHECK_NEAR(got, want, tolerance)                                                           \
  test_check_near((got), (want), (tolerance), #got, __FILE__, __LINE__)

#define RUN(test) test_run((test), #test)

enum { TEST_MOST_REPORTS = 20 };

static int test_failed_checks;

static inline bool test_check(bool holds, const char *text, const char *file, int line) {
  if (!holds && ++test_failed_checks <= TEST_MOST_REPORTS)
    printf("  %s:%d: %s does not hold\n", file, line, text);
  return holds;
}

static inline bool test_check_near(double got, double want, double tolerance, const char *text,
                                   const char *file, int line) {
  bool holds =
      got == want || (isfinite(want) && fabs(got - want) <= tolerance * fmax(1, fabs(want)));
  if (!holds && ++test_failed_checks <= TEST_MOST_REPORTS)
    printf("  %s:%d: %s is %.17g, not %.17g\n", file, line, text, got, want);
  return holds;
}

static inline void test_run(void (*test)(void), const char *name) {
  int before = test_failed_checks;
  test();
  printf("%s: %s\n", test_failed_checks == before ? "PASS" : "FAIL", name);
  fflush(stdout);
}

static inline int test_status(void) { return test_failed_checks > 0; }

#endif
