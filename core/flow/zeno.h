/* Tells events that accumulate at a finite time from events that are merely frequent. */
#ifndef ALLEE_FLOW_ZENO_H
#define ALLEE_FLOW_ZENO_H

#include <stdbool.h>
#include <stddef.h>

/* Events are timed in groups, so that several guards may take turns. */
typedef struct {
  double start;       /* of the run */
  double group_start; /* of the present group */
  size_t count;       /* in the present group */
  double span;        /* of the last group */
  double widest;      /* the span at which the groups began to shrink */
  size_t frozen;      /* groups in a row that took no time at all */
} Zeno;

void zeno_start(Zeno *zeno, double time);

/* Notes an instant with events. If they accumulate, returns true and estimates when. A system with
 * many guards may have as many events at one time, so `guards` says how patient to be. */
bool zeno_detect(Zeno *zeno, double time, size_t guards, double *limit);

#endif
