/* The result of a batch as Lua holds it. */
#ifndef ALLEE_BIND_RECORDS_H
#define ALLEE_BIND_RECORDS_H

#include "core/sweep/batch.h"

#define BIND_RECORDS "allee.records"

typedef struct {
  size_t count, dimension, keep;
  BatchLayout layout;
  BatchReport report;
  double *values;
} Records;

#endif
