#include "core/io/signals.h"

#include <errno.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

ssize_t write_without_signals(int descriptor, const void *bytes, size_t size) {
  sigset_t fatal;
  sigset_t previous;
  sigemptyset(&fatal);
  sigaddset(&fatal, SIGPIPE);
  sigaddset(&fatal, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &fatal, &previous);
  ssize_t written = write(descriptor, bytes, size);
  int cause = errno;
  /* A write that is cut short raises its signal too. */
  if (written < 0 || (size_t)written < size) {
    const struct timespec at_once = {0, 0};
    sigtimedwait(&fatal, NULL, &at_once);
  }
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  errno = cause;
  return written;
}
