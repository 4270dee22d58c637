#include "core/linear/dense.h"

#include "core/base/memory.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Keeps the scale of a row of subnormal numbers finite. */
enum { LEAST_ROW_EXPONENT = -1000 };

bool dense_is_finite(const double *values, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!isfinite(values[i]))
      return false;
  return true;
}

void factors_init(Factors *factors, size_t n) {
  *factors = (Factors){n, memory_new(n * n, sizeof(double)), memory_new(n, sizeof(double)),
                       memory_new(n, sizeof(size_t)), 1};
}

void factors_clear(Factors *factors) {
  free(factors->lu);
  free(factors->row_scales);
  free(factors->pivots);
  *factors = (Factors){0};
}

static bool level_rows(Factors *factors, const double *a) {
  size_t n = factors->n;
  for (size_t i = 0; i < n; i++) {
    double largest = 0;
    for (size_t j = 0; j < n; j++)
      largest = fmax(largest, fabs(a[i * n + j]));
    if (largest == 0)
      return false;
    int exponent = ilogb(largest);
    factors->row_scales[i] =
        ldexp(1, exponent < LEAST_ROW_EXPONENT ? -LEAST_ROW_EXPONENT : -exponent);
    for (size_t j = 0; j < n; j++)
      factors->lu[i * n + j] = a[i * n + j] * factors->row_scales[i];
  }
  return true;
}

bool factors_compute(Factors *factors, const double *a) {
  size_t n = factors->n;
  if (n == 0)
    return true;
  if (!dense_is_finite(a, n * n) || !level_rows(factors, a))
    return false;
  gsl_matrix_view lu = gsl_matrix_view_array(factors->lu, n, n);
  gsl_linalg_LU_decomp(&lu.matrix, &(gsl_permutation){n, factors->pivots}, &factors->sign);
  for (size_t i = 0; i < n; i++)
    if (factors->lu[i * n + i] == 0)
      return false;
  return dense_is_finite(factors->lu, n * n);
}

bool factors_solve(const Factors *factors, double *b) {
  size_t n = factors->n;
  if (n == 0)
    return true;
  for (size_t i = 0; i < n; i++)
    b[i] *= factors->row_scales[i];
  gsl_matrix_view lu = gsl_matrix_view_array(factors->lu, n, n);
  gsl_vector_view x = gsl_vector_view_array(b, n);
  return !gsl_linalg_LU_svx(&lu.matrix, &(gsl_permutation){n, factors->pivots}, &x.vector) &&
         dense_is_finite(b, n);
}

int factors_log_determinant(const Factors *factors, double *log_size) {
  int sign = factors->sign;
  *log_size = 0;
  for (size_t i = 0; i < factors->n; i++) {
    double pivot = factors->lu[i * factors->n + i];
    sign = pivot < 0 ? -sign : sign;
    *log_size += log(fabs(pivot)) - log(factors->row_scales[i]);
  }
  return sign;
}

bool factors_invert(const Factors *factors, double *inverse) {
  size_t n = factors->n;
  memset(inverse, 0, n * n * sizeof *inverse);
  for (size_t i = 0; i < n; i++) {
    inverse[i * n + i] = 1;
    if (!factors_solve(factors, &inverse[i * n]))
      return false;
  }
  if (n > 0) {
    gsl_matrix_view columns = gsl_matrix_view_array(inverse, n, n);
    gsl_matrix_transpose(&columns.matrix);
  }
  return true;
}

bool dense_solve(size_t n, const double *a, double *b) {
  Factors factors;
  factors_init(&factors, n);
  double *rest = memory_copy(b, n, sizeof *b);
  bool solved = factors_compute(&factors, a) && factors_solve(&factors, b);
  for (size_t i = 0; solved && i < n * n; i++)
    rest[i / n] -= a[i] * b[i % n];
  bool refined = solved && factors_solve(&factors, rest);
  for (size_t i = 0; refined && i < n; i++)
    b[i] += rest[i];
  free(rest);
  factors_clear(&factors);
  return solved;
}

