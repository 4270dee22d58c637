/* The Ctrl-C flag. The program's signal handler raises it; long loops poll it and return early. */
#ifndef ALLEE_BASE_INTERRUPT_H
#define ALLEE_BASE_INTERRUPT_H

#include <stdbool.h>

/* Safe in a signal handler. */
void interrupt_request(void);

/* Safe in any thread, and cheap enough to call at every step. */
bool interrupt_pending(void);

void interrupt_clear(void);

#endif
