/* Derivatives of any order, as new nodes of the graph.
 *
 * Let each input u move along a curve u + u1 s + u2 s^2 + ... A `Series` gives the Taylor
 * coefficients in s of any node, at a cost quadratic in the order (Griewank and Walther 2008,
 * chapter 13). Jacobians, multilinear forms, variational equations and the Taylor integrator are
 * all this one construction. A SELECT is differentiated branch by branch, a FLOOR as constant. */
#ifndef ALLEE_EXPR_SERIES_H
#define ALLEE_EXPR_SERIES_H

#include "core/expr/graph.h"

enum { SERIES_MAX_ORDER = 40 };

typedef struct Series Series;

/* A series up to `order`, in which no input moves yet. */
Series *series_new(Graph *graph, size_t order);
void series_free(Series *series);

/* Differentiates a^b as b a^b / a. Far cheaper at high order, but undefined where a = 0. */
void series_prefer_quotients(Series *series);

/* Sets coefficient k >= 1 of an input's curve. Must come before any request for order k. */
void series_seed(Series *series, Node input, size_t k, Node coefficient);

/* Coefficient k of each of `roots`: the k-th derivative in s, divided by k factorial. */
void series_coefficients(Series *series, const Node *roots, size_t count, size_t k, Node *out);

/* The derivative of each of `roots` when each of `inputs` moves at its rate in `rates`. */
void expr_derive_along(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                       const Node *rates, size_t moving, Node *out);

/* out[i * columns + j] is the derivative of roots[i] in inputs[j]. */
void expr_jacobian(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                   size_t columns, Node *out);

/* To first order, how far each of `roots` can move when each of `inputs` changes by its own size.
 * Times a relative error in the inputs, this bounds the error in the root. */
void expr_sensitivity(Graph *graph, const Node *roots, size_t count, const Node *inputs,
                      size_t moving, Node *out);

#endif
