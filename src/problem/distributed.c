#include "problem/distributed.h"

#include <string.h>

#include "base/system.h"
#include "ranks/ranks.h"

enum {
    LANES = 4
};

typedef struct {
    px_problem base;
    px_problem *share;
    double weight;
    size_t rows;
    uint64_t serial; /* tells the problems of one script apart */
} distributed;

typedef enum {
    FACTS,
    VALUE,
    GRADIENT,
    DIAGONAL,
    MEANS,
    SPREADS,
    LIPSCHITZ,
    ACCURACY,
    HESSIAN,
    TASKS
} task;

static uint64_t folded(const double *number)
{
    uint64_t bits;
    memcpy(&bits, number, sizeof bits);
    return bits + (bits >> 32); /* or else two changes of sign would cancel */
}

/* Fletcher's sums over the bits of x, to catch ranks that differ by as little as one rounding. */
static uint64_t checksum(const distributed *p, task what, const double *x)
{
    static const uint64_t ODD = 0xD6E8FEB86659FD93u;
    uint64_t sum[LANES] = {0}, sum_of_sums[LANES] = {0}, check = p->serial * TASKS + what;
    size_t n = x ? p->base.n : 0, i = 0;
    for (; i + LANES <= n; i += LANES) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++)
            sum_of_sums[lane] += sum[lane] += folded(x + i + lane);
    }
    for (; i < n; i++)
        check = check * ODD + folded(x + i);
    for (size_t lane = 0; lane < LANES; lane++)
        check = (check * ODD + sum[lane]) * ODD + sum_of_sums[lane];
    return check;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const distributed *p = (distributed *)self;
    double f = 0;
    if (p->weight > 0)
        f = p->share->eval(p->share, env, x, g);
    else if (g)
        memset(g, 0, self->n * sizeof *g);
    px_ranks_sum(env, checksum(p, g ? GRADIENT : VALUE, x), p->weight, &f, g, self->n);
    /* A NaN's sign depends on the order of the sum, and must not make the ranks' next x differ. */
    for (size_t i = 0; g && !isfinite(f) && i < self->n; i++)
        g[i] = isnan(g[i]) ? NAN : g[i];
    return f;
}

static void hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                          const double *v, double *out)
{
    const distributed *p = (distributed *)self;
    if (p->weight > 0)
        p->share->hessian_times(p->share, env, x, again, v, out);
    else
        memset(out, 0, self->n * sizeof *out);
    px_ranks_sum(env, checksum(p, HESSIAN, v), p->weight, &(double){0}, out, self->n);
}

static void diagonal(px_problem *self, px_env *env, double *out)
{
    const distributed *p = (distributed *)self;
    p->share->diagonal(p->share, env, out);
    /* A share puts 1 for a column that is empty in its rows, which would swamp the true scale. */
    for (size_t i = 0; i < self->n; i++)
        out[i] = out[i] == px_positive_curvature(0) ? 0 : out[i];
    px_ranks_sum(env, checksum(p, DIAGONAL, NULL), p->weight, &(double){0}, out, self->n);
    for (size_t i = 0; i < self->n; i++)
        out[i] = px_positive_curvature(out[i]);
}

/* Pools the shares as one pools the means and variances of groups. */
static void moments(px_problem *self, px_env *env, px_moments *out)
{
    const distributed *p = (distributed *)self;
    px_moments own = px_problem_moments(p->share, env);
    out->scores = own.scores;
    out->weight = own.weight;
    for (size_t i = 0; i < self->n; i++)
        out->mean[i] = own.weight * own.mean[i];
    px_ranks_sum(env, checksum(p, MEANS, NULL), p->weight, &out->weight, out->mean, self->n);
    for (size_t i = 0; i < self->n; i++) {
        out->mean[i] = out->weight > 0 ? out->mean[i] / out->weight : 0;
        double gap = own.mean[i] - out->mean[i];
        out->spread[i] = own.spread[i] + own.weight * gap * gap;
    }
    px_ranks_sum(env, checksum(p, SPREADS, NULL), p->weight, &(double){0}, out->spread, self->n);
    px_moments_release(env, &own);
}

