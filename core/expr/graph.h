/* Expression graphs. Equal expressions are one node, and a node's number is larger than those of
 * its operands, so rising order is an order of evaluation. Nodes are never changed or removed. */
#ifndef ALLEE_EXPR_GRAPH_H
#define ALLEE_EXPR_GRAPH_H

#include "core/expr/callback.h"
#include "core/expr/op.h"

typedef uint32_t Node;
typedef struct Graph Graph;

/* Every graph starts with these two constants. */
enum { NODE_ZERO, NODE_ONE };

enum { GRAPH_MAX_NODES = 1 << 23 };

typedef struct {
  Op op;
  Node args[3];   /* operands; for an input its index; for a call the call and the result */
  double value;   /* of a constant */
  uint32_t depth; /* the longest chain of operations below this node */
} Expr;

typedef enum {
  GRAPH_SOUND,
  GRAPH_FULL,           /* too many nodes, or no memory: what was built since is meaningless */
  GRAPH_CALLBACK_FAILED /* every call gives NaN until the fault is cleared */
} GraphFault;

/* A graph with `inputs` inputs. A model's are its variables, its parameters, then the time. */
Graph *graph_new(size_t inputs);
void graph_free(Graph *graph);

/* From now on operands keep their order and powers stay powers: for a graph that is to be shown. */
void graph_keep_as_written(Graph *graph);

size_t graph_size(const Graph *graph);
Expr graph_expr(const Graph *graph, Node node);

/* Whoever builds or evaluates must look at this before giving out a result. */
GraphFault graph_fault(const Graph *graph);
void graph_set_fault(Graph *graph, GraphFault fault);

/* Building is not thread-safe: threads that build lazily hold this recursive lock. */
void graph_lock(void);
void graph_unlock(void);

/* One of the inputs that the graph was made with. */
static inline Node graph_input(size_t index) { return (Node)(NODE_ONE + 1 + index); }

/* A further input, unlike any other. */
Node graph_new_input(Graph *graph);

Node graph_constant(Graph *graph, double value);

/* Applies an operation; spare operands must be NODE_ZERO. Folds constants, drops zeros and ones,
 * and turns small whole powers into products. */
Node graph_apply(Graph *graph, Op op, Node a, Node b, Node c);

static inline Node graph_unary(Graph *graph, Op op, Node a) {
  return graph_apply(graph, op, a, NODE_ZERO, NODE_ZERO);
}

static inline Node graph_binary(Graph *graph, Op op, Node a, Node b) {
  return graph_apply(graph, op, a, b, NODE_ZERO);
}

/* Adds a copy of `callback` and writes a node for each of its results. */
void graph_add_callback(Graph *graph, const Callback *callback, Node *results);

/* The call behind a node of kind OP_CALL, and that node's derivative in one of its arguments. */
Call graph_call(const Graph *graph, Node node);
Node graph_call_partial(Graph *graph, Node node, size_t input);

/* Whether a is -b by its very form: u and -u, or u - v and v - u. */
bool graph_are_opposite(const Graph *graph, Node a, Node b);

/* The nodes that `roots` depend on, roots included, in rising order. The caller frees the list. */
Node *graph_reach(const Graph *graph, const Node *roots, size_t count, size_t *found);

/* Rewrites `roots` in place with each node `from[i]` replaced by `to[i]`.
 * The arguments of calls cannot be replaced. */
void graph_substitute(Graph *graph, Node *roots, size_t count, const Node *from, const Node *to,
                      size_t replacements);

#endif
