/* The lane code that searches a step for events. A guard's graph lies among its Bernstein
 * coefficients, and crosses zero no more often than they do. If they show one clear crossing,
 * Newton's method finds it. Anything less plain, such as a graze or two events at one instant,
 * sends the lane on a detour from the start of the step. */
#include "core/sweep/flow_draft.h"

#include <stdlib.h>

enum { NEWTON_ROUNDS = 4 };

/* Newton's method doubles the digits, so after a correction this small the root is exact. */
static const double LAST_CORRECTION = 1e-8;

/* An event this early in a step, in units, may be one of an accumulating series. */
static const double EARLIEST = 1e-4;

/* One guard over the step, as a polynomial on [0, 1] that is positive on the orbit's side. */
typedef struct {
  Node *poly;
  Node watched, band, last;
  Node clear;   /* the truth that it never goes through its band */
  Node crosses; /* that it does so just once, */
  Node counts;  /* and that this would be an event, */
  Node guess;   /* at about here */
} Course;

static Node *bernstein_of(FlowDraft *flow, const Node *poly) {
  size_t degree = flow->program->order;
  Node *bernstein = flow_list(flow, poly, degree + 1);
  double binomial = 1;
  for (size_t k = 1; k <= degree; k++) {
    binomial *= (double)(degree + 1 - k) / (double)k;
    bernstein[k] = scaled(&flow->draft, 1 / binomial, poly[k]);
  }
  for (size_t round = 1; round <= degree; round++)
    for (size_t j = degree; j >= round; j--)
      bernstein[j] = sum(&flow->draft, bernstein[j], bernstein[j - 1]);
  return bernstein;
}

/* A clear crossing has coefficients above the band, at most one within it, and the rest below. */
static void classify(FlowDraft *flow, Course *course, const Node *bernstein) {
  Draft *d = &flow->draft;
  size_t degree = flow->program->order;
  Node band = course->band, below = negated(d, band), least = bernstein[0];
  Node rebound = number(d, -DBL_MAX); /* the highest after one that is not above the band */
  for (size_t j = 1; j <= degree; j++) {
    rebound = if_above(d, least, band, rebound, greater(d, rebound, bernstein[j]));
    least = lesser(d, least, bernstein[j]);
  }
  course->last = bernstein[degree];
  course->clear = is_above(d, least, below);
  Node through = is_above(d, below, greater(d, rebound, course->last));
  course->crosses =
      choose(d, course->watched, and_above(d, through, bernstein[0], band), NODE_ZERO);
}

/* Where the broken line through the coefficients crosses zero. */
static Node guess_root(FlowDraft *flow, const Node *bernstein) {
  Draft *d = &flow->draft;
  size_t degree = flow->program->order;
  Node place = NODE_ZERO, above = bernstein[0], below = bernstein[1];
  for (size_t j = 1; j < degree; j++) {
    place = choose(d, bernstein[j], number(d, (double)j), place);
    above = choose(d, bernstein[j], bernstein[j], above);
    below = choose(d, bernstein[j], bernstein[j + 1], below);
  }
  return scaled(d, 1 / (double)degree, sum(d, place, over(d, above, minus(d, above, below))));
}

static Node crossing_counts(FlowDraft *flow, size_t g, Node side) {
  const System *system = flow->system;
  if (g >= system->guard_count || system->guards[g].of_switch)
    return NODE_ONE;
  int direction = system->spec.impulses[system->guards[g].owner].direction;
  return choose(&flow->draft, scaled(&flow->draft, direction, side), NODE_ZERO, NODE_ONE);
}

static Course follow_guard(FlowDraft *flow, size_t g, const Node *powers, Node side) {
  Draft *d = &flow->draft;
  size_t order = flow->program->order;
  size_t first = flow->rows->series + (flow->program->moving + g) * (order + 1);
  Course course = {.poly = flow_list(flow, NULL, order + 1),
                   .watched = guard_is_watched(flow, g, flow->dynamics->inputs),
                   .band = draft_row(d, flow->rows->bands + g),
                   .counts = crossing_counts(flow, g, side)};
  for (size_t k = 0; k <= order; k++)
    course.poly[k] = times(d, draft_row(d, first + k), times(d, side, powers[k]));
  /* A guard that the step starts on is zero there, and is judged by how it leaves. */
  Node on = g < flow->system->guard_count ? draft_row(d, flow->rows->ons + g) : NODE_ZERO;
  course.poly[0] = choose(d, on, NODE_ZERO, course.poly[0]);
  Node *bernstein = bernstein_of(flow, course.poly);
  bernstein[0] = choose(d, on, bernstein[1], bernstein[0]);
  classify(flow, &course, bernstein);
  course.guess = guess_root(flow, bernstein);
  return course;
}

