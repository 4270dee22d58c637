/* Symbols: values that stand in for numbers while a model's function is traced. */
#ifndef ALLEE_BIND_SYMBOL_H
#define ALLEE_BIND_SYMBOL_H

#include "lua/bind/bind.h"

enum { TRACE_MAX_DECISIONS = 256 };

/* One run of a function on symbols. A comparison takes the next outcome in `forced`, or false once
 * those are used up, and is noted as "this node is positive". */
typedef struct {
  Graph *graph;
  lua_Integer serial; /* tells its symbols from those left over by another trace */
  size_t forced_count, decision_count;
  Node conditions[TRACE_MAX_DECISIONS];
  bool outcomes[TRACE_MAX_DECISIONS];
  size_t result_count; /* of the `math` function now running, if it was given symbols */
  Node results[2];
  size_t budget; /* of instructions, in thousands */
} Trace;

/* The trace under way in this Lua state, or NULL. */
Trace *trace_current(lua_State *L);
void trace_set_current(lua_State *L, Trace *trace);

void symbol_register(lua_State *L);
bool symbol_is(lua_State *L, int index);

/* Pushes a symbol, or a plain number for a constant. */
void symbol_push(lua_State *L, const Trace *trace, Node node);

/* The node for a symbol or a number; raises an error for anything else. */
Node symbol_node(lua_State *L, const Trace *trace, int index);

/* Lua's `math` functions on nodes, with the meaning that Lua gives them on floats. */
typedef struct {
  const char *name;
  Op op; /* if it is just that operation */
  size_t (*build)(Graph *graph, const Node *args, size_t count, Node *results);
  size_t least_args;
} MathRule;

extern const MathRule MATH_RULES[];
extern const size_t MATH_RULE_COUNT;

#endif
