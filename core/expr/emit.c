#include "core/expr/emit.h"

#include "core/base/memory.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A compiler's time grows faster than a function's length, so long tapes are cut into parts,
 * which pass values through the slots. */
enum { LONGEST_WHOLE = 4000, PART_LENGTH = 250 };

static const char PRELUDE[] =
    "double pow(double, double), exp(double), log(double), sin(double), cos(double), tan(double),\n"
    "  asin(double), acos(double), atan(double), sinh(double), cosh(double), tanh(double);\n"
    "#define BITS(n) ((union { unsigned long long u; double d; }){n}.d)\n"
    "#define SIGNATURE const double *restrict in, double *restrict out, double *restrict slots\n"
#define X(name, arity, formula) "#define " #name "(a, b, c) (" #formula ")\n"
    EXPR_OPERATIONS(X)
#undef X
    ;

#define X(name, arity, formula) [OP_##name] = #name,
static const char *const NAMES[] = {EXPR_OPERATIONS(X)};
#undef X

typedef struct {
  Op op;
  uint32_t part;
  bool shared; /* a later part reads it */
} Placement;

typedef struct {
  const Tape *tape;
  FILE *file;
  Placement *placements; /* by instruction */
} Emitter;

static void put_slot(const Emitter *emitter, uint32_t slot, uint32_t part) {
  const Tape *tape = emitter->tape;
  if (slot < tape->input_count) {
    (void)fprintf(emitter->file, "in[%" PRIu32 "]", slot);
  } else if (slot < tape->first_computed) {
    uint64_t bits; /* exact, and the same in every locale */
    memcpy(&bits, &tape->constants[slot - tape->input_count], sizeof bits);
    (void)fprintf(emitter->file, "BITS(0x%" PRIx64 "U)", bits);
  } else if (emitter->placements[slot - tape->first_computed].part == part) {
    (void)fprintf(emitter->file, "v%" PRIu32, slot);
  } else {
    (void)fprintf(emitter->file, "slots[%" PRIu32 "]", slot);
  }
}

static void put_instruction(const Emitter *emitter, uint32_t index) {
  const Placement *placement = &emitter->placements[index];
  size_t slot = emitter->tape->first_computed + index;
  (void)fprintf(emitter->file, "double v%zu = %s(", slot, NAMES[placement->op]);
  for (int k = 0; k < 3; k++) {
    if (k < op_arity(placement->op))
      put_slot(emitter, emitter->tape->instructions[index].args[k], placement->part);
    (void)fputs(k < 2 ? "," : ");\n", emitter->file);
  }
  if (placement->shared)
    (void)fprintf(emitter->file, "slots[%zu] = v%zu;\n", slot, slot);
}

static void put_output(const Emitter *emitter, size_t output, uint32_t part) {
  (void)fprintf(emitter->file, "out[%zu] = ", output);
  put_slot(emitter, emitter->tape->outputs[output], part);
  (void)fputs(";\n", emitter->file);
}

static Placement *place(const Tape *tape, size_t part_length) {
  Placement *placements = memory_new(tape->instruction_count, sizeof *placements);
  for (size_t b = 0, index = 0; b < tape->batch_count; b++)
    for (size_t i = 0; i < tape->batches[b].count; i++)
      placements[index++].op = tape->batches[b].op;
  for (size_t i = 0; i < tape->instruction_count; i++) {
    uint32_t index = tape->built_order[i];
    placements[index].part = (uint32_t)(i / part_length);
    for (int k = 0; k < op_arity(placements[index].op); k++) {
      uint32_t slot = tape->instructions[index].args[k];
      if (slot >= tape->first_computed &&
          placements[slot - tape->first_computed].part != placements[index].part)
        placements[slot - tape->first_computed].shared = true;
    }
  }
  return placements;
}

static void put_part(const Emitter *emitter, uint32_t part, size_t part_length) {
  const Tape *tape = emitter->tape;
  for (size_t i = part * part_length; i < (part + 1) * part_length; i++)
    if (i < tape->instruction_count)
      put_instruction(emitter, tape->built_order[i]);
  for (size_t output = 0; output < tape->output_count; output++) {
    uint32_t slot = tape->outputs[output];
    bool given = slot < tape->first_computed;
    if (part == (given ? 0 : emitter->placements[slot - tape->first_computed].part))
      put_output(emitter, output, part);
  }
}

char *emit_tape(const Tape *tape) {
  char *source = NULL;
  size_t length;
  FILE *file = open_memstream(&source, &length);
  if (!file)
    return NULL;
  size_t part_length = tape->instruction_count > LONGEST_WHOLE ? PART_LENGTH : LONGEST_WHOLE;
  uint32_t last = tape->instruction_count ? (tape->instruction_count - 1) / part_length : 0;
  Emitter emitter = {tape, file, place(tape, part_length)};
  (void)fputs(PRELUDE, file);
  for (uint32_t part = 0; part < last; part++) {
    (void)fprintf(file, "__attribute__((noinline)) static void part%" PRIu32 "(SIGNATURE) {\n",
                  part);
    put_part(&emitter, part, part_length);
    (void)fputs("}\n", file);
  }
  (void)fputs("void " EMIT_ENTRY "(SIGNATURE) {\n", file);
  for (uint32_t part = 0; part < last; part++)
    (void)fprintf(file, "part%" PRIu32 "(in, out, slots);\n", part);
  put_part(&emitter, last, part_length);
  (void)fputs("}\n", file);
  free(emitter.placements);
  bool failed = ferror(file);
  if (fclose(file) != 0 || failed) {
    free(source);
    return NULL;
  }
  return source;
}
