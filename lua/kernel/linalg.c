/* allee_kernel.linalg: dense matrices. A matrix is a list of rows; a complex vector is two lists,
 * its real and its imaginary parts. `allee.util.linalg` is the module to use. */
#include "core/linear/dense.h"
#include "core/linear/eigen.h"
#include "lua/bind/bind.h"

#include <complex.h>
#include <gsl/gsl_errno.h>

typedef struct {
  size_t rows, columns;
  double *entries;
} Matrix;

static Matrix read_matrix(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  Matrix m = {.rows = lua_rawlen(L, 1)};
  lua_rawgeti(L, 1, 1);
  m.columns = lua_rawlen(L, -1);
  m.entries = bind_scratch(L, m.rows * m.columns, sizeof(double));
  for (size_t i = 0; i < m.rows; i++) {
    bool fits = lua_rawgeti(L, 1, (lua_Integer)i + 1) == LUA_TTABLE;
    luaL_argcheck(L, fits && lua_rawlen(L, -1) == m.columns, 1, "not a matrix");
    for (size_t j = 0; j < m.columns; j++) {
      lua_rawgeti(L, -1, (lua_Integer)j + 1);
      m.entries[i * m.columns + j] = luaL_checknumber(L, -1);
      lua_pop(L, 1);
    }
    lua_pop(L, 1);
  }
  return m;
}

static Matrix read_square(lua_State *L) {
  Matrix m = read_matrix(L);
  luaL_argcheck(L, m.rows == m.columns, 1, "not a square matrix");
  return m;
}

static void push_matrix(lua_State *L, const double *entries, size_t rows, size_t columns) {
  lua_createtable(L, (int)rows, 0);
  for (size_t i = 0; i < rows; i++) {
    bind_push_numbers(L, entries + i * columns, columns);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

static int push_parts(lua_State *L, const Complex *values, size_t count) {
  for (int part = 0; part < 2; part++) {
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
      lua_pushnumber(L, (part ? cimag(values[i]) : creal(values[i])) + 0.0);
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
  }
  return 2;
}

/* solve(a, b) -> x, or nothing */
static int solve(lua_State *L) {
  lua_settop(L, 2);
  Matrix a = read_square(L);
  double *b = bind_numbers(L, 2, a.rows);
  if (!dense_solve(a.rows, a.entries, b))
    return 0;
  bind_push_numbers(L, b, a.rows);
  return 1;
}

/* inverse(a) -> matrix, or nothing */
static int inverse(lua_State *L) {
  Matrix a = read_square(L);
  Factors factors;
  factors_init(&factors, a.rows);
  bool regular = factors_compute(&factors, a.entries) && factors_invert(&factors, a.entries);
  factors_clear(&factors);
  if (regular)
    push_matrix(L, a.entries, a.rows, a.rows);
  return regular;
}

/* determinant(a) -> number */
static int determinant(lua_State *L) {
  Matrix a = read_square(L);
  lua_pushnumber(L, dense_determinant(a.rows, a.entries));
  return 1;
}

/* qr(a) -> q, r */
static int qr(lua_State *L) {
  Matrix a = read_matrix(L);
  luaL_argcheck(L, a.rows >= a.columns, 1, "more columns than rows");
  double *r = bind_scratch(L, a.columns * a.columns, sizeof *r);
  dense_qr(a.rows, a.columns, a.entries, a.entries, r);
  push_matrix(L, a.entries, a.rows, a.columns);
  push_matrix(L, r, a.columns, a.columns);
  return 2;
}

/* null_vector(a) -> vector, or nothing */
static int null_vector(lua_State *L) {
  Matrix a = read_matrix(L);
  double *v = bind_scratch(L, a.columns, sizeof *v);
  if (!dense_null_vector(a.rows, a.columns, a.entries, v))
    return 0;
  bind_push_numbers(L, v, a.columns);
  return 1;
}

/* eigenvalues(a, by_modulus) -> real parts, imaginary parts; or nothing */
static int eigenvalues(lua_State *L) {
  EigenOrder order = lua_toboolean(L, 2) ? EIGEN_BY_MODULUS : EIGEN_BY_REAL_PART;
  Matrix a = read_square(L);
  Complex *values = bind_scratch(L, a.rows, sizeof *values);
  return eigen_values(a.rows, a.entries, order, values) ? push_parts(L, values, a.rows) : 0;
}

/* eigenvectors(a, re, im) -> the parts of the right vector, then of the left; or nothing */
static int eigenvectors(lua_State *L) {
  Complex value = luaL_checknumber(L, 2) + I * luaL_checknumber(L, 3);
  Matrix a = read_square(L);
  Complex *q = bind_scratch(L, 2 * a.rows, sizeof *q), *p = q + a.rows;
  if (!eigen_vectors(a.rows, a.entries, value, q, p))
    return 0;
  push_parts(L, q, a.rows);
  return 2 + push_parts(L, p, a.rows);
}

/* solve_shifted(a, re, im, real parts, imaginary parts) -> both parts, or nothing */
static int solve_shifted(lua_State *L) {
  Complex shift = luaL_checknumber(L, 2) + I * luaL_checknumber(L, 3);
  lua_settop(L, 5);
  Matrix a = read_square(L);
  const double *re = bind_numbers(L, 4, a.rows), *im = bind_numbers(L, 5, a.rows);
  Complex *b = bind_scratch(L, a.rows, sizeof *b);
  for (size_t i = 0; i < a.rows; i++)
    b[i] = re[i] + I * im[i];
  return eigen_solve_shifted(a.rows, a.entries, shift, b) ? push_parts(L, b, a.rows) : 0;
}

/* blocks(a) -> lists of variables */
static int blocks(lua_State *L) {
  Matrix a = read_square(L);
  size_t *block = bind_scratch(L, a.rows, sizeof *block);
  size_t count = eigen_blocks(a.rows, a.entries, block);
  lua_createtable(L, (int)count, 0);
  for (size_t b = 0; b < count; b++) {
    lua_newtable(L);
    for (size_t i = 0; i < a.rows; i++) {
      if (block[i] != b)
        continue;
      lua_pushinteger(L, (lua_Integer)i + 1);
      lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
    }
    lua_rawseti(L, -2, (lua_Integer)b + 1);
  }
  return 1;
}

int luaopen_allee_kernel_linalg(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"solve", solve},
                                       {"inverse", inverse},
                                       {"determinant", determinant},
                                       {"qr", qr},
                                       {"null_vector", null_vector},
                                       {"eigenvalues", eigenvalues},
                                       {"eigenvectors", eigenvectors},
                                       {"solve_shifted", solve_shifted},
                                       {"blocks", blocks},
                                       {NULL, NULL}};
  gsl_set_error_handler_off();
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
