/* Follows a cell off the lanes, as an ordinary orbit: for good, or through a difficulty. */
#ifndef ALLEE_SWEEP_SOLO_H
#define ALLEE_SWEEP_SOLO_H

#include "core/sweep/cell.h"

/* A variable's highest or lowest point since it last turned. */
typedef struct {
  bool rising;
  double height, time, *state;
} Turn;

/* Belongs to one thread. */
typedef struct {
  Job *job;
  Orbit *orbit;
  Cell *cell;
  uint64_t steps, pause_at;
  double last_step; /* in time */
  bool eventful;    /* whether that ended in an event */
  Turn turn;
} Solo;

/* The solo must stay where it is until it is cleared. */
void solo_init(Solo *solo, Job *job);
void solo_clear(Solo *solo);

/* Starts the orbit afresh where a cell stands. */
void solo_take(Solo *solo, Cell *cell);

/* Follows that cell for at most `steps` steps, and no further than time `until`. Returns false if
 * the cell has ended, as it does on Ctrl-C. */
bool solo_follow(Solo *solo, uint64_t steps, double until);

static inline void solo_finish(Solo *solo) { solo_follow(solo, UINT64_MAX / 2, INFINITY); }

#endif
