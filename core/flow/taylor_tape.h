/* The straight-line code of one Taylor step: the series of the solution in s = (t - t0) / unit.
 * Scaling time by a unit near the step keeps the coefficients in range at any time scale. */
#ifndef ALLEE_FLOW_TAYLOR_TAPE_H
#define ALLEE_FLOW_TAYLOR_TAPE_H

#include "core/flow/dynamics.h"

/* A step's last terms cannot see all trouble ahead: exp(u) is flat while u is far below zero, and
 * the series of a square root runs on smoothly past its zero, onto the wrong branch. A watch
 * follows such an argument u. Its numbers are how far u may move towards zero in one step, and
 * the first two coefficients of its motion that way. */
enum { WATCH_LENGTH = 3 };

/* Appends, as nodes: coefficients 0..order of each component of the lifted state; the same for
 * each guard; each guard's size; each guard's reach; and then the watches. */
void taylor_tape_outputs(const Dynamics *dynamics, size_t order, Buffer *outputs);

/* Roughly how many instructions that tape would have; SIZE_MAX if the equations make calls. */
size_t taylor_tape_cost(const Dynamics *dynamics, size_t order);

#endif
