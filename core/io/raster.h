/* The passes of a plot that touch every point of a large data set. */
#ifndef ALLEE_IO_RASTER_H
#define ALLEE_IO_RASTER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Doubles in native byte order, at any alignment. */
typedef struct {
  const char *bytes;
  size_t count;
} RasterSeries;

/* An axis shows [lo, hi], on a linear or a logarithmic scale, across `pixels` pixels. */
typedef struct {
  double lo, hi;
  bool logarithmic;
  size_t pixels;
} RasterAxis;

/* The least and greatest finite value (of the positive ones, if asked); false if there is none. */
bool raster_extent(RasterSeries series, bool positive_only, double *least, double *greatest);

/* Counts the points in each pixel, up to 255. `counts` starts zeroed and holds the rows from the
 * bottom up. Points off the axes are left out. Returns false for Ctrl-C. */
bool raster_count(RasterSeries x, RasterSeries y, RasterAxis across, RasterAxis up,
                  uint8_t *counts);

/* Paints a disc of `radius` pixels in the colour 0xRRGGBB for each counted point. One point covers
 * the share `opacity` of what lies below, so crowded places come out darker. `rgba` starts zeroed.
 */
void raster_paint(const uint8_t *counts, size_t width, size_t height, double radius,
                  uint32_t colour, double opacity, uint8_t *rgba);

#endif
