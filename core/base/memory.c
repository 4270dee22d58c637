#include "core/base/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void (*rescuer)(void);

void memory_set_rescue(void (*rescue)(void)) { rescuer = rescue; }

static bool rescued(void) {
  if (rescuer)
    rescuer();
  return rescuer != NULL;
}

static void *required(void *block) {
  if (!block) {
    (void)fputs("allee: out of memory\n", stderr);
    exit(EXIT_FAILURE);
  }
  return block;
}

void *memory_new(size_t count, size_t size) {
  void *block = calloc(count ? count : 1, size);
  return required(!block && rescued() ? calloc(count ? count : 1, size) : block);
}

void *memory_copy(const void *items, size_t count, size_t size) {
  void *copy = memory_new(count, size);
  return count ? memcpy(copy, items, count * size) : copy;
}

void *buffer_extend(Buffer *buffer, size_t count, size_t size) {
  size_t needed = buffer->count + count;
  if (needed > buffer->capacity || !buffer->items) {
    size_t capacity = needed + needed / 2 + 16;
    void *items = capacity < SIZE_MAX / size ? realloc(buffer->items, capacity * size) : NULL;
    if (!items)
      return NULL;
    buffer->items = items;
    buffer->capacity = capacity;
  }
  void *first = (char *)buffer->items + buffer->count * size;
  buffer->count = needed;
  return first;
}

void *buffer_push(Buffer *buffer, size_t count, size_t size) {
  void *first = buffer_extend(buffer, count, size);
  return required(!first && rescued() ? buffer_extend(buffer, count, size) : first);
}

void buffer_clear(Buffer *buffer) {
  free(buffer->items);
  *buffer = (Buffer){0};
}
