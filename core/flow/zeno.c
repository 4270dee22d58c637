#include "core/flow/zeno.h"

#include <float.h>
#include <math.h>

enum { GROUP = 4 };

/* Events accumulate once a group's span, after shrinking without a break by SHRINKAGE, is under
 * NEGLIGIBLE_SHARE of the run so far; or once time is too coarse to resolve them. */
static const double SHRINKAGE = 1e-4, NEGLIGIBLE_SHARE = 1e-10, RESOLUTION = 256 * DBL_EPSILON;

void zeno_start(Zeno *zeno, double time) { *zeno = (Zeno){.start = time, .group_start = time}; }

bool zeno_detect(Zeno *zeno, double time, size_t guards, double *limit) {
  if (++zeno->count < GROUP)
    return false;
  double span = fabs(time - zeno->group_start), ratio = span / zeno->span;
  bool shrinking = ratio<1, resolved = span> RESOLUTION * fabs(time);
  if (!shrinking)
    zeno->widest = span;
  zeno->frozen = resolved ? 0 : zeno->frozen + 1;
  *limit = time + (shrinking ? (time - zeno->group_start) * ratio / (1 - ratio) : 0);
  bool steady = zeno->span < zeno->widest; /* one sudden burst is not enough */
  zeno->count = 0;
  zeno->group_start = time;
  zeno->span = span;
  return zeno->frozen > guards ||
         (shrinking && steady && resolved && span < SHRINKAGE * zeno->widest &&
          span < NEGLIGIBLE_SHARE * fabs(time - zeno->start));
}
