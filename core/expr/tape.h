/* A tape is part of a graph laid out as straight-line code, from a list of inputs to a list of
 * outputs. It does not change once made, so threads may share it. */
#ifndef ALLEE_EXPR_TAPE_H
#define ALLEE_EXPR_TAPE_H

#include "core/expr/graph.h"

#include <stdatomic.h>

/* Computes the next slot from earlier ones. */
typedef struct {
  uint32_t args[3];
} Instruction;

/* Consecutive instructions of one kind, none of which needs another. */
typedef struct {
  Op op;
  uint32_t count;
} Batch;

/* Fills the slots from `first` on with the results of a call on the slots `args`. */
typedef struct {
  Call call;
  uint32_t first, *args;
} TapeCall;

/* Slots hold, in order: the inputs, the constants, the results of calls, and from
 * `first_computed` on the result of each instruction. */
typedef struct {
  Graph *graph;
  size_t input_count, constant_count, call_count, instruction_count, batch_count, output_count;
  size_t first_computed;
  double *constants;
  TapeCall *calls;
  Instruction *instructions;
  Batch *batches;
  uint32_t *built_order; /* the instructions in the order their nodes were made, for emitters */
  uint32_t *outputs;     /* slots */

  /* The native form, which the evaluator makes when it pays. */
  atomic_size_t evaluations;
  _Atomic(struct Native *) native;
  atomic_bool native_failed;
} Tape;

/* Any input that `outputs` depend on and `inputs` does not list reads as NaN.
 * The graph must outlive the tape's use. */
Tape *tape_new(Graph *graph, const Node *inputs, size_t input_count, const Node *outputs,
               size_t output_count);
void tape_free(Tape *tape);

#endif
