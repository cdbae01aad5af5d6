#include "format/input.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/system.h"
#include "format/foreign.h"

static const double MAX_FILE = 1e12;
/* Any file may unpack to the first; beyond it, to so many times its own size. */
static const double MAX_UNPACKED = 1e9, MAX_RATIO = 200;
static const double MEASURED_FROM = 4e6; /* bytes */
static const size_t MAX_LINE = 100000000;

void px_input_fail(px_env *env, const px_input *in, size_t line, const char *format, ...)
{
    char message[768], member[sizeof(px_excerpt) + 2] = "", place[24] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (in->member)
        snprintf(member, sizeof member, "(%s)",
                 px_show((px_span){in->member, in->member + strlen(in->member)}).text);
    if (line)
        snprintf(place, sizeof place, ":%zu", line);
    px_fail(env, "%s%s%s: %s", in->path, member, place, message);
}

/* The length of the character at p if it is valid UTF-8 that a terminal shows; else 0. */
static size_t visible_length(const char *p, const char *end)
{
    unsigned char c = (unsigned char)*p;
    if (c < 0x80)
        return c >= ' ' && c != 0x7f;
    size_t length = c < 0xc2 || c > 0xf4 ? 0 : c < 0xe0 ? 2 : c < 0xf0 ? 3 : 4;
    for (size_t i = 1; i < length; i++)
        if (p + i == end || (p[i] & 0xc0) != 0x80)
            return 0;
    bool is_invisible = (c == 0xc2 && (unsigned char)p[1] <= 0xa0) ||
                        (c == 0xef && memcmp(p, "\xef\xbb\xbf", 3) == 0);
    return is_invisible ? 0 : length;
}

px_excerpt px_show(px_span span)
{
    px_excerpt shown = {""};
    char *out = shown.text;
    while (span.begin < span.end && out < shown.text + sizeof shown.text - 20) {
        size_t length = visible_length(span.begin, span.end);
        if (length)
            out = (char *)memcpy(out, span.begin, length) + length;
        else if (*span.begin == '\t' || *span.begin == '\n')
            *out++ = ' ';
        else
            out += snprintf(out, 5, "\\x%02x", (unsigned char)*span.begin);
        span.begin += length ? length : 1;
    }
    if (span.begin < span.end)
        memcpy(out, "...", 4);
    return shown;
}

double px_input_fraction(const px_input *in)
{
    const px_stream *file = in->layers.file;
    if (!file || file->size <= 0)
        return 0;
    return fmin(1, (double)(file->produced - px_stream_held(file)) / (double)file->size);
}

/* The line that holds this offset of the unread text. */
static size_t line_at(const px_input *in, size_t offset)
{
    const px_stream *s = in->layers.top;
    size_t line = in->line + 1;
    for (size_t i = 0; i < offset; i++)
        line += s->buffer[s->at + i] == '\n';
    return line;
}

static void check(px_env *env, const px_input *in, bool ok)
{
    px_poll(env, px_input_fraction(in));
    bool has_line = in->is_text && in->layers.fault_is_in_text;
    if (!ok)
        px_input_fail(env, in, has_line ? line_at(in, px_stream_held(in->layers.top)) : 0, "%s",
                      in->layers.fault);
}

void px_input_open(px_env *env, px_input *in, const char *path, const px_input_options *options)
{
    snprintf(in->path, sizeof in->path, "%s", path);
    snprintf(in->encoding, sizeof in->encoding, "%s", options->encoding ? options->encoding : "");
    in->max_line = options->max_line ? options->max_line : MAX_LINE;
    px_span content = options->content;
    in->is_measured = content.begin != NULL; /* measuring needs a file to open again */
    check(env, in,
          content.begin ? px_push_bytes(&in->layers, content.begin, px_span_length(content))
                        : px_push_file(&in->layers, path));
    double size = (double)in->layers.file->size;
    double usual = size < 0 ? MAX_FILE : fmin(MAX_FILE, fmax(MAX_UNPACKED, MAX_RATIO * size));
    in->layers.max_bytes = options->max_bytes > 0 ? options->max_bytes : usual;
    check(env, in,
          px_push_decompression(&in->layers) && px_push_archive(&in->layers, &in->archive));
    if (in->archive)
        px_input_next_member(env, in);
}

void px_input_next_member(px_env *env, px_input *in)
{
    in->members_seen++;
    in->is_text = in->is_counted = false;
    in->line = 0;
    check(env, in, px_next_member(in->archive, &in->member));
    if (in->member)
        check(env, in, px_push_decompression(&in->layers));
}

void px_input_close(px_input *in)
{
    px_layers_pop_to(&in->layers, NULL);
    *in = (px_input){0};
}

