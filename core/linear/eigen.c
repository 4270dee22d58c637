#include "core/linear/eigen.h"

#include "core/base/memory.h"
#include "core/linear/dense.h"

#include <complex.h>
#include <gsl/gsl_eigen.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_SHIFTS = 4 };

static const size_t NO_BLOCK = SIZE_MAX;

/* Kosaraju's two searches for strongly connected components. */
typedef struct {
  size_t n, finished;
  const double *a;
  size_t *block, *order;
} Components;

static void visit(Components *c, size_t i) {
  c->block[i] = NO_BLOCK;
  for (size_t j = 0; j < c->n; j++)
    if (c->a[i * c->n + j] != 0 && c->block[j] != NO_BLOCK)
      visit(c, j);
  c->order[c->finished++] = i;
}

static void assign(Components *c, size_t i, size_t block) {
  c->block[i] = block;
  for (size_t j = 0; j < c->n; j++)
    if (c->a[j * c->n + i] != 0 && c->block[j] == NO_BLOCK)
      assign(c, j, block);
}

size_t eigen_blocks(size_t n, const double *a, size_t *block) {
  Components c = {n, 0, a, block, memory_new(n, sizeof(size_t))};
  memset(block, 0, n * sizeof *block);
  for (size_t i = 0; i < n; i++)
    if (block[i] != NO_BLOCK)
      visit(&c, i);
  size_t count = 0;
  for (size_t k = n; k-- > 0;)
    if (block[c.order[k]] == NO_BLOCK)
      assign(&c, c.order[k], count++);
  free(c.order);
  return count;
}

/* The QR iteration can stall on a matrix with a symmetric spectrum; a shift breaks the tie. */
static bool irreducible_values(size_t n, const double *a, Complex *values) {
  double *copy = memory_new(n * n, sizeof *copy), size = 0;
  gsl_eigen_nonsymm_workspace *work = gsl_eigen_nonsymm_alloc(n);
  gsl_matrix_view matrix = gsl_matrix_view_array(copy, n, n);
  gsl_vector_complex_view found = gsl_vector_complex_view_array((double *)values, n);
  for (size_t i = 0; i < n * n; i++)
    size = fmax(size, fabs(a[i]));
  int exponent = ilogb(size);
  bool done = false;
  for (int attempt = 0; work && !done && attempt < MOST_SHIFTS; attempt++) {
    double shift = attempt * M_1_PI;
    for (size_t i = 0; i < n * n; i++)
      copy[i] = ldexp(a[i], -exponent) + (i % (n + 1) ? 0 : shift);
    gsl_eigen_nonsymm_params(0, 1, work);
    done = !gsl_eigen_nonsymm(&matrix.matrix, &found.vector, work);
    for (size_t i = 0; i < n; i++)
      values[i] = (values[i] - shift) * ldexp(1, exponent);
  }
  gsl_eigen_nonsymm_free(work);
  free(copy);
  return done;
}

static int descending(double a, double b) { return (a < b) - (a > b); }

static int by_real_part(const void *left, const void *right) {
  Complex a = *(const Complex *)left, b = *(const Complex *)right;
  int order = descending(creal(a), creal(b));
  order = order ? order : descending(fabs(cimag(a)), fabs(cimag(b)));
  return order ? order : descending(cimag(a), cimag(b));
}

static int by_modulus(const void *left, const void *right) {
  int order = descending(cabs(*(const Complex *)left), cabs(*(const Complex *)right));
  return order ? order : by_real_part(left, right);
}

bool eigen_values(size_t n, const double *a, EigenOrder order, Complex *values) {
  if (!dense_is_finite(a, n * n))
    return false;
  size_t *block = memory_new(n, sizeof *block), count = eigen_blocks(n, a, block), found = 0;
  double *part = memory_new(n * n, sizeof *part);
  bool done = true;
  for (size_t b = 0; done && b < count; b++) {
    size_t size = 0, entries = 0;
    for (size_t i = 0; i < n; i++) {
      size += block[i] == b;
      for (size_t j = 0; block[i] == b && j < n; j++)
        if (block[j] == b)
          part[entries++] = a[i * n + j];
    }
    values[found] = part[0];
    done = size == 1 || irreducible_values(size, part, values + found);
    found += size;
  }
  qsort(values, n, sizeof *values, order == EIGEN_BY_MODULUS ? by_modulus : by_real_part);
  free(part);
  free(block);
  return done;
}

