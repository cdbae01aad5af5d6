/*
 * A band is worked strip by strip, and a strip tile by tile. R and R' U have their vectors along
 * the strip. R V has them along the rank, with two columns of R side by side in each, so the rank
 * is padded to half a vector only; the two halves of each sum meet when the band ends.
 */
#include "kernel/residual.h"

#include "base/system.h"
#include "kernel/isa/fixed_block.h"
#include "kernel/isa/lanes.h"

enum {
    BLOCK_WIDTH = PX_BLOCK_VECTORS * PX_LANES,
    UNIT = PX_LANES == 8 ? BLOCK_WIDTH : 2 * BLOCK_WIDTH,
    /* A tile is the depth of two products, and deep ones hide the loading and storing of sums. */
    WIDTH = 96,
    HEIGHT = PX_RESIDUAL_HEIGHT,
    PAIRS = PX_LANES / 2,
    /* The odd vector spreads the rows over the cache's sets. */
    PAIRED_ROW = (WIDTH / 2 + 1) * PX_LANES,
    /* The products go on to a whole turn, or a whole block: up to so many rows past the last. */
    OVERRUN = PX_FIXED_STEPS - 1,
    SHORT_TURN = 2 /* steps */
};

_Static_assert(WIDTH % UNIT == 0 && UNIT / 2 % PX_FIXED_STEPS == 0, "whole blocks");
_Static_assert(HEIGHT % PX_BLOCK_VECTORS == 0 && HEIGHT % PX_FIXED_STEPS == 0, "whole blocks");
_Static_assert(PX_BLOCK_VECTORS - 1 <= OVERRUN, "a block is no taller than a turn");
_Static_assert(OVERRUN *BLOCK_WIDTH <= PX_RESIDUAL_SPARE, "the overrun stays in the array");
_Static_assert(BLOCK_WIDTH / 2 % SHORT_TURN == 0 && HEIGHT % SHORT_TURN == 0, "whole turns");

static const px_fixed_layout U_VT = {1, HEIGHT, PX_LANES, WIDTH, false};
static const px_fixed_layout UT_R = {HEIGHT, 1, PX_LANES, WIDTH, false};
static const px_fixed_layout R_V = {PAIRED_ROW, PX_LANES, WIDTH, 2, true};

/* Rows in blocks of nearly equal height, the taller first: 20 rows are 4 x 5. */
typedef struct {
    size_t count, height, taller;
} split;

static split split_rows(size_t rows)
{
    size_t count = (rows + PX_BLOCK_ROWS - 1) / PX_BLOCK_ROWS;
    return (split){count, rows / count, rows % count};
}

static size_t height_of(split rows, size_t block)
{
    return rows.height + (block < rows.taller);
}

typedef struct {
    size_t rank, vectors; /* that a row of V takes, in pairs */
    size_t width;         /* of this strip, in whole units */
    split ranks, pairs;
    const double *minus_a; /* the next block */
    double *r;             /* HEIGHT x WIDTH */
    double *vt, *gvt;      /* rank x WIDTH */
    double *paired_v;      /* vectors x PAIRED_ROW */
    double *ut;            /* rank x HEIGHT for each tile */
    double *paired_gu;     /* vectors x BLOCK_WIDTH for each PX_BLOCK_VECTORS rows */
    px_lookahead ahead;
} panels;

static size_t paired_vectors(size_t rank)
{
    return (rank + PAIRS - 1) / PAIRS;
}

static size_t scratch_size(size_t rows, size_t rank)
{
    size_t paired = paired_vectors(rank) * PX_LANES;
    return (HEIGHT + 2 * rank + paired / 2) * WIDTH + paired +
           px_round_up(rows, HEIGHT) * (paired + rank);
}

