#include "core/base/ranks.h"

#include "core/base/memory.h"

#include <stdlib.h>
#include <string.h>

/* Records travel in parcels of about this size, so a gather needs little memory of its own. */
enum { PARCEL_BYTES = 1 << 22 };

static Ranks joined = {.count = 1};

void ranks_join(const Ranks *ranks) { joined = *ranks; }

size_t ranks_share(size_t cells) {
  return (cells + joined.count - 1 - joined.index) / joined.count;
}

size_t ranks_cell(size_t k) { return k * joined.count + joined.index; }

/* Gathers `cells` records through a parcel that has a block of `rows` of them for each rank. */
static void gather_parcel(char *records, size_t cells, size_t size, char *parcel, size_t rows) {
  for (size_t k = 0; k < ranks_share(cells); k++)
    memcpy(parcel + (joined.index * rows + k) * size, records + ranks_cell(k) * size, size);
  joined.exchange(parcel, rows * size);
  for (size_t cell = 0; cell < cells; cell++)
    memcpy(records + cell * size,
           parcel + (cell % joined.count * rows + cell / joined.count) * size, size);
}

void ranks_gather(void *records, size_t cells, size_t size, bool failed) {
  if (joined.count == 1 || !joined.meet(cells, size, failed) || size == 0)
    return;
  size_t most = (PARCEL_BYTES / (size * joined.count) + 1) * joined.count;
  char *parcel = memory_new(most, size);
  for (size_t first = 0; first < cells; first += most) {
    size_t count = cells - first < most ? cells - first : most;
    gather_parcel((char *)records + first * size, count, size, parcel,
                  (count + joined.count - 1) / joined.count);
  }
  free(parcel);
}
