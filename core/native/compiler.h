/* Runs the system's C compiler. */
#ifndef ALLEE_NATIVE_COMPILER_H
#define ALLEE_NATIVE_COMPILER_H

#include <stdbool.h>

/* `CC`, or "cc". It is split at blanks and never given to a shell. */
const char *compiler_command(void);

/* Builds the shared library `library` from the file `source`, silently. Returns false if the
 * compiler is missing, fails, dies or outstays its time, or on Ctrl-C; it leaves no process. */
bool compiler_run(const char *source, const char *library, bool hurry);

#endif
