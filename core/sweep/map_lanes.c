/* Maps on the lanes. A pool of cells goes through the same legs, each of many steps, and closes
 * ranks when cells end. A cell that a leg has spoilt goes through it again off the lanes. */
#include "core/base/interrupt.h"
#include "core/base/progress.h"
#include "core/sweep/lanes.h"

#include <omp.h>
#include <stdlib.h>

enum {
  GROUPS_IN_FLIGHT = 4,
  LANES_IN_FLIGHT = GROUPS_IN_FLIGHT * GROUP_LANES,
  LARGEST_POOL = 512,
  POOL_DOUBLES = 1 << 18,
  POOLS_PER_THREAD = 8,
  FIRST_LEG = 16, /* and each is twice the last, so that an early escape wastes little */
  LONGEST_LEG = 2048,
  LEG_INSTRUCTIONS = 1 << 18 /* bounds the wait for Ctrl-C */
};

typedef struct {
  Program *program;
  const Stages *stages;
  Solo *solo;
  LaneTable table;
  Cell *cells; /* by lane */
  size_t capacity, count;
  uint64_t steps;
} Pool;

static size_t capacity_for(const Job *job, const Program *program) {
  size_t room = POOL_DOUBLES / (program->row_count + job->plan->keep * job->layout.sample_width);
  size_t fair = job->share / (POOLS_PER_THREAD * (size_t)omp_get_num_threads());
  size_t lanes = (size_t)fmin(fmin((double)room, (double)fair), LARGEST_POOL);
  return lanes > LANES_IN_FLIGHT ? lanes - lanes % LANES_IN_FLIGHT : LANES_IN_FLIGHT;
}

static void load_state(Pool *pool, size_t lane) {
  const Program *program = pool->program;
  const Cell *cell = &pool->cells[lane];
  double *rows = lane_table_lane(&pool->table, lane);
  for (size_t i = 0; i < program->moving; i++)
    rows[i * GROUP_LANES] = cell->state[i];
  rows[program->inputs.time * GROUP_LANES] = cell->time;
  rows[program->map.spoilt * GROUP_LANES] = rows[program->map.doublings * GROUP_LANES] = 0;
}

static void fill(Pool *pool, Claim *claim) {
  const Job *job = pool->solo->job;
  for (; pool->count < pool->capacity && cell_begin(&pool->cells[pool->count], claim);
       pool->count++) {
    double *rows = lane_table_lane(&pool->table, pool->count);
    for (size_t j = 0; j < job->param_count; j++)
      rows[(pool->program->inputs.params + j) * GROUP_LANES] = pool->cells[pool->count].params[j];
    load_state(pool, pool->count);
  }
  pool->table.foresight = 1;
  stage_run(pool->stages->prepare, &pool->table, 0, pool->capacity / GROUP_LANES, 1);
}

/* How many steps can be taken before a sample or a review is needed. */
static double steps_unwatched(const Cell *cell) {
  const BatchPlan *plan = cell->job->plan;
  double left = fmin(cell_stop(cell), cell->to) - cell->time;
  if (!cell->past || plan->sampling == SAMPLE_NONE)
    return left;
  if (cell->skipped < plan->skip)
    return fmin(left, (double)(plan->skip - cell->skipped));
  return fmin(left, plan->stop_when_full ? 1 : fmax(1, left - (double)plan->keep));
}

/* Brings a cell up to the end of a leg. False if that was its end. */
static bool collect(Pool *pool, size_t lane, size_t leg) {
  const Program *program = pool->program;
  Cell *cell = &pool->cells[lane];
  const double *rows = lane_table_lane(&pool->table, lane);
  double spoilt = rows[program->map.spoilt * GROUP_LANES], end = cell->time + (double)leg;
  if (program->system->spec.positive ? spoilt != 0 : !isfinite(spoilt)) {
    solo_take(pool->solo, cell);
    return solo_follow(pool->solo, leg, end);
  }
  for (size_t i = 0; i < program->moving; i++)
    cell->state[i] = rows[i * GROUP_LANES];
  cell->time = end;
  cell->growth += M_LN2 * rows[program->map.doublings * GROUP_LANES];
  if (cell->past && cell->job->plan->sampling == SAMPLE_STEPS && leg > 0) {
    *(cell->measuring ? &cell->taken : &cell->skipped) += leg - 1;
    cell_sample(cell, end, cell->state, cell->state, 1);
  }
  return cell_review(cell);
}

/* Moves the last cell into an empty lane. */
static void close_ranks(Pool *pool, size_t lane) {
  size_t last = --pool->count;
  Cell ended = pool->cells[lane];
  pool->cells[lane] = pool->cells[last];
  pool->cells[last] = ended;
  double *to = lane_table_lane(&pool->table, lane), *from = lane_table_lane(&pool->table, last);
  for (size_t row = 0; lane != last && row < pool->program->row_count; row++)
    to[row * GROUP_LANES] = from[row * GROUP_LANES];
}

static void run_leg(Pool *pool, size_t leg) {
  size_t groups = (pool->count + GROUP_LANES - 1) / GROUP_LANES;
  for (size_t first = 0; first < groups; first += GROUPS_IN_FLIGHT) {
    size_t count = groups - first < GROUPS_IN_FLIGHT ? groups - first : GROUPS_IN_FLIGHT;
    stage_run(pool->stages->step, &pool->table, first, count, leg);
  }
  pool->steps += pool->count * leg;
  for (size_t lane = pool->count; lane-- > 0;) {
    if (collect(pool, lane, leg))
      load_state(pool, lane);
    else
      close_ranks(pool, lane);
  }
}

static void drain(Pool *pool) {
  const Job *job = pool->solo->job;
  double longest =
      fmin(LONGEST_LEG, ceil(LEG_INSTRUCTIONS / (stage_length(pool->stages->step) + 1.0)));
  double whole = (double)job->share * (job->plan->to - job->plan->from);
  for (size_t doubled = FIRST_LEG; pool->count > 0 && !interrupt_pending();) {
    size_t leg = (size_t)fmin(fmin((double)doubled, longest), steps_unwatched(&pool->cells[0]));
    doubled = doubled < LONGEST_LEG ? 2 * doubled : doubled;
    if (!job->plan->stop_when_full && pool->steps > 0)
      pool->table.foresight = whole / (double)pool->steps / omp_get_num_threads();
    run_leg(pool, leg);
    progress_add(0);
  }
}

void map_lanes_work(Program *program, Solo *solo) {
  Job *job = solo->job;
  Pool pool = {program, program_stages(program, 0), solo, .capacity = capacity_for(job, program)};
  lane_table_init(&pool.table, pool.capacity / GROUP_LANES, program->row_count,
                  job->options.engine);
  pool.cells = memory_new(pool.capacity, sizeof(Cell));
  for (size_t lane = 0; lane < pool.capacity; lane++)
    cell_init(&pool.cells[lane], job);
  Claim claim = {0};
  for (fill(&pool, &claim); pool.count > 0 && !interrupt_pending(); fill(&pool, &claim))
    drain(&pool);
  job->lane_steps += pool.steps;
  job->ran_native = job->ran_native || pool.table.ran_native;
  for (size_t lane = 0; lane < pool.capacity; lane++)
    cell_clear(&pool.cells[lane]);
  free(pool.cells);
  lane_table_clear(&pool.table);
}
