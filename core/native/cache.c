#include "core/native/cache.h"

#include "core/base/memory.h"
#include "core/base/version.h"
#include "core/io/signals.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A work folder this old was left by a run that was killed. */
enum { ABANDONED_AFTER_SECONDS = 3600 };

/* Two 64-bit multiplicative hashes: a guard against accidents, in a folder no one else can write.
 */
typedef struct {
  uint64_t low, high;
} Digest;

static void digest_bytes(Digest *digest, const void *bytes, size_t count) {
  for (const unsigned char *byte = bytes; count-- > 0; byte++) {
    digest->low = (digest->low ^ *byte) * 0x100000001B3U + 1;
    digest->high = ((digest->high ^ (digest->high >> 29)) + *byte + 1) * 0x9E3779B97F4A7C15U;
  }
}

static void digest_text(Digest *digest, const char *text) {
  digest_bytes(digest, text, strlen(text) + 1);
}

/* Machines of a cluster may share a home folder, but not code built for one processor. */
static void digest_processor(Digest *digest) {
  static const char *const FIELDS[] = {"vendor_id", "model", "flags", "Features",
                                       "CPU ",      "isa",   "cpu\t"};
  FILE *file = fopen("/proc/cpuinfo", "re");
  if (!file) {
    char host[256] = "";
    gethostname(host, sizeof host - 1);
    digest_text(digest, host);
    return;
  }
  char *line = NULL;
  size_t capacity = 0;
  while (getline(&line, &capacity, file) > 1)
    for (size_t i = 0; i < sizeof FIELDS / sizeof *FIELDS; i++)
      if (strncmp(line, FIELDS[i], strlen(FIELDS[i])) == 0)
        digest_text(digest, line);
  free(line);
  (void)fclose(file);
}

CacheKey cache_key(const char *source, const char *compiler, bool hurry) {
  Digest digest = {0};
  digest_text(&digest, ALLEE_VERSION);
  digest_text(&digest, compiler);
  digest_bytes(&digest, &hurry, sizeof hurry);
  digest_processor(&digest);
  digest_text(&digest, source);
  CacheKey key;
  (void)snprintf(key.name, sizeof key.name, "%016" PRIx64 "%016" PRIx64 ".so", digest.low,
                 digest.high);
  return key;
}

bool path_join(Path *path, const char *folder, const char *name) {
  int length = snprintf(path->text, sizeof path->text, "%s/%s", folder, name);
  return length > 0 && (size_t)length < sizeof path->text;
}

bool cache_folder(Path *folder) {
  const char *base = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
  bool named = base && *base ? path_join(folder, base, "allee")
                             : home && *home && path_join(folder, home, ".cache/allee");
  if (!named)
    return false;
  for (char *slash = folder->text; (slash = strchr(slash + 1, '/'));) {
    *slash = '\0';
    mkdir(folder->text, S_IRWXU);
    *slash = '/';
  }
  mkdir(folder->text, S_IRWXU);
  struct stat status;
  if (stat(folder->text, &status) != 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid())
    return false;
  /* Where others could write, nothing that is already there can be trusted. */
  if (status.st_mode & (S_IWGRP | S_IWOTH))
    return false;
  return !(status.st_mode & (S_IRWXG | S_IRWXO)) || chmod(folder->text, S_IRWXU) == 0;
}

/* The checksum of `key` and the next `count` bytes of a file. */
static bool checksum(int file, off_t count, const CacheKey *key, Digest *digest) {
  *digest = (Digest){0};
  digest_text(digest, key->name);
  char block[1 << 14];
  while (count > 0) {
    ssize_t got = read(file, block, count < (off_t)sizeof block ? (size_t)count : sizeof block);
    if (got <= 0)
      return false;
    digest_bytes(digest, block, (size_t)got);
    count -= got;
  }
  return true;
}

bool cache_find(const char *folder, const CacheKey *key, Path *entry) {
  if (!path_join(entry, folder, key->name))
    return false;
  int file = open(entry->text, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
  if (file < 0)
    return false;
  struct stat status;
  Digest actual, stored;
  bool sound = fstat(file, &status) == 0 && S_ISREG(status.st_mode) && status.st_uid == geteuid() &&
               checksum(file, status.st_size - (off_t)sizeof stored, key, &actual) &&
               read(file, &stored, sizeof stored) == sizeof stored && actual.low == stored.low &&
               actual.high == stored.high;
  if (sound)
    futimens(file, NULL);
  close(file);
  return sound;
}

void cache_remove_folder(const char *folder) {
  DIR *listing = opendir(folder);
  if (!listing)
    return;
  for (struct dirent *item; (item = readdir(listing));)
    unlinkat(dirfd(listing), item->d_name, 0);
  closedir(listing);
  rmdir(folder);
}

typedef struct {
  CacheKey key;
  time_t used;
  off_t bytes;
} Entry;

static int newest_first(const void *left, const void *right) {
  const Entry *a = left, *b = right;
  return (a->used < b->used) - (a->used > b->used);
}

static void prune(const char *folder) {
  DIR *listing = opendir(folder);
  if (!listing)
    return;
  Buffer entries = {0};
  for (struct dirent *item; (item = readdir(listing));) {
    Path path;
    struct stat status;
    size_t length = strlen(item->d_name);
    if (!path_join(&path, folder, item->d_name) || lstat(path.text, &status) != 0)
      continue;
    if (S_ISREG(status.st_mode) && length < sizeof(CacheKey) && strstr(item->d_name, ".so")) {
      Entry *entry = buffer_push(&entries, 1, sizeof *entry);
      *entry = (Entry){.used = status.st_mtime, .bytes = status.st_size};
      memcpy(entry->key.name, item->d_name, length);
    } else if (S_ISDIR(status.st_mode) && strstr(item->d_name, CACHE_WORK_PREFIX) == item->d_name &&
               time(NULL) - status.st_mtime > ABANDONED_AFTER_SECONDS) {
      cache_remove_folder(path.text);
    }
  }
  Entry *sorted = entries.items;
  if (sorted)
    qsort(sorted, entries.count, sizeof *sorted, newest_first);
  off_t bytes = 0;
  for (size_t i = 0; sorted && i < entries.count; i++)
    if ((bytes += sorted[i].bytes) > CACHE_MAX_BYTES)
      unlinkat(dirfd(listing), sorted[i].key.name, 0);
  buffer_clear(&entries);
  closedir(listing);
}

void cache_store(const char *folder, const CacheKey *key, const char *library) {
  int file = open(library, O_RDWR | O_CLOEXEC);
  if (file < 0)
    return;
  struct stat status;
  Digest digest;
  bool sealed = fstat(file, &status) == 0 && checksum(file, status.st_size, key, &digest) &&
                write_without_signals(file, &digest, sizeof digest) == sizeof digest &&
                fchmod(file, S_IRUSR | S_IWUSR | S_IXUSR) == 0;
  Path entry;
  if (close(file) == 0 && sealed && path_join(&entry, folder, key->name) &&
      rename(library, entry.text) == 0)
    prune(folder);
}
