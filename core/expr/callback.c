#include "core/expr/callback.h"

#include "core/base/memory.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { STENCIL_POINTS = 4 };

typedef struct {
  double offsets[STENCIL_POINTS], weights[STENCIL_POINTS];
  double shrink; /* of the step, for a stencil of lower order */
} Stencil;

/* Fourth-order central differences; then one-sided ones, for the edge of the function's domain. */
static const Stencil STENCILS[] = {
    {{-2, -1, 1, 2}, {1.0 / 12, -2.0 / 3, 2.0 / 3, -1.0 / 12}, 1},
    {{0, 1, 2, 3}, {-11.0 / 6, 3, -1.5, 1.0 / 3}, 0.125},
    {{0, -1, -2, -3}, {11.0 / 6, -3, 1.5, -1.0 / 3}, 0.125},
};

/* Steps are relative to the argument, but not to one so far below its usual size that it is likely
 * passing zero. */
static const double SMALLEST_SCALE = 1e-2;

static bool partial(const Call *call, size_t order, double *args, double *out);

static bool apply_stencil(const Call *call, size_t order, const Stencil *stencil, double *args,
                          double *out) {
  size_t results = call->callback->results;
  double *arg = &args[call->wrt[order - 1]], centre = *arg;
  const double *scales = call->callback->scales;
  double smallest = SMALLEST_SCALE * (scales ? scales[call->wrt[order - 1]] : 1);
  double step = pow(DBL_EPSILON, 1.0 / (4 + call->order)) * fmax(fabs(centre), smallest);
  step = ldexp(stencil->shrink, ilogb(step));
  double *values = memory_new(2 * results, sizeof *values), *first = values + results;
  bool ok = true;
  memset(out, 0, results * sizeof *out);
  for (size_t k = 0; ok && k < STENCIL_POINTS; k++) {
    *arg = centre + stencil->offsets[k] * step;
    ok = partial(call, order - 1, args, k ? values : first);
    /* The weights sum to zero, so taking out the first value makes a constant's slope exact. */
    for (size_t i = 0; k && i < results; i++)
      out[i] += stencil->weights[k] * (values[i] - first[i]) / step;
  }
  *arg = centre;
  free(values);
  return ok;
}

static bool partial(const Call *call, size_t order, double *args, double *out) {
  const Callback *callback = call->callback;
  if (order == 0)
    return callback->evaluate(callback->context, args, out);
  if (callback->differentiate)
    return callback->differentiate(callback->context, args, call->wrt, order, out);
  for (size_t s = 0; s < sizeof STENCILS / sizeof *STENCILS; s++) {
    if (!apply_stencil(call, order, &STENCILS[s], args, out))
      return false;
    bool finite = true;
    for (size_t i = 0; i < callback->results; i++)
      finite = finite && isfinite(out[i]);
    if (finite || order > 1)
      break;
  }
  return true;
}

bool call_evaluate(const Call *call, double *args, double *out) {
  return partial(call, call->order, args, out);
}