/* The pace at which the next tile of A arrives just as the work on this one ends. */
static size_t pace_for(const panels *p, bool with_gradient)
{
    size_t steps = HEIGHT / PX_BLOCK_ROWS * (p->rank / PX_FIXED_STEPS * PX_FIXED_STEPS);
    if (with_gradient)
        steps += p->ranks.count * HEIGHT + p->pairs.count * HEIGHT * PX_LANES / 2;
    size_t turns = WIDTH / BLOCK_WIDTH * steps / PX_FIXED_STEPS;
    return px_min_size(128, sizeof(double) * HEIGHT * WIDTH / (turns + 1) + 2);
}

static panels lay_out(const px_residual_band *b)
{
    panels p = {
        .rank = b->rank, .vectors = paired_vectors(b->rank), .r = b->scratch, .minus_a = b->packed};
    p.ranks = split_rows(p.rank);
    p.pairs = split_rows(p.vectors);
    p.vt = p.r + (size_t)HEIGHT * WIDTH;
    p.gvt = p.vt + p.rank * WIDTH;
    p.paired_v = p.gvt + p.rank * WIDTH;
    p.paired_gu = p.paired_v + p.vectors * PAIRED_ROW;
    p.ut = p.paired_gu + px_round_up(b->rows, HEIGHT) * p.vectors * PX_LANES;
    p.ahead.pace = pace_for(&p, b->gu);
    return p;
}

/* Into the panels, and out of them. */

/* A square of `from`, transposed. It has zeros outside the first rows x cols. */
PX_INLINE void read_square(px_vec *square, const double *from, size_t stride, size_t rows,
                           size_t cols)
{
    PX_EACH (i, PX_LANES)
        square[i] = i < rows ? px_load_some(from + i * stride, cols) : px_splat(0);
    px_transpose(square);
}

/* Rows of a factor become the columns of a panel, which is filled up with zeros. */
static void transpose(double *panel, size_t width, const double *factor, size_t rows, size_t rank)
{
    for (size_t i = 0; i < width; i += PX_LANES)
        for (size_t k = 0; k < rank; k += PX_LANES) {
            px_vec square[PX_LANES];
            size_t first = px_min_size(i, rows), count = px_min_size(PX_LANES, rank - k);
            read_square(square, factor + first * rank + k, rank, rows - first, count);
            PX_EACH (row, PX_LANES)
                if (row < count)
                    px_store(panel + (k + row) * width + i, square[row]);
        }
}

static void pair_v(const panels *p)
{
    for (size_t k = 0; k < p->rank; k++) {
        const double *row = p->vt + k * WIDTH;
        double *pairs = p->paired_v + k / PAIRS * PAIRED_ROW + k % PAIRS * 2;
        PX_EACH (j, WIDTH / 2)
            memcpy(pairs + j * PX_LANES, row + 2 * j, 2 * sizeof *row);
    }
}

static void add_gv(const panels *p, double *gv, size_t cols)
{
    size_t rank = p->rank;
    for (size_t j = 0; j < cols; j += PX_LANES)
        for (size_t k = 0; k < rank; k += PX_LANES) {
            px_vec square[PX_LANES];
            size_t count = px_min_size(PX_LANES, rank - k);
            read_square(square, p->gvt + k * WIDTH + j, WIDTH, count, PX_LANES);
            PX_EACH (row, PX_LANES)
                if (j + row < cols) {
                    double *sum = gv + (j + row) * rank + k;
                    px_store_some(sum, px_load_some(sum, count) + square[row], count);
                }
        }
}

static void set_gu(const panels *p, double *gu, size_t rows)
{
    size_t rank = p->rank;
    for (size_t i = 0; i < rows; i++) {
        const double *pairs = p->paired_gu + i / PX_BLOCK_VECTORS * p->vectors * BLOCK_WIDTH +
                              i % PX_BLOCK_VECTORS * PX_LANES;
        for (size_t k = 0; k < rank; k += PX_LANES, pairs += (size_t)2 * BLOCK_WIDTH) {
            px_vec later = k + PAIRS < rank ? px_load(pairs + BLOCK_WIDTH) : px_splat(0);
            px_store_some(gu + i * rank + k, px_pair_sums(px_load(pairs), later),
                          px_min_size(PX_LANES, rank - k));
        }
    }
}

/* The three products on a tile. */