typedef struct {
  FlowDraft *flow;
  Course *courses;
  Happening happening;
  Node cut;   /* the truth that a guard ends the step */
  Node share; /* of the step, up to its end */
} Search;

/* Picks the guard that seems to cross first, and returns its polynomial and the guess. */
static const Node *pick_guard(Search *search, Node *guess) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  size_t count = flow->dynamics->guard_count, order = flow->program->order;
  Node *poly = flow_list(flow, search->courses[0].poly, order + 1), which = number(d, -1);
  *guess = number(d, 2);
  for (size_t g = 0; g < count; g++) {
    const Course *course = &search->courses[g];
    Node sooner = and_above(d, both(d, course->crosses, course->counts), *guess, course->guess);
    *guess = choose(d, sooner, course->guess, *guess);
    which = choose(d, sooner, number(d, (double)g), which);
    for (size_t k = 0; k <= order; k++)
      poly[k] = choose(d, sooner, course->poly[k], poly[k]);
  }
  for (size_t g = 0; g < count; g++)
    search->happening.crossed[g] =
        is_above(d, number(d, 0.5), magnitude(d, minus(d, which, number(d, (double)g))));
  search->cut = is_above(d, which, number(d, -0.5));
  return poly;
}

static Node and_find_root(Search *search, Node also) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  Node root, slope = NODE_ZERO, correction = NODE_ZERO;
  const Node *poly = pick_guard(search, &root);
  for (int round = 0; round < NEWTON_ROUNDS; round++) {
    Node value = polynomial_at(d, poly, flow->program->order, root, &slope);
    correction = over(d, value, slope);
    root = minus(d, root, correction);
  }
  Node found = and_above(d, also, scaled(d, LAST_CORRECTION, root), magnitude(d, correction));
  found = and_above(d, and_above(d, found, NODE_ZERO, slope), NODE_ONE, root);
  Node length = times(d, root, draft_row(d, flow->rows->length));
  search->share = choose(d, search->cut, root, NODE_ONE);
  return choose(d, search->cut, and_above(d, found, length, number(d, EARLIEST)), also);
}

static void find_point(Search *search) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  const FlowRows *rows = flow->rows;
  size_t order = flow->program->order, time = flow->dynamics->layout.time;
  Node *point = search->happening.point,
       length = times(d, search->share, draft_row(d, rows->length));
  for (size_t i = 0; i < flow->program->moving; i++) {
    const Node *series = (const Node *)d->rows.items + rows->series + i * (order + 1);
    point[i] = polynomial_at(d, series, order, length, NULL);
  }
  Node end = draft_row(d, rows->end);
  Node early = lesser(d, fused(d, length, draft_row(d, rows->step_unit), point[time]), end);
  point[time] = choose(d, search->cut, early, end);
}

/* Finds the timed impulses that are due, and returns how many events that makes in all. Listed
 * ones, which are few, count for two and so go off the lanes. */
static Node count_events(Search *search) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  Node now = search->happening.point[flow->dynamics->layout.time], count = search->cut;
  for (size_t i = 0; i < flow->system->spec.impulse_count; i++) {
    ImpulseKind kind = flow->system->spec.impulses[i].kind;
    if (kind == IMPULSE_PERIODIC)
      search->happening.due[i] = has_come(flow, pulse_time(flow, i), now);
    if (kind == IMPULSE_LISTED)
      count = fused(d, number(d, 2), has_come(flow, draft_row(d, flow->rows->listed), now), count);
    count = sum(d, count, search->happening.due[i]);
  }
  return count;
}

/* Looks at a guard that has not ended the step. Where `strictly` is positive, it must not even end
 * within its band. */
static Node and_guard_passes(Search *search, Node also, size_t g, Node strictly) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  const Course *course = &search->courses[g];
  Node value = course->last, *side = &search->happening.sides[g];
  if (flow->dynamics->guard_count > 1)
    value = polynomial_at(d, course->poly, flow->program->order, search->share, NULL);
  Node beyond = and_above(d, course->crosses, negated(d, course->band), value);
  Node lenient = choose(d, strictly, NODE_ZERO, course->clear);
  Node passes =
      if_above(d, value, course->band, greater(d, course->clear, course->crosses), lenient);
  passes = choose(d, beyond, unless(d, course->counts), passes);
  *side = choose(d, beyond, negated(d, *side), *side);
  passes = choose(d, search->happening.crossed[g], NODE_ONE, passes);
  return choose(d, course->watched, both(d, also, passes), also);
}

