#include "core/io/decimal.h"

#include <float.h>
#include <locale.h>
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

void decimal_exact(double value, char text[DECIMAL_SIZE]) {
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
