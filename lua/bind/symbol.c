#include "lua/bind/symbol.h"

#define SYMBOL "traced value"

static const char CURRENT = 0; /* its address is a key in the registry */

typedef struct {
  Node node;
  lua_Integer serial;
} Symbol;

Trace *trace_current(lua_State *L) {
  lua_rawgetp(L, LUA_REGISTRYINDEX, &CURRENT);
  Trace *trace = lua_touserdata(L, -1);
  lua_pop(L, 1);
  return trace;
}

void trace_set_current(lua_State *L, Trace *trace) {
  lua_pushlightuserdata(L, trace);
  lua_rawsetp(L, LUA_REGISTRYINDEX, &CURRENT);
}

bool symbol_is(lua_State *L, int index) { return luaL_testudata(L, index, SYMBOL); }

void symbol_push(lua_State *L, const Trace *trace, Node node) {
  Expr expr = graph_expr(trace->graph, node);
  if (expr.op == OP_CONST) {
    lua_pushnumber(L, expr.value);
    return;
  }
  *(Symbol *)lua_newuserdatauv(L, sizeof(Symbol), 0) = (Symbol){node, trace->serial};
  luaL_setmetatable(L, SYMBOL);
}

Node symbol_node(lua_State *L, const Trace *trace, int index) {
  const Symbol *symbol = luaL_testudata(L, index, SYMBOL);
  if (!trace || (symbol && symbol->serial != trace->serial))
    return (Node)luaL_error(L, "a model's function kept a value from an earlier call; it must "
                               "depend only on its arguments");
  if (symbol)
    return symbol->node;
  if (lua_type(L, index) != LUA_TNUMBER)
    luaL_error(L, "attempt to compute with a %s value", luaL_typename(L, index));
  return graph_constant(trace->graph, lua_tonumber(L, index));
}

static Node floor_quotient(Graph *graph, Node a, Node b) {
  return graph_unary(graph, OP_FLOOR, graph_binary(graph, OP_DIV, a, b));
}

static Node remainder_of(Graph *graph, Node a, Node b, Node quotient) {
  return graph_binary(graph, OP_SUB, a, graph_binary(graph, OP_MUL, quotient, b));
}

/* Beyond the operations of a graph. */
enum { FLOOR_DIVISION = OP_SELECT + 1, MODULO };

/* The metamethod for the operation in its upvalue. */
static int arithmetic(lua_State *L) {
  const Trace *trace = trace_current(L);
  int op = (int)lua_tointeger(L, lua_upvalueindex(1));
  Node a = symbol_node(L, trace, 1), b = op == OP_NEG ? NODE_ZERO : symbol_node(L, trace, 2);
  Graph *graph = trace->graph;
  Node result = op >= FLOOR_DIVISION ? floor_quotient(graph, a, b) : graph_binary(graph, op, a, b);
  symbol_push(L, trace, op == MODULO ? remainder_of(graph, a, b, result) : result);
  return 1;
}

/* Whether the value at `small` is below that at `large`, on the path being traced. */
static bool decide(lua_State *L, int small, int large) {
  Trace *trace = trace_current(L);
  Node a = symbol_node(L, trace, small), b = symbol_node(L, trace, large);
  Node condition = graph_binary(trace->graph, OP_SUB, b, a);
  Node opposite = graph_binary(trace->graph, OP_SUB, a, b);
  if (condition == NODE_ZERO)
    return false;
  for (size_t i = 0; i < trace->decision_count; i++) {
    if (trace->conditions[i] == condition)
      return trace->outcomes[i];
    if (trace->conditions[i] == opposite && trace->outcomes[i])
      return false;
  }
  if (trace->decision_count == TRACE_MAX_DECISIONS)
    luaL_error(L, "one call makes over %d comparisons", (int)TRACE_MAX_DECISIONS);
  size_t next = trace->decision_count++;
  trace->conditions[next] = condition;
  return trace->outcomes[next] = next < trace->forced_count && trace->outcomes[next];
}

static int less(lua_State *L) {
  lua_pushboolean(L, decide(L, 1, 2));
  return 1;
}

static int less_or_equal(lua_State *L) {
  lua_pushboolean(L, !decide(L, 2, 1));
  return 1;
}

static int equal(lua_State *L) {
  const Trace *trace = trace_current(L);
  if (symbol_node(L, trace, 1) != symbol_node(L, trace, 2))
    luaL_error(L, "== cannot be traced");
  lua_pushboolean(L, true);
  return 1;
}

static int to_string(lua_State *L) {
  lua_pushliteral(L, "<" SYMBOL ">");
  return 1;
}

void symbol_register(lua_State *L) {
  static const struct {
    const char *name;
    int op;
  } OPERATORS[] = {{"__add", OP_ADD}, {"__sub", OP_SUB},         {"__mul", OP_MUL},
                   {"__div", OP_DIV}, {"__pow", OP_POW},         {"__unm", OP_NEG},
                   {"__mod", MODULO}, {"__idiv", FLOOR_DIVISION}};
  static const luaL_Reg OTHERS[] = {{"__lt", less},
                                    {"__le", less_or_equal},
                                    {"__eq", equal},
                                    {"__tostring", to_string},
                                    {NULL, NULL}};
  luaL_newmetatable(L, SYMBOL);
  luaL_setfuncs(L, OTHERS, 0);
  for (size_t i = 0; i < sizeof OPERATORS / sizeof *OPERATORS; i++) {
    lua_pushinteger(L, OPERATORS[i].op);
    lua_pushcclosure(L, arithmetic, 1);
    lua_setfield(L, -2, OPERATORS[i].name);
  }
  lua_pop(L, 1);
  trace_set_current(L, NULL);
}

