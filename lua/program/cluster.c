/* Ranks talk only at meetings, to which each brings a notice of what it has come for. So a rank
 * that fails, or whose script takes another way, ends the job instead of hanging it. */
#include "lua/program/cluster.h"

#include "lua/bind/bind.h"

#ifndef ALLEE_MPI

void cluster_start(bool from_input) { (void)from_input; }

void cluster_describe(lua_State *L) {
  bind_set_boolean(L, "mpi", false);
  bind_set_integer(L, "ranks", 1);
  bind_set_integer(L, "rank", 0);
}

#else

#include "core/base/ranks.h"

#include <fcntl.h>
#include <mpi.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

/* A failed rank waits this long for the rest, so that an error which all share is told once. */
static const double PATIENCE_SECONDS = 3, PATIENCE_PER_RANK = 0.05;
static const double SPIN_SECONDS = 1e-3;
enum { NAP_NANOSECONDS = 200000, LAST_WORDS_SIZE = 4096 };

/* Marks the programs that a rank starts, which inherit the launcher's variables. */
static const char INSIDE[] = "ALLEE_INSIDE_JOB";
static const char PREFIX[] = "allee: ";

typedef enum { GATHERING, SHARE_FAILED, BROADCASTING, STRANDED, FINISHED, FAILED } Purpose;

typedef struct {
  uint64_t purpose, cells, size;
} Notice;

static int count = 1, rank;
static Notice *notices;
static int real_errors = STDERR_FILENO;
static bool finalized;

/* False if the others did not come in time. */
static bool hold_meeting(Notice mine, double patience) {
  MPI_Request request;
  notices[rank] = mine;
  MPI_Iallgather(MPI_IN_PLACE, 0, MPI_BYTE, notices, sizeof mine, MPI_BYTE, MPI_COMM_WORLD,
                 &request);
  for (double began = MPI_Wtime();;) {
    int complete;
    MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
    double waited = MPI_Wtime() - began;
    if (complete || waited > patience)
      return complete;
    if (waited > SPIN_SECONDS)
      nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
  }
}

/* The first rank that came for a purpose, or -1. */
static int first_with(Purpose purpose) {
  for (int other = 0; other < count; other++)
    if (notices[other].purpose == purpose)
      return other;
  return -1;
}

static bool all_came_for(Purpose one, Purpose another) {
  for (int other = 0; other < count; other++)
    if (notices[other].purpose != one && notices[other].purpose != another)
      return false;
  return true;
}

/* Passes on the last error that this rank wrote while it was silenced. */
static void tell_failure(void) {
  if (rank == 0)
    return;
  char words[LAST_WORDS_SIZE] = "";
  off_t from = lseek(STDERR_FILENO, 0, SEEK_END) - (off_t)sizeof words + 1;
  ssize_t length = pread(STDERR_FILENO, words, sizeof words - 1, from > 0 ? from : 0);
  const char *message = length > 0 ? words : "the script failed\n";
  for (const char *at = words; (at = strstr(at, PREFIX)); at++)
    if (at == words || at[-1] == '\n')
      message = at + strlen(PREFIX);
  dprintf(real_errors, "%son rank %d: %s", PREFIX, rank, message);
}

/* After a meeting that shows the job cannot go on, one rank says why. */
static void explain_end(void) {
  int failed = first_with(FAILED);
  if (failed == rank)
    tell_failure();
  else if (failed < 0 && rank == 0)
    fprintf(stderr, "%s%s\n", PREFIX,
            first_with(STRANDED) >= 0
                ? "a sweep failed on some ranks only, and the script cannot go on without them"
                : "the ranks have gone different ways through the script; what it does must not "
                  "depend on the clock, the host or standard input");
}

static void finalize(void) {
  fflush(NULL);
  finalized = true;
  MPI_Finalize();
}

static _Noreturn void give_up(void) {
  explain_end();
  finalize();
  exit(EXIT_FAILURE);
}

static bool meet_to_gather(size_t cells, size_t size, bool failed) {
  hold_meeting((Notice){failed ? SHARE_FAILED : GATHERING, cells, size}, INFINITY);
  bool agreed = all_came_for(GATHERING, SHARE_FAILED);
  for (int other = 0; other < count; other++)
    agreed = agreed && notices[other].cells == cells && notices[other].size == size;
  if (agreed && (failed || first_with(SHARE_FAILED) < 0))
    return !failed;
  if (agreed) /* wait for the rank that failed to come with its message */
    hold_meeting((Notice){.purpose = STRANDED}, INFINITY);
  give_up();
}

static void exchange(void *blocks, size_t size) {
  MPI_Allgather(MPI_IN_PLACE, 0, MPI_BYTE, blocks, (int)size, MPI_BYTE, MPI_COMM_WORLD);
}

static void leave(int status, void *unused) {
  (void)unused;
  if (finalized)
    return;
  fflush(NULL);
  double patience = status == 0 ? INFINITY : PATIENCE_SECONDS + PATIENCE_PER_RANK * rank;
  if (!hold_meeting((Notice){.purpose = status == 0 ? FINISHED : FAILED}, patience)) {
    tell_failure();
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  if (!all_came_for(FINISHED, FINISHED))
    explain_end();
  finalize();
}

/* broadcast(text) -> the first rank's text */
static int broadcast(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  hold_meeting((Notice){.purpose = BROADCASTING, .size = length}, INFINITY);
  if (!all_came_for(BROADCASTING, BROADCASTING))
    give_up();
  length = notices[0].size;
  char *shared = bind_scratch(L, length, 1);
  if (rank == 0)
    memcpy(shared, text, length);
  MPI_Bcast(shared, (int)length, MPI_BYTE, 0, MPI_COMM_WORLD);
  lua_pushlstring(L, shared, length);
  return 1;
}

static void silence(void) {
  int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC), kept = memfd_create("errors", MFD_CLOEXEC);
  real_errors = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
  dup2(nowhere, STDOUT_FILENO);
  dup2(kept < 0 ? nowhere : kept, STDERR_FILENO);
  close(nowhere);
  close(kept);
}

/* Unless told otherwise, the ranks of one machine divide its cores. */
static void share_cores(void) {
  MPI_Comm machine;
  int neighbours;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
  int fair = (int)sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
  if (!getenv("OMP_NUM_THREADS") && fair < omp_get_max_threads())
    omp_set_num_threads(fair > 0 ? fair : 1);
}

static bool launched(void) {
  return !getenv(INSIDE) &&
         (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK"));
}

void cluster_start(bool from_input) {
  if (!launched())
    return;
  int threading;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  setenv(INSIDE, "1", 1);
  if (from_input || count == 1) {
    finalize();
    if (rank > 0)
      exit(EXIT_SUCCESS);
    if (count > 1)
      fputs("warning: only a script in a file, or -e, is shared; one rank does all\n", stderr);
    count = 1;
    return;
  }
  notices = memory_new((size_t)count, sizeof *notices);
  on_exit(leave, NULL);
  share_cores();
  if (rank > 0)
    silence();
  ranks_join(&(Ranks){(size_t)count, (size_t)rank, meet_to_gather, exchange});
}

void cluster_describe(lua_State *L) {
  bind_set_boolean(L, "mpi", true);
  bind_set_integer(L, "ranks", count);
  bind_set_integer(L, "rank", rank);
  lua_pushcfunction(L, broadcast);
  lua_setfield(L, -2, "broadcast");
}

#endif
