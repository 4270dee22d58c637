/* Functions that a graph calls without seeing into them: untraceable models, return maps. */
#ifndef ALLEE_EXPR_CALLBACK_H
#define ALLEE_EXPR_CALLBACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CALL_MAX_ORDER = 8 };

/* A function of the graph's first `arity` inputs. Where it is undefined it gives NaN; it returns
 * false only for an error that must end the job. */
typedef struct {
  size_t arity, results;
  bool (*evaluate)(void *context, const double *args, double *out);
  /* Optional: the exact derivative in the inputs `wrt[0..order)`. Without it, differences serve. */
  bool (*differentiate)(void *context, const double *args, const uint32_t *wrt, size_t order,
                        double *out);
  void (*release)(void *context); /* optional; called when the graph is freed */
  void *context;
  const double
      *scales; /* optional: the usual size of each argument, for differences; 1 by default */
} Callback;

/* A callback, or its mixed partial derivative in the inputs `wrt`, which are in rising order. */
typedef struct {
  const Callback *callback;
  uint32_t order, wrt[CALL_MAX_ORDER];
} Call;

/* Writes all the call's results to `out`. `args` is changed and restored. */
bool call_evaluate(const Call *call, double *args, double *out);

#endif