/* Unpacking is far cheaper than parsing, so a file that swells unusually is measured first. */
static bool is_within_limit(px_input *in)
{
    double unpacked = (double)in->layers.top->produced,
           packed = px_input_fraction(in) * (double)in->layers.file->size;
    if (in->is_measured || packed <= 0 || unpacked < fmax(MEASURED_FROM, MAX_RATIO * packed))
        return true;
    in->is_measured = true;
    return px_layers_allow(&in->layers, px_unpacked_size(in->path, in->layers.max_bytes));
}

px_span px_input_peek(px_env *env, px_input *in, size_t wanted)
{
    px_stream *s = in->layers.top;
    if (px_stream_held(s) < wanted)
        check(env, in, px_stream_fill(s, wanted) && is_within_limit(in));
    const char *begin = s->buffer ? s->buffer + s->at : "";
    return (px_span){begin, begin + px_stream_held(s)};
}

void px_input_skip(px_input *in, size_t count)
{
    in->layers.top->at += count;
}

int64_t px_input_left(const px_input *in)
{
    const px_stream *s = in->layers.top;
    if (s->finished)
        return (int64_t)px_stream_held(s);
    return s->size < 0 ? -1 : s->size - (int64_t)(s->produced - px_stream_held(s));
}

static void refuse_foreign(px_env *env, px_input *in)
{
    px_span start = px_input_peek(env, in, PX_FOREIGN_BYTES);
    const char *verdict = px_span_length(start) ? px_foreign_verdict(start) : "is empty";
    if (verdict)
        px_input_fail(env, in, 0, "%s", verdict);
}

void px_input_as_text(px_env *env, px_input *in)
{
    if (in->is_text)
        return;
    refuse_foreign(env, in);
    check(env, in, px_push_text(&in->layers, in->encoding[0] ? in->encoding : NULL));
    in->is_text = true;
    refuse_foreign(env, in); /* now without a byte-order mark */
}

ptrdiff_t px_input_line_end(px_env *env, px_input *in, size_t from)
{
    for (size_t seen = from;;) {
        px_span text = px_input_peek(env, in, seen + 1);
        size_t held = px_span_length(text);
        if (held <= seen)
            return -1;
        const char *end = memchr(text.begin + seen, '\n', held - seen);
        seen = end ? (size_t)(end - text.begin) : held;
        if (seen - from > in->max_line)
            px_input_fail(env, in, line_at(in, from),
                          "a line passes the limit of %zu bytes (max_line raises it)",
                          in->max_line);
        if (end)
            return (ptrdiff_t)seen;
    }
}

bool px_input_line(px_env *env, px_input *in, px_span *line)
{
    ptrdiff_t length = px_input_line_end(env, in, 0);
    if (length < 0)
        return false;
    px_stream *s = in->layers.top;
    *line = (px_span){s->buffer + s->at, s->buffer + s->at + length};
    s->at += (size_t)length + 1;
    in->line++;
    return true;
}

/* Builds the same layers as the input has, up to its text. */
static bool open_again(const px_input *in, px_layers *layers)
{
    px_stream *archive = NULL;
    if (in->layers.file->size < 0 || in->layers.file->fd < 0 || !px_push_file(layers, in->path) ||
        !px_push_decompression(layers) || !px_push_archive(layers, &archive))
        return false;
    const char *name;
    for (size_t i = 0; archive && i < in->members_seen; i++)
        if (!px_next_member(archive, &name) || !name)
            return false;
    return px_push_decompression(layers) &&
           px_push_text(layers, in->encoding[0] ? in->encoding : NULL);
}

/* Leaves the last byte unread, since the byte before a newline tells whether its line is empty. */
static void count_held(px_stream *s, px_text_counts *counts)
{
    const char *first = s->buffer + s->at, *last = s->buffer + s->end - 1;
    for (const char *p = first; (p = memchr(p + 1, '\n', (size_t)(last - p)));)
        counts->lines += p[-1] != '\n';
    for (const char *p = first; (p = memchr(p, ':', (size_t)(last - p))); p++)
        counts->colons++;
    s->at = s->end - 1;
}

/* A fault only ends the count: the reader will meet it too, and knows its line. */
px_text_counts px_input_counts(px_input *in)
{
    if (in->is_counted)
        return in->counts;
    in->is_counted = true;
    in->counts = (px_text_counts){0};
    px_layers layers = {.max_bytes = in->layers.max_bytes};
    if (open_again(in, &layers))
        while (!px_interrupted && px_stream_fill(layers.top, 2) && px_stream_held(layers.top) > 1)
            count_held(layers.top, &in->counts);
    px_layers_pop_to(&layers, NULL);
    return in->counts;
}
