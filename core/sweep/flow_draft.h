/* What the drafts of a flow's step and of its search for events share.
 * A "point" is a node for each input of the dynamics. */
#ifndef ALLEE_SWEEP_FLOW_DRAFT_H
#define ALLEE_SWEEP_FLOW_DRAFT_H

#include "core/lanes/algebra.h"
#include "core/sweep/program.h"

#include <float.h>

/* As for a single orbit: the relative error of a short computation, and the size below which
 * relative accuracy gives way to underflow. */
#define LANE_ROUNDING (4 * DBL_EPSILON)
#define LANE_NEGLIGIBLE 1e-270

typedef struct {
  Draft draft;
  const Program *program;
  const FlowRows *rows;
  const System *system;
  const Dynamics *dynamics;
  Buffer lists; /* Node *, freed with the draft */
} FlowDraft;

FlowDraft flow_draft_begin(const Program *program, const Dynamics *dynamics);
LaneCode flow_draft_finish(FlowDraft *flow);

/* A copy of `nodes`, or zeros if that is NULL, which lasts as long as the draft. */
Node *flow_list(FlowDraft *flow, const Node *nodes, size_t count);

/* The values of functions of the dynamics' inputs at a point. */
Node *flow_values_at(FlowDraft *flow, const Node *point, const Node *nodes, size_t count);

/* The truth that the lane follows this draft's dynamics. */
Node flow_is_live(FlowDraft *flow);

/* Positive where guard g is watched, and the side that the orbit is on; at the levels of a point.
 */
Node guard_is_watched(FlowDraft *flow, size_t g, const Node *point);
Node guard_side(FlowDraft *flow, size_t g, const Node *point);

/* When a periodic impulse fires next. */
Node pulse_time(FlowDraft *flow, size_t impulse);

/* The truth that an instant has come by time `now`, give or take rounding. */
Node has_come(FlowDraft *flow, Node instant, Node now);

/* The truth that `also` holds and no population at a point is clearly negative. */
Node and_not_negative(FlowDraft *flow, Node also, const Node *point);

/* Where `truth` holds, moves the lane to a point. Returns the truth that it then needs a review. */
Node flow_move(FlowDraft *flow, Node truth, const Node *point, Node fuel);

/* An event within a step, as search_code.c finds it and jump_code.c carries it out. */
typedef struct {
  Node *point;   /* where it happens; becomes the point just after */
  Node *crossed; /* for each guard, the truth that it is the one */
  Node *due;     /* for each impulse, the truth that its time has come */
  Node *sides;   /* for each guard; brought up to date likewise, as are: */
  Node *ons;
  Node fired; /* 1 + the impulse, or 0 */
} Happening;

/* Returns the truth that `also` holds and the event is a plain one. */
Node and_carry_out(FlowDraft *flow, Node also, Happening *happening);

#endif
