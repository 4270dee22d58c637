/* Numbers to and from text, always with a decimal point, whatever the locale. */
#ifndef ALLEE_IO_DECIMAL_H
#define ALLEE_IO_DECIMAL_H

#include <stdbool.h>

enum {
  DECIMAL_MOST_DIGITS = 40,
  DECIMAL_SIZE = 360, /* room for 1e308 written out, with the most decimals */
};

/* `value` rounded to a number of significant digits (as %g), or of decimals (as %f). */
void decimal_significant(double value, int digits, char text[DECIMAL_SIZE]);
void decimal_fixed(double value, int decimals, char text[DECIMAL_SIZE]);

/* `value` with the fewest of 15, 16 or 17 digits that read back as the same double. */
void decimal_exact(double value, char text[DECIMAL_SIZE]);

/* Reads the whole of `text` as a number. */
bool decimal_parse(const char *text, double *value);

#endif
