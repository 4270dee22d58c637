/* Running another program as a filter, with no shell between. */
#ifndef ALLEE_IO_PROCESS_H
#define ALLEE_IO_PROCESS_H

#include <stddef.h>

typedef struct {
  char *bytes;
  size_t size, capacity;
} ProcessText;

typedef struct {
  int status; /* the exit code, or 128 + the signal that ended the program */
  ProcessText output, errors;
} ProcessResult;

/* Runs argv[0], found on PATH, feeds it `input` and collects what it writes. Returns 0 or an errno
 * value: ENOENT if there is no such program, EINTR for Ctrl-C. The program has ended and been
 * waited for in every case. `result` must start zeroed; release it with process_result_free. */
int process_run(char *const argv[], const char *input, size_t input_size, ProcessResult *result);

void process_result_free(ProcessResult *result);

#endif
