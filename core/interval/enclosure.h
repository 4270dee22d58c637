/* Runs a tape on intervals: forward for the range of its outputs over a box, and backward to cut
 * away parts of the box where they cannot take wanted values (Benhamou et al. 1999, HC4). */
#ifndef ALLEE_INTERVAL_ENCLOSURE_H
#define ALLEE_INTERVAL_ENCLOSURE_H

#include "core/expr/tape.h"
#include "core/interval/interval.h"

typedef struct {
  Tape *tape;
  size_t size;     /* of a box: the first inputs */
  Interval *given; /* the slots of the inputs and constants */
  Interval *slots;
  bool *narrowed, *broken; /* by slot; broken: undefined or discontinuous somewhere */
  bool has_branches;       /* so a part of the tape may be undefined and yet do no harm */
  bool whole;              /* whether the latest evaluation was defined and continuous throughout */
} Enclosure;

/* Takes over a tape, which must make no calls. `fixed` holds its inputs after the first `size`. */
void enclosure_init(Enclosure *enclosure, Tape *tape, size_t size, const Interval *fixed);
void enclosure_clear(Enclosure *enclosure);

void enclosure_evaluate(Enclosure *enclosure, const Interval *box);

static inline Interval enclosure_output(const Enclosure *enclosure, size_t i) {
  return enclosure->slots[enclosure->tape->outputs[i]];
}

/* After an evaluation: shrinks the box, keeping every point at which each output is in its
 * interval of `wanted`. False if there is no such point. */
bool enclosure_narrow(Enclosure *enclosure, const Interval *wanted, Interval *box);

#endif