PX_INLINE void residual_block(const panels *p, const double *x, const double *y,
                              const double *minus_a, double *r, size_t rows, px_vec *squares,
                              px_lookahead *ahead)
{
    px_fixed_sums sums;
    px_fixed_load(sums, rows, minus_a, BLOCK_WIDTH);
    if (p->rank >= PX_FIXED_STEPS)
        px_fixed_turns(sums, U_VT, rows, p->rank / PX_FIXED_STEPS, &x, &y, ahead);
    for (size_t left = p->rank % PX_FIXED_STEPS; left > 0; left--)
        px_fixed_steps(sums, U_VT, rows, 1, &x, &y);
    px_fixed_store(sums, rows, r, WIDTH);
    PX_EACH (v, PX_BLOCK_VECTORS) {
        px_vec total = squares[v];
        PX_EACH (i, rows)
            total = px_fma(sums[i][v], sums[i][v], total);
        squares[v] = total;
    }
}

PX_APART double form_residual(panels *p, const double *ut, size_t rows)
{
    px_vec held[PX_BLOCK_VECTORS] = {0}, *squares = held;
    PX_OPAQUE(squares); /* the registers are needed for the block */
    const panels own = *p;
    for (size_t j = 0; j < own.width; j += BLOCK_WIDTH) {
        const double *x = ut, *y = own.vt + j, *minus_a = own.minus_a + j * rows;
        double *r = own.r + j;
        px_lookahead ahead = p->ahead;
        for (size_t left = rows, height; left > 0; left -= height) {
            height = left >= PX_BLOCK_ROWS ? PX_BLOCK_ROWS : 1;
            if (height == PX_BLOCK_ROWS)
                residual_block(&own, x, y, minus_a, r, PX_BLOCK_ROWS, squares, &ahead);
            else
                residual_block(&own, x, y, minus_a, r, 1, squares, &ahead);
            x += height;
            minus_a += height * BLOCK_WIDTH;
            r += height * WIDTH;
        }
        p->ahead.next = ahead.next;
    }
    PX_EACH (v, PX_BLOCK_VECTORS - 1)
        squares[0] += squares[v + 1];
    return px_lane_sum(squares[0]);
}

/* Adds X Y to a block of `out`. The number of rows is a constant in each branch. */
PX_INLINE void add_block(px_fixed_layout l, size_t rows, size_t turns, const double *x,
                         const double *y, double *out, size_t out_row, px_lookahead *ahead)
{
    PX_EACH (fewer, PX_BLOCK_ROWS)
        if (rows == PX_BLOCK_ROWS - fewer) {
            px_fixed_sums sums;
            px_fixed_load(sums, PX_BLOCK_ROWS - fewer, out, out_row);
            const double *left = x, *right = y;
            px_fixed_turns(sums, l, PX_BLOCK_ROWS - fewer, turns, &left, &right, ahead);
            px_fixed_store(sums, PX_BLOCK_ROWS - fewer, out, out_row);
        }
}

PX_APART void add_to_gv(panels *p, const double *ut, size_t rows)
{
    px_lookahead ahead = p->ahead;
    size_t turns = (rows + PX_FIXED_STEPS - 1) / PX_FIXED_STEPS;
    for (size_t j = 0; j < p->width; j += BLOCK_WIDTH)
        for (size_t block = 0, k = 0; block < p->ranks.count; block++) {
            size_t height = height_of(p->ranks, block);
            add_block(UT_R, height, turns, ut + k * HEIGHT, p->r + j, p->gvt + k * WIDTH + j, WIDTH,
                      &ahead);
            k += height;
        }
    p->ahead.next = ahead.next;
}

PX_APART void add_to_gu(panels *p, double *paired_gu, size_t rows)
{
    px_lookahead ahead = p->ahead;
    size_t turns = p->width / 2 / PX_FIXED_STEPS;
    for (size_t block = 0, k = 0; block < p->pairs.count; block++) {
        size_t height = height_of(p->pairs, block);
        for (size_t i = 0; i < rows; i += PX_BLOCK_VECTORS)
            add_block(R_V, height, turns, p->paired_v + k * PAIRED_ROW, p->r + i * WIDTH,
                      paired_gu + i * p->vectors * PX_LANES + k * BLOCK_WIDTH, BLOCK_WIDTH, &ahead);
        k += height;
    }
    p->ahead.next = ahead.next;
}

