/* A dynamical system: a map, or a flow with its impulses and switches.
 *
 * In a flow, every SELECT or FLOOR that depends on the state or the time becomes a switch: a new
 * input holds its level, so that the field is smooth, and guards mark where the level changes. */
#ifndef ALLEE_FLOW_SYSTEM_H
#define ALLEE_FLOW_SYSTEM_H

#include "core/base/memory.h"
#include "core/expr/graph.h"

typedef enum { IMPULSE_GUARDED, IMPULSE_PERIODIC, IMPULSE_LISTED } ImpulseKind;

typedef struct {
  ImpulseKind kind;
  Node guard;    /* guarded: fires where this crosses zero, */
  int direction; /* rising (+1), falling (-1) or either way (0) as time increases */
  Node period;   /* periodic: fires at 1, 2, 3, ... times this function of the parameters */
  double *times; /* listed: in rising order */
  size_t time_count;
  Node *jump; /* the state afterwards; NULL stops the run */
} Impulse;

/* A model as traced. The graph's inputs are the variables, the parameters, then the time. */
typedef struct {
  Graph *graph;
  size_t dimension, param_count;
  bool is_map;
  bool positive; /* no variable may become negative */
  Node *field;   /* the rates, or the image under a map */
  Impulse *impulses;
  size_t impulse_count;
} SystemSpec;

typedef struct {
  Node argument;
  Node level;  /* the input that stands for floor(argument), or for argument > 0 as 0 or 1 */
  Node needed; /* positive unless, at the present levels, only dead branches use this switch */
  bool is_floor;
  bool tie_above; /* the side that the model's own comparison gives an argument of 0 */
  size_t guard;   /* a floor has two: this one at the level, and the next at the level plus 1 */
} Switch;

typedef struct {
  Node node;
  bool of_switch;
  size_t owner; /* which impulse or switch */
} Guard;

typedef struct {
  SystemSpec spec; /* as given: evaluate these nodes point by point */
  Node *field;     /* with the switches held */
  Switch *switches;
  Guard *guards; /* those of impulses first, in the order declared */
  size_t switch_count, guard_count;
  bool has_stop;
  bool has_calls;                               /* into callbacks, which only one thread may make */
  Node pulse_input, unit_input, *vector_inputs; /* see dynamics.h */
  Buffer dynamics;                              /* Dynamics *, made on demand */
  void *lanes;                                  /* generated code that core/sweep keeps here */
  void (*release_lanes)(void *lanes);
} System;

/* Copies the spec's lists. The graph must outlive the system's use. */
System *system_new(const SystemSpec *spec);
void system_free(System *system);

static inline Node system_time(const System *system) {
  return graph_input(system->spec.dimension + system->spec.param_count);
}

/* The guard that is zero between a switch's level and the next one up. */
static inline size_t switch_upper_guard(const Switch *which) {
  return which->guard + which->is_floor;
}

#endif
