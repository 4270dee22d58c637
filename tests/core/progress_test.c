/* The progress bar, with standard error on a pseudo-terminal. */
#include "core/base/progress.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/test.h"

enum { POLL_MILLISECONDS = 20, MOST_POLLS = 1000 };

/* Keeps a job alive until the terminal has shown `text`. */
static bool see(int terminal, const char *text) {
  char shown[1024] = "";
  struct pollfd output = {.fd = terminal, .events = POLLIN};
  for (size_t used = 0, polls = 0; polls < MOST_POLLS && !strstr(shown, text); polls++) {
    progress_add(0);
    ssize_t count = poll(&output, 1, POLL_MILLISECONDS) > 0
                        ? read(terminal, shown + used, sizeof shown - used - 1)
                        : 0;
    used += count > 0 ? (size_t)count : 0;
  }
  return strstr(shown, text) != NULL;
}

static void a_stage_fills_its_part_of_the_bar_which_is_wiped_at_the_end(void) {
  int terminal = posix_openpt(O_RDWR | O_NOCTTY), errors = dup(STDERR_FILENO);
  if (!CHECK(terminal >= 0 && errors >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0))
    return;
  int side = open(ptsname(terminal), O_RDWR | O_NOCTTY);
  if (!CHECK(side >= 0))
    return;
  setenv("TERM", "xterm", 1);
  dup2(side, STDERR_FILENO);
  progress_begin("whole", 0);
  progress_stage(0.5, 1);
  progress_begin("part", 10);
  progress_add(5);
  bool drawn = see(terminal, "\rwhole [######################........]  75%");
  progress_end();
  progress_end();
  bool wiped = see(terminal, "\r\033[K");
  dup2(errors, STDERR_FILENO);
  CHECK(drawn && wiped);
}

int main(void) {
  RUN(a_stage_fills_its_part_of_the_bar_which_is_wiped_at_the_end);
  return test_status();
}