static Node negated(Graph *graph, Node a) { return graph_unary(graph, OP_NEG, a); }

static Node ceiling(Graph *graph, Node a) {
  return negated(graph, graph_unary(graph, OP_FLOOR, negated(graph, a)));
}

static Node if_negative(Graph *graph, Node a, Node then, Node otherwise) {
  return graph_apply(graph, OP_SELECT, negated(graph, a), then, otherwise);
}

static Node truncated(Graph *graph, Node a) {
  return if_negative(graph, a, ceiling(graph, a), graph_unary(graph, OP_FLOOR, a));
}

static Node scaled(Graph *graph, Node a, double factor) {
  return graph_binary(graph, OP_MUL, a, graph_constant(graph, factor));
}

/* By the half-angle formula that is smooth on each side of the y axis. */
static Node angle(Graph *graph, Node y, Node x) {
  Node squares = graph_binary(graph, OP_ADD, graph_binary(graph, OP_MUL, x, x),
                              graph_binary(graph, OP_MUL, y, y));
  Node radius = graph_unary(graph, OP_SQRT, squares), halves[2];
  for (int left = 0; left < 2; left++) {
    Node run = graph_binary(graph, left ? OP_SUB : OP_ADD, radius, x);
    halves[left] =
        scaled(graph, graph_unary(graph, OP_ATAN, graph_binary(graph, OP_DIV, y, run)), 2);
  }
  Node turn = if_negative(graph, y, graph_constant(graph, -M_PI), graph_constant(graph, M_PI));
  return if_negative(graph, x, graph_binary(graph, OP_SUB, turn, halves[1]), halves[0]);
}

static Node extreme(Graph *graph, const Node *args, size_t count, bool greatest) {
  Node best = args[0];
  for (size_t i = 1; i < count; i++) {
    Node gain = graph_binary(graph, OP_SUB, greatest ? args[i] : best, greatest ? best : args[i]);
    best = graph_apply(graph, OP_SELECT, gain, args[i], best);
  }
  return best;
}

static Node logarithm(Graph *graph, Node a, Node base) {
  return graph_binary(graph, OP_DIV, graph_unary(graph, OP_LOG, a),
                      graph_unary(graph, OP_LOG, base));
}

/* Defines the rule for a function with one result. */
#define RULE(name, result)                                                                         \
  static size_t rule_##name(Graph *graph, const Node *args, size_t count, Node *results) {         \
    (void)count;                                                                                   \
    results[0] = (result);                                                                         \
    return 1;                                                                                      \
  }

RULE(abs, if_negative(graph, args[0], negated(graph, args[0]), args[0]))
RULE(atan, count > 1 ? angle(graph, args[0], args[1]) : graph_unary(graph, OP_ATAN, args[0]))
RULE(ceil, ceiling(graph, args[0]))
RULE(deg, scaled(graph, args[0], 180 / M_PI))
RULE(rad, scaled(graph, args[0], M_PI / 180))
RULE(fmod, remainder_of(graph, args[0], args[1],
                        truncated(graph, graph_binary(graph, OP_DIV, args[0], args[1]))))
RULE(log, count > 1 ? logarithm(graph, args[0], args[1]) : graph_unary(graph, OP_LOG, args[0]))
RULE(log10, logarithm(graph, args[0], graph_constant(graph, 10)))
RULE(ldexp, graph_binary(graph, OP_MUL, args[0],
                         graph_binary(graph, OP_POW, graph_constant(graph, 2), args[1])))
RULE(max, extreme(graph, args, count, true))
RULE(min, extreme(graph, args, count, false))

static size_t rule_modf(Graph *graph, const Node *args, size_t count, Node *results) {
  (void)count;
  results[0] = truncated(graph, args[0]);
  results[1] = graph_binary(graph, OP_SUB, args[0], results[0]);
  return 2;
}

const MathRule MATH_RULES[] = {{"exp", OP_EXP, NULL, 1},          {"sqrt", OP_SQRT, NULL, 1},
                               {"sin", OP_SIN, NULL, 1},          {"cos", OP_COS, NULL, 1},
                               {"tan", OP_TAN, NULL, 1},          {"asin", OP_ASIN, NULL, 1},
                               {"acos", OP_ACOS, NULL, 1},        {"sinh", OP_SINH, NULL, 1},
                               {"cosh", OP_COSH, NULL, 1},        {"tanh", OP_TANH, NULL, 1},
                               {"floor", OP_FLOOR, NULL, 1},      {"pow", OP_POW, NULL, 2},
                               {"abs", OP_CALL, rule_abs, 1},     {"atan", OP_CALL, rule_atan, 1},
                               {"ceil", OP_CALL, rule_ceil, 1},   {"deg", OP_CALL, rule_deg, 1},
                               {"rad", OP_CALL, rule_rad, 1},     {"fmod", OP_CALL, rule_fmod, 2},
                               {"log", OP_CALL, rule_log, 1},     {"log10", OP_CALL, rule_log10, 1},
                               {"ldexp", OP_CALL, rule_ldexp, 2}, {"max", OP_CALL, rule_max, 1},
                               {"min", OP_CALL, rule_min, 1},     {"modf", OP_CALL, rule_modf, 1}};

const size_t MATH_RULE_COUNT = sizeof MATH_RULES / sizeof *MATH_RULES;
