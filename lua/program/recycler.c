#include "lua/program/recycler.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

/* Bin k holds blocks with room for GRAIN * k + SLACK bytes, the sizes that malloc gives anyway. */
enum { GRAIN = 16, SLACK = 8, BINS = 17, MOST_PER_BIN = 8192 };

typedef struct Block {
  struct Block *next;
} Block;

static struct {
  Block *first;
  size_t count;
} bins[BINS];

static size_t bin_for(size_t size) { return (size + GRAIN - 1 - SLACK) / GRAIN; }

static void *take(size_t size) {
  size_t k = size <= SLACK ? 1 : bin_for(size);
  Block *block = k < BINS ? bins[k].first : NULL;
  if (!block)
    return malloc(size);
  bins[k].first = block->next;
  bins[k].count--;
  return block;
}

static void keep(Block *block) {
  size_t k = (malloc_usable_size(block) - SLACK) / GRAIN;
  if (k == 0 || k >= BINS || bins[k].count == MOST_PER_BIN) {
    free(block);
    return;
  }
  block->next = bins[k].first;
  bins[k].first = block;
  bins[k].count++;
}

static void *allocate(void *context, void *old, size_t old_size, size_t size) {
  (void)context;
  if (!old)
    return size ? take(size) : NULL;
  if (bin_for(size) >= BINS)
    return realloc(old, size);
  void *block = size ? take(size) : NULL;
  if (block)
    memcpy(block, old, old_size < size ? old_size : size);
  if (block || size == 0)
    keep(old);
  return block;
}

void recycler_install(lua_State *L) {
#ifdef __SANITIZE_ADDRESS__
  (void)L, (void)allocate;
#else
  lua_setallocf(L, allocate, NULL);
#endif
}
