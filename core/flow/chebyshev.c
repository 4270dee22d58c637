#include "core/flow/chebyshev.h"

#include <math.h>

enum { LAST = CHEBYSHEV_DEGREE, COUNT = LAST + 1 };

static double points[COUNT];
static double weights[COUNT][COUNT]; /* of value j in the coefficient of T_k(1 - 2s) */
static double powers[COUNT][COUNT];  /* the coefficient of s^j in T_k(1 - 2s) */

__attribute__((constructor)) static void tabulate(void) {
  for (int k = 0; k < COUNT; k++) {
    points[k] = (1 - cos(M_PI * k / LAST)) / 2;
    for (int j = 0; j < COUNT; j++) {
      double share = (j % LAST ? 2.0 : 1.0) * (k % LAST ? 1.0 : 0.5) / LAST;
      weights[k][j] = share * cos(M_PI * (j * k % (2 * LAST)) / LAST);
      if (j == 0)
        powers[k][j] = 1;
      else if (k == 1)
        powers[k][j] = j == 1 ? -2 : 0;
      else if (k > 1)
        powers[k][j] = 2 * powers[k - 1][j] - 4 * powers[k - 1][j - 1] - powers[k - 2][j];
    }
  }
}

double chebyshev_point(size_t index) { return points[index]; }

double chebyshev_fit(const double *values, double *poly) {
  double series[COUNT] = {0};
  for (int k = 1; k < COUNT; k++)
    for (int j = 1; j < COUNT; j++)
      series[k] += weights[k][j] * (values[j] - values[0]);
  poly[0] = values[0];
  for (int j = 1; j < COUNT; j++) {
    poly[j] = 0;
    for (int k = LAST; k >= j; k--)
      poly[j] += series[k] * powers[k][j];
  }
  return fabs(series[LAST - 1]) + fabs(series[LAST]);
}
