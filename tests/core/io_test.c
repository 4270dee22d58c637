#include "core/base/interrupt.h"
#include "core/io/file.h"
#include "core/io/process.h"
#include "core/io/raster.h"
#include "tests/support/test.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void an_interrupted_write_leaves_the_old_file_and_nothing_else(void) {
  char folder[] = "/tmp/allee-test-XXXXXX";
  char path[sizeof folder + 2];
  CHECK(mkdtemp(folder) != NULL);
  (void)snprintf(path, sizeof path, "%s/f", folder);
  CHECK(file_replace(path, &(FilePiece){"old", 3}, 1) == 0);
  interrupt_request();
  CHECK(file_replace(path, &(FilePiece){"longer", 6}, 1) == EINTR);
  interrupt_clear();
  struct stat status;
  CHECK(stat(path, &status) == 0 && status.st_size == 3);
  CHECK(unlink(path) == 0 && rmdir(folder) == 0);
}

static void on_signal(int number) {
  (void)number;
  interrupt_request(); // NOLINT(bugprone-signal-handler,cert-sig30-c): it only stores to an atomic
}

static void an_interrupted_program_is_ended_and_waited_for(void) {
  CHECK(signal(SIGUSR1, on_signal) != SIG_ERR);
  char *words[] = {"sh", "-c", "kill -USR1 $PPID; exec sleep 30", NULL};
  ProcessResult result = {0};
  CHECK(process_run(words, "", 0, &result) == EINTR);
  interrupt_clear();
  CHECK(result.status == 128 + SIGKILL);
  CHECK(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
  process_result_free(&result);
}

static void points_fall_in_their_pixels_or_nowhere(void) {
  const double x[] = {0, 1, 1, 0.2, NAN, 2, 0.2};
  const double y[] = {1, 100, 100, 50, 5, 5, -1};
  uint8_t counts[4] = {0};
  CHECK(raster_count((RasterSeries){(const char *)x, 7}, (RasterSeries){(const char *)y, 7},
                     (RasterAxis){0, 1, false, 2}, (RasterAxis){1, 100, true, 2}, counts));
  CHECK(counts[0] == 1 && counts[1] == 0 && counts[2] == 1 && counts[3] == 2);
}

int main(void) {
  RUN(an_interrupted_write_leaves_the_old_file_and_nothing_else);
  RUN(an_interrupted_program_is_ended_and_waited_for);
  RUN(points_fall_in_their_pixels_or_nowhere);
  return test_status();
}
