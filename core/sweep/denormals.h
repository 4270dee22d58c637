/* Arithmetic on numbers below 2.2e-308 takes a hundred times as long, and dying populations get
 * there. A thread can have its processor treat them as zero. */
#ifndef ALLEE_SWEEP_DENORMALS_H
#define ALLEE_SWEEP_DENORMALS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

static inline void denormals_flush(bool flush) {
#if defined(__SSE__)
  const unsigned results_and_operands = 0x8040, mode = _mm_getcsr();
  _mm_setcsr(flush ? mode | results_and_operands : mode & ~results_and_operands);
#elif defined(__aarch64__)
  uint64_t mode, bit = 1 << 24;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  __asm__ volatile("msr fpcr, %0" : : "r"(flush ? mode | bit : mode & ~bit));
#else
  (void)flush;
#endif
}

#endif
