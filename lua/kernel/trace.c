/* allee_kernel.trace: runs a Lua function on symbols.
 *
 * Lua's `math` functions reject symbols, and a model may hold them in any local or table. So none
 * is replaced. Instead the function runs in a coroutine with a debug hook: when a `math` function
 * is called on symbols, the hook hands it harmless numbers and then swaps its results for symbols.
 */
#include "core/base/interrupt.h"
#include "lua/bind/symbol.h"

#include <lualib.h>
#include <string.h>

enum { INSTRUCTIONS_PER_TICK = 1000, MOST_TICKS = 100000, MOST_TRACED_NODES = GRAPH_MAX_NODES / 2 };

/* How to treat a C function that is not in MATH_RULES. */
enum { AS_NUMBER = -1, UNCHANGED = -2, REFUSED = -3, RANDOM = -4 };

/* Their addresses are keys in the registry: a table from C functions to their treatment, and the
 * set of Lua functions that the present trace has called. */
static const char TREATMENTS = 1, CALLED = 2;

/* Identifies the C function at `index`, whatever its upvalues; NULL for any other value. */
static const void *address_of(lua_State *L, int index) {
  lua_CFunction function = lua_tocfunction(L, index);
  const void *address;
  memcpy(&address, &function, sizeof address);
  return address;
}

/* Replaces the running function's symbolic arguments by numbers; false if it has none. */
static bool disarm_arguments(lua_State *L, lua_Debug *frame, const Trace *trace, Node *args) {
  bool symbolic = false;
  for (int i = 0; i < frame->ntransfer; i++) {
    lua_getlocal(L, frame, frame->ftransfer + i);
    symbolic = symbolic || symbol_is(L, -1);
    lua_pop(L, 1);
  }
  for (int i = 0; symbolic && i < frame->ntransfer; i++) {
    lua_getlocal(L, frame, frame->ftransfer + i);
    args[i] = symbol_node(L, trace, -1);
    lua_pushnumber(L, 1);
    lua_setlocal(L, frame, frame->ftransfer + i);
    lua_pop(L, 1);
  }
  return symbolic;
}

static void intercept(lua_State *L, lua_Debug *frame, Trace *trace, lua_Integer treatment) {
  if (treatment == RANDOM)
    luaL_error(L, "random numbers cannot be traced");
  lua_getinfo(L, "r", frame);
  Node *args = bind_scratch(L, frame->ntransfer + 2U, sizeof *args);
  if (!disarm_arguments(L, frame, trace, args) || treatment == AS_NUMBER)
    return;
  if (treatment == REFUSED)
    luaL_error(L, "integer functions cannot be traced");
  trace->results[0] = args[0];
  size_t count = 1;
  if (treatment != UNCHANGED) {
    const MathRule *rule = &MATH_RULES[treatment];
    if (frame->ntransfer < rule->least_args)
      return;
    if (rule->build)
      count = rule->build(trace->graph, args, frame->ntransfer, trace->results);
    else
      trace->results[0] =
          graph_binary(trace->graph, rule->op, args[0], rule->least_args > 1 ? args[1] : NODE_ZERO);
  }
  trace->result_count = count;
}

static void on_call(lua_State *L, lua_Debug *frame, Trace *trace) {
  trace->result_count = 0;
  lua_getinfo(L, "f", frame);
  bool in_lua = !lua_iscfunction(L, -1);
  lua_rawgetp(L, LUA_REGISTRYINDEX, in_lua ? &CALLED : &TREATMENTS);
  if (in_lua) {
    lua_insert(L, -2);
    lua_pushboolean(L, true);
    lua_rawset(L, -3);
  } else if (lua_rawgetp(L, -1, address_of(L, -2)) != LUA_TNIL) {
    intercept(L, frame, trace, lua_tointeger(L, -1));
  }
}

static void on_return(lua_State *L, lua_Debug *frame, Trace *trace) {
  size_t count = trace->result_count;
  trace->result_count = 0;
  if (count > 0)
    lua_getinfo(L, "r", frame);
  for (size_t i = 0; i < count && i < frame->ntransfer; i++) {
    symbol_push(L, trace, trace->results[i]);
    lua_setlocal(L, frame, frame->ftransfer + (int)i);
  }
}

static void hook(lua_State *L, lua_Debug *frame) {
  Trace *trace = trace_current(L);
  if (!trace)
    return;
  if (frame->event == LUA_HOOKRET)
    on_return(L, frame, trace);
  else if (frame->event != LUA_HOOKCOUNT)
    on_call(L, frame, trace);
  else if (interrupt_pending())
    bind_raise_faults(L, NULL);
  else if (graph_size(trace->graph) > MOST_TRACED_NODES)
    luaL_error(L, "its expressions need over %d nodes", (int)MOST_TRACED_NODES);
  else if (trace->budget == 0 || --trace->budget == 0)
    luaL_error(L, "it does not finish");
}

