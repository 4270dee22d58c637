/* Newton's method on a shooting problem, at a fixed parameter. */
#ifndef ALLEE_CYCLE_POLISH_H
#define ALLEE_CYCLE_POLISH_H

#include "core/cycle/shooting.h"

typedef struct {
  bool converged;
  bool neutral;         /* the guess was closed already, with a multiplier of 1 */
  double first, second; /* the sizes of the first two corrections, in units of the scales */
  double shrinkage;     /* the spread of the nodes at the end, over that of the guess */
} Polish;

/* Improves the problem's own u, and on success leaves it evaluated there. If `wary`, it gives up
 * unless the corrections shrink at once, as they do only near a solution. */
Polish shooting_polish(Shooting *shooting, bool wary);

/* At a singular solution, the direction in which u can move while the parameter stays. */
bool shooting_null_direction(Shooting *shooting, double *direction);

/* The root mean square distance of the nodes from their mean, in units of the scales. */
double shooting_spread(const Shooting *shooting, const double *u);

#endif
