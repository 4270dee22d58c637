#include "core/io/file.h"

#include "core/base/interrupt.h"
#include "core/io/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  BYTES_BETWEEN_POLLS = 1 << 20,
  MOST_TEMPORARY_NAMES = 1000,
};

static int write_piece(int descriptor, FilePiece piece) {
  while (piece.size > 0) {
    if (interrupt_pending())
      return EINTR;
    size_t size = piece.size < BYTES_BETWEEN_POLLS ? piece.size : BYTES_BETWEEN_POLLS;
    ssize_t written = write_without_signals(descriptor, piece.bytes, size);
    if (written < 0 && errno != EINTR)
      return errno;
    if (written > 0) {
      piece.bytes += written;
      piece.size -= (size_t)written;
    }
  }
  return 0;
}

/* Writes, waits until the disk has the bytes, and closes the descriptor whatever happens. */
static int write_and_close(int descriptor, const FilePiece *pieces, size_t count) {
  int error = 0;
  for (size_t i = 0; i < count && !error; i++)
    error = write_piece(descriptor, pieces[i]);
  if (!error && fdatasync(descriptor) != 0 && errno != EINVAL && errno != EROFS)
    error = errno;
  if (close(descriptor) != 0 && !error)
    error = errno;
  return error;
}

/* Creates a new file in the folder of `path`, since renaming is atomic only within a file system.
 */
static int open_beside(const char *path, char name[PATH_MAX]) {
  const char *slash = strrchr(path, '/');
  int folder = slash ? (int)(slash - path) + 1 : 0;
  for (int attempt = 0; attempt < MOST_TEMPORARY_NAMES; attempt++) {
    if (snprintf(name, PATH_MAX, "%.*s.allee-%ld-%d.tmp", folder, path, (long)getpid(), attempt) >=
        PATH_MAX) {
      errno = ENAMETOOLONG;
      return -1;
    }
    int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 || errno != EEXIST)
      return descriptor;
  }
  return -1;
}

static int replace_regular(const char *path, const struct stat *old, const FilePiece *pieces,
                           size_t count) {
  char temporary[PATH_MAX];
  int descriptor = open_beside(path, temporary);
  if (descriptor < 0)
    return errno;
  if (old)
    (void)fchmod(descriptor, old->st_mode & 0777); /* some file systems have no permissions */
  int error = write_and_close(descriptor, pieces, count);
  if (!error && rename(temporary, path) != 0)
    error = errno;
  if (error)
    unlink(temporary);
  return error;
}

int file_replace(const char *path, const FilePiece *pieces, size_t count) {
  struct stat old;
  if (stat(path, &old) != 0)
    return errno == ENOENT ? replace_regular(path, NULL, pieces, count) : errno;
  if (!S_ISREG(old.st_mode)) {
    int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    return descriptor < 0 ? errno : write_and_close(descriptor, pieces, count);
  }
  char resolved[PATH_MAX];
  if (access(path, W_OK) != 0 || !realpath(path, resolved))
    return errno;
  return replace_regular(resolved, &old, pieces, count);
}
