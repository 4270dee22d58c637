/* Finds every zero of the tests within one step.
 *
 * An arc is halved while some test bends enough to hide a pair of zeros in it. An arc that holds
 * a zero is halved until its cubic is as accurate as Newton's method, and the zero is then found
 * on the cubic, where it does no harm that F is singular. If the halves do not join up, the step
 * has jumped to another curve. */
#ifndef ALLEE_CONTINUATION_SCAN_H
#define ALLEE_CONTINUATION_SCAN_H

#include "core/base/memory.h"
#include "core/continuation/corrector.h"

#include <gsl/gsl_roots.h>

typedef struct {
  const Sample *sample;
  size_t test;
  double position; /* along the step */
  bool jump;       /* the sign changes without a zero */
} Zero;

/* A sample next to an arc, and its distance from the nearer end. */
typedef struct {
  const Sample *sample; /* may be NULL */
  double distance;
  bool ahead;
} Neighbour;

typedef enum { SCAN_DONE, SCAN_BROKEN, SCAN_CROWDED } ScanStatus;

typedef struct {
  Corrector *corrector;
  signed char *signs; /* of each test when it last stood above its noise; 0 after a zero */
  double *floors;     /* noise that the problem did not declare */
  Buffer zeros;       /* Zero, in order of position */
  Neighbour behind;   /* of the arc to come */

  Buffer pool; /* Sample *, of which `used` belong to this step */
  size_t used;
  const Sample *first, *last;
  double position;
  size_t rough_test; /* the latest to have an arc halved, and by how much it bent */
  double roughness;
  gsl_root_fsolver *solver;
} Scan;

void scan_init(Scan *scan, Corrector *corrector);
void scan_clear(Scan *scan);

bool test_is_limit(const Corrector *corrector, size_t test);

/* Whether a test stands above its noise. */
bool scan_is_clear(const Scan *scan, const Sample *sample, size_t test);

/* Takes a test's sign from a sample, without calling a change a zero. */
void scan_take_sign(Scan *scan, const Sample *sample, size_t test);

/* Lists the zeros from a to b, and moves `signs` and `behind` on to b. The samples last until the
 * next call. With `trusted`, the arc is taken to hide nothing. */
ScanStatus scan_step(Scan *scan, const Sample *a, const Sample *b, bool trusted);

/* A sample between two of this step's; NULL if none can be found. */
const Sample *scan_between(Scan *scan, const Sample *a, const Sample *b);

/* After SCAN_CROWDED: takes the bends of the test at fault for noise from now on. */
void scan_tolerate(Scan *scan);

#endif
