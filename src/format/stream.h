/*
 * The layers of an input: a file, and above it whatever unpacks or decodes it. They call each other
 * from inside libarchive, so they report faults by their results and never leave by longjmp.
 */
#ifndef PX_FORMAT_STREAM_H
#define PX_FORMAT_STREAM_H

#include <stdint.h>
#include <sys/types.h>

#include "base/env.h"

/* Bytes a read. The fuzzers make it small, so that short inputs cross many boundaries. */
#ifndef PX_CHUNK
#define PX_CHUNK 131072
#endif

typedef struct px_stream px_stream;

typedef struct {
    px_stream *top, *file;
    double max_bytes; /* that any one layer may produce */
    char fault[256];
    bool fault_is_in_text; /* it lies just after what the top layer holds */
} px_layers;

struct px_stream {
    px_layers *layers;
    px_stream *below;
    /* Writes up to `room` bytes, which is never little. Returns 0 at the end and -1 on a fault. */
    ssize_t (*produce)(px_stream *s, char *out, size_t room);
    void (*close)(px_stream *s);
    void *state;
    int fd;            /* of the lowest layer; -1 if that reads from memory */
    int64_t size;      /* of all that it will produce, where that is certain; else -1 */
    uint64_t produced; /* so far */
    char *buffer;      /* the unread bytes go from `at` to `end` */
    size_t at, end, capacity;
    bool finished;
};

static inline size_t px_stream_held(const px_stream *s)
{
    return s->end - s->at;
}

/* Records the first fault, and returns false. */
bool px_layers_fault(px_layers *layers, const char *format, ...) PX_PRINTF(2, 3);
/* Whether a layer may produce so much; a fault if not. */
bool px_layers_allow(px_layers *layers, double bytes);
/* A new top layer, for the caller to fill in; NULL on a fault. */
px_stream *px_layers_push(px_layers *layers);
/* Closes every layer above `kept`, which may be NULL. */
void px_layers_pop_to(px_layers *layers, const px_stream *kept);

/* Holds `wanted` unread bytes afterwards, or all that are left. This moves the buffer. */
bool px_stream_fill(px_stream *s, size_t wanted);
/* As lseek, for the lowest layer. It forgets what it holds. */
int64_t px_stream_seek(px_stream *s, int64_t offset, int whence);

/* Each of these pushes layers, and returns false on a fault. */

bool px_push_file(px_layers *layers, const char *path);
/* In place of a file. The bytes are not copied, so they must outlast the layer. */
bool px_push_bytes(px_layers *layers, const char *bytes, size_t count);
/* Undoes gzip, bzip2, xz or zstd, if the content is one of them. */
bool px_push_decompression(px_layers *layers);
/* If the content is a zip or tar archive, sets *archive to a layer that yields one member. */
bool px_push_archive(px_layers *layers, px_stream **archive);
/* Turns text into UTF-8 whose every line ends in LF. A NULL encoding is told by the content. */
bool px_push_text(px_layers *layers, const char *encoding);

/* Unpacks a compressed file and keeps nothing. Stops at any fault, and just past `limit`. */
double px_unpacked_size(const char *path, double limit);

/* Moves to the next file of an archive. *name is NULL after the last. */
bool px_next_member(px_stream *archive, const char **name);

#endif
