/* The layers that undo compression and open archives. */
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/system.h"
#include "format/names.h"
#include "format/stream.h"

enum {
    TAR_MAGIC_AT = 257,
    MAX_NESTING = 2 /* a browser may compress a compressed file again */
};

static bool has_magic(const px_stream *s, size_t offset, const char *magic)
{
    size_t length = strlen(magic);
    return px_stream_held(s) >= offset + length &&
           memcmp(s->buffer + s->at + offset, magic, length) == 0;
}

static bool damaged(px_stream *s, const char *detail)
{
    detail = detail ? detail : "it cannot be unpacked";
    int length = (int)strcspn(detail, "\n"); /* some of libarchive's messages end in a newline */
    return px_layers_fault(s->layers, "is damaged or cut short (%.*s)", length, detail);
}

static bool out_of_memory(px_layers *layers)
{
    return px_layers_fault(layers, "not enough memory");
}

/*
 * Its decoders report every failure as damage. A shortage of memory shows in errno, which is
 * cleared at the start. zstd's limit on the window, which libarchive cannot raise, shows only in
 * the message.
 */
static bool libarchive_failed(px_stream *s)
{
    if (errno == ENOMEM)
        return out_of_memory(s->layers);
    const char *detail = archive_error_string(s->state);
    if (detail && strstr(detail, "Frame requires too much memory"))
        return px_layers_fault(s->layers,
                               "was packed with a zstd window above the limit of 128 MiB "
                               "(zstd -d --long=31 unpacks it)");
    return damaged(s, detail);
}

/* gzip goes to zlib itself: libarchive skips the checksum, and would let damage through. */
typedef struct {
    z_stream z;
    bool between_members;
} gzip_state;

static bool inflate_some(px_stream *s, gzip_state *g)
{
    px_stream *in = s->below;
    if (g->between_members && in->buffer[in->at] == '\0') { /* padding */
        in->at++;
        return true;
    }
    g->z.next_in = (Bytef *)in->buffer + in->at;
    g->z.avail_in = (uInt)px_min_size(px_stream_held(in), INT_MAX);
    int status = inflate(&g->z, Z_NO_FLUSH);
    in->at = (size_t)((char *)g->z.next_in - in->buffer);
    g->between_members = status == Z_STREAM_END;
    if (g->between_members)
        status = inflateReset(&g->z);
    return status == Z_OK ||
           (status == Z_MEM_ERROR ? out_of_memory(s->layers) : damaged(s, g->z.msg));
}

static ssize_t read_gzip(px_stream *s, char *out, size_t room)
{
    gzip_state *g = s->state;
    g->z.next_out = (Bytef *)out;
    g->z.avail_out = (uInt)px_min_size(room, INT_MAX);
    while ((char *)g->z.next_out == out) {
        if (!px_stream_fill(s->below, 1))
            return -1;
        if (px_stream_held(s->below) == 0)
            return g->between_members || damaged(s, "the gzip data end early") ? 0 : -1;
        if (!inflate_some(s, g))
            return -1;
    }
    return (char *)g->z.next_out - out;
}

static void close_gzip(px_stream *s)
{
    inflateEnd(&((gzip_state *)s->state)->z);
    free(s->state);
}

static bool push_gzip(px_layers *layers)
{
    px_stream *s = px_layers_push(layers);
    gzip_state *g = s ? calloc(1, sizeof *g) : NULL;
    if (!g)
        return out_of_memory(layers);
    s->state = g;
    s->produce = read_gzip;
    s->close = close_gzip;
    return inflateInit2(&g->z, 16 + MAX_WBITS) == Z_OK || out_of_memory(layers);
}

static la_ssize_t feed_archive(struct archive *archive, void *below, const void **block)
{
    (void)archive;
    px_stream *in = below;
    if (!px_stream_fill(in, 1))
        return ARCHIVE_FATAL;
    size_t count = px_stream_held(in);
    *block = in->buffer + in->at;
    in->at = in->end;
    return (la_ssize_t)count;
}

static la_int64_t seek_archive(struct archive *archive, void *below, la_int64_t offset, int whence)
{
    (void)archive;
    int64_t place = px_stream_seek(below, offset, whence);
    return place < 0 ? ARCHIVE_FATAL : place;
}

static ssize_t read_archive(px_stream *s, char *out, size_t room)
{
    la_ssize_t count = archive_read_data(s->state, out, room);
    return count >= 0 || libarchive_failed(s) ? count : -1;
}

static void close_archive(px_stream *s)
{
    archive_read_free(s->state);
}

typedef int (*archive_feature)(struct archive *);

static bool push_libarchive(px_layers *layers, archive_feature filter, archive_feature format)
{
    px_stream *s = px_layers_push(layers);
    struct archive *archive = s ? archive_read_new() : NULL;
    if (!archive)
        return out_of_memory(layers);
    s->state = archive;
    s->produce = read_archive;
    s->close = close_archive;
    errno = 0;
    /* Anything but OK means that libarchive would run a program for it. */
    if (filter(archive) != ARCHIVE_OK || format(archive) != ARCHIVE_OK)
        return errno == ENOMEM
                   ? out_of_memory(layers)
                   : px_layers_fault(layers, "this build of libarchive cannot unpack it");
    if (format == archive_read_support_format_zip_seekable)
        archive_read_set_seek_callback(archive, seek_archive);
    return archive_read_open(archive, s->below, NULL, feed_archive, NULL) == ARCHIVE_OK ||
           libarchive_failed(s);
}

static int support_bare_content(struct archive *archive)
{
    archive_read_support_format_empty(archive);
    return archive_read_support_format_raw(archive);
}

