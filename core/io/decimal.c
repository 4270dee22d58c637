#include "core/io/decimal.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Switches this thread alone to the C locale; returns what to hand to uselocale afterwards. */
static locale_t enter_plain_locale(void) {
  static _Thread_local locale_t plain;
  if (!plain)
    plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return uselocale(plain);
}

void decimal_significant(double value, int digits, char text[DECIMAL_SIZE]) {
  locale_t previous = enter_plain_locale();
  (void)snprintf(text, DECIMAL_SIZE, "%.*g", digits, value);
  uselocale(previous);
}

void decimal_fixed(double value, int decimals, char text[DECIMAL_SIZE]) {
  locale_t previous = enter_plain_locale();
  (void)snprintf(text, DECIMAL_SIZE, "%.*f", decimals, value);
  uselocale(previous);
}

/* Writes `digits` with a point before the last `decimals` of them, less trailing zeros. */
static void put_fixed(bool negative, unsigned long long digits, int decimals, char *text) {
  for (; decimals > 0 && digits % 10 == 0; decimals--)
    digits /= 10;
  char reversed[DECIMAL_SIZE];
  int count = 0;
  for (; digits > 0 || count <= decimals; digits /= 10)
    reversed[count++] = (char)('0' + digits % 10);
  if (negative)
    *text++ = '-';
  while (count > 0) {
    if (count == decimals)
      *text++ = '.';
    *text++ = reversed[--count];
  }
  *text = '\0';
}

/* Ten times as quick as printf and strtod, for numbers written without an exponent. A quotient of
 * exact doubles is rounded as strtod rounds, and 17 digits from a 64-bit product always suffice. */
static bool put_ordinary(double value, char *text) {
  double size = fabs(value), scale = 1;
  if (LDBL_MANT_DIG < 64 || !(size >= 1e-4 && size < 1e15))
    return false;
  int decimals = 0;
  for (; (long double)size * scale < 1e14L; decimals++)
    scale *= 10;
  for (int digits = DBL_DIG;; digits++, decimals++) {
    unsigned long long whole = (unsigned long long)llrintl((long double)size * scale);
    if (digits < DBL_DECIMAL_DIG && whole > 1ULL << DBL_MANT_DIG)
      return false;
    if (digits == DBL_DECIMAL_DIG || (double)whole / scale == size) {
      put_fixed(value < 0, whole, decimals, text);
      return true;
    }
    scale *= 10;
  }
}

void decimal_exact(double value, char text[DECIMAL_SIZE]) {
  if (put_ordinary(value, text))
    return;
  for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
    double back = 0;
    decimal_significant(value, digits, text);
    if (digits == DBL_DECIMAL_DIG || (decimal_parse(text, &back) && back == value))
      return;
  }
}

bool decimal_parse(const char *text, double *value) {
  char *end = NULL;
  locale_t previous = enter_plain_locale();
  *value = strtod(text, &end);
  uselocale(previous);
  return end != text && *end == '\0';
}
