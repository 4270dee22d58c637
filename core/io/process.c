#include "core/io/process.h"

#include "core/base/interrupt.h"
#include "core/io/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  STREAMS = 3, /* indexed by the child's descriptor: input, output, errors */
  POLL_MILLISECONDS = 50,
  READ_SIZE = 1 << 16,
  SIGNAL_STATUS = 128,
};

static void close_end(int *descriptor) {
  if (*descriptor >= 0)
    close(*descriptor);
  *descriptor = -1;
}

static int open_pipes(struct pollfd ours[STREAMS], int theirs[STREAMS]) {
  for (int i = 0; i < STREAMS; i++) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
      return errno;
    int we_write = i == STDIN_FILENO;
    ours[i] = (struct pollfd){.fd = ends[we_write], .events = we_write ? POLLOUT : POLLIN};
    theirs[i] = ends[!we_write];
    if (fcntl(ours[i].fd, F_SETFL, O_NONBLOCK) != 0)
      return errno;
  }
  return 0;
}

static int spawn(char *const argv[], const int theirs[STREAMS], pid_t *child) {
  posix_spawn_file_actions_t actions;
  int error = posix_spawn_file_actions_init(&actions);
  if (error)
    return error;
  for (int i = 0; i < STREAMS && !error; i++)
    error = posix_spawn_file_actions_adddup2(&actions, theirs[i], i);
  if (!error)
    error = posix_spawnp(child, argv[0], &actions, NULL, argv, environ);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

/* Reads what is ready, and closes the stream at its end. */
static int collect(struct pollfd *stream, ProcessText *text) {
  if (!stream->revents)
    return 0;
  if (text->capacity - text->size < READ_SIZE) {
    size_t capacity = 2 * text->capacity + READ_SIZE;
    char *bytes = realloc(text->bytes, capacity);
    if (!bytes)
      return ENOMEM;
    text->bytes = bytes;
    text->capacity = capacity;
  }
  ssize_t got = read(stream->fd, text->bytes + text->size, READ_SIZE);
  if (got < 0)
    return errno == EAGAIN || errno == EINTR ? 0 : errno;
  if (got == 0)
    close_end(&stream->fd);
  text->size += (size_t)got;
  return 0;
}

/* Writes what fits and returns how much. A program that stops reading is no fault here: its status
 * and its messages tell the caller more. */
static size_t feed(struct pollfd *stream, const char *input, size_t size) {
  if (!stream->revents)
    return 0;
  ssize_t written = size > 0 ? write_without_signals(stream->fd, input, size) : 0;
  if (written < 0 ? errno != EAGAIN && errno != EINTR : (size_t)written == size)
    close_end(&stream->fd);
  return written < 0 ? 0 : (size_t)written;
}

static int converse(struct pollfd ours[STREAMS], const char *input, size_t size,
                    ProcessResult *result) {
  size_t sent = 0;
  int error = 0;
  while (!error && (ours[STDOUT_FILENO].fd >= 0 || ours[STDERR_FILENO].fd >= 0)) {
    if (interrupt_pending())
      return EINTR;
    if (poll(ours, STREAMS, POLL_MILLISECONDS) < 0) {
      error = errno == EINTR ? 0 : errno;
      continue;
    }
    sent += feed(&ours[STDIN_FILENO], input + sent, size - sent);
    error = collect(&ours[STDOUT_FILENO], &result->output);
    if (!error)
      error = collect(&ours[STDERR_FILENO], &result->errors);
  }
  return error;
}

static int wait_for(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR)
    if (interrupt_pending())
      kill(child, SIGKILL);
  return WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) : WEXITSTATUS(status);
}

int process_run(char *const argv[], const char *input, size_t input_size, ProcessResult *result) {
  struct pollfd ours[STREAMS] = {{.fd = -1}, {.fd = -1}, {.fd = -1}};
  int theirs[STREAMS] = {-1, -1, -1};
  pid_t child = 0;
  int error = open_pipes(ours, theirs);
  if (!error)
    error = spawn(argv, theirs, &child);
  int started = !error;
  for (int i = 0; i < STREAMS; i++)
    close_end(&theirs[i]);
  if (started)
    error = converse(ours, input, input_size, result);
  if (started && error)
    kill(child, SIGKILL);
  for (int i = 0; i < STREAMS; i++)
    close_end(&ours[i].fd);
  if (started)
    result->status = wait_for(child);
  return interrupt_pending() ? EINTR : error;
}

void process_result_free(ProcessResult *result) {
  free(result->output.bytes);
  free(result->errors.bytes);
  *result = (ProcessResult){0};
}
