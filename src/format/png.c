/* libpng takes its memory from the env, so an error may leave it by longjmp and leak nothing. */
#include "format/png.h"

#include <math.h>
#include <png.h>
#include <string.h>

#include "base/system.h"

typedef struct {
    px_env *env;
    px_input *in;
    px_output *out;
} session;

static png_voidp allocate(png_structp png, png_alloc_size_t bytes)
{
    return px_alloc_raw(((session *)png_get_mem_ptr(png))->env, bytes, 1);
}

static void release(png_structp png, png_voidp block)
{
    px_release(((session *)png_get_mem_ptr(png))->env, block);
}

static void refuse(png_structp png, png_const_charp cause)
{
    const session *s = png_get_error_ptr(png);
    if (s->in)
        px_input_fail(s->env, s->in, 0, "is a damaged PNG file: %s", cause);
    px_fail(s->env, "%s: libpng: %s", s->out->path, cause);
}

/* libpng only warns of faults that leave the pixels whole. */
static void ignore_warning(png_structp png, png_const_charp warning)
{
    (void)png;
    (void)warning;
}

static png_infop new_info(px_env *env, png_structp png)
{
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (!info)
        px_fail(env, "libpng does not start; it may be another version than proxlua was built for");
    return info;
}

bool px_is_png(px_env *env, px_input *in)
{
    px_span start = px_input_peek(env, in, 4);
    return px_span_length(start) >= 4 && memcmp(start.begin, "\x89PNG", 4) == 0;
}

static void read_bytes(png_structp png, png_bytep to, size_t count)
{
    const session *s = png_get_io_ptr(png);
    px_span bytes = px_input_peek(s->env, s->in, count);
    if (px_span_length(bytes) < count)
        px_input_fail(s->env, s->in, 0, "is a PNG file that is cut short");
    memcpy(to, bytes.begin, count);
    px_input_skip(s->in, count);
}

static void require_png(px_env *env, px_input *in)
{
    if (px_is_png(env, in))
        return;
    px_span start = px_input_peek(env, in, 16);
    if (px_span_length(start) == 0)
        px_input_fail(env, in, 0, "is empty");
    if (px_span_length(start) >= 3 && memcmp(start.begin, "\xFF\xD8\xFF", 3) == 0)
        px_input_fail(env, in, 0, "is a JPEG file: convert it to PNG");
    px_input_fail(env, in, 0, "is not a PNG file: it starts with '%s'", px_show(start).text);
}

static void check_size(const session *s, size_t rows, size_t cols, double max_pixels)
{
    if (px_max_size(rows, cols) > PX_MAX_IMAGE_SIDE)
        px_input_fail(s->env, s->in, 0, "has %zu x %zu pixels, but a side may have %d at most",
                      rows, cols, PX_MAX_IMAGE_SIDE);
    if ((double)rows * (double)cols > max_pixels)
        px_input_fail(s->env, s->in, 0,
                      "has %zu x %zu pixels, which is more than max_pixels = %.0f", rows, cols,
                      max_pixels);
}

/* Row by row, with the channels of a pixel side by side, and the high byte first. */
static png_bytep read_samples(px_env *env, png_structp png, png_infop info)
{
    png_set_expand(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    size_t rows = png_get_image_height(png, info), width = png_get_rowbytes(png, info);
    png_bytep samples = px_alloc_raw(env, rows, width);
    for (size_t k = 0, count = rows * (size_t)passes; k < count; k++) {
        png_read_row(png, samples + k % rows * width, NULL);
        if (k % 64 == 0)
            px_poll(env, (double)k / (double)count);
    }
    png_read_end(png, NULL);
    return samples;
}

static void take_channel(png_const_bytep sample, size_t step, bool is_wide, px_array *channel)
{
    for (size_t k = 0; k < px_array_size(channel); k++, sample += step)
        channel->data[k] = is_wide ? png_get_uint_16(sample) / 65535.0 : *sample / 255.0;
}

px_image px_read_png(px_env *env, px_input *in, double max_pixels)
{
    require_png(env, in);
    session s = {env, in};
    png_structp png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, &s, refuse, ignore_warning,
                                               &s, allocate, release);
    png_infop info = new_info(env, png);
    png_set_read_fn(png, &s, read_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* check_size says more */
    /* This skips text, colour profiles and all else that is not pixels. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    size_t rows = png_get_image_height(png, info), cols = png_get_image_width(png, info);
    check_size(&s, rows, cols, max_pixels);
    png_bytep samples = read_samples(env, png, info);
    px_image image = {png_get_channels(png, info)};
    size_t bytes = png_get_bit_depth(png, info) / 8;
    for (size_t c = 0; c < image.count; c++) {
        image.channel[c] = px_matrix_new(env, rows, cols);
        take_channel(samples + c * bytes, image.count * bytes, bytes == 2, &image.channel[c]);
    }
    px_release(env, samples);
    png_destroy_read_struct(&png, &info, NULL);
    return image;
}

static void write_bytes(png_structp png, png_bytep bytes, size_t count)
{
    const session *s = png_get_io_ptr(png);
    px_output_write(s->env, s->out, bytes, count);
}

/* The file is flushed when it is committed. */
static void skip_flush(png_structp png)
{
    (void)png;
}

static void pack_row(const px_image *image, size_t i, int bits, png_bytep row)
{
    size_t cols = image->channel[0].cols;
    double largest = (1 << bits) - 1;
    for (size_t j = 0; j < cols; j++) {
        for (size_t c = 0; c < image->count; c++) {
            double value = fmin(fmax(image->channel[c].data[i * cols + j], 0), 1);
            long sample = lround(value * largest);
            if (bits == 16)
                *row++ = (png_byte)(sample >> 8);
            *row++ = (png_byte)sample;
        }
    }
}

void px_write_png(px_env *env, px_output *out, const px_image *image, int bits)
{
    int type = (image->count >= 3 ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY) |
               (image->count % 2 ? 0 : PNG_COLOR_MASK_ALPHA);
    size_t rows = image->channel[0].rows, cols = image->channel[0].cols;
    if (rows == 0 || cols == 0 || px_max_size(rows, cols) > PX_MAX_IMAGE_SIDE)
        px_fail(env, "each side of an image must have from 1 to %d pixels, found %zu x %zu",
                PX_MAX_IMAGE_SIDE, rows, cols);
    for (size_t c = 0; c < image->count; c++)
        px_require_finite(env, "the image", &image->channel[c]);
    session s = {env, .out = out};
    png_structp png = png_create_write_struct_2(PNG_LIBPNG_VER_STRING, &s, refuse, ignore_warning,
                                                &s, allocate, release);
    png_infop info = new_info(env, png);
    png_set_write_fn(png, &s, write_bytes, skip_flush);
    png_set_IHDR(png, info, (png_uint_32)cols, (png_uint_32)rows, bits, type, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    png_bytep row = px_alloc_raw(env, cols * image->count, (size_t)bits / 8);
    for (size_t i = 0; i < rows; i++) {
        pack_row(image, i, bits, row);
        png_write_row(png, row);
        px_output_poll(env, i, rows, cols * image->count);
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
}