double dense_determinant(size_t n, const double *a) {
  if (!dense_is_finite(a, n * n))
    return NAN;
  Factors factors;
  factors_init(&factors, n);
  double determinant = factors_compute(&factors, a) ? factors.sign : 0;
  for (size_t i = 0; determinant != 0 && i < n; i++)
    determinant *= factors.lu[i * n + i] / factors.row_scales[i];
  factors_clear(&factors);
  return determinant;
}

/* Column k of the orthogonal factor that GSL holds as reflections. */
static void orthogonal_column(const gsl_matrix *packed, const gsl_vector *tau, size_t k,
                              gsl_vector *column) {
  gsl_vector_set_basis(column, k);
  gsl_linalg_QR_Qvec(packed, tau, column);
}

void dense_qr(size_t rows, size_t columns, const double *a, double *q, double *r) {
  if (columns == 0)
    return;
  double *work = memory_new((rows + 1) * columns, sizeof *work);
  memcpy(work, a, rows * columns * sizeof *work);
  gsl_matrix_view packed = gsl_matrix_view_array(work, rows, columns);
  gsl_vector_view tau = gsl_vector_view_array(work + rows * columns, columns);
  gsl_linalg_QR_decomp(&packed.matrix, &tau.vector);
  for (size_t k = 0; k < columns; k++) {
    double sign = work[k * columns + k] < 0 ? -1 : 1;
    gsl_vector_view column = gsl_vector_view_array_with_stride(q + k, columns, rows);
    orthogonal_column(&packed.matrix, &tau.vector, k, &column.vector);
    gsl_vector_scale(&column.vector, sign);
    for (size_t j = 0; j < columns; j++)
      r[k * columns + j] = j < k ? 0 : sign * work[k * columns + j];
  }
  free(work);
}

void dense_least_squares(size_t rows, size_t columns, double *a, double *b, double *x) {
  if (columns == 0)
    return;
  gsl_matrix_view packed = gsl_matrix_view_array(a, rows, columns);
  gsl_matrix_view r = gsl_matrix_view_array(a, columns, columns);
  gsl_vector_view unknowns = gsl_vector_view_array(x, columns),
                  right = gsl_vector_view_array(b, rows);
  gsl_linalg_QR_decomp(&packed.matrix, &unknowns.vector);
  gsl_linalg_QR_QTvec(&packed.matrix, &unknowns.vector, &right.vector);
  memcpy(x, b, columns * sizeof *x);
  gsl_blas_dtrsv(CblasUpper, CblasNoTrans, CblasNonUnit, &r.matrix, &unknowns.vector);
}

/* Pivoted QR of the transpose puts the rows' span first, so the last column of Q is wanted. */
bool dense_null_vector(size_t rows, size_t columns, const double *a, double *v) {
  if (columns == 0 || !dense_is_finite(a, rows * columns))
    return false;
  size_t width = rows > columns ? rows : columns;
  double *work = memory_new((columns + 2) * width, sizeof *work);
  size_t *order = memory_new(width, sizeof *order);
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < columns; j++)
      work[j * width + i] = a[i * columns + j];
  gsl_matrix_view packed = gsl_matrix_view_array(work, columns, width);
  gsl_vector_view tau = gsl_vector_view_array(work + columns * width, columns);
  gsl_vector_view norms = gsl_vector_view_array(work + (columns + 1) * width, width);
  gsl_vector_view null = gsl_vector_view_array(v, columns);
  int sign;
  gsl_linalg_QRPT_decomp(&packed.matrix, &tau.vector, &(gsl_permutation){width, order}, &sign,
                         &norms.vector);
  orthogonal_column(&packed.matrix, &tau.vector, columns - 1, &null.vector);
  if (v[gsl_blas_idamax(&null.vector)] < 0)
    gsl_vector_scale(&null.vector, -1);
  free(order);
  free(work);
  return dense_is_finite(v, columns);
}