static void conclude(Search *search, Node asked, Node plain, const Node *before) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  const FlowRows *rows = flow->rows;
  const Happening *happening = &search->happening;
  for (size_t g = 0; g < flow->system->guard_count; g++) {
    size_t side = rows->sides + g, on = rows->ons + g;
    if (!flow->system->guards[g].of_switch)
      draft_assign(d, side, choose(d, plain, happening->sides[g], draft_row(d, side)));
    draft_assign(d, on, choose(d, plain, happening->ons[g], draft_row(d, on)));
  }
  for (size_t i = 0; i < flow->system->spec.impulse_count; i++)
    draft_assign(d, rows->numbers + i,
                 fused(d, plain, happening->due[i], draft_row(d, rows->numbers + i)));
  for (size_t i = 0; i < flow->system->spec.dimension; i++)
    draft_assign(d, rows->before + i, choose(d, plain, before[i], draft_row(d, rows->before + i)));
  draft_assign(d, rows->fired, choose(d, plain, happening->fired, draft_row(d, rows->fired)));
  /* A step that was cut short gives no reason to lengthen the unit. */
  size_t unit = flow->dynamics->layout.unit;
  Node kept = lesser(d, draft_row(d, unit), draft_row(d, rows->step_unit));
  Node early = and_above(d, plain, number(d, 0.25), search->share);
  draft_assign(d, unit, choose(d, early, kept, draft_row(d, unit)));
  Node review = flow_move(flow, plain, happening->point, draft_row(d, rows->fuel));
  Node request = choose(d, plain, review, number(d, REQUEST_DETOUR));
  draft_assign(d, rows->request, choose(d, asked, request, draft_row(d, rows->request)));
}

static void follow_guards(Search *search) {
  FlowDraft *flow = search->flow;
  Draft *d = &flow->draft;
  Node *powers = flow_list(flow, NULL, flow->program->order + 1);
  powers[0] = NODE_ONE;
  powers[1] = draft_row(d, flow->rows->length);
  for (size_t k = 2; k <= flow->program->order; k++)
    powers[k] = times(d, powers[k / 2], powers[k - k / 2]);
  for (size_t g = 0; g < flow->dynamics->guard_count; g++) {
    search->happening.sides[g] = guard_side(flow, g, flow->dynamics->inputs);
    search->courses[g] = follow_guard(flow, g, powers, search->happening.sides[g]);
  }
}

LaneCode search_code(const Program *program, const Dynamics *dynamics) {
  FlowDraft flow = flow_draft_begin(program, dynamics);
  Draft *d = &flow.draft;
  size_t count = dynamics->guard_count, time = dynamics->layout.time;
  Search search = {.flow = &flow, .courses = memory_new(count, sizeof(Course)), .share = NODE_ONE};
  search.happening =
      (Happening){.point = flow_list(&flow, dynamics->inputs, dynamics->layout.count),
                  .crossed = flow_list(&flow, NULL, count),
                  .due = flow_list(&flow, NULL, flow.system->spec.impulse_count),
                  .sides = flow_list(&flow, NULL, count),
                  .ons = flow_list(&flow, NULL, count)};
  Node mismatch =
      magnitude(d, minus(d, draft_row(d, flow.rows->request), number(d, REQUEST_SEARCH)));
  Node asked = choose(d, mismatch, NODE_ZERO, flow_is_live(&flow));
  follow_guards(&search);
  bool sliding = dynamics->sliding != NOT_SLIDING;
  Node plain = count > 0 && !sliding ? and_find_root(&search, asked) : asked;
  find_point(&search);
  const Node *before = flow_list(&flow, search.happening.point, dynamics->layout.count);
  Node events = count_events(&search);
  plain = and_not_negative(&flow, and_above(d, plain, number(d, sliding ? 1 : 2), events), before);
  Node strictly = if_above(d, draft_row(d, flow.rows->stop), before[time], events, NODE_ONE);
  for (size_t g = 0; g < count; g++)
    plain = and_guard_passes(&search, plain, g, strictly);
  if (!sliding)
    plain = and_carry_out(&flow, plain, &search.happening);
  conclude(&search, asked, plain, before);
  free(search.courses);
  return flow_draft_finish(&flow);
}
