/* Finds the first event of one guard within a step, from the guard's polynomial.
 *
 * The step is cut at the polynomial's turning points, so no pair of roots is missed. Values within
 * `band` of zero cannot be told from zero: a guard that turns back there has grazed, and one that
 * creeps or wobbles there has not crossed until it comes out on the other side. */
#ifndef ALLEE_FLOW_LOCATE_H
#define ALLEE_FLOW_LOCATE_H

#include <stdbool.h>
#include <stddef.h>

typedef enum { HIT_NONE, HIT_CROSSING, HIT_GRAZE } Hit;

/* What a guard remembers from step to step. */
typedef struct {
  int side;      /* +1 or -1; 0 while it stays at zero */
  bool touching; /* has not left the band since its last event */
} Standing;

typedef struct {
  const double *poly;
  size_t degree;
  double band;
  double slack;   /* a guard that ends the step this near zero, clearly going through, crosses */
  double horizon; /* how far ahead "clearly" may look */
  int direction;  /* crossings count if rising (+1), falling (-1), or both (0) */
} Search;

/* On a hit, shortens `length` to it. Brings `standing` up to just before `length`. */
Hit locate_event(const Search *search, double *length, Standing *standing);

#endif
