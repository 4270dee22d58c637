#include "core/native/compiler.h"

#include "core/base/interrupt.h"
#include "core/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { MOST_WORDS = 32, MOST_ARGUMENTS = 64, POLLS_PER_SECOND = 1000, MOST_SECONDS = 300 };

const char *compiler_command(void) {
  const char *command = getenv("CC");
  return command && *command ? command : "cc";
}

/* Starts the command in a process group of its own, so that its children can be ended with it. */
static pid_t spawn_quietly(const char *const *arguments) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  pid_t child;
  int error =
      posix_spawnp(&child, arguments[0], &actions, &attributes, (char *const *)arguments, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error ? 0 : child;
}

static bool await_success(pid_t child) {
  const struct timespec pause = {.tv_nsec = 1000000000 / POLLS_PER_SECOND};
  siginfo_t info = {0};
  for (int polls = 0; polls < MOST_SECONDS * POLLS_PER_SECOND && !interrupt_pending(); polls++) {
    /* The child stays unreaped, so that its number still names its group below. */
    if (waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0)
      return false;
    if (info.si_pid == child)
      break;
    nanosleep(&pause, NULL);
  }
  bool ended = info.si_pid == child;
  bool succeeded = ended && info.si_code == CLD_EXITED && info.si_status == 0;
  if (!succeeded) {
    /* First a chance to remove its temporary files. */
    kill(-child, SIGTERM);
    for (int polls = 0; !ended && polls < POLLS_PER_SECOND / 50; polls++)
      nanosleep(&pause, NULL);
    kill(-child, SIGKILL);
  }
  while (waitpid(child, NULL, 0) < 0 && errno == EINTR)
    continue;
  return succeeded;
}

bool compiler_run(const char *source, const char *library, bool hurry) {
  /* No contraction and no built-in maths: the code must round exactly as the interpreter does. */
  const char *const flags[] = {
    hurry ? "-O1" : "-O2",
#if defined(__x86_64__) || defined(__i386__)
    "-march=native",
#else
    "-mcpu=native",
#endif
    "-ffp-contract=off",
    "-fno-builtin",
    "-fno-math-errno",
    "-fno-trapping-math",
    "-fno-tree-slp-vectorize",
    "-fPIC",
    "-shared",
    "-pipe",
    "-o",
    library,
    source,
    "-lm"
  };
  const char *command = compiler_command(), *arguments[MOST_ARGUMENTS] = {0};
  char *words = memory_copy(command, strlen(command) + 1, 1), *rest = NULL;
  size_t count = 0;
  for (char *word = strtok_r(words, " \t", &rest); word && count < MOST_WORDS;
       word = strtok_r(NULL, " \t", &rest))
    arguments[count++] = word;
  memcpy(arguments + count, flags, sizeof flags);
  pid_t child = count > 0 && !interrupt_pending() ? spawn_quietly(arguments) : 0;
  free(words);
  return child > 0 && await_success(child);
}
