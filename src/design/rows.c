/* Reading the rows of a px_design back. */
#include <string.h>

#include "design/design.h"

px_design_row px_design_row_new(px_env *env, const px_design *d)
{
    size_t room = d->width + d->bit_width + d->longest + 1;
    px_design_row row = {0, px_alloc(env, room, sizeof *row.index), px_doubles(env, room)};
    memcpy(row.index, d->dense_cols, d->width * sizeof *row.index);
    return row;
}

void px_design_read_row(const px_design *d, size_t i, px_design_row *row)
{
    const px_slices s = d->sparse;
    size_t count = d->width;
    memcpy(row->value, d->dense + i * count, count * sizeof *row->value);
    for (size_t first = 0; first < d->bit_width; first += PX_WORD) {
        uint32_t word = d->row_bits[first / PX_WORD * px_whole_words(d->rows) + i];
        for (; word; word &= word - 1) {
            row->index[count] = d->bit_cols[first + (size_t)__builtin_ctz(word)];
            row->value[count++] = 1;
        }
    }
    size_t e = s.start ? s.start[i / PX_SLICE] + i % PX_SLICE : 0;
    for (size_t end = s.start ? s.start[i / PX_SLICE + 1] : 0; e < end; e += PX_SLICE) {
        size_t column = px_slice_column(&s, e);
        if (column == d->cols)
            break;
        row->index[count] = (int32_t)column;
        row->value[count++] = s.value ? s.value[e] : 1;
    }
    row->count = count;
}