/* a - shift I as a real matrix: of size n, or of size 2 n and acting on (real, imaginary). */
static double *shifted(size_t n, size_t size, const double *a, Complex shift) {
  double *m = memory_new(size * size, sizeof *m);
  for (size_t at = 0; at < size; at += n)
    for (size_t i = 0; i < n; i++) {
      memcpy(&m[(at + i) * size + at], &a[i * n], n * sizeof *m);
      m[(at + i) * size + at + i] -= creal(shift);
      if (size > n)
        m[(at + i) * size + n - at + i] = at ? -cimag(shift) : cimag(shift);
    }
  return m;
}

bool eigen_solve_shifted(size_t n, const double *a, Complex shift, Complex *b) {
  size_t size = cimag(shift) != 0 ? 2 * n : n;
  double *m = shifted(n, size, a, shift), *x = memory_new(2 * n, sizeof *x);
  for (size_t i = 0; i < n; i++) {
    x[i] = creal(b[i]);
    x[n + i] = cimag(b[i]);
  }
  bool solved = dense_solve(size, m, x) && (size > n || dense_solve(n, m, x + n));
  for (size_t i = 0; i < n; i++)
    b[i] = x[i] + I * x[n + i];
  free(x);
  free(m);
  return solved;
}

/* The first entry that is largest but for rounding, so that ties fall the same way each time. */
static size_t largest_entry(size_t n, const Complex *v) {
  static const double TIE = 1 + 1e-9;
  size_t best = 0;
  for (size_t i = 1; i < n; i++)
    best = cabs(v[i]) > TIE * cabs(v[best]) ? i : best;
  return best;
}

static void normalize(size_t n, Complex *v) {
  size_t best = largest_entry(n, v);
  Complex pivot = v[best];
  double length = 0;
  for (size_t i = 0; i < n; i++) {
    v[i] = i == best ? 1 : v[i] / pivot;
    length = hypot(length, cabs(v[i]));
  }
  for (size_t i = 0; i < n; i++)
    v[i] /= length;
}

static bool rough_vector(size_t n, const double *a, Complex value, Complex *v) {
  size_t size = cimag(value) != 0 ? 2 * n : n;
  double *m = shifted(n, size, a, value), *x = memory_new(2 * n, sizeof *x);
  bool found = dense_null_vector(size, size, m, x);
  for (size_t i = 0; i < n; i++)
    v[i] = x[i] + I * x[n + i];
  free(x);
  free(m);
  return found;
}

/* Elimination keeps the exact zeros and the small entries that reflections blur. Changing one
 * entry, in a redundant row, makes the matrix regular, and that row's unit vector then solves to
 * the eigenvector. */
static void polish(size_t n, const double *a, Complex value, size_t fixed, size_t redundant,
                   Complex *v) {
  static const double MOST_GROWTH = 4, DOMINANT = 0x1p100;
  double *m = memory_copy(a, n * n, sizeof *m);
  Complex *x = memory_new(n, sizeof *x);
  double size = cabs(value);
  for (size_t j = 0; j < n; j++)
    size = fmax(size, fabs(a[redundant * n + j]));
  m[redundant * n + fixed] += DOMINANT * (size > 0 ? size : 1);
  x[redundant] = 1;
  if (eigen_solve_shifted(n, m, value, x) && x[fixed] != 0 &&
      cabs(x[largest_entry(n, x)]) <= MOST_GROWTH * cabs(x[fixed]))
    memcpy(v, x, n * sizeof *v);
  normalize(n, v);
  free(x);
  free(m);
}

bool eigen_vectors(size_t n, const double *a, Complex value, Complex *q, Complex *p) {
  double *transpose = memory_new(n * n, sizeof *transpose);
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++)
      transpose[j * n + i] = a[i * n + j];
  bool found = rough_vector(n, a, value, q) && rough_vector(n, transpose, conj(value), p);
  if (found) {
    size_t column = largest_entry(n, q), row = largest_entry(n, p);
    polish(n, a, value, column, row, q);
    polish(n, transpose, conj(value), row, column, p);
  }
  free(transpose);
  return found;
}
