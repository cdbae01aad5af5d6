/* Nonnegative matrix factorisation: |U V' - A|^2 / 2 over U, V >= 0. */
#include "array/random.h"
#include "problem/factor/factors.h"
#include "problem/factor/nndsvd.h"
#include "problem/factor/penalised.h"

/* A start that is within this factor of the right size stays as it is. */
static const double NEAR_ENOUGH = 2;
/* The divergence is infinite where U V' is 0, so its start has this share of a usual entry. */
static const double LEAST_SHARE = 0.1;

static const double *uniform_start(px_env *env, size_t n, uint64_t seed)
{
    px_random rng = px_random_for_start(seed);
    double *x0 = px_doubles(env, n);
    for (size_t i = 0; i < n; i++)
        x0[i] = px_random_uniform(&rng);
    return x0;
}

static px_factors *fit_for(px_env *env, const px_args *args)
{
    px_matrix a = px_arg_matrix(args, "A");
    size_t rank = px_arg_size(args, "rank");
    const px_array *times = px_arg_array(args, "times");
    bool observed = px_arg_number(args, "observed") != 0;
    if (times && observed)
        px_fail(env, "times and observed cannot be combined");
    bool is_divergence = px_arg_is(args, "loss", "kl");
    if (times && (is_divergence || px_arg_is(args, "init", "nndsvd")))
        px_fail(env, "times cannot be combined with loss = \"kl\" or init = \"nndsvd\"");
    if (times)
        return px_product_fit_new(env, &a, times, rank);
    if (observed)
        a = px_observed_entries(env, "A", &a);
    if (is_divergence)
        return px_divergence_fit_new(env, &a, rank, observed);
    if (observed)
        return px_observed_fit_new(env, &a, rank);
    return a.dense ? px_dense_fit_new(env, &a, rank) : px_sparse_fit_new(env, &a, rank);
}

static double row_sum(const px_array *a, size_t i)
{
    double sum = 0;
    for (size_t j = 0; j < a->cols; j++)
        sum += a->data[i * a->cols + j];
    return sum;
}

/* Of the entries to fit. The sum of A * times is that of A, with each column weighted by a row sum.
 */
static double mean_entry(px_env *env, const px_args *args, const px_factors *p)
{
    px_matrix a = px_arg_matrix(args, "A");
    const px_array *times = px_arg_array(args, "times");
    double sum = 0, count = 0;
    double *weights = times ? px_doubles(env, a.cols) : NULL;
    for (size_t j = 0; times && j < a.cols; j++)
        weights[j] = row_sum(times, j);
    const double *values = a.dense ? a.dense->data : a.sparse->value;
    for (size_t i = 0; i < a.rows; i++) {
        size_t first = a.dense ? i * a.cols : a.sparse->start[i];
        size_t end = a.dense ? first + a.cols : a.sparse->start[i + 1];
        for (size_t e = first; e < end; e++) {
            double weight = times ? weights[a.dense ? e - first : (size_t)a.sparse->index[e]] : 1;
            sum += isnan(values[e]) ? 0 : values[e] * weight;
            count += !isnan(values[e]);
        }
    }
    return sum / (px_arg_number(args, "observed") ? count : (double)p->rows * (double)p->cols);
}

/* The entries of U V' have the mean rank/4 at the uniform start, and should have that of A. */
static void suit_start(px_problem *self, double *x)
{
    const px_factors *p = (px_factors *)self;
    double factor = 2 * sqrt(p->mean / (double)p->rank);
    if (!isnormal(factor) || (factor > 1 / NEAR_ENOUGH && factor < NEAR_ENOUGH))
        return;
    for (size_t i = 0; i < self->n; i++)
        x[i] *= factor;
}

static void choose_start(px_env *env, const px_args *args, px_factors *p)
{
    p->mean = mean_entry(env, args, p);
    if (!px_arg_is(args, "init", "nndsvd")) {
        p->base.x0 = uniform_start(env, p->base.n, px_arg_size(args, "seed"));
        p->base.suit_start = suit_start;
        return;
    }
    px_matrix a = px_arg_matrix(args, "A");
    if (px_arg_number(args, "observed"))
        a = px_observed_entries(env, "A", &a);
    double least =
        px_arg_is(args, "loss", "kl") ? LEAST_SHARE * sqrt(p->mean / (double)p->rank) : 0;
    p->base.x0 = px_nndsvd(env, &a, p->rank, least);
}

/* Returns whether either weight is above 0. */
static bool read_weights(px_env *env, const px_args *args, const char *name, double weights[2])
{
    const px_array *pair = px_arg_array(args, name);
    if (pair && pair->rows != 2)
        px_fail(env, "%s must be one number, or two for U and V, found %zu", name, pair->rows);
    for (int factor = 0; factor < 2; factor++)
        weights[factor] = pair ? pair->data[factor] : px_arg_number(args, name);
    return weights[0] > 0 || weights[1] > 0;
}

static px_problem *create(px_env *env, const px_args *args)
{
    px_factor_weights weights;
    bool has_l1 = read_weights(env, args, "l1", weights.l1);
    bool has_l2 = read_weights(env, args, "l2", weights.l2);
    px_factors *p = fit_for(env, args);
    if (has_l1 || has_l2)
        p = px_penalised_new(env, p, weights);
    p->is_whole = !px_arg_number(args, "observed");
    if (!px_arg_given(args, "x0"))
        choose_start(env, args, p);
    return &p->base;
}

static const px_option arguments[] = {
    {"A", "data", PX_REQUIRED, NULL, "the matrix to factorise"},
    {0},
};

static const px_option options[] = {
    {"rank", "integer", PX_REQUIRED, "[1, 2147483647]", "number of columns of U and V"},
    {"loss", "choice", "squares", "squares|kl",
     "kl is the Kullback-Leibler divergence, for counts"},
    {"l1", "number|vector", "0", "[0, inf)",
     "weight of the sum of the entries; two are for U and V"},
    {"l2", "number|vector", "0", "[0, inf)",
     "weight of the ridge term ‖x‖²/2; two are for U and V"},
    {"init", "choice", "random", "random|nndsvd",
     "nndsvd starts from the positive parts of the SVD"},
    {"seed", "integer", "1", "[0, 9007199254740992]", "of the random start"},
    {"observed", "boolean", "false", NULL,
     "fit only the stored entries of a sparse A, or those of a dense A that are not NaN"},
    {"times", "matrix", NULL, NULL,
     "factorise the product A * times, such as a truncated SVD, without forming it"},
    {0},
};

const px_problem_kind px_nmf_kind = {
    .declaration =
        {
            .name = "nmf",
            .summary = "Nonnegative matrix factorisation, A ≈ UVᵀ.",
            .details =
                "f = ‖UVᵀ − A‖²/2, with U, V ≥ 0. With loss = \"kl\" it is Σ a log(a/p) − a + p,\n"
                "over the entries a of A and p of UVᵀ. The terms of l1 and l2 count with f.\n"
                "x is U, then V, row by row, and starts uniform on [0, 1). If A calls for another size,\n"
                "solve with `scale` starts from 2 √(mean(A)/rank) times that.\n"
                "A sparse A never becomes dense. Its unstored entries count as zeros, and f is then\n"
                "good to about 1e-16 ‖A‖²; with observed = true they count as unknown.",
            .example = "p = problem.nmf({{2, 0, 1}, {0, 0, 0}, {4, 0, 2}}, {rank = 1})\n"
                       "print(p:unpack(solve(p).x))",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
    .implied_term = "nonneg",
};
