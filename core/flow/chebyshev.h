/* Interpolation at the Chebyshev points of [0, 1], ends included (Trefethen 2013). */
#ifndef ALLEE_FLOW_CHEBYSHEV_H
#define ALLEE_FLOW_CHEBYSHEV_H

#include <stddef.h>

enum { CHEBYSHEV_DEGREE = 12 };

/* Point 0 is 0 and point CHEBYSHEV_DEGREE is 1. */
double chebyshev_point(size_t index);

/* Writes the polynomial through `values` at the points, and returns an estimate of its error. */
double chebyshev_fit(const double *values, double *poly);

#endif
