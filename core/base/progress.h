/* The progress bar of a long job. It is drawn on standard error if that is a terminal, once the
 * job has lasted half a second, and is wiped at the end. */
#ifndef ALLEE_BASE_PROGRESS_H
#define ALLEE_BASE_PROGRESS_H

#include <stddef.h>

/* Starts a job of `total` items. One begun inside another is a stage of that one. */
void progress_begin(const char *label, size_t total);
void progress_end(void);

/* Counts items of the innermost job as done. Safe in any thread, and cheap. */
void progress_add(size_t count);

/* Says that the present job's next stage takes it from fraction `from` to fraction `to`. */
void progress_stage(double from, double to);

#endif
