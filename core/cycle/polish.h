/* Newton's method on a shooting problem, at a fixed parameter. */
#ifndef ALLEE_CYCLE_POLISH_H
#define ALLEE_CYCLE_POLISH_H

#include "core/cycle/shooting.h"

typedef struct {
  bool converged;
  bool neutral;         /* the guess was closed already, with a multiplier of 1 */
  bool exact;           /* the guess was a solution to the last digit */
  double first, second; /* the sizes of the first two corrections, in units of the scales */
  double shrinkage;     /* the spread of the nodes at the end, over that of the guess */
  /* The multipliers' largest modulus and least distance from 1, within any axes that the guess is
   * on. */
  double radius, clearance;
} Polish;

/* Improves the problem's own u, and on success leaves it evaluated there. If `wary`, it gives up
 * unless the corrections shrink at once, as they do only near a solution. */
Polish shooting_polish(Shooting *shooting, bool wary);

/* At a singular solution, the direction in which u can move while the parameter stays. */
bool shooting_null_direction(Shooting *shooting, double *direction);

/* The root mean square distance of the nodes from their mean, in units of the scales. */
double shooting_spread(const Shooting *shooting, const double *u);

#endif
