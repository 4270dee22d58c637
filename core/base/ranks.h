/* Shares the cells of a job among the processes (ranks) that run one script. Cells are dealt out
 * in turn, so that slow regions of a grid are shared too. A lone process gets them all. */
#ifndef ALLEE_BASE_RANKS_H
#define ALLEE_BASE_RANKS_H

#include <stdbool.h>
#include <stddef.h>

/* How many of a job's cells this rank computes, and which is its k-th. */
size_t ranks_share(size_t cells);
size_t ranks_cell(size_t k);

/* Fills in the other ranks' cells of an array with `size` bytes for each cell. Every rank must
 * call this from its main thread after its share, even one that `failed` to finish it. */
void ranks_gather(void *records, size_t cells, size_t size, bool failed);

/* How ranks reach each other. The program supplies it, so that the kernel needs no MPI. */
typedef struct {
  size_t count, index;
  /* Waits for all ranks to come with a job of this shape; false if its records are not wanted. */
  bool (*meet)(size_t cells, size_t size, bool failed);
  /* Fills in `count` blocks of `size` bytes, of which this rank has set its own. */
  void (*exchange)(void *blocks, size_t size);
} Ranks;

void ranks_join(const Ranks *ranks);

#endif
