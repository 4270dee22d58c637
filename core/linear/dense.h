/* Small dense matrices, on GSL. A matrix is an array of doubles, row by row. No function changes
 * an argument marked const, keeps any state, or minds a singular or non-finite matrix. */
#ifndef ALLEE_LINEAR_DENSE_H
#define ALLEE_LINEAR_DENSE_H

#include <stdbool.h>
#include <stddef.h>

bool dense_is_finite(const double *values, size_t count);

/* The LU factors of an n by n matrix, for solving several systems. */
typedef struct {
  size_t n;
  double *lu;
  double *row_scales; /* powers of two that level the rows before pivoting */
  size_t *pivots;
  int sign;
} Factors;

void factors_init(Factors *factors, size_t n);
void factors_clear(Factors *factors);

/* False if `a` is singular or not finite; the factors must then not be used. */
bool factors_compute(Factors *factors, const double *a);

/* Replaces b by the x with a x = b. False if that is not finite. */
bool factors_solve(const Factors *factors, double *b);

/* The determinant is the returned sign times exp(*log_size), which cannot overflow. */
int factors_log_determinant(const Factors *factors, double *log_size);

/* Writes the inverse. False if that is not finite. */
bool factors_invert(const Factors *factors, double *inverse);

/* Replaces b by the x with a x = b, refined once, so that the units of the unknowns do not
 * matter (Skeel 1980). False if `a` is singular or x is not finite. */
bool dense_solve(size_t n, const double *a, double *b);

/* NaN if `a` is not finite. */
double dense_determinant(size_t n, const double *a);

/* a = q r for rows >= columns: q (rows by columns) has orthonormal columns, and r (columns by
 * columns) is upper triangular with no negative number on its diagonal. `q` may be `a`. */
void dense_qr(size_t rows, size_t columns, const double *a, double *q, double *r);

/* Writes the x that makes a x nearest to b, for rows >= columns and independent columns. Overwrites
 * `a` and `b`. */
void dense_least_squares(size_t rows, size_t columns, double *a, double *b, double *x);

/* A unit vector v that makes a v zero, or nearly as small as it can be. Its largest entry is
 * positive. False if `a` is not finite. */
bool dense_null_vector(size_t rows, size_t columns, const double *a, double *v);

#endif
