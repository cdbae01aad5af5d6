/*
 * A block of sums in registers, for packed operands whose strides the compiler knows.
 *
 * On a core that two threads share, the instructions that can be issued bound the speed, and not
 * the multiply-adds. With constant strides, next to none of them go on addresses.
 */
#ifndef PX_KERNEL_ISA_FIXED_BLOCK_H
#define PX_KERNEL_ISA_FIXED_BLOCK_H

#include <stdbool.h>

#include "kernel/isa/block.h"

enum {
    PX_FIXED_STEPS = 4 /* in one turn of the innermost loop */
};

/*
 * sum(i, v) += X(i, k) Y(v, k), where X(i, k) is at x + i * x_row + k * x_step and Y alike. X is
 * one number for all lanes and Y a vector; if `paired`, X is a vector and Y two numbers, repeated.
 */
typedef struct {
    size_t x_row, x_step, y_row, y_step;
    bool paired;
} px_fixed_layout;

typedef px_vec px_fixed_sums[PX_BLOCK_ROWS][PX_BLOCK_VECTORS];

PX_INLINE px_vec px_repeat_pair(const double *pair)
{
#if PX_LANES == 8
    return _mm512_broadcast_f64x2(_mm_loadu_pd(pair));
#elif PX_LANES == 4
    return _mm256_broadcast_pd((const __m128d *)pair);
#else
    return px_load(pair);
#endif
}

PX_INLINE void px_fixed_steps(px_fixed_sums sums, px_fixed_layout l, size_t rows, size_t steps,
                              const double **x, const double **y)
{
    PX_EACH (k, steps) {
        px_vec right[PX_BLOCK_VECTORS];
        PX_EACH (v, PX_BLOCK_VECTORS) {
            const double *from = *y + v * l.y_row + k * l.y_step;
            right[v] = l.paired ? px_repeat_pair(from) : px_load(from);
        }
        PX_EACH (i, rows) {
            const double *from = *x + i * l.x_row + k * l.x_step;
            px_vec left = l.paired ? px_load(from) : px_splat(*from);
            PX_EACH (v, PX_BLOCK_VECTORS)
                px_accumulate(&sums[i][v], left, right[v]);
        }
    }
    *x += steps * l.x_step;
    *y += steps * l.y_step;
    PX_OPAQUE(*x);
    PX_OPAQUE(*y);
}

/* Asks for two lines of what lies ahead. */
PX_INLINE void px_fixed_ask(px_lookahead *ahead)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it may run past the end of its array */
    const char *next = (const char *)ahead->next;
    __builtin_prefetch(next, 0, 2);
    if (PX_LANES == 8)
        __builtin_prefetch(next + 64, 0, 2);
    ahead->next += ahead->pace;
}

/* `turns` > 0 turns, each of which asks once. */
PX_INLINE void px_fixed_turns(px_fixed_sums sums, px_fixed_layout l, size_t rows, size_t turns,
                              const double **x, const double **y, px_lookahead *ahead)
{
    const double *end = *y + turns * PX_FIXED_STEPS * l.y_step;
    do {
        px_fixed_ask(ahead);
        px_fixed_steps(sums, l, rows, PX_FIXED_STEPS, x, y);
    } while (*y != end);
}

PX_INLINE void px_fixed_load(px_fixed_sums sums, size_t rows, const double *from, size_t stride)
{
    PX_EACH (i, rows)
        PX_EACH (v, PX_BLOCK_VECTORS)
            sums[i][v] = px_load(from + i * stride + v * PX_LANES);
}

PX_INLINE void px_fixed_store(px_fixed_sums sums, size_t rows, double *to, size_t stride)
{
    PX_OPAQUE(to);
    PX_EACH (i, rows)
        PX_EACH (v, PX_BLOCK_VECTORS)
            px_store(to + i * stride + v * PX_LANES, sums[i][v]);
}

#endif
