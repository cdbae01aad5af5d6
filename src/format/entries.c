#include "format/entries.h"

#include "format/growth.h"

static const double FREE_DIMENSION = 5e7, DIMENSION_PER_ENTRY = 100;

void px_entries_reserve(px_env *env, px_entries *entries, size_t room)
{
    entries->value = px_resize(env, entries->value, entries->count, room, sizeof(double));
    entries->row = px_resize(env, entries->row, entries->count, room, sizeof(int32_t));
    entries->col = px_resize(env, entries->col, entries->count, room, sizeof(int32_t));
    entries->room = room;
}

void px_entries_add(px_env *env, px_input *in, px_entries *entries, size_t row, size_t col,
                    double value)
{
    if (entries->count == entries->room) {
        px_growth growth = {2 * sizeof(int32_t) + sizeof(double), entries->is_mirrored ? 2 : 1};
        px_entries_reserve(env, entries, px_next_capacity(env, in, entries->count + 1, growth));
    }
    size_t e = entries->count++;
    entries->row[e] = (int32_t)row;
    entries->col[e] = (int32_t)col;
    entries->value[e] = value;
}

void px_entries_release(px_env *env, px_entries *entries)
{
    px_release(env, entries->row);
    px_release(env, entries->col);
    px_release(env, entries->value);
    *entries = (px_entries){0};
}

bool px_shape_is_plausible(double rows, double cols, double count)
{
    return rows <= (double)PX_MAX_DIMENSION && cols <= (double)PX_MAX_DIMENSION &&
           rows + cols <= FREE_DIMENSION + DIMENSION_PER_ENTRY * count;
}

void px_require_plausible_shape(px_env *env, const px_input *in, size_t line, double rows,
                                double cols, double count)
{
    if (!px_shape_is_plausible(rows, cols, count))
        px_input_fail(
            env, in, line,
            "a shape of %.0f x %.0f is too large for %.0f entries (the limit on rows plus "
            "columns is %.0f, and %.0f more for each entry; on either, %zu)",
            rows, cols, count, FREE_DIMENSION, DIMENSION_PER_ENTRY, PX_MAX_DIMENSION);
}

px_sparse px_entries_matrix(px_env *env, const px_entries *entries, size_t rows, size_t cols)
{
    px_triplets triplets = {rows, cols, entries->count, entries->row, entries->col, entries->value};
    return px_sparse_from_triplets(env, &triplets);
}
