#include "format/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"

bool px_layers_fault(px_layers *layers, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!layers->fault[0])
        vsnprintf(layers->fault, sizeof layers->fault, format, arguments);
    va_end(arguments);
    return false;
}

px_stream *px_layers_push(px_layers *layers)
{
    px_stream *s = malloc(sizeof *s);
    if (!s) {
        px_layers_fault(layers, "not enough memory");
        return NULL;
    }
    *s = (px_stream){.layers = layers, .below = layers->top, .fd = -1, .size = -1};
    return layers->top = s;
}

void px_layers_pop_to(px_layers *layers, const px_stream *kept)
{
    while (layers->top != kept) {
        px_stream *s = layers->top;
        layers->top = s->below;
        if (s->close)
            s->close(s);
        free(s->buffer);
        free(s);
    }
}

static bool make_room(px_stream *s)
{
    if (s->at) {
        memmove(s->buffer, s->buffer + s->at, px_stream_held(s));
        s->end -= s->at;
        s->at = 0;
    }
    if (s->capacity - s->end >= PX_CHUNK / 2)
        return true;
    size_t larger = px_max_size(2 * s->capacity, PX_CHUNK);
    char *grown = realloc(s->buffer, larger);
    if (!grown)
        return px_layers_fault(s->layers, "not enough memory");
    s->buffer = grown;
    s->capacity = larger;
    return true;
}

bool px_layers_allow(px_layers *layers, double bytes)
{
    return bytes <= layers->max_bytes ||
           px_layers_fault(layers,
                           "its content passes the limit of %.0f bytes (max_bytes raises it)",
                           layers->max_bytes);
}

bool px_stream_fill(px_stream *s, size_t wanted)
{
    while (px_stream_held(s) < wanted && !s->finished) {
        if (!make_room(s))
            return false;
        ssize_t count = s->produce(s, s->buffer + s->end, s->capacity - s->end);
        if (count < 0)
            return false;
        s->finished = count == 0;
        s->end += (size_t)count;
        s->produced += (uint64_t)count;
        if (!px_layers_allow(s->layers, (double)s->produced) ||
            !px_layers_allow(s->layers, (double)s->size))
            return false;
    }
    return true;
}

static int64_t place_in_bytes(const px_stream *s, int64_t offset, int whence)
{
    int64_t origin = whence == SEEK_SET ? 0 : whence == SEEK_END ? s->size : (int64_t)s->produced;
    return offset < -origin || offset > s->size - origin ? -1 : origin + offset;
}

int64_t px_stream_seek(px_stream *s, int64_t offset, int whence)
{
    int64_t place = s->fd < 0 ? place_in_bytes(s, offset, whence) : lseek(s->fd, offset, whence);
    if (place < 0)
        return -1;
    s->at = s->end = 0;
    s->finished = false;
    s->produced = (uint64_t)place;
    return place;
}

static ssize_t read_file(px_stream *s, char *out, size_t room)
{
    ssize_t count;
    do
        count = read(s->fd, out, room);
    while (count < 0 && errno == EINTR && !px_interrupted);
    if (count < 0)
        px_layers_fault(s->layers, "cannot be read: %s", strerror(errno));
    return count;
}

static void close_file(px_stream *s)
{
    close(s->fd);
}

bool px_push_file(px_layers *layers, const char *path)
{
    px_stream *s = layers->file = px_layers_push(layers);
    if (!s)
        return false;
    s->fd = open(path, O_RDONLY | O_CLOEXEC);
    if (s->fd < 0)
        return px_layers_fault(layers, "cannot be opened: %s", strerror(errno));
    s->produce = read_file;
    s->close = close_file;
    struct stat status;
    if (fstat(s->fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0)
        s->size = status.st_size;
    return true;
}

static ssize_t copy_bytes(px_stream *s, char *out, size_t room)
{
    size_t count = px_min_size(room, (size_t)s->size - (size_t)s->produced);
    memcpy(out, (const char *)s->state + s->produced, count);
    return (ssize_t)count;
}

bool px_push_bytes(px_layers *layers, const char *bytes, size_t count)
{
    px_stream *s = layers->file = px_layers_push(layers);
    if (!s)
        return false;
    s->produce = copy_bytes;
    s->state = (void *)bytes;
    s->size = (int64_t)count;
    return true;
}
