/* The cache of compiled code: one shared library per entry, in a folder private to the user.
 *
 * An entry ends with a checksum of its key and its bytes, so a damaged one is never loaded. It
 * appears by an atomic rename, so concurrent runs need no lock. The entries used least recently
 * go when the folder passes CACHE_MAX_BYTES. */
#ifndef ALLEE_NATIVE_CACHE_H
#define ALLEE_NATIVE_CACHE_H

#include <limits.h>
#include <stdbool.h>

enum { CACHE_MAX_BYTES = 64 << 20 };

/* Starts the name of a folder in which a library is being built. */
#define CACHE_WORK_PREFIX "allee-build-"

typedef struct {
  char text[PATH_MAX];
} Path;

/* False if the result is too long. */
bool path_join(Path *path, const char *folder, const char *name);

typedef struct {
  char name[40];
} CacheKey;

/* Depends on the arguments, on this version of allee and on the processor. */
CacheKey cache_key(const char *source, const char *compiler, bool hurry);

/* Finds or makes $XDG_CACHE_HOME/allee. False if there is none that only this user can enter. */
bool cache_folder(Path *folder);

/* Whether there is a sound entry for `key`, and its path. */
bool cache_find(const char *folder, const CacheKey *key, Path *entry);

/* Moves the file `library`, which is on the same file system, into the cache if it can. */
void cache_store(const char *folder, const CacheKey *key, const char *library);

/* Removes a folder of plain files. */
void cache_remove_folder(const char *folder);

#endif
