/*
 * A thinned copy of the trace, for a live plot. A block of entries becomes three: the least, the
 * least positive and the greatest value of each column. Blocks grow with the run, and stay narrower
 * than a pixel. They are read as they fill, from the cache: a later pass over the trace would take
 * a tenth as long as tiny iterations do.
 */
#include "base/system.h"
#include "solver/loop.h"

enum {
    FINENESS = 4000,   /* a block is at most this small a part of all before it */
    LONGEST = 256,     /* entries in a block */
    UNSETTLED = 16,    /* the latest entries may yet get their time, or another step */
    ROWS_OF_BLOCK = 3, /* in the sketch */
    CHAINS = 4         /* of comparisons, which would otherwise wait for each other */
};

static size_t block_at(size_t entry)
{
    size_t size = px_min_size(entry / FINENESS, LONGEST) / CHAINS * CHAINS;
    return size > 0 ? size : 1;
}

static double least_positive(const double *values, size_t stride, size_t count)
{
    double least = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (values[i * stride] > 0 && values[i * stride] < least)
            least = values[i * stride];
    return least;
}

/* Writes the three values of a block, `step` apart. NaN is passed over, or ends as infinity. */
static void sum_up(const double *values, size_t stride, size_t count, double *out, size_t step)
{
    double lows[CHAINS] = {INFINITY, INFINITY, INFINITY, INFINITY};
    double highs[CHAINS] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i += CHAINS) {
#pragma GCC unroll 4
        for (size_t c = 0; c < CHAINS; c++) {
            lows[c] = px_min2(lows[c], values[(i + c) * stride]);
            highs[c] = values[(i + c) * stride] > highs[c] ? values[(i + c) * stride] : highs[c];
        }
    }
    double low = px_min2(px_min2(lows[0], lows[1]), px_min2(lows[2], lows[3]));
    double high = fmax(fmax(highs[0], highs[1]), fmax(highs[2], highs[3]));
    out[0] = low;
    out[step] = low > 0 || high <= 0 ? low : least_positive(values, stride, count);
    out[2 * step] = high;
}

static double *new_rows(px_trace *table, px_env *env, size_t count)
{
    table->rows = px_grow(env, table->rows, &table->capacity, table->length + count,
                          table->width * sizeof(double));
    table->length += count;
    return table->rows + (table->length - count) * table->width;
}

static void add_block(px_sketch *s, const px_trace *trace, px_env *env, size_t count)
{
    size_t width = s->table.width, rows = count == 1 ? 1 : ROWS_OF_BLOCK;
    const double *entries = trace->rows + s->next * trace->width;
    double *out = new_rows(&s->table, env, rows);
    for (size_t j = 0; j + 1 < width; j++)
        if (count == 1)
            out[j] = entries[s->columns[j]];
        else
            sum_up(entries + s->columns[j], trace->width, count, out + j, width);
    for (size_t i = 0; i < rows; i++)
        out[i * width + width - 1] = (double)(s->next + (i + 1 < rows ? 0 : count - 1));
    s->next += count;
}

void px_sketch_extend(px_sketch *s, const px_trace *trace, px_env *env)
{
    while ((s->due = s->next + block_at(s->next) + UNSETTLED) <= trace->length)
        add_block(s, trace, env, block_at(s->next));
}

void px_sketch_complete(px_sketch *s, const px_trace *trace, px_env *env)
{
    px_sketch_extend(s, trace, env);
    while (s->next < trace->length)
        add_block(s, trace, env, 1);
}
