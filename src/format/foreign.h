/* Formats that no reader takes, but that are often taken for tables or arrive in place of one. */
#ifndef PX_FORMAT_FOREIGN_H
#define PX_FORMAT_FOREIGN_H

#include "format/ascii.h"

enum {
    PX_FOREIGN_BYTES = 128 /* of a file's start are enough to tell */
};

/* What the file is and what to do with it, as in "is a Parquet file: ..."; NULL if unknown. */
const char *px_foreign_verdict(px_span start);

#endif
