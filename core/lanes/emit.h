/* Writes lane code as C with vector extensions. The same source serves AVX-512, AVX2 and NEON, and
 * holds only numbers and operations, never a user's text. */
#ifndef ALLEE_LANES_EMIT_H
#define ALLEE_LANES_EMIT_H

#include "core/lanes/code.h"

#define LANES_ENTRY "allee_lanes"

/* Runs the code `repeats` times on the groups of a table, which are `stride` doubles apart. */
typedef void (*LaneFunction)(double *table, size_t stride, size_t groups, size_t repeats,
                             void (*math)(unsigned op, double *a, const double *b, size_t count));

/* Source that defines LANES_ENTRY as a LaneFunction, or NULL if memory is short. The caller frees
 * it. Each instruction is done on `flight` vectors (1 or 2) before the next. */
char *emit_lanes(const LaneCode *code, unsigned flight);

#endif
