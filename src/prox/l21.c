/* The l2,1 norm across blocks. Its prox shrinks each group's norm by t w. */
#include "base/system.h"
#include "base/team.h"
#include "kernel/blocks.h"
#include "prox/common.h"

/* With fewer entries than this, a thread costs more to wake than it saves. */
static const double ENTRIES_PER_THREAD = 16384;

typedef struct {
    px_prox base;
    px_blocks blocks;
    double w;
} mixed_norm;

static double shrink(const mixed_norm *h, const double *v, double threshold, double *out)
{
    const px_blocks_kernels *kernels = PX_KERNELS(px_blocks);
    size_t groups = h->blocks.length;
    int parts = px_threads_for((double)h->base.n, ENTRIES_PER_THREAD);
    if (parts == 1)
        return h->w * kernels->shrink(h->blocks, v, threshold, out, 0, groups);
    double sums[PX_MAX_THREADS], total = 0;
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        sums[part] =
            kernels->shrink(h->blocks, v, threshold, out, px_part_start(groups, part, parts, 8),
                            px_part_start(groups, part + 1, parts, 8));
    for (int part = 0; part < parts; part++)
        total += sums[part];
    return h->w * total;
}

static double apply(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const mixed_norm *h = (mixed_norm *)self;
    return shrink(h, v, t * h->w, out);
}

static double value(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    return shrink((mixed_norm *)self, x, 0, NULL);
}

static size_t block_count(px_env *env, const px_args *args)
{
    (void)env;
    return px_arg_size(args, "parts");
}

static px_prox *create(px_env *env, const px_args *args, size_t n)
{
    size_t count = block_count(env, args);
    if (n % count)
        px_fail(env, "x has %zu entries, which do not make %zu equal parts", n, count);
    mixed_norm h = {{.apply = apply, .value = value, .n = n}, {count, n / count}};
    h.base.traits = PX_ABSOLUTE | PX_HOMOGENEOUS;
    h.w = px_arg_number(args, "w");
    return px_duplicate(env, &h, 1, sizeof h);
}

static const px_option arguments[] = {
    {"w", "number", "1", "[0, inf)", "the weight"},
    {"parts", "integer", "2", "[1, 2147483647]", "the number of blocks"},
    {0},
};

const px_prox_kind px_l21_kind = {
    .declaration =
        {
            .name = "l21",
            .summary = "The l2,1 norm: the sum of the Euclidean norms across equal blocks of x.",
            .details =
                "x is `parts` blocks one after another, and h(x) = w Σ ‖(entry i of each block)‖. For a matrix of `parts` rows, that is the sum of its columns' norms.",
            .example = "print(prox.l21(1, 2):apply({3, 0.3, 4, 0.4}, 1))",
            .arguments = arguments,
        },
    .create = create,
    .least_length = block_count,
};
