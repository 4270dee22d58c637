#include "core/io/raster.h"

#include "core/base/interrupt.h"

#include <math.h>
#include <string.h>

enum { POINTS_BETWEEN_POLLS = 1 << 16, CHANNELS = 4 };

static double value_at(RasterSeries series, size_t index) {
  double value = 0;
  memcpy(&value, series.bytes + index * sizeof value, sizeof value);
  return value;
}

bool raster_extent(RasterSeries series, bool positive_only, double *least, double *greatest) {
  double lo = INFINITY;
  double hi = -INFINITY;
  for (size_t i = 0; i < series.count; i++) {
    double value = value_at(series, i);
    if (isfinite(value) && (value > 0 || !positive_only)) {
      lo = value < lo ? value : lo;
      hi = value > hi ? value : hi;
    }
  }
  *least = lo;
  *greatest = hi;
  return lo <= hi;
}

/* Halving keeps differences of the largest doubles finite. */
static double scaled(double value, bool logarithmic) {
  return logarithmic ? log(value) : value / 2;
}

/* The pixel that shows `value`, or `pixels` if none does. The axis holds scaled ends. */
static size_t pixel_of(double value, RasterAxis axis) {
  double share = (scaled(value, axis.logarithmic) - axis.lo) / (axis.hi - axis.lo);
  if (!(share >= 0 && share <= 1))
    return axis.pixels;
  size_t pixel = (size_t)(share * (double)axis.pixels);
  return pixel < axis.pixels ? pixel : axis.pixels - 1;
}

static RasterAxis with_scaled_ends(RasterAxis axis) {
  axis.lo = scaled(axis.lo, axis.logarithmic);
  axis.hi = scaled(axis.hi, axis.logarithmic);
  return axis;
}

bool raster_count(RasterSeries x, RasterSeries y, RasterAxis across, RasterAxis up,
                  uint8_t *counts) {
  across = with_scaled_ends(across);
  up = with_scaled_ends(up);
  for (size_t i = 0; i < x.count && i < y.count; i++) {
    if (i % POINTS_BETWEEN_POLLS == 0 && interrupt_pending())
      return false;
    size_t column = pixel_of(value_at(x, i), across);
    size_t row = pixel_of(value_at(y, i), up);
    if (column < across.pixels && row < up.pixels) {
      uint8_t *count = &counts[row * across.pixels + column];
      *count += *count < UINT8_MAX;
    }
  }
  return true;
}

typedef struct {
  uint8_t *rgba;
  long width, height;
} Canvas;

/* Lays a disc with a soft edge over the opacities of the canvas. */
static void stamp(Canvas canvas, long column, long row, double radius, double opacity) {
  long reach = (long)(radius + 0.5);
  for (long j = row - reach; j <= row + reach; j++) {
    for (long i = column - reach; i <= column + reach; i++) {
      double distance = sqrt((double)((i - column) * (i - column) + (j - row) * (j - row)));
      double cover = fmin(1, radius + 0.5 - distance);
      if (cover > 0 && i >= 0 && i < canvas.width && j >= 0 && j < canvas.height) {
        uint8_t *alpha = &canvas.rgba[CHANNELS * (j * canvas.width + i) + 3];
        *alpha += (uint8_t)lround((UINT8_MAX - *alpha) * cover * opacity);
      }
    }
  }
}

void raster_paint(const uint8_t *counts, size_t width, size_t height, double radius,
                  uint32_t colour, double opacity, uint8_t *rgba) {
  double opacities[UINT8_MAX + 1];
  for (int count = 0; count <= UINT8_MAX; count++)
    opacities[count] = 1 - pow(1 - opacity, count);
  Canvas canvas = {rgba, (long)width, (long)height};
  for (size_t pixel = 0; pixel < width * height; pixel++) {
    rgba[CHANNELS * pixel] = (uint8_t)(colour >> 16);
    rgba[CHANNELS * pixel + 1] = (uint8_t)(colour >> 8);
    rgba[CHANNELS * pixel + 2] = (uint8_t)colour;
    if (counts[pixel])
      stamp(canvas, (long)(pixel % width), (long)(pixel / width), radius, opacities[counts[pixel]]);
  }
}