/* One share's subproblem may have a Gram form where another's has none, so the ranks compare. */
static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count)
{
    const distributed *p = (distributed *)self;
    px_problem *share = p->share->subproblem(p->share, env, kept, count);
    return px_problem_distributed(env, share, p->weight, p->rows);
}

static px_value ask(px_problem *self, px_env *env, const char *name, const px_args *args)
{
    return px_problem_ask(((distributed *)self)->share, env, name, args);
}

static px_value for_own_rows(px_problem *self, px_env *env, const char *name, const px_args *args)
{
    px_value answer = ask(self, env, name, args);
    if (answer.kind == PX_DENSE && !px_arg_given(args, "data"))
        answer.dense.rows = px_min_size(answer.dense.rows, ((distributed *)self)->rows);
    return answer;
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    return for_own_rows(self, env, "predict", args);
}

static px_value probability(px_problem *self, px_env *env, const px_args *args)
{
    return for_own_rows(self, env, "probability", args);
}

/* Absent if any rank has no number. */
static px_value summed(px_problem *self, px_env *env, task what, double weight, px_value own)
{
    double total = own.kind == PX_NUMBER ? own.number : NAN;
    px_ranks_sum(env, checksum((distributed *)self, what, NULL), weight, &total, NULL, 0);
    return (px_value){.kind = isnan(total) ? PX_ABSENT : PX_NUMBER, .number = total};
}

/* A bound, by the triangle inequality. It is close where the shares are alike. */
static px_value lipschitz(px_problem *self, px_env *env, const px_args *args)
{
    double weight = ((distributed *)self)->weight;
    return summed(self, env, LIPSCHITZ, weight, ask(self, env, "lipschitz", args));
}

static px_value accuracy(px_problem *self, px_env *env, const px_args *args)
{
    const distributed *p = (distributed *)self;
    px_value own = ask(self, env, "accuracy", args);
    if (px_arg_given(args, "X"))
        return own;
    double samples = p->weight > 0 ? p->share->samples : 0;
    return summed(self, env, ACCURACY, samples / self->samples, own);
}

static const px_query queries[] = {
    {"predict", predict},
    {"probability", probability},
    {"lipschitz", lipschitz},
    {"accuracy", accuracy},
    {0},
};

/* Methods branch on each of these, so they must be the same on every rank. */
static void agree_on_facts(distributed *p, px_env *env)
{
    px_problem *share = p->share;
    if (share->subproblem) /* least squares learns what cancels in it from its first evaluation */
        share->eval(share, env, px_doubles(env, share->n), NULL);
    double facts[] = {p->weight > 0 ? share->samples : 0,
                      share->nonconvex,
                      !share->diagonal,
                      !share->subproblem,
                      !share->moments,
                      share->opaque,
                      !share->hessian_times};
    p->base.cancellation = p->weight * share->cancellation;
    px_ranks_sum(env, checksum(p, FACTS, NULL), 1, &p->base.cancellation, facts, PX_COUNT(facts));
    p->base.samples = facts[0];
    p->base.nonconvex = facts[1] > 0;
    p->base.diagonal = facts[2] > 0 ? NULL : diagonal;
    p->base.subproblem = facts[3] > 0 ? NULL : subproblem;
    p->base.moments = facts[4] > 0 ? NULL : moments;
    p->base.opaque = facts[5] > 0;
    p->base.hessian_times = facts[6] > 0 ? NULL : hessian_times;
}

px_problem *px_problem_distributed(px_env *env, px_problem *share, double weight, size_t rows)
{
    static uint64_t made;
    distributed *p = px_alloc(env, 1, sizeof *p);
    *p = (distributed){.share = share, .weight = weight, .rows = rows, .serial = made};
    p->base = (px_problem){
        .eval = eval,
        .n = share->n,
        .unpenalised = share->unpenalised,
        .blocks = share->blocks,
        .block_count = share->block_count,
        .layered = share->layered,
        .queries = queries,
    };
    agree_on_facts(p, env);
    made++;
    return &p->base;
}
