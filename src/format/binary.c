#include "format/binary.h"

#include <math.h>

#include "base/system.h"
#include "format/growth.h"

typedef void converter(const char *from, size_t count, double *to);

#define CONVERTER(name, type, value)                                                               \
    static void name(const char *from, size_t count, double *to)                                   \
    {                                                                                              \
        for (size_t i = 0; i < count; i++) {                                                       \
            type item;                                                                             \
            memcpy(&item, from + i * sizeof item, sizeof item);                                    \
            to[i] = (double)(value);                                                               \
        }                                                                                          \
    }

static double half_to_double(unsigned bits)
{
    int exponent = (int)(bits >> 10 & 31);
    double fraction = bits & 1023, size = ldexp(fraction, -24);
    if (exponent == 31)
        size = fraction ? NAN : INFINITY;
    else if (exponent)
        size = ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

CONVERTER(from_b1, uint8_t, item != 0)
CONVERTER(from_i1, int8_t, item)
CONVERTER(from_i2, int16_t, item)
CONVERTER(from_i4, int32_t, item)
CONVERTER(from_i8, int64_t, item)
CONVERTER(from_u1, uint8_t, item)
CONVERTER(from_u2, uint16_t, item)
CONVERTER(from_u4, uint32_t, item)
CONVERTER(from_u8, uint64_t, item)
CONVERTER(from_f2, uint16_t, half_to_double(item))
CONVERTER(from_f4, float, item)
CONVERTER(from_f8, double, item)
CONVERTER(from_long, long double, item) /* this machine's, as in NumPy */

static converter *converter_for(const px_binary *header)
{
    static const struct {
        char kind;
        size_t size;
        converter *convert;
    } all[] = {
        {'b', 1, from_b1},
        {'i', 1, from_i1},
        {'i', 2, from_i2},
        {'i', 4, from_i4},
        {'i', 8, from_i8},
        {'u', 1, from_u1},
        {'u', 2, from_u2},
        {'u', 4, from_u4},
        {'u', 8, from_u8},
        {'f', 2, from_f2},
        {'f', 4, from_f4},
        {'f', 8, from_f8},
        {'f', sizeof(long double), from_long},
    };
    for (size_t i = 0; i < PX_COUNT(all); i++)
        if (all[i].kind == header->kind && all[i].size == header->size)
            return all[i].convert;
    return NULL;
}

bool px_binary_is_numeric(const px_binary *header)
{
    return converter_for(header) != NULL;
}

static void convert(const px_binary *header, const char *from, size_t count, double *to)
{
    converter *native = converter_for(header);
    if (header->size == 1 || header->big_endian == PX_BIG_ENDIAN) {
        native(from, count, to);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        char item[sizeof(long double)];
        for (size_t b = 0; b < header->size; b++)
            item[b] = from[(i + 1) * header->size - 1 - b];
        native(item, 1, to + i);
    }
}

/* In a double, which no header can overflow. */
static double product_from(const px_binary *header, size_t first_axis)
{
    double product = 1;
    for (size_t axis = first_axis; axis < header->axes; axis++)
        product = fmin(product * (double)header->shape[axis], 1e100);
    return product;
}

static _Noreturn void refuse_short(px_env *env, const px_input *in, double claimed, double held)
{
    px_input_fail(env, in, 0,
                  "is cut short: its header claims %.0f bytes of data, but it holds %.0f", claimed,
                  held);
}

static size_t claimed_count(px_env *env, px_input *in, const px_binary *header)
{
    px_input_peek(env, in, PX_CHUNK / 4); /* shows the size of a small compressed file */
    double count = product_from(header, 0), bytes = count * (double)header->size;
    int64_t left = px_input_left(in);
    if (left >= 0 && bytes > (double)left)
        refuse_short(env, in, bytes, (double)left);
    if (fmax(bytes, count) > fmin(in->layers.max_bytes, 0x1p53))
        px_input_fail(env, in, 0,
                      "its header claims %.0f bytes of data, past the limit of %.0f "
                      "(max_bytes raises it)",
                      fmax(bytes, count), in->layers.max_bytes);
    return (size_t)count;
}

static void require_end(px_env *env, px_input *in)
{
    if (px_span_length(px_input_peek(env, in, 1)))
        px_input_fail(env, in, 0, "holds more data than its header says");
}

/*
 * Compressed data may be missing, so a header is believed only up to this many times what is known
 * to be there: at first the file, and then the items that have come.
 */
enum {
    TRUST = 16
};

/* The largest of count, count / TRUST and so on within that, so the last move copies little. */
static size_t believable(size_t count, size_t known)
{
    while (count > TRUST * px_max_size(known, PX_CHUNK))
        count = (count + TRUST - 1) / TRUST;
    return count;
}

static double *read_doubles(px_env *env, px_input *in, const px_binary *header, size_t count)
{
    size_t in_file = in->layers.file->size > 0 ? (size_t)in->layers.file->size / header->size : 0;
    size_t room = px_input_left(in) >= 0 ? count : believable(count, in_file);
    double *data = px_alloc_raw(env, room, sizeof *data);
    for (size_t done = 0; done < count;) {
        px_span bytes = px_input_peek(env, in, header->size);
        size_t more = px_min_size(count - done, px_span_length(bytes) / header->size);
        if (more == 0)
            refuse_short(env, in, (double)(count * header->size),
                         (double)(done * header->size + px_span_length(bytes)));
        if (done + more > room) {
            room = believable(count, done + more);
            data = px_resize(env, data, done, room, sizeof *data);
        }
        convert(header, bytes.begin, more, data + done);
        px_input_skip(in, more * header->size);
        done += more;
    }
    require_end(env, in);
    return data;
}

/* Reverses the order of the axes. */
static double *to_row_major(px_env *env, const px_binary *header, double *from, size_t count)
{
    double *to = px_alloc_raw(env, count, sizeof *to);
    size_t stride[PX_MAX_AXES], place[PX_MAX_AXES] = {0}, source = 0;
    for (size_t axis = 0; axis < header->axes; axis++)
        stride[axis] = axis ? stride[axis - 1] * header->shape[axis - 1] : 1;
    for (size_t i = 0; i < count; i++) {
        to[i] = from[source];
        for (size_t axis = header->axes; axis-- > 0;) {
            source += stride[axis];
            if (++place[axis] < header->shape[axis])
                break;
            source -= stride[axis] * place[axis];
            place[axis] = 0;
        }
    }
    px_release(env, from);
    return to;
}

px_array px_read_numbers(px_env *env, px_input *in, const px_binary *header)
{
    size_t count = claimed_count(env, in, header);
    double rows = header->axes ? (double)header->shape[0] : 1, cols = product_from(header, 1);
    if (fmax(rows, cols) > (double)PX_MAX_DIMENSION)
        px_input_fail(env, in, 0, "a dimension of %.0f is too large (the limit is %zu)",
                      fmax(rows, cols), PX_MAX_DIMENSION);
    double *data = read_doubles(env, in, header, count);
    if (header->column_major && header->axes > 1)
        data = to_row_major(env, header, data, count);
    return (px_array){(size_t)rows, (size_t)cols, data, header->axes > 1};
}

const char *px_read_items(px_env *env, px_input *in, const px_binary *header, size_t *count)
{
    *count = claimed_count(env, in, header);
    size_t size = *count * header->size;
    px_span bytes = px_input_peek(env, in, size);
    if (px_span_length(bytes) < size)
        refuse_short(env, in, (double)size, (double)px_span_length(bytes));
    const char *items = px_duplicate(env, bytes.begin, size, 1);
    px_input_skip(in, size);
    require_end(env, in);
    return items;
}
