/* allee_kernel.grid: a function of two variables on a grid, for tracing the curve where it is 0. */
#include "core/base/interrupt.h"
#include "lua/bind/bind.h"

/* Pushes the list of the cells whose corners differ in sign, each as its first corner. */
static void push_mixed_cells(lua_State *L, const double *values, size_t side) {
  lua_newtable(L);
  lua_Integer count = 0;
  for (size_t row = 0; row + 1 < side; row++)
    for (size_t column = 0; column + 1 < side; column++) {
      const double *at = values + row * side + column;
      int negative = (at[0] < 0) + (at[1] < 0) + (at[side] < 0) + (at[side + 1] < 0);
      if (negative % 4 != 0) {
        lua_pushinteger(L, at - values);
        lua_rawseti(L, -2, ++count);
      }
    }
}

/* sample(tape, inputs, xs, ys) -> values, cells. The tape's first two inputs take each pair from
 * two lists of one length. Corners count from 0, along x first; corner k has values[k + 1]. */
static int sample(lua_State *L) {
  Evaluator *evaluator = bind_check(L, 1, "allee.tape");
  const Tape *tape = evaluator->tape;
  luaL_argcheck(L, tape->input_count >= 2 && tape->output_count >= 1, 1, "not of two variables");
  size_t side = lua_rawlen(L, 3);
  double *inputs = bind_numbers(L, 2, tape->input_count);
  const double *xs = bind_numbers(L, 3, side), *ys = bind_numbers(L, 4, side);
  double *values = bind_scratch(L, side * side, sizeof *values);
  for (size_t corner = 0; corner < side * side && !interrupt_pending(); corner++) {
    inputs[0] = xs[corner % side];
    inputs[1] = ys[corner / side];
    values[corner] = evaluate(evaluator, inputs)[0];
  }
  bind_raise_faults(L, tape->graph);
  bind_push_numbers(L, values, side * side);
  push_mixed_cells(L, values, side);
  return 2;
}

int luaopen_allee_kernel_grid(lua_State *L) {
  static const luaL_Reg FUNCTIONS[] = {{"sample", sample}, {NULL, NULL}};
  luaL_newlib(L, FUNCTIONS);
  return 1;
}
