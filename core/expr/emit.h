/* Writes a tape as C. The source holds only numbers and operations, never a user's text. */
#ifndef ALLEE_EXPR_EMIT_H
#define ALLEE_EXPR_EMIT_H

#include "core/expr/tape.h"

#define EMIT_ENTRY "allee_tape"

/* `slots` is scratch room for all the tape's slots. */
typedef void (*TapeFunction)(const double *in, double *out, double *slots);

/* Source that defines EMIT_ENTRY as a TapeFunction, or NULL if memory is short. The caller frees
 * it. The tape must make no calls. */
char *emit_tape(const Tape *tape);

#endif