/* symbol(node) -> symbol; only while tracing */
static int symbol(lua_State *L) {
  const Trace *trace = trace_current(L);
  luaL_argcheck(L, trace, 1, "not tracing");
  symbol_push(L, trace, bind_node(L, 1, trace->graph));
  return 1;
}

/* node(symbol or number) -> node; only while tracing */
static int node(lua_State *L) {
  lua_pushinteger(L, symbol_node(L, trace_current(L), 1));
  return 1;
}

/* choose(test, a, b) -> a where test > 0, and b elsewhere; on a symbol, one SELECT and no new path
 */
static int choose(lua_State *L) {
  if (!symbol_is(L, 1)) {
    lua_pushvalue(L, luaL_checknumber(L, 1) > 0 ? 2 : 3);
    return 1;
  }
  const Trace *trace = trace_current(L);
  Node test = symbol_node(L, trace, 1), a = symbol_node(L, trace, 2), b = symbol_node(L, trace, 3);
  symbol_push(L, trace, graph_apply(trace->graph, OP_SELECT, test, a, b));
  return 1;
}

static lua_Integer next_serial(lua_State *L) {
  lua_Integer serial = lua_tointeger(L, lua_upvalueindex(1)) + 1;
  lua_pushinteger(L, serial);
  lua_replace(L, lua_upvalueindex(1));
  return serial;
}

/* run(graph, function, outcomes, called) -> the function's result and the nodes it compared with
 * zero; or nil, the error and the dead coroutine. Adds the Lua functions that ran to `called`. */
static int run(lua_State *L) {
  enum { GRAPH = 1, FUNCTION, OUTCOMES, SET, OUTER_SET, THREAD };
  Trace trace = {.graph = bind_graph(L, GRAPH), .serial = next_serial(L), .budget = MOST_TICKS};
  luaL_checktype(L, OUTCOMES, LUA_TTABLE);
  luaL_checktype(L, SET, LUA_TTABLE);
  lua_settop(L, SET);
  for (; trace.forced_count < lua_rawlen(L, OUTCOMES) && trace.forced_count < TRACE_MAX_DECISIONS;
       lua_pop(L, 1)) {
    lua_rawgeti(L, OUTCOMES, (lua_Integer)trace.forced_count + 1);
    trace.outcomes[trace.forced_count++] = lua_toboolean(L, -1);
  }
  lua_rawgetp(L, LUA_REGISTRYINDEX, &CALLED);
  lua_State *thread = lua_newthread(L);
  lua_pushvalue(L, FUNCTION);
  lua_xmove(L, thread, 1);
  lua_sethook(thread, hook, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, INSTRUCTIONS_PER_TICK);

  Trace *outer = trace_current(L);
  lua_pushvalue(L, SET);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &CALLED);
  trace_set_current(L, &trace);
  int results, status = lua_resume(thread, L, 0, &results);
  trace_set_current(L, outer);
  lua_pushvalue(L, OUTER_SET);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &CALLED);

  bind_raise_faults(L, trace.graph);
  if (status == LUA_OK && results == 1) {
    lua_xmove(thread, L, 1);
    bind_push_nodes(L, trace.conditions, trace.decision_count);
    return 2;
  }
  lua_pushnil(L);
  if (status > LUA_YIELD)
    lua_xmove(thread, L, 1);
  else
    lua_pushliteral(L, "it yields");
  lua_pushvalue(L, THREAD);
  return 3;
}

/* Enters the C function `library[name]`, if there is one, in the table on top of the stack. */
static void treat(lua_State *L, int library, const char *name, lua_Integer treatment) {
  lua_pushstring(L, name);
  lua_rawget(L, library);
  const void *function = address_of(L, -1);
  lua_pop(L, 1);
  if (function) {
    lua_pushinteger(L, treatment);
    lua_rawsetp(L, -2, function);
  }
}

static void list_treatments(lua_State *L) {
  lua_pushglobaltable(L);
  lua_pushcfunction(L, luaopen_math); /* a copy of our own: the user's may have been changed */
  lua_call(L, 0, 1);
  int math = lua_gettop(L), globals = math - 1;
  lua_newtable(L);
  for (size_t i = 0; i < MATH_RULE_COUNT; i++)
    treat(L, math, MATH_RULES[i].name, (lua_Integer)i);
  treat(L, math, "type", AS_NUMBER);
  treat(L, math, "tointeger", REFUSED);
  treat(L, math, "random", RANDOM);
  treat(L, globals, "type", AS_NUMBER);
  treat(L, globals, "tonumber", UNCHANGED);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &TREATMENTS);
}

int luaopen_allee_kernel_trace(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {
      {"symbol", symbol}, {"node", node}, {"choose", choose}, {NULL, NULL}};
  symbol_register(L);
  list_treatments(L);
  luaL_newlib(L, FUNCTIONS);
  lua_pushinteger(L, 0);
  lua_pushcclosure(L, run, 1);
  lua_setfield(L, -2, "run");
  return 1;
}
