#include "format/output.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "format/names.h"
#include "format/number.h"
#include "format/temporary.h"

static _Noreturn void refuse(px_env *env, const px_output *out, const char *reason)
{
    px_fail(env, "%s: cannot be written: %s", out->path, reason ? reason : "it cannot be packed");
}

static void check_system(px_env *env, const px_output *out, bool ok)
{
    if (!ok)
        refuse(env, out, strerror(errno));
}

static void check_archive(px_env *env, const px_output *out, bool ok)
{
    check_system(env, out, ok || errno != ENOMEM); /* libarchive's encoders do not pass that on */
    if (!ok || out->error)
        refuse(env, out, out->error ? strerror(out->error) : archive_error_string(out->archive));
}

/* It never reports a fault to libarchive, which leaks when it is told of one. */
static la_ssize_t write_file(struct archive *archive, void *output, const void *bytes, size_t count)
{
    (void)archive;
    px_output *out = output;
    for (size_t done = 0; done < count && !out->error;) {
        ssize_t more = write(out->fd, (const char *)bytes + done, count - done);
        if (more >= 0)
            done += (size_t)more;
        else if (errno != EINTR)
            out->error = errno;
    }
    return (la_ssize_t)count;
}

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

static void open_file(px_env *env, px_output *out, const char *path)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    bool is_stream = strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/stderr") == 0;
    if (strcmp(path, "-") == 0) {
        fflush(stdout); /* what was printed earlier comes first */
        out->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    } else if (exists && (is_stream || !S_ISREG(old.st_mode))) {
        out->fd = open(path, O_WRONLY | O_APPEND | O_CLOEXEC); /* a device cannot be replaced */
    } else {
        check_system(env, out, !exists || access(path, W_OK) == 0);
        out->target = exists ? realpath(path, NULL) : strdup(path); /* a link stays a link */
        check_system(env, out, out->target != NULL);
        out->fd = px_open_temporary(out->target, folder_length(out->target), &out->temporary);
    }
    out->is_open = out->fd >= 0;
    check_system(env, out, out->is_open);
    if (exists && out->temporary)
        fchmod(out->fd, old.st_mode & 0777);
}

static void flush(px_env *env, px_output *out)
{
    size_t count = out->held;
    out->held = 0;
    if (count)
        check_archive(env, out,
                      archive_write_data(out->archive, out->buffer, count) == (la_ssize_t)count);
}

void px_output_member(px_env *env, px_output *out, const char *name, long long size)
{
    flush(env, out);
    struct archive_entry *entry = archive_entry_new();
    check_system(env, out, entry != NULL);
    locale_t users = px_use_utf8_names();
    archive_entry_set_pathname(entry, name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    if (size >= 0)
        archive_entry_set_size(entry, size);
    int status = archive_write_header(out->archive, entry);
    uselocale(users);
    archive_entry_free(entry);
    check_archive(env, out, status == ARCHIVE_OK);
}

void px_output_open(px_env *env, px_output *out, const char *path, px_compression compression,
                    px_container container)
{
    static int (*const add_filter[])(struct archive *) = {
        archive_write_add_filter_none, archive_write_add_filter_gzip,
        archive_write_add_filter_bzip2, archive_write_add_filter_xz, archive_write_add_filter_zstd};
    snprintf(out->path, sizeof out->path, "%s", path);
    open_file(env, out, path);
    errno = 0;
    struct archive *a = out->archive = archive_write_new();
    check_system(env, out, a != NULL);
    int (*set_format)(struct archive *) =
        container == PX_BARE ? archive_write_set_format_raw : archive_write_set_format_zip;
    check_archive(env, out,
                  add_filter[compression](a) == ARCHIVE_OK && set_format(a) == ARCHIVE_OK);
    if (compression == PX_GZIP) /* the same numbers give the same bytes */
        archive_write_set_filter_option(a, "gzip", "timestamp", NULL);
    if (container == PX_ZIP_STORED)
        archive_write_zip_set_compression_store(a);
    archive_write_set_bytes_per_block(a, 0); /* no padding */
    check_archive(env, out, archive_write_open(a, out, NULL, write_file, NULL) == ARCHIVE_OK);
    if (container == PX_BARE)
        px_output_member(env, out, "data", -1);
}

void px_output_write(px_env *env, px_output *out, const void *bytes, size_t count)
{
    for (size_t done = 0; done < count;) {
        size_t more = px_min_size(count - done, sizeof out->buffer - out->held);
        memcpy(out->buffer + out->held, (const char *)bytes + done, more);
        out->held += more;
        done += more;
        if (out->held == sizeof out->buffer)
            flush(env, out);
    }
}

void px_output_number(px_env *env, px_output *out, double x, char after)
{
    char text[PX_NUMBER_SIZE];
    size_t length = px_format_number(text, x);
    text[length] = after;
    px_output_write(env, out, text, length + 1);
}

void px_output_poll(px_env *env, size_t row, size_t rows, size_t width)
{
    if ((row + 1) % (1 + 10000 / (width + 1)) == 0)
        px_poll(env, (double)row / (double)rows);
}

/* So that the new name outlasts a power cut. Not every file system can, and the file is whole. */
static void sync_folder(char *path)
{
    path[folder_length(path)] = '\0';
    int fd = open(*path ? path : ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

void px_output_commit(px_env *env, px_output *out)
{
    flush(env, out);
    check_archive(env, out, archive_write_close(out->archive) == ARCHIVE_OK);
    if (out->temporary) {
        check_system(env, out, fsync(out->fd) == 0 || errno == EINVAL);
        out->is_open = false;
        check_system(env, out, close(out->fd) == 0 && rename(out->temporary, out->target) == 0);
        free(out->temporary);
        out->temporary = NULL;
        sync_folder(out->target);
    }
    px_output_close(out);
}

void px_output_close(px_output *out)
{
    out->error = ECANCELED; /* libarchive writes its trailer when it is freed */
    archive_write_free(out->archive);
    if (out->is_open)
        close(out->fd);
    if (out->temporary)
        unlink(out->temporary);
    free(out->temporary);
    free(out->target);
    out->archive = NULL;
    out->temporary = out->target = NULL;
    out->is_open = false;
}
