/* Writing a file so that it holds either its old or its new content, never a part. */
#ifndef ALLEE_IO_FILE_H
#define ALLEE_IO_FILE_H

#include <stddef.h>

typedef struct {
  const char *bytes;
  size_t size;
} FilePiece;

/* Makes the pieces, in order, the content of `path`. Returns 0 or an errno value (EINTR for
 * Ctrl-C); after a failure the old file is as it was and no temporary file is left. A symbolic link
 * is followed, and an existing file keeps its permissions. A pipe or a device cannot be replaced,
 * so it is written in place. */
int file_replace(const char *path, const FilePiece *pieces, size_t count);

#endif
