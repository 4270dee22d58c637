#include "core/interval/enclosure.h"

#include "core/base/memory.h"

#include <stdlib.h>
#include <string.h>

static const Interval ZERO = {0, 0}, ONE = {1, 1}, NOT_NEGATIVE = {0, INFINITY};

void enclosure_init(Enclosure *enclosure, Tape *tape, size_t size, const Interval *fixed) {
  size_t count = tape->first_computed + tape->instruction_count;
  *enclosure = (Enclosure){.tape = tape, .size = size};
  enclosure->given = memory_new(tape->first_computed, sizeof(Interval));
  enclosure->slots = memory_new(count, sizeof(Interval));
  enclosure->narrowed = memory_new(2 * count, sizeof(bool));
  enclosure->broken = enclosure->narrowed + count;
  for (size_t b = 0; b < tape->batch_count; b++)
    enclosure->has_branches = enclosure->has_branches || tape->batches[b].op == OP_SELECT;
  for (size_t i = size; i < tape->input_count; i++)
    enclosure->given[i] = fixed[i - size];
  for (size_t i = 0; i < tape->constant_count; i++)
    enclosure->given[tape->input_count + i] =
        interval_typed(tape->constants[i], INTERVAL_TYPING_ERROR);
}

void enclosure_clear(Enclosure *enclosure) {
  tape_free(enclosure->tape);
  free(enclosure->given);
  free(enclosure->slots);
  free(enclosure->narrowed);
  *enclosure = (Enclosure){0};
}

/* A branch that is not taken does no harm. Spare operands are slot 0, which is never broken. */
static bool uses_broken(const Enclosure *enclosure, Op op, const uint32_t *args) {
  const bool *broken = enclosure->broken;
  if (op == OP_SELECT)
    return broken[args[0]] || broken[args[enclosure->slots[args[0]].hi > 0 ? 1 : 2]];
  return broken[args[0]] || broken[args[1]] || broken[args[2]];
}

static void evaluate_with_care(Enclosure *enclosure, Op op, const uint32_t *args, size_t slot) {
  Interval *slots = enclosure->slots;
  int arity = op_arity(op);
  Interval a = slots[args[0]], b = arity > 1 ? slots[args[1]] : ZERO;
  bool whole = true;
  if (op == OP_MUL && args[0] == args[1] && !interval_is_empty(a))
    slots[slot] = interval_square(a);
  else
    slots[slot] = interval_apply(op, a, b, arity > 2 ? slots[args[2]] : ZERO, &whole);
  enclosure->narrowed[slot] = !whole && !enclosure->has_branches;
  enclosure->broken[slot] =
      !whole || interval_is_empty(slots[slot]) || uses_broken(enclosure, op, args);
}

/* Plain arithmetic, while no slot is broken. False if the instruction is of another kind. */
static inline bool evaluate_quickly(Interval *slots, Op op, const uint32_t *args, size_t slot) {
  Interval a = slots[args[0]], b = slots[args[1]];
  switch (op) {
  case OP_ADD: slots[slot] = interval_add(a, b); return true;
  case OP_SUB: slots[slot] = interval_subtract(a, b); return true;
  case OP_NEG: slots[slot] = interval_negate(a); return true;
  case OP_FMA: slots[slot] = interval_add(interval_multiply(a, b), slots[args[2]]); return true;
  case OP_MUL:
    slots[slot] = args[0] == args[1] ? interval_square(a) : interval_multiply(a, b);
    return true;
  default: return false;
  }
}

void enclosure_evaluate(Enclosure *enclosure, const Interval *box) {
  const Tape *tape = enclosure->tape;
  size_t slot = tape->first_computed, end = slot + tape->instruction_count;
  memcpy(enclosure->slots, enclosure->given, slot * sizeof *box);
  memcpy(enclosure->slots, box, enclosure->size * sizeof *box);
  memset(enclosure->narrowed, 0, 2 * end * sizeof(bool));
  bool sound = true;
  for (size_t i = 0; i < slot; i++)
    sound = sound && !interval_is_empty(enclosure->slots[i]);
  const Instruction *instruction = tape->instructions;
  for (size_t b = 0; b < tape->batch_count; b++) {
    Batch batch = tape->batches[b];
    for (size_t k = 0; k < batch.count; k++, slot++, instruction++) {
      if (sound && evaluate_quickly(enclosure->slots, batch.op, instruction->args, slot))
        continue;
      evaluate_with_care(enclosure, batch.op, instruction->args, slot);
      sound = sound && !enclosure->broken[slot];
    }
  }
  enclosure->whole = true;
  for (size_t i = 0; i < tape->output_count; i++)
    enclosure->whole = enclosure->whole && !enclosure->broken[tape->outputs[i]] &&
                       !interval_is_empty(enclosure_output(enclosure, i));
}

