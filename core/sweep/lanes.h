/* The work of one thread on the lanes. It takes cells until the job has no more, and passes to
 * `solo` whatever the lanes cannot do. */
#ifndef ALLEE_SWEEP_LANES_H
#define ALLEE_SWEEP_LANES_H

#include "core/sweep/program.h"
#include "core/sweep/solo.h"

void map_lanes_work(Program *program, Solo *solo);
void flow_lanes_work(Program *program, Solo *solo);

#endif
