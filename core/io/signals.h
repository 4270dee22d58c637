/* Turns the signals that a failed write raises (closed pipe, file size limit) into plain errors,
 * without touching the handlers of the host program. */
#ifndef ALLEE_IO_SIGNALS_H
#define ALLEE_IO_SIGNALS_H

#include <stddef.h>
#include <sys/types.h>

/* Like write(2), but fails with EPIPE or EFBIG where that would end the process. */
ssize_t write_without_signals(int descriptor, const void *bytes, size_t size);

#endif