/* Narrows one slot. False if nothing is left of it. */
static bool keep(Enclosure *enclosure, uint32_t slot, Interval allowed) {
  Interval old = enclosure->slots[slot], now = interval_meet(old, allowed);
  if (now.lo != old.lo || now.hi != old.hi) {
    enclosure->slots[slot] = now;
    enclosure->narrowed[slot] = true;
  }
  return !interval_is_empty(now);
}

static Interval applied(Op op, Interval a, Interval b) {
  bool whole = true;
  return interval_apply(op, a, b, ZERO, &whole);
}

static bool keep_factors(Enclosure *e, uint32_t left, uint32_t right, Interval product) {
  const Interval *slots = e->slots;
  if (left == right) {
    Interval root = applied(OP_SQRT, product, ZERO);
    return keep(e, left,
                interval_hull(interval_meet(slots[left], root),
                              interval_meet(slots[left], interval_negate(root))));
  }
  return keep(e, left, interval_solve_product(product, slots[right], slots[left])) &&
         keep(e, right, interval_solve_product(product, slots[left], slots[right]));
}

/* Just before and after a pole, the tangent is beyond its values at the two ends. */
static bool tangent_can_reach(Interval a, Interval result) {
  Interval first = applied(OP_TAN, interval_point(a.lo), ZERO);
  Interval last = applied(OP_TAN, interval_point(a.hi), ZERO);
  return !(interval_width(a) < 1 && last.hi < result.lo && result.hi < first.lo);
}

/* Narrows the operands of an instruction to fit its result. */
static bool backward(Enclosure *e, Op op, const uint32_t *args, Interval result) {
  const Interval *a = &e->slots[args[0]], *b = &e->slots[args[1]];
  switch (op) {
  case OP_ADD:
    return keep(e, args[0], interval_subtract(result, *b)) &&
           keep(e, args[1], interval_subtract(result, *a));
  case OP_SUB:
    return keep(e, args[0], interval_add(result, *b)) &&
           keep(e, args[1], interval_subtract(*a, result));
  case OP_MUL: return keep_factors(e, args[0], args[1], result);
  case OP_FMA:
    return keep(e, args[2], interval_subtract(result, interval_multiply(*a, *b))) &&
           keep_factors(e, args[0], args[1], interval_subtract(result, e->slots[args[2]]));
  case OP_DIV:
    return keep(e, args[0], interval_multiply(result, *b)) &&
           keep(e, args[1], interval_solve_product(*a, result, *b));
  case OP_NEG: return keep(e, args[0], interval_negate(result));
  case OP_SQRT: return keep(e, args[0], interval_square(result));
  case OP_EXP: return keep(e, args[0], applied(OP_LOG, result, ZERO));
  case OP_LOG: return keep(e, args[0], applied(OP_EXP, result, ZERO));
  case OP_FLOOR:
    return ceil(result.lo) <= result.hi &&
           keep(e, args[0],
                interval_add((Interval){ceil(result.lo), floor(result.hi)}, (Interval){0, 1}));
  case OP_TAN: return !interval_is_bounded(*a) || tangent_can_reach(*a, result);
  case OP_POW:
    if ((a->lo < 0 && ceil(b->lo) <= b->hi) || interval_has(*b, 0))
      return true;
    return keep(e, args[0],
                applied(OP_POW, interval_meet(result, NOT_NEGATIVE), interval_divide(ONE, *b)));
  default: return true;
  }
}

bool enclosure_narrow(Enclosure *enclosure, const Interval *wanted, Interval *box) {
  const Tape *tape = enclosure->tape;
  for (size_t i = 0; i < tape->output_count; i++)
    if (!keep(enclosure, tape->outputs[i], wanted[i]))
      return false;
  size_t index = tape->instruction_count;
  for (size_t b = tape->batch_count; b-- > 0;)
    for (size_t k = 0; k < tape->batches[b].count; k++) {
      size_t slot = tape->first_computed + --index;
      if (enclosure->narrowed[slot] &&
          !backward(enclosure, tape->batches[b].op, tape->instructions[index].args,
                    enclosure->slots[slot]))
        return false;
    }
  memcpy(box, enclosure->slots, enclosure->size * sizeof *box);
  return true;
}