static bool push_filter(px_layers *layers, archive_feature filter)
{
    if (!push_libarchive(layers, filter, support_bare_content))
        return false;
    px_stream *s = layers->top;
    struct archive_entry *entry;
    int status = archive_read_next_header(s->state, &entry);
    s->finished = status == ARCHIVE_EOF;
    if (status < ARCHIVE_OK || archive_filter_count(s->state) < 2)
        return libarchive_failed(s);
    return true;
}

/* A skippable frame, such as pzstd writes first, starts with any byte from 0x50 to 0x5f. */
static bool is_zstd(const px_stream *s)
{
    return has_magic(s, 0, "\x28\xb5\x2f\xfd") ||
           (has_magic(s, 1, "\x2a\x4d\x18") && (s->buffer[s->at] & 0xf0) == 0x50);
}

static archive_feature filter_for(const px_stream *s)
{
    if (has_magic(s, 0, "BZh") && (has_magic(s, 4, "1AY&SY") || has_magic(s, 4, "\x17rE8P")))
        return archive_read_support_filter_bzip2;
    if (has_magic(s, 0, "\3757zXZ"))
        return archive_read_support_filter_xz;
    return is_zstd(s) ? archive_read_support_filter_zstd : NULL;
}

bool px_push_decompression(px_layers *layers)
{
    for (int depth = 0; px_stream_fill(layers->top, 16); depth++) {
        archive_feature filter = filter_for(layers->top);
        if (!filter && !has_magic(layers->top, 0, "\x1f\x8b"))
            return true;
        if (depth == MAX_NESTING)
            return px_layers_fault(layers, "is compressed more than %d times over", MAX_NESTING);
        if (!(filter ? push_filter(layers, filter) : push_gzip(layers)))
            break;
    }
    return false;
}

/* An archive that was to be split, but fitted one piece, has a marker before its first member. */
static bool starts_zip_member(const px_stream *s)
{
    return has_magic(s, 0, "PK\3\4") || has_magic(s, 0, "PK\7\10PK\3\4") ||
           has_magic(s, 0, "PK00PK\3\4");
}

bool px_push_archive(px_layers *layers, px_stream **archive)
{
    px_stream *s = layers->top;
    if (!px_stream_fill(s, TAR_MAGIC_AT + 8))
        return false;
    archive_feature format;
    if (starts_zip_member(s) && s->size >= 0)
        format = archive_read_support_format_zip_seekable;
    else if (starts_zip_member(s) || has_magic(s, 0, "PK\5\6")) /* or an empty one */
        format = archive_read_support_format_zip_streamable;
    else if (has_magic(s, TAR_MAGIC_AT, "ustar") && s->buffer[s->at + TAR_MAGIC_AT - 1] == '\0')
        format = archive_read_support_format_tar;
    else
        return true;
    if (!push_libarchive(layers, archive_read_support_filter_none, format))
        return false;
    *archive = layers->top;
    return true;
}

/* What macOS adds to an archive unasked. */
static bool is_litter(const char *name)
{
    const char *slash = strrchr(name, '/'), *last = slash ? slash + 1 : name;
    return strncmp(last, "._", 2) == 0 || strcmp(last, ".DS_Store") == 0;
}

/* Folders, links and devices have no content. What a link points at is a member of its own. */
static bool is_file(struct archive_entry *entry)
{
    mode_t type = archive_entry_filetype(entry);
    if (type == AE_IFDIR || type == AE_IFLNK)
        return false;
    return archive_entry_size(entry) > 0 || (type == AE_IFREG && !archive_entry_hardlink(entry));
}

/* A checksum below an archive is only compared once everything has been read. */
static bool drain(px_stream *s)
{
    for (s->at = s->end; s->size < 0 && !s->finished; s->at = s->end)
        if (!px_stream_fill(s, 1))
            return false;
    return true;
}

double px_unpacked_size(const char *path, double limit)
{
    px_layers layers = {.max_bytes = limit};
    double size = 0;
    if (px_push_file(&layers, path) && px_push_decompression(&layers)) {
        px_stream *s = layers.top;
        while (s->size < 0 && !s->finished && !px_interrupted && px_stream_fill(s, 1))
            s->at = s->end;
        size = (double)s->produced;
    }
    px_layers_pop_to(&layers, NULL);
    return size;
}

/*
 * libarchive only warns of a name that is not UTF-8. In a tar file it keeps the bytes, and in a zip
 * file it gives no name. A zip file's other warnings are of headers that disagree, which is damage.
 */
static int read_header(px_stream *archive, struct archive_entry **entry, const char **name)
{
    locale_t users = px_use_utf8_names();
    int status = archive_read_next_header(archive->state, entry);
    *name = status == ARCHIVE_OK || status == ARCHIVE_WARN ? archive_entry_pathname(*entry) : NULL;
    uselocale(users);
    if (status == ARCHIVE_WARN && archive_format(archive->state) == ARCHIVE_FORMAT_ZIP)
        *name = *name || errno == ENOMEM ? NULL : "unnamed";
    return status;
}

bool px_next_member(px_stream *archive, const char **name)
{
    px_layers_pop_to(archive->layers, archive);
    archive->at = archive->end = 0;
    for (;;) {
        struct archive_entry *entry;
        archive->finished = read_header(archive, &entry, name) == ARCHIVE_EOF;
        if (archive->finished)
            return drain(archive->below);
        if (!*name)
            return libarchive_failed(archive);
        if (archive_entry_is_encrypted(entry))
            return px_layers_fault(archive->layers, "is encrypted: unpack it first");
        if (is_file(entry) && !is_litter(*name))
            return px_layers_allow(archive->layers, (double)archive_entry_size(entry));
    }
}
