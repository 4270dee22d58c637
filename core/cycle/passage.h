/* The passage of a true orbit from one section to the next: a return map, with its derivatives. */
#ifndef ALLEE_CYCLE_PASSAGE_H
#define ALLEE_CYCLE_PASSAGE_H

#include "core/flow/orbit.h"

typedef struct {
  uint64_t counted; /* bit i is set if impulse i, which may be a stop, marks a return */
  size_t returns;   /* for a map, the steps to take */
  size_t most_steps;
} Passage;

/* Follows an orbit that has just been started at time 0, and writes the `size` numbers of its
 * lifted state on the section. False if it ends, comes to rest or runs out of steps first. */
bool passage_follow(const Passage *passage, Orbit *orbit, const System *system, size_t size,
                    double *out);

#endif
