#include "core/base/progress.h"

#include <math.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_DRAW_MS = 500, REDRAW_MS = 100, BAR_WIDTH = 30, LINE_SIZE = 128, MOST_DEPTH = 8 };

/* The parts of the whole bar that a job and its next stage cover. */
typedef struct {
  double from, to, stage_from, stage_to;
  size_t total;
} Job;

/* Each thread that starts jobs would need a bar of its own; the first to come gets this one. */
static atomic_flag taken = ATOMIC_FLAG_INIT;
static _Thread_local size_t depth;
static _Thread_local bool owner;

static Job jobs[MOST_DEPTH], *innermost;
static char name[LINE_SIZE / 4];
static long long began_ms;
static atomic_llong next_draw_ms;
static atomic_size_t done;
static atomic_bool visible, drawn;

static long long now_ms(void) {
  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);
  return clock.tv_sec * 1000LL + clock.tv_nsec / 1000000;
}

static bool at_terminal(void) {
  const char *kind = getenv("TERM");
  return isatty(STDERR_FILENO) && !(kind && strcmp(kind, "dumb") == 0);
}

/* A line as wide as the terminal would wrap, and could then not be wiped. */
static int columns(void) {
  struct winsize size;
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

static void draw(long long now) {
  const Job *job = innermost;
  double part = job->total > 0 ? fmin(1, (double)done / (double)job->total) : 0;
  double fraction = job->from + part * (job->to - job->from);
  char bar[BAR_WIDTH + 1] = "", line[LINE_SIZE];
  for (int i = 0; i < BAR_WIDTH; i++)
    bar[i] = i + 1 <= fraction * BAR_WIDTH ? '#' : '.';
  snprintf(line, sizeof line, "%s [%s] %3d%%  %lld s  (Ctrl-C stops)", name, bar,
           (int)(100 * fraction), (now - began_ms) / 1000);
  fprintf(stderr, "\r%.*s\033[K", columns(), line);
  drawn = true;
}

void progress_begin(const char *label, size_t total) {
  if (depth++ == 0 && !atomic_flag_test_and_set(&taken)) {
    owner = true;
    snprintf(name, sizeof name, "%s", label);
    began_ms = now_ms();
    next_draw_ms = began_ms + FIRST_DRAW_MS;
    visible = at_terminal();
  }
  if (!owner || depth > MOST_DEPTH)
    return;
  double from = depth > 1 ? innermost->stage_from : 0, to = depth > 1 ? innermost->stage_to : 1;
  innermost = &jobs[depth - 1];
  *innermost = (Job){from, to, from, to, total};
  done = 0;
}

void progress_end(void) {
  depth--;
  if (owner && depth > 0 && depth < MOST_DEPTH)
    innermost = &jobs[depth - 1];
  if (!owner || depth > 0)
    return;
  if (atomic_exchange(&drawn, false))
    fputs("\r\033[K", stderr);
  visible = owner = false;
  atomic_flag_clear(&taken);
}

void progress_add(size_t count) {
  if (!visible)
    return;
  done += count;
  long long now = now_ms(), due = next_draw_ms;
  if (now >= due && atomic_compare_exchange_strong(&next_draw_ms, &due, now + REDRAW_MS))
    draw(now);
}

void progress_stage(double from, double to) {
  if (!owner || depth > MOST_DEPTH)
    return;
  innermost->stage_from = innermost->from + from * (innermost->to - innermost->from);
  innermost->stage_to = innermost->from + to * (innermost->to - innermost->from);
}
