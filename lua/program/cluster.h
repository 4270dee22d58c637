/* The program as one rank of an MPI job. Every rank runs the script, and only the first is heard.
 * In a build without MPI, or when no launcher started the program, it is the only rank. */
#ifndef ALLEE_PROGRAM_CLUSTER_H
#define ALLEE_PROGRAM_CLUSTER_H

#include <lua.h>
#include <stdbool.h>

/* Joins the job, if there is one. Only the first rank gets standard input, so if the program is to
 * read its code from there (`from_input`), the others exit here. */
void cluster_start(bool from_input);

/* Sets `mpi` (whether it is built in), `ranks`, `rank` (from 0) and, in a job,
 * `broadcast(text) -> the first rank's text` in the table on top of the stack. */
void cluster_describe(lua_State *L);

#endif
