/*
 * Low-rank completion, as in "A Simple Adaptive Proximal Gradient Method for Nonconvex
 * Optimization": with R = U V' - S at the N stored entries, and D = U'U - V'V,
 *     f = (|R|^2 + |D|^2) / 2N,  df/dU = (R V + 2 U D) / N,  df/dV = (R' U - 2 V D) / N.
 *
 * Biases b and c are two more columns of the factors: U V' + b 1' + 1 c' = [U b 1] [V 1 c]'.
 */
#include <math.h>
#include <string.h>

#include "array/random.h"
#include "array/svd.h"
#include "problem/factor/balance.h"
#include "problem/factor/factors.h"
#include "problem/factor/stored.h"

typedef struct {
    px_factors factors;
    px_stored *entries;
    px_balance *balance;
    double count, l2;
    double *wide_x, *wide_g; /* the factors with those columns, and the gradient in them */
} completion;

/* As px_stored_misfit, but it overwrites the biases' part of g. */
static double biased_misfit(completion *p, const double *x, double *g)
{
    size_t rank = p->factors.rank, rows = p->factors.rows, lines = rows + p->factors.cols;
    for (size_t i = 0; i < lines; i++) {
        double *wide = p->wide_x + i * (rank + 2);
        memcpy(wide, x + i * rank, rank * sizeof *x);
        wide[rank + (i >= rows)] = x[lines * rank + i];
        wide[rank + (i < rows)] = 1;
    }
    memset(p->wide_g, 0, lines * (rank + 2) * sizeof *g);
    double misfit = px_stored_misfit(p->entries, p->wide_x, 1 / p->count, g ? p->wide_g : NULL);
    for (size_t i = 0; g && i < lines; i++) {
        const double *wide = p->wide_g + i * (rank + 2);
        for (size_t k = 0; k < rank; k++)
            g[i * rank + k] += wide[k];
        g[lines * rank + i] = wide[rank + (i >= rows)];
    }
    return misfit;
}

static double add_ridge(const completion *p, const double *x, double *g)
{
    double squares = 0;
    for (size_t i = 0; i < p->factors.base.n; i++)
        squares += x[i] * x[i];
    for (size_t i = 0; g && i < p->factors.base.n; i++)
        g[i] += p->l2 * x[i];
    return p->l2 / 2 * squares;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    completion *p = (completion *)self;
    double imbalance = px_balance_eval(p->balance, x, 2 / p->count, g);
    double misfit = p->factors.has_biases ? biased_misfit(p, x, g)
                                          : px_stored_misfit(p->entries, x, 1 / p->count, g);
    return (misfit + imbalance) / (2 * p->count) + (p->l2 > 0 ? add_ridge(p, x, g) : 0);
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
    for (size_t i = 0; i < (p->rows + p->cols) * p->rank; i++)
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

/* Returns the entries less their mean, which is what is left to fit. */
static const px_sparse *add_biases(px_env *env, completion *p, const px_sparse *s)
{
    px_factors *f = &p->factors;
    size_t lines = f->rows + f->cols, wide = px_product(env, lines, f->rank + 2);
    px_require_shape(env, wide, 1);
    f->has_biases = true;
    f->base.n += lines;
    f->blocks[2] = (px_block){f->rows};
    f->blocks[3] = (px_block){f->cols};
    f->base.block_count = 4;
    p->wide_x = px_doubles(env, wide);
    p->wide_g = px_doubles(env, wide);
    px_sparse *centred = px_duplicate(env, s, 1, sizeof *s);
    centred->value = px_doubles(env, px_sparse_count(s));
    for (size_t e = 0; e < px_sparse_count(s); e++)
        f->mean += s->value[e] / p->count;
    for (size_t e = 0; e < px_sparse_count(s); e++)
        centred->value[e] = s->value[e] - f->mean;
    return centred;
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
    p->l2 = px_arg_number(args, "l2");
    if (px_arg_number(args, "biases"))
        s.sparse = add_biases(env, p, s.sparse);
    p->entries = px_stored_new(env, s.sparse, p->factors.has_biases ? rank + 2 : rank);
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
    {"l2", "number", "0", "[0, inf)",
     "weight of the ridge term l2/2 ‖x‖², which held-out entries need"},
    {"biases", "boolean", "false", NULL, "add the mean entry, and a bias for each row and column"},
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
                "singular triplets of S with zeros for the unknown entries.\n"
                "With biases, the fit is (UVᵀ)ᵢⱼ + mean + bᵢ + cⱼ, and x goes on with b, then c.\n"
                "model.recommender chooses l2 as well.",
            .example = "S = sparse.new(2, 2, {1, 1, 2}, {1, 2, 1}, {1, 2, 3})\n"
                       "p = problem.completion(S, {rank = 1})\n"
                       "print(p:predict(solve(p).x))",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
};
