#include "core/native/native.h"

#include "core/base/memory.h"
#include "core/io/signals.h"
#include "core/native/cache.h"
#include "core/native/compiler.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct Native {
  void *library;
};

static void *open_library(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL); }

static bool write_text(const char *path, const char *text) {
  int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (file < 0)
    return false;
  size_t size = strlen(text);
  bool written = write_without_signals(file, text, size) == (ssize_t)size;
  return close(file) == 0 && written;
}

/* Builds and loads in a private folder under `parent`, which is gone afterwards. If `keep`, then
 * `parent` is the cache, and the library is stored there. */
static void *build(const char *parent, const char *source, bool hurry, const CacheKey *key,
                   bool keep) {
  Path folder, text, library;
  if (!path_join(&folder, parent, CACHE_WORK_PREFIX "XXXXXX") || !mkdtemp(folder.text))
    return NULL;
  void *handle = NULL;
  /* The loader knows libraries by path, so the name must never recur with other code. */
  if (path_join(&text, folder.text, "kernel.c") && path_join(&library, folder.text, key->name) &&
      write_text(text.text, source) && compiler_run(text.text, library.text, hurry)) {
    handle = open_library(library.text);
    if (handle && keep)
      cache_store(parent, key, library.text);
  }
  cache_remove_folder(folder.text);
  return handle;
}

Native *native_load(const char *source, bool hurry) {
  CacheKey key = cache_key(source, compiler_command(), hurry);
  Path cache, entry;
  void *handle = NULL;
  if (cache_folder(&cache)) {
    if (cache_find(cache.text, &key, &entry))
      handle = open_library(entry.text);
    if (!handle)
      handle = build(cache.text, source, hurry, &key, true);
  }
  if (!handle) {
    const char *temporary = getenv("TMPDIR");
    handle = build(temporary && *temporary ? temporary : P_tmpdir, source, hurry, &key, false);
  }
  return handle ? memory_copy(&(Native){handle}, 1, sizeof(Native)) : NULL;
}

void native_free(Native *native) {
  if (native)
    dlclose(native->library);
  free(native);
}

NativeFunction native_function(const Native *native, const char *name) {
  void *symbol = dlsym(native->library, name);
  NativeFunction function;
  memcpy(&function, &symbol, sizeof function);
  return function;
}
