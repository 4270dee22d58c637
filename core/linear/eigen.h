/* Eigenvalues and eigenvectors of real n by n matrices, stored row by row. */
#ifndef ALLEE_LINEAR_EIGEN_H
#define ALLEE_LINEAR_EIGEN_H

#include <stdbool.h>
#include <stddef.h>

typedef double _Complex Complex;

typedef enum { EIGEN_BY_REAL_PART, EIGEN_BY_MODULUS } EigenOrder;

/* All eigenvalues, the largest first; of a conjugate pair, the upper one first. The blocks of a
 * reducible matrix are treated apart, so a triangular one gives its diagonal exactly.
 * False if `a` is not finite or the iteration fails. */
bool eigen_values(size_t n, const double *a, EigenOrder order, Complex *values);

/* For an eigenvalue: a q = value q, and p* a = value p*, with * the conjugate transpose. Both have
 * length 1, and their largest entry is real and positive. False if `a` is not finite. */
bool eigen_vectors(size_t n, const double *a, Complex value, Complex *q, Complex *p);

/* Replaces b by the x with (a - shift I) x = b. False if that is singular. */
bool eigen_solve_shifted(size_t n, const double *a, Complex shift, Complex *b);

/* Numbers the irreducible diagonal blocks of `a`, gives each variable its block, and returns how
 * many there are. */
size_t eigen_blocks(size_t n, const double *a, size_t *block);

#endif
