/* Turns the zeros of one step into points of the curve: zeros that coincide share a point, an
 * ordinary point stands between any two others, and nothing past a limit is kept. */
#ifndef ALLEE_CONTINUATION_WAYPOINTS_H
#define ALLEE_CONTINUATION_WAYPOINTS_H

#include "core/continuation/tracer.h"

/* Adds to `waypoints` those of the scan's zeros, and the step's last sample unless a limit comes
 * first. Returns that limit's test, or SIZE_MAX. */
size_t waypoints_gather(Scan *scan, Buffer *waypoints);

#endif
