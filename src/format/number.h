/*
 * Doubles as text and back: exact, and the same in every locale. Parsing is most of the cost of
 * reading a file, and glibc's strtod is several times slower, so it gets only the hard cases.
 * fast_float is as fast as this, but would make the build need a C++ compiler.
 */
#ifndef PX_FORMAT_NUMBER_H
#define PX_FORMAT_NUMBER_H

#include <stddef.h>

enum {
    PX_NUMBER_SIZE = 32
};

/*
 * Writes x with the fewest of 15, 16 or 17 digits that read back as x, or "nan", "inf" or "-inf".
 * Returns the length, without the final NUL.
 */
size_t px_format_number(char text[PX_NUMBER_SIZE], double x);

/*
 * Reads a decimal number, "inf", "infinity" or "nan", correctly rounded, and returns where it ends.
 * `mark` is the decimal mark. Returns NULL where there is no number, or one too large for a double.
 * The text must end with a character that is part of no number, such as a newline or a NUL.
 */
const char *px_parse_number(const char *text, char mark, double *x);

#endif