static double strip(panels *p, size_t band_rows, bool with_gradient)
{
    double squares = 0;
    for (size_t i = 0; i < band_rows; i += HEIGHT) {
        size_t rows = px_min_size(HEIGHT, band_rows - i);
        p->ahead.next = (uintptr_t)(p->minus_a + rows * p->width);
        squares += form_residual(p, p->ut + i * p->rank, rows);
        p->minus_a += rows * p->width;
        if (!with_gradient)
            continue;
        memset(p->r + rows * WIDTH, 0, px_min_size(HEIGHT - rows, OVERRUN) * WIDTH * sizeof *p->r);
        add_to_gv(p, p->ut + i * p->rank, rows);
        add_to_gu(p, p->paired_gu + i * p->vectors * PX_LANES, rows);
    }
    return squares;
}

static double band(const px_residual_band *b)
{
    panels p = lay_out(b);
    for (size_t i = 0; i < b->rows; i += HEIGHT)
        transpose(p.ut + i * b->rank, HEIGHT, b->u + i * b->rank, b->rows - i, b->rank);
    if (b->gu)
        memset(p.paired_gu, 0, (size_t)(p.ut - p.paired_gu) * sizeof *p.ut);
    double squares = 0;
    for (size_t j = 0; j < b->cols; j += WIDTH) {
        size_t cols = px_min_size(WIDTH, b->cols - j);
        p.width = px_round_up(cols, UNIT);
        transpose(p.vt, WIDTH, b->v + j * b->rank, cols, b->rank);
        if (b->gu) {
            pair_v(&p);
            memset(p.gvt, 0, b->rank * WIDTH * sizeof *p.gvt);
        }
        squares += strip(&p, b->rows, b->gu);
        if (b->gu)
            add_gv(&p, b->gv + j * b->rank, cols);
    }
    if (b->gu)
        set_gu(&p, b->gu, b->rows);
    return squares;
}

/*
 * One product with -A itself, which is read where it lies. There is a third of the work for each
 * entry, so the turns are shorter, to ask for the next tile in time.
 */

static const px_fixed_layout UT_A = {HEIGHT, 1, PX_LANES, BLOCK_WIDTH, false};
static const px_fixed_layout A_V = {PAIRED_ROW, PX_LANES, BLOCK_WIDTH, 2, true};

/* The depth of a product: `count` stretches of so many turns, whose Y lie `apart`. */
typedef struct {
    size_t count, turns, apart;
} stretches;

PX_INLINE void add_stretches(px_fixed_layout l, size_t rows, stretches depth, const double *x,
                             const double *y, double *out, size_t out_row, px_lookahead *ahead)
{
    PX_EACH (fewer, PX_BLOCK_ROWS)
        if (rows == PX_BLOCK_ROWS - fewer) {
            px_fixed_sums sums;
            px_fixed_load(sums, PX_BLOCK_ROWS - fewer, out, out_row);
            const double *left = x;
            for (size_t stretch = 0; stretch < depth.count; stretch++) {
                const double *right = y + stretch * depth.apart;
                for (size_t turn = 0; turn < depth.turns; turn++) {
                    px_fixed_ask(ahead);
                    px_fixed_steps(sums, l, PX_BLOCK_ROWS - fewer, SHORT_TURN, &left, &right);
                }
            }
            px_fixed_store(sums, PX_BLOCK_ROWS - fewer, out, out_row);
        }
}

static px_lookahead next_tile(const panels *p, size_t rows, size_t turns)
{
    size_t size = rows * p->width;
    return (px_lookahead){(uintptr_t)(p->minus_a + size),
                          px_min_size(128, size * sizeof(double) / turns + 2)};
}

