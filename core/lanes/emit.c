#include "core/lanes/emit.h"

#include "core/lanes/vector_math.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Intrinsics' headers take longer to read than most code takes to compile, hence the built-ins. */
static const char PRELUDE[] =
    "#if defined __AVX512F__\n"
    "#define W 8\n"
    "#define FMA(a, b, c) __builtin_ia32_vfmaddpd512_mask(a, b, c, -1, 4)\n"
    "#elif defined __AVX2__ && defined __FMA__\n"
    "#define W 4\n"
    "#define FMA __builtin_ia32_vfmaddpd256\n"
    "#elif defined __aarch64__\n"
    "#include <arm_neon.h>\n"
    "#define W 2\n"
    "#define FMA(a, b, c) (V) vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b)\n"
    "#else\n"
    "#define W 2\n"
    "#define FMA(a, b, c) (V){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])}\n"
    "#endif\n"
    "typedef double V __attribute__((vector_size(8 * W)));\n"
    "typedef unsigned long long U __attribute__((vector_size(8 * W)));\n"
    "typedef __SIZE_TYPE__ N;\n"
    "#define BITS(a) ((U)(a))\n"
    "#define REAL(a) ((V)(a))\n"
    "#define PICK(test, a, b) REAL(BITS(test) & BITS(a) | ~BITS(test) & BITS(b))\n"
#define X(name, arity, formula) "#define LANE_" #name "(a, b, c, d) (" #formula ")\n"
    LANE_OPERATIONS(X)
#undef X
        "#if W > 2\n"
        "#undef LANE_MAX\n"
        "#undef LANE_MIN\n"
        "#define ASM(text, ...) ({ V r; __asm__(text : \"=v\"(r) : __VA_ARGS__); r; })\n"
        "#define LANE_MAX(a, b, c, d) ASM(\"vmaxpd %2, %1, %0\", \"v\"(a), \"v\"(b))\n"
        "#define LANE_MIN(a, b, c, d) ASM(\"vminpd %2, %1, %0\", \"v\"(a), \"v\"(b))\n"
        "#define SQRT(a, b, c, d) ASM(\"vsqrtpd %1, %0\", \"v\"(a))\n"
        "#else\n"
        "#define SQRT(a, b, c, d) (V){__builtin_sqrt(a[0]), __builtin_sqrt(a[1])}\n"
        "#endif\n"
        "#define ADD(a, b, c, d) a + b\n"
        "#define SUB(a, b, c, d) a - b\n"
        "#define MUL(a, b, c, d) a * b\n"
        "#define DIV(a, b, c, d) a / b\n"
        "#define FUSED(a, b, c, d) FMA(a, b, c)\n"
        "#define NEG(a, b, c, d) -a\n"
        "#define ABS(a, b, c, d) REAL(BITS(a) & 0x7FFFFFFFFFFFFFFFU)\n"
        "#define SELECT(a, b, c, d) PICK(a > 0, b, c)\n"
        "void " LANES_ENTRY "(double *table, N stride, N groups, N repeats,\n"
        "                 void (*math)(unsigned, double *, const double *, N)) {\n"
        /* A call that is never made keeps the compiler out of the red zone, whose odd offsets make
         * every access to the stack three bytes longer. */
        "if (!stride) math(0, 0, 0, 0);\n";

#define X(name, arity, formula) [LANE_##name] = ("LANE_" #name),
static const char *const NAMES[] = {[OP_ADD] = "ADD",  [OP_SUB] = "SUB",   [OP_MUL] = "MUL",
                                    [OP_DIV] = "DIV",  [OP_FMA] = "FUSED", [OP_NEG] = "NEG",
                                    [OP_ABS] = "ABS",  [OP_SQRT] = "SQRT", [OP_SELECT] = "SELECT",
                                    LANE_OPERATIONS(X)};
#undef X

/* The variable for slot s of the vector numbered f in flight is "s<s>_<f>". */
static void put_instruction(FILE *file, const LaneInstruction *instruction, unsigned f) {
  const uint32_t *args = instruction->args;
  if (instruction->op == LANE_STORE) {
    (void)fprintf(file, "ROW(%zu, %u) = s%" PRIu32 "_%u;\n", instruction->row, f, args[0], f);
    return;
  }
  (void)fprintf(file, "s%" PRIu32 "_%u = ", instruction->result, f);
  if (instruction->op == LANE_LOAD) {
    (void)fprintf(file, "ROW(%zu, %u);\n", instruction->row, f);
  } else if (instruction->op == OP_CONST) {
    uint64_t bits; /* exact, and the same in every locale */
    memcpy(&bits, &instruction->value, sizeof bits);
    (void)fprintf(file, "REAL((U){0} + 0x%" PRIx64 "U);\n", bits);
  } else if (vector_math_serves(instruction->op)) {
    (void)fprintf(file, "operands[0][%u];\n", f);
  } else {
    (void)fprintf(file, "%s(", NAMES[instruction->op]);
    for (int k = 0; k < 4; k++) {
      if (k < lane_op_arity(instruction->op))
        (void)fprintf(file, "s%" PRIu32 "_%u", args[k], f);
      (void)fputs(k < 3 ? "," : ");\n", file);
    }
  }
}

static void put_library_call(FILE *file, const LaneInstruction *instruction, unsigned flight) {
  int arity = lane_op_arity(instruction->op);
  for (int k = 0; k < arity; k++)
    for (unsigned f = 0; f < flight; f++)
      (void)fprintf(file, "operands[%d][%u] = s%" PRIu32 "_%u;\n", k, f, instruction->args[k], f);
  (void)fprintf(file, "math(%" PRIu32 ", (double *)operands[0], (double *)operands[%d], %u * W);\n",
                instruction->op, arity - 1, flight);
}

char *emit_lanes(const LaneCode *code, unsigned flight) {
  char *source = NULL;
  size_t length;
  FILE *file = open_memstream(&source, &length);
  if (!file)
    return NULL;
  (void)fprintf(file, "%s#define ROW(row, f) lanes[row * (%d / W) + f]\n", PRELUDE, GROUP_LANES);
  (void)fprintf(file,
                "for (; repeats; repeats--)\n"
                "for (double *group = table; group < table + groups * stride; group += stride)\n"
                "for (V *lanes = (V *)group; lanes < (V *)(group + %d); lanes += %u) {\n"
                "V operands[2][%u];\n",
                GROUP_LANES, flight, flight);
  for (size_t slot = 0; slot < code->slot_count; slot++)
    for (unsigned f = 0; f < flight; f++)
      (void)fprintf(file, "V s%zu_%u;\n", slot, f);
  for (size_t i = 0; i < code->count; i++) {
    if (vector_math_serves(code->instructions[i].op))
      put_library_call(file, &code->instructions[i], flight);
    for (unsigned f = 0; f < flight; f++)
      put_instruction(file, &code->instructions[i], f);
  }
  (void)fputs("}\n}\n", file);
  bool failed = ferror(file);
  if (fclose(file) != 0 || failed) {
    free(source);
    return NULL;
  }
  return source;
}
