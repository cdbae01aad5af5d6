/*
 * Low-rank completion, as in "A Simple Adaptive Proximal Gradient Method for Nonconvex
 * Optimization": with R = U V' - S at the N stored entries, and D = U'U - V'V,
 *     f = (|R|^2 + |D|^2) / 2N,  df/dU = (R V + 2 U D) / N,  df/dV = (R' U - 2 V D) / N.
 */
#include <math.h>

#include "array/random.h"
#include "array/svd.h"
#include "problem/factor/balance.h"
#include "problem/factor/factors.h"
#include "problem/factor/stored.h"

typedef struct {
    px_factors factors;
    px_stored *entries;
    px_balance *balance;
    double count;
} completion;

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    completion *p = (completion *)self;
    double imbalance = px_balance_eval(p->balance, x, 2 / p->count, g);
    double misfit = px_stored_misfit(p->entries, x, 1 / p->count, g);
    return (misfit + imbalance) / (2 * p->count);
}

/* Normal entries, such that U V' is of the size of the data, and U'U about V'V. */
static void draw_start(const px_factors *p, const px_sparse *s, uint64_t seed, double *x0)
{
    double size = 0;
    for (size_t e = 0; e < px_sparse_count(s); e++)
        size += fabs(s->value[e]) / (double)px_sparse_count(s);
    double deviation = sqrt(size / (double)p->rank);
    double tilt = pow((double)p->cols / (double)p->rows, 0.25);
    px_random rng = px_random_for_start(seed);
    for (size_t i = 0; i < p->base.n; i++)
        x0[i] = px_random_normal(&rng) * deviation * (i < p->rows * p->rank ? tilt : 1 / tilt);
}

static const double *start(px_env *env, const px_factors *p, const px_sparse *s,
                           const px_args *args)
{
    double *x0 = px_doubles(env, p->base.n);
    if (px_arg_is(args, "init", "svd"))
        px_balanced_svd(env, s, p->rank, x0, x0 + p->rows * p->rank);
    else
        draw_start(p, s, px_arg_size(args, "seed"), x0);
    return x0;
}

static px_problem *create(px_env *env, const px_args *args)
{
    px_matrix given = px_arg_matrix(args, "S"), s = px_observed_entries(env, "S", &given);
    size_t rank = px_arg_size(args, "rank");
    completion *p = px_factors_new(env, sizeof *p, "S", &s, rank);
    p->factors.base.eval = eval;
    p->factors.base.hessian_times = px_quintic_hessian_times;
    p->count = (double)px_sparse_count(s.sparse);
    p->balance = px_balance_new(env, s.rows, s.cols, rank);
    p->entries = px_stored_new(env, s.sparse, rank);
    if (!px_arg_given(args, "x0"))
        p->factors.base.x0 = start(env, &p->factors, s.sparse, args);
    return &p->factors.base;
}

static const px_option arguments[] = {
    {"S", "data", PX_REQUIRED, NULL,
     "the observations: a sparse matrix's stored entries, or a dense one's that are not NaN"},
    {0},
};

static const px_option options[] = {
    {"rank", "integer", PX_REQUIRED, "[1, 2147483647]", "number of columns of U and V"},
    {"init", "choice", "svd", "svd|random", "how the start is made"},
    {"seed", "integer", "1", "[0, 9007199254740992]", "of the random start"},
    {0},
};

const px_problem_kind px_completion_kind = {
    .declaration =
        {
            .name = "completion",
            .summary = "Low-rank matrix completion: fit UVᵀ to the entries that are known.",
            .details =
                "f = (Σ ((UVᵀ)ᵢⱼ − Sᵢⱼ)² + ‖UᵀU − VᵀV‖²)/(2N), over the N observed entries.\n"
                "x is U, then V, row by row. It starts at U = P√Σ, V = Q√Σ, from the leading\n"
                "singular triplets of S with zeros for the unknown entries.",
            .example = "S = sparse.new(2, 2, {1, 1, 2}, {1, 2, 1}, {1, 2, 3})\n"
                       "p = problem.completion(S, {rank = 1})\n"
                       "print(p:predict(solve(p).x))",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
};
