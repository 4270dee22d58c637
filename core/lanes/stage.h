/* Runs lane code, by an interpreter or as native code. The two give the same bits, so a job can
 * change from one to the other at any moment. Threads share a stage, and each has its own table. */
#ifndef ALLEE_LANES_STAGE_H
#define ALLEE_LANES_STAGE_H

#include "core/expr/evaluator.h"
#include "core/lanes/code.h"

typedef struct Stage Stage;

/* Takes over the code. */
Stage *stage_new(LaneCode code);
void stage_free(Stage *stage);

/* How many instructions it has. */
size_t stage_length(const Stage *stage);

typedef struct {
  double *values;
  size_t stride; /* doubles in a group */
  Engine engine;
  size_t runs;      /* of code that might yet be compiled, */
  double foresight; /* and how many times that the whole job is expected to take */
  bool ran_native;
  double *slots; /* for the interpreter */
  size_t slot_count;
  char *blocks[2]; /* which hold the values and the slots */
} LaneTable;

/* A table of zeros. */
void lane_table_init(LaneTable *table, size_t groups, size_t rows, Engine engine);
void lane_table_clear(LaneTable *table);

/* Row r of this lane is at GROUP_LANES * r from the result. */
static inline double *lane_table_lane(const LaneTable *table, size_t lane) {
  return table->values + lane / GROUP_LANES * table->stride + lane % GROUP_LANES;
}

/* Runs the code `repeats` times on some consecutive groups. */
void stage_run(Stage *stage, LaneTable *table, size_t first, size_t groups, size_t repeats);

#endif
