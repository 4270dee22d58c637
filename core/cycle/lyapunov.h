/* Lyapunov exponents, by making tangent vectors orthonormal after every step (Benettin et al.
 * 1980). The orbit carries them through jumps and switches by the saltation matrices. */
#ifndef ALLEE_CYCLE_LYAPUNOV_H
#define ALLEE_CYCLE_LYAPUNOV_H

#include "core/flow/orbit.h"

typedef struct Spectrum Spectrum;

/* Starts an orbit at time 0 with `count` vectors, whose lengths are in units of `scales`. The
 * vectors are the axes, or if `oblique` in general position. */
Spectrum *spectrum_new(System *system, OrbitOptions options, size_t count, const double *scales,
                       const double *state, const double *params, bool oblique);
void spectrum_free(Spectrum *spectrum);

/* Goes on to time `end`, and writes the logarithm of each vector's growth since the last call:
 * minus infinity where a dimension was lost. */
OrbitStatus spectrum_advance(Spectrum *spectrum, double end, double *growths);

const Orbit *spectrum_orbit(const Spectrum *spectrum);

#endif
