#include "core/flow/run.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_POINTS_PER_PIECE = 12, MOST_CURVE_POINTS = 2000000 };

typedef struct {
  double time, end, unit, length;
  size_t degree, offset;
} StoredPiece;

typedef struct {
  Run *run;
  RunOptions options;
  double start, sense;
  double sampled; /* how many points of the even grid are done */
  bool full;
} Recorder;

static bool same_instant(double a, double b) { return fabs(a - b) <= 4 * DBL_EPSILON * fabs(b); }

size_t run_point_count(const Run *run) { return run->points.count / (run->dimension + 1); }

const double *run_point(const Run *run, size_t index) {
  return (const double *)run->points.items + index * (run->dimension + 1);
}

static size_t event_width(const Run *run) { return RECORD_STATES + 2 * run->dimension; }

size_t run_event_count(const Run *run) { return run->events.count / event_width(run); }

const double *run_event(const Run *run, size_t index) {
  return (const double *)run->events.items + index * event_width(run);
}

static void drop_polynomials(Run *run) {
  buffer_clear(&run->pieces);
  buffer_clear(&run->coefficients);
  run->dense = false;
}

/* Room for `count` more items in one of the run's lists, or NULL if the run is full. */
static void *reserve(Recorder *recorder, Buffer *buffer, size_t count, size_t size) {
  const Run *run = recorder->run;
  size_t bytes =
      (run->points.count + run->events.count + run->coefficients.count) * sizeof(double) +
      run->pieces.count * sizeof(StoredPiece);
  void *room = bytes < RUN_MAX_BYTES ? buffer_extend(buffer, count, size) : NULL;
  recorder->full = recorder->full || !room;
  return room;
}

static double *add_point(Recorder *recorder, double time, const double *state) {
  Run *run = recorder->run;
  double *point = reserve(recorder, &run->points, run->dimension + 1, sizeof *point);
  if (!point)
    return NULL;
  point[0] = time;
  if (state)
    memcpy(point + 1, state, run->dimension * sizeof *state);
  return point + 1;
}

static void add_piece(Recorder *recorder, const Piece *piece, double end) {
  Run *run = recorder->run;
  size_t count = run->dimension * (piece->degree + 1), offset = run->coefficients.count;
  double *coefficients = reserve(recorder, &run->coefficients, count, sizeof(double));
  StoredPiece *stored = coefficients ? reserve(recorder, &run->pieces, 1, sizeof *stored) : NULL;
  if (stored) {
    memcpy(coefficients, piece->state, count * sizeof(double));
    *stored = (StoredPiece){piece->time, end, piece->unit, piece->length, piece->degree, offset};
  }
  bool crowding = run->coefficients.count * sizeof(double) > RUN_MAX_BYTES / 8;
  if (recorder->options.every > 0 && (!stored || crowding)) {
    drop_polynomials(run);
    recorder->full = false;
  }
}

/* A grid point at the end of a step waits for the next one, so that it follows any impulse. */
static void sample_grid(Recorder *recorder, const Piece *piece, double end) {
  while (!recorder->full) {
    double time = recorder->start + recorder->sense * recorder->sampled * recorder->options.every;
    if (recorder->sense * (end - time) <= 0 || same_instant(time, end))
      return;
    double *state = add_point(recorder, time, NULL);
    if (state)
      piece_state(piece, fmax((time - piece->time) / piece->unit, 0), recorder->run->dimension,
                  state);
    recorder->sampled++;
  }
}

static bool record_step(void *context, Orbit *orbit, const Piece *piece) {
  Recorder *recorder = context;
  double time = orbit_time(orbit), every = recorder->options.every;
  if (piece && piece->length == 0)
    return true;
  if (piece && recorder->run->dense)
    add_piece(recorder, piece, time);
  if (piece && every > 0)
    sample_grid(recorder, piece, time);
  else if (every == 0 || fmod(time - recorder->start, every) == 0)
    add_point(recorder, time, orbit_state(orbit));
  return !recorder->full;
}

static bool record_event(void *context, Orbit *orbit, const Event *event) {
  (void)orbit;
  Recorder *recorder = context;
  Run *run = recorder->run;
  size_t n = run->dimension;
  if (!recorder->options.keep_all)
    run->events.count = 0;
  double *record = reserve(recorder, &run->events, event_width(run), sizeof *record);
  if (!record)
    return false;
  record[RECORD_KIND] = event->kind;
  record[RECORD_TIME] = event->time;
  record[RECORD_OWNER] = event->of_switch ? 0 : (double)event->owner + 1;
  memcpy(record + RECORD_STATES, event->before, n * sizeof *record);
  memcpy(record + RECORD_STATES + n, event->after, n * sizeof *record);
  if (event->kind == EVENT_IMPULSE && recorder->options.keep_all && recorder->options.every == 0)
    add_point(recorder, event->time, event->after);
  return !recorder->full;
}

