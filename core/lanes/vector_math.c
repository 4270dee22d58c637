#include "core/lanes/vector_math.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

typedef void (*Function)(void);

static Function functions[OP_FLOOR + 1];
static size_t width;

#ifdef __x86_64__

enum { WIDEST = 8 };

/* Defines a function that applies a library function to `lanes` numbers. */
#define DEFINE_CALLER(name, lanes, instructions)                                                   \
  __attribute__((target(instructions))) static void name(unsigned op, double *a,                   \
                                                         const double *b) {                        \
    typedef double Vector __attribute__((vector_size(8 * (lanes)), aligned(8), may_alias));        \
    Vector *x = (Vector *)a;                                                                       \
    *x = op == OP_POW ? ((Vector(*)(Vector, Vector))functions[op])(*x, *(const Vector *)b)         \
                      : ((Vector(*)(Vector))functions[op])(*x);                                    \
  }

DEFINE_CALLER(call_on_8, 8, "avx512f")
DEFINE_CALLER(call_on_4, 4, "avx2")

static void call_library(unsigned op, double *a, const double *b, size_t count) {
  void (*call)(unsigned, double *, const double *) = width == WIDEST ? call_on_8 : call_on_4;
  size_t done = 0;
  for (; done + width <= count; done += width)
    call(op, a + done, b + done);
  if (done == count)
    return;
  double padded[2][WIDEST];
  for (size_t i = 0; i < WIDEST; i++) {
    padded[0][i] = a[done + i < count ? done + i : done];
    padded[1][i] = b[done + i < count ? done + i : done];
  }
  call(op, padded[0], padded[1]);
  memcpy(a + done, padded[0], (count - done) * sizeof *a);
}

/* The names are those of the x86-64 vector function ABI. */
static void load(void) {
  static const char *const NAMES[] = {
      [OP_POW] = "v_pow",  [OP_EXP] = "_exp",   [OP_LOG] = "_log",   [OP_SIN] = "_sin",
      [OP_COS] = "_cos",   [OP_TAN] = "_tan",   [OP_ASIN] = "_asin", [OP_ACOS] = "_acos",
      [OP_ATAN] = "_atan", [OP_SINH] = "_sinh", [OP_COSH] = "_cosh", [OP_TANH] = "_tanh"};
  width = __builtin_cpu_supports("avx512f") ? WIDEST : __builtin_cpu_supports("avx2") ? 4 : 0;
  void *library = width ? dlopen("libmvec.so.1", RTLD_NOW | RTLD_LOCAL) : NULL;
  for (unsigned op = OP_POW; library && op <= OP_TANH; op++) {
    char name[32];
    (void)snprintf(name, sizeof name, "_ZGV%sv%s", width == WIDEST ? "eN8" : "dN4", NAMES[op]);
    void *symbol = dlsym(library, name);
    memcpy(&functions[op], &symbol, sizeof symbol);
  }
}

#else

static void call_library(unsigned op, double *a, const double *b, size_t count) {
  (void)op, (void)a, (void)b, (void)count, (void)width;
}

static void load(void) {}

#endif

void vector_math_load(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, load);
}

void vector_math(unsigned op, double *a, const double *b, size_t count) {
  if (functions[op]) {
    call_library(op, a, b, count);
    return;
  }
  for (size_t i = 0; i < count; i++)
    a[i] = op_value((Op)op, a[i], b[i], 0);
}
