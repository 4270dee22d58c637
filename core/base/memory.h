/* Allocation. Working storage, whose size the stated limits bound, comes from `memory_new`.
 * Storage that grows with the job lives in a `Buffer`, whose growth can be refused. */
#ifndef ALLEE_BASE_MEMORY_H
#define ALLEE_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Names what is to be done when working storage runs out, before one more try. It should free
 * something and stop the job. It may be called from any thread. */
void memory_set_rescue(void (*rescue)(void));

/* Zeroed room for `count` items; never NULL. Ends the process if even this is not to be had. */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));

/* A copy of `count` items, under the same terms. */
void *memory_copy(const void *items, size_t count, size_t size) __attribute__((returns_nonnull));

/* A growing list of items of one size. All zeros is the empty list. */
typedef struct {
  void *items;
  size_t count, capacity;
} Buffer;

/* Adds `count` unset items and returns the first, or NULL (and no change) if memory is short. */
void *buffer_extend(Buffer *buffer, size_t count, size_t size);

/* The same for working storage: never NULL. */
void *buffer_push(Buffer *buffer, size_t count, size_t size) __attribute__((returns_nonnull));

/* Releases the items and leaves the empty list. */
void buffer_clear(Buffer *buffer);

#endif
