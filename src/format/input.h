/* The one way in for every reader: a file's content, unpacked, as bytes or as lines. */
#ifndef PX_FORMAT_INPUT_H
#define PX_FORMAT_INPUT_H

#include "format/ascii.h"
#include "format/stream.h"

/* Zero or NULL stands for the default. */
typedef struct {
    double max_bytes;     /* of the content, once unpacked */
    size_t max_line;      /* in bytes */
    const char *encoding; /* of text, as iconv names it */
    px_span content;      /* read in place of the file, whose path then only serves messages */
} px_input_options;

typedef struct {
    size_t lines; /* that are not empty */
    size_t colons;
} px_text_counts;

/*
 * It holds a descriptor and buffers of its own, and any call may leave by longjmp. So the host
 * keeps it, zeroed at first, where it can call px_input_close whatever happens.
 */
typedef struct {
    px_layers layers;
    px_stream *archive; /* NULL unless the file is a zip or tar archive */
    const char *member; /* the name of the archive's current file; NULL after the last */
    size_t members_seen;
    bool is_text, is_measured, is_counted;
    px_text_counts counts; /* once is_counted */
    size_t line;           /* the number of the last line that was read */
    size_t max_line;
    char encoding[64], path[512];
} px_input;

/* An archive is opened at its first file. */
void px_input_open(px_env *env, px_input *in, const char *path, const px_input_options *options);
void px_input_next_member(px_env *env, px_input *in);
void px_input_close(px_input *in);

/* Fails with "path:line: message", or "path: message" for line 0. */
_Noreturn void px_input_fail(px_env *env, const px_input *in, size_t line, const char *format, ...)
    PX_PRINTF(4, 5);

/* A piece of a file as a message may show it: short, with \xNN for what cannot be seen. */
typedef struct {
    char text[64];
} px_excerpt;
px_excerpt px_show(px_span span);

/* The unread bytes: `wanted` of them at least, or all that are left. Valid until the next call. */
px_span px_input_peek(px_env *env, px_input *in, size_t wanted);
void px_input_skip(px_input *in, size_t count);
/* How many bytes are unread, where that is known beforehand; else -1. */
int64_t px_input_left(const px_input *in);

/* From here on the content is UTF-8, and every line, the last too, ends in a newline. */
void px_input_as_text(px_env *env, px_input *in);
/* The offset of the first newline from offset `from` of the unread text on; -1 past the end. */
ptrdiff_t px_input_line_end(px_env *env, px_input *in, size_t from);
/* The next line, with *line->end its newline. Valid until the next call. */
bool px_input_line(px_env *env, px_input *in, px_span *line);

/* The share of the file that has been read; 0 for a pipe. */
double px_input_fraction(const px_input *in);
/* Of the whole text, from a second pass over it. Zeros where it cannot be read twice. */
px_text_counts px_input_counts(px_input *in);

/* Rows are dealt out like cards: part 0 of 3 has the rows 0, 3, 6 and so on. */
typedef struct {
    size_t part, parts;
} px_share;

static inline double px_share_fraction(px_share share)
{
    return share.parts > 1 ? 1 / (double)share.parts : 1;
}

static inline bool px_share_has(px_share share, size_t row)
{
    return share.parts <= 1 || row % share.parts == share.part;
}

#endif