/* Makes the last point the orbit's final state, in the place of another if there is no room. */
static void record_end(Run *run, const Orbit *orbit) {
  size_t count = run_point_count(run), width = run->dimension + 1;
  bool there = count > 0 && run_point(run, count - 1)[0] == orbit_time(orbit);
  if (count == 0)
    buffer_push(&run->points, width, sizeof(double));
  else if (!there)
    buffer_extend(&run->points, width, sizeof(double));
  double *last = (double *)run->points.items + run->points.count - width;
  last[0] = orbit_time(orbit);
  memcpy(last + 1, orbit_state(orbit), run->dimension * sizeof *last);
}

Run *run_record(Orbit *orbit, size_t dimension, double end, const RunOptions *options) {
  Run *run = memory_new(1, sizeof *run);
  run->dimension = dimension;
  run->dense = options->keep_all;
  double start = orbit_time(orbit);
  Recorder recorder = {run, *options, start, end < start ? -1 : 1, 1, false};
  if (options->keep_all)
    add_point(&recorder, start, orbit_state(orbit));
  orbit_observe(orbit,
                &(Observer){options->keep_all ? record_step : NULL, record_event, &recorder});
  run->status = orbit_advance(orbit, end);
  orbit_observe(orbit, NULL);
  run->report = orbit_report(orbit);
  if (recorder.full && run->status <= ORBIT_PAUSED) {
    run->status = ORBIT_LIMIT;
    run->report.cause = CAUSE_STORAGE;
  }
  record_end(run, orbit);
  return run;
}

void run_free(Run *run) {
  if (!run)
    return;
  buffer_clear(&run->points);
  buffer_clear(&run->events);
  drop_polynomials(run);
  free(run);
}

static Piece piece_of(const Run *run, const StoredPiece *stored) {
  return (Piece){stored->time, stored->unit, stored->length, stored->degree,
                 (double *)run->coefficients.items + stored->offset};
}

/* How many of `count` records, each `stride` bytes and led by a time, are at or before `time`. */
static size_t count_until(const void *records, size_t count, size_t stride, double sense,
                          double time) {
  size_t low = 0;
  while (low < count) {
    size_t middle = low + (count - low) / 2;
    double at = *(const double *)((const char *)records + middle * stride);
    if (sense * (time - at) >= 0 || same_instant(at, time))
      low = middle + 1;
    else
      count = middle;
  }
  return low;
}

bool run_state_at(const Run *run, double time, double *out) {
  size_t count = run_point_count(run), n = run->dimension;
  double sense = run_point(run, count - 1)[0] < run_point(run, 0)[0] ? -1 : 1;
  size_t before = count_until(run->points.items, count, (n + 1) * sizeof(double), sense, time);
  if (before > 0 && same_instant(run_point(run, before - 1)[0], time)) {
    memcpy(out, run_point(run, before - 1) + 1, n * sizeof *out);
    return true;
  }
  size_t index =
      count_until(run->pieces.items, run->pieces.count, sizeof(StoredPiece), sense, time);
  if (index == 0 || before == count)
    return false;
  Piece piece = piece_of(run, (const StoredPiece *)run->pieces.items + index - 1);
  piece_state(&piece, fmin(fmax((time - piece.time) / piece.unit, 0), piece.length), n, out);
  return true;
}

static bool append_points(Buffer *points, const double *source, size_t count) {
  double *room = buffer_extend(points, count, sizeof *room);
  if (room)
    memcpy(room, source, count * sizeof *room);
  return room;
}

/* Appends a piece cut into `parts`; its start too, if a jump lies between it and the last. */
static bool append_piece(const Run *run, const StoredPiece *stored, size_t parts, bool jumped,
                         Buffer *points) {
  Piece piece = piece_of(run, stored);
  for (size_t j = jumped ? 0 : 1; j <= parts; j++) {
    double *point = buffer_extend(points, run->dimension + 1, sizeof *point);
    if (!point)
      return false;
    double s = piece.length * (double)j / (double)parts;
    point[0] = j == parts ? stored->end : piece.time + piece.unit * s;
    piece_state(&piece, s, run->dimension, point + 1);
  }
  return true;
}

bool run_curve(const Run *run, size_t count, Buffer *points) {
  size_t width = run->dimension + 1, pieces = run->pieces.count, event = 0;
  if (pieces == 0)
    return append_points(points, run->points.items, run->points.count);
  const StoredPiece *stored = run->pieces.items;
  double duration = fabs(stored[pieces - 1].end - stored[0].time);
  double fewest = fmax(fmin(FEWEST_POINTS_PER_PIECE, MOST_CURVE_POINTS / (double)pieces), 1);
  bool ok = append_points(points, run_point(run, 0), width);
  for (size_t i = 0; ok && i <= pieces; i++) {
    double time = i < pieces ? stored[i].time : stored[i - 1].end;
    bool jumped = false;
    for (; event < run_event_count(run) && run_event(run, event)[RECORD_TIME] == time; event++)
      jumped = jumped || run_event(run, event)[RECORD_KIND] == EVENT_IMPULSE;
    if (i == pieces)
      return !jumped || append_points(points, run_point(run, run_point_count(run) - 1), width);
    double share = duration > 0 ? fabs(stored[i].end - time) / duration : 0;
    ok = append_piece(run, &stored[i], (size_t)fmax(fewest, share * (double)count), jumped, points);
  }
  return ok;
}