PX_APART void product_to_gv(const panels *p, const double *ut, size_t rows)
{
    stretches depth = {1, (rows + SHORT_TURN - 1) / SHORT_TURN, 0};
    px_lookahead ahead = next_tile(p, rows, p->width / BLOCK_WIDTH * p->ranks.count * depth.turns);
    for (size_t j = 0; j < p->width; j += BLOCK_WIDTH)
        for (size_t block = 0, k = 0; block < p->ranks.count; block++) {
            size_t height = height_of(p->ranks, block);
            add_stretches(UT_A, height, depth, ut + k * HEIGHT, p->minus_a + j * rows,
                          p->gvt + k * WIDTH + j, WIDTH, &ahead);
            k += height;
        }
}

PX_APART void product_to_gu(const panels *p, double *paired_gu, size_t rows)
{
    stretches depth = {p->width / BLOCK_WIDTH, BLOCK_WIDTH / 2 / SHORT_TURN, rows * BLOCK_WIDTH};
    size_t blocks = p->pairs.count * ((rows + PX_BLOCK_VECTORS - 1) / PX_BLOCK_VECTORS);
    px_lookahead ahead = next_tile(p, rows, blocks * depth.count * depth.turns);
    for (size_t i = 0; i < rows; i += PX_BLOCK_VECTORS)
        for (size_t block = 0, k = 0; block < p->pairs.count; block++) {
            size_t height = height_of(p->pairs, block);
            add_stretches(
                A_V, height, depth, p->paired_v + k * PAIRED_ROW, p->minus_a + i * BLOCK_WIDTH,
                paired_gu + i * p->vectors * PX_LANES + k * BLOCK_WIDTH, BLOCK_WIDTH, &ahead);
            k += height;
        }
}

static void product_strip(panels *p, const px_residual_band *b)
{
    for (size_t i = 0; i < b->rows; i += HEIGHT) {
        size_t rows = px_min_size(HEIGHT, b->rows - i);
        if (b->gu)
            product_to_gu(p, p->paired_gu + i * p->vectors * PX_LANES, rows);
        else
            product_to_gv(p, p->ut + i * p->rank, rows);
        p->minus_a += rows * p->width;
    }
}

static void product(const px_residual_band *b)
{
    panels p = lay_out(b);
    for (size_t i = 0; !b->gu && i < b->rows; i += HEIGHT)
        transpose(p.ut + i * b->rank, HEIGHT, b->u + i * b->rank, b->rows - i, b->rank);
    if (b->gu)
        memset(p.paired_gu, 0, (size_t)(p.ut - p.paired_gu) * sizeof *p.ut);
    for (size_t j = 0; j < b->cols; j += WIDTH) {
        size_t cols = px_min_size(WIDTH, b->cols - j);
        p.width = px_round_up(cols, UNIT);
        if (b->gu) {
            transpose(p.vt, WIDTH, b->v + j * b->rank, cols, b->rank);
            pair_v(&p);
            product_strip(&p, b);
        } else {
            memset(p.gvt, 0, b->rank * WIDTH * sizeof *p.gvt);
            product_strip(&p, b);
            add_gv(&p, b->gv + j * b->rank, cols);
        }
    }
    if (b->gu)
        set_gu(&p, b->gu, b->rows);
}

/* -A, in the order in which form_residual reads it. */
static void pack(const px_residual_source *a, double *packed)
{
    size_t cols = px_round_up(a->cols, UNIT);
    for (size_t left = 0; left < cols; left += WIDTH)
        for (size_t top = 0; top < a->rows; top += HEIGHT)
            for (size_t block = left; block < px_min_size(cols, left + WIDTH); block += BLOCK_WIDTH)
                for (size_t i = top; i < px_min_size(a->rows, top + HEIGHT); i++)
                    for (size_t j = block; j < block + BLOCK_WIDTH; j++)
                        *packed++ = j < a->cols ? -a->data[i * a->row_step + j * a->col_step] : 0;
}

const px_residual_kernels PX_KERNEL(px_residual) = {UNIT, pack, scratch_size, band, product};
