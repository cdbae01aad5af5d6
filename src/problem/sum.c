#include "problem/sum.h"

#include <math.h>
#include <string.h>

#include "array/entrywise.h"
#include "base/system.h"
#include "operator/operator.h"
#include "problem/columns.h"

/* Evaluation recurses through sums of sums, and must not run out of stack. */
enum {
    MAX_DEPTH = 2000
};

typedef struct {
    px_problem base;
    const px_weighted *terms;
    size_t count, depth;
    double *scratch; /* the gradient of each term after the first */
} sum;

static void combine(px_binary_op operation, double *g, size_t n, double *other, size_t count)
{
    px_array whole = {n, 1, g};
    px_combine_entries(operation, &whole, &(px_array){count, 1, other}, &whole);
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const sum *p = (sum *)self;
    double f = self->cancellation = 0;
    for (size_t k = 0; k < p->count; k++) {
        px_weighted term = p->terms[k];
        double *part = g && k > 0 ? p->scratch : g;
        f += term.weight * term.problem->eval(term.problem, env, x, part);
        self->cancellation += fabs(term.weight) * term.problem->cancellation;
        if (g && term.weight != 1)
            combine(PX_OP_mul, part, self->n, &term.weight, 1);
        if (g && k > 0)
            combine(PX_OP_add, g, self->n, part, self->n);
    }
    return f;
}

static void add_multiple(double *to, double weight, const double *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] += weight * from[i];
}

static void hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                          const double *v, double *out)
{
    const sum *p = (sum *)self;
    for (size_t k = 0; k < p->count; k++) {
        px_weighted term = p->terms[k];
        term.problem->hessian_times(term.problem, env, x, again, v, k ? p->scratch : out);
        if (k)
            add_multiple(out, term.weight, p->scratch, self->n);
        else
            combine(PX_OP_mul, out, self->n, &term.weight, 1);
    }
}

static void gauss_newton(px_problem *self, px_env *env, const double *x, double *out)
{
    const sum *p = (sum *)self;
    size_t size = self->n * self->n;
    double *part = px_doubles(env, size);
    memset(out, 0, size * sizeof *out);
    for (size_t k = 0; k < p->count; k++) {
        p->terms[k].problem->gauss_newton(p->terms[k].problem, env, x, part);
        add_multiple(out, p->terms[k].weight, part, size);
    }
    px_release(env, part);
}

/* For a derived sum, which keeps the weights and replaces each problem. */
static px_weighted *copy_terms(px_env *env, const sum *p)
{
    return px_duplicate(env, p->terms, p->count, sizeof *p->terms);
}

static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count)
{
    const sum *p = (sum *)self;
    px_weighted *terms = copy_terms(env, p);
    for (size_t k = 0; k < p->count; k++)
        terms[k].problem = terms[k].problem->subproblem(terms[k].problem, env, kept, count);
    return px_problem_sum(env, terms, p->count);
}

/* Row i of each term counts as the same sample. The first term says what the rows weigh in all. */
static px_problem *reweighted(px_problem *self, px_env *env, const px_array *factors,
                              bool for_scoring)
{
    const sum *p = (sum *)self;
    px_weighted *terms = copy_terms(env, p);
    for (size_t k = 0; k < p->count; k++)
        terms[k].problem =
            terms[k].problem->reweighted(terms[k].problem, env, factors, for_scoring);
    px_problem *result = px_problem_sum(env, terms, p->count);
    result->samples = terms->problem->samples;
    return result;
}

/* A bound, by the triangle inequality. */
static void diagonal(px_problem *self, px_env *env, double *out)
{
    const sum *p = (sum *)self;
    double *total = px_doubles(env, self->n);
    for (size_t k = 0; k < p->count; k++) {
        p->terms[k].problem->diagonal(p->terms[k].problem, env, out);
        for (size_t i = 0; i < self->n; i++)
            total[i] += fabs(p->terms[k].weight) * out[i];
    }
    for (size_t i = 0; i < self->n; i++)
        out[i] = px_positive_curvature(total[i]);
    px_release(env, total);
}

/* Pools the terms as one pools the means and variances of groups. */
static void moments(px_problem *self, px_env *env, px_moments *out)
{
    const sum *p = (sum *)self;
    for (size_t k = 0; k < p->count; k++) {
        px_moments part = px_problem_moments(p->terms[k].problem, env);
        double factor = fabs(p->terms[k].weight), weight = factor * part.weight;
        double share = weight > 0 ? weight / (out->weight + weight) : 0;
        for (size_t i = 0; i < self->n; i++) {
            double gap = part.mean[i] - out->mean[i];
            out->mean[i] += share * gap;
            out->spread[i] += factor * part.spread[i] + out->weight * share * gap * gap;
        }
        out->weight += weight;
        out->scores = px_max_size(out->scores, part.scores);
        px_moments_release(env, &part);
    }
}

static px_sparse hessian(px_problem *self, px_env *env)
{
    const sum *p = (sum *)self;
    px_operator *total = NULL;
    for (size_t k = 0; k < p->count; k++) {
        px_sparse own = p->terms[k].problem->hessian(p->terms[k].problem, env);
        px_operator *part =
            px_operator_from_matrix(env, &(px_matrix){self->n, self->n, .sparse = &own});
        part = px_operator_multiple(env, p->terms[k].weight, part);
        total = total ? px_operator_sum(env, total, part) : part;
        px_sparse_release(env, &own);
    }
    return total ? total->entries(total, env) : px_sparse_new(env, self->n, self->n, 0);
}

static void suit_start(px_problem *self, double *x)
{
    px_problem *only = ((sum *)self)->terms->problem;
    only->suit_start(only, x);
}

static void columns(px_problem *self, px_columns *out)
{
    px_weighted only = *((sum *)self)->terms;
    only.problem->columns(only.problem, out);
    out->factor *= only.weight;
}

#define IF_EVERY_TERM_HAS(member)                                                                  \
    (p->base.member = part->member && (first || p->base.member) ? (member) : NULL)

/* Decides, one term at a time, which of the functions above the sum offers. */
static void forward_interfaces(sum *p, px_weighted term, bool first)
{
    const px_problem *part = term.problem;
    IF_EVERY_TERM_HAS(subproblem);
    IF_EVERY_TERM_HAS(reweighted);
    IF_EVERY_TERM_HAS(diagonal);
    IF_EVERY_TERM_HAS(hessian);
    IF_EVERY_TERM_HAS(hessian_times);
    IF_EVERY_TERM_HAS(gauss_newton);
    /* A negative multiple of squares is no sum of squares. */
    if (term.weight < 0)
        p->base.gauss_newton = NULL;
    /* Terms with different intercepts would number the coordinates of a subproblem differently. */
    if (part->unpenalised != p->terms->problem->unpenalised)
        p->base.subproblem = NULL;
    /* Moments are only an estimate, so those of some terms are better than none. */
    if (part->moments)
        p->base.moments = moments;
    if (p->count == 1 && term.weight > 0 && part->columns)
        p->base.columns = columns;
    /* Only a positive multiple has the same minimisers as its term, and so the same good start. */
    if (p->count == 1 && term.weight > 0 && part->suit_start) {
        p->base.x0 = part->x0;
        p->base.suit_start = suit_start;
    }
}

/* A bound, by the triangle inequality. */
static px_value lipschitz(px_problem *self, px_env *env, const px_args *args)
{
    const sum *p = (sum *)self;
    px_value total = {.kind = PX_NUMBER};
    for (size_t k = 0; k < p->count; k++) {
        px_value part = px_problem_ask(p->terms[k].problem, env, "lipschitz", args);
        if (part.kind != PX_NUMBER)
            return part;
        total.number += fabs(p->terms[k].weight) * part.number;
    }
    return total;
}

/* The largest of the terms' answers, entry by entry. Absent unless all give vectors of one size. */
static px_value largest_answer(const sum *p, px_env *env, const char *name, const px_args *args)
{
    px_value most = px_problem_ask(p->terms->problem, env, name, args);
    for (size_t k = 1; k < p->count && most.kind == PX_DENSE; k++) {
        px_value part = px_problem_ask(p->terms[k].problem, env, name, args);
        if (part.kind != PX_DENSE || part.dense.rows != most.dense.rows)
            return (px_value){.kind = PX_ABSENT};
        for (size_t i = 0; i < most.dense.rows; i++)
            most.dense.data[i] = fmax(most.dense.data[i], part.dense.data[i]);
    }
    return most;
}

/* A row that has no weight in some term has an infinite stratum there, and so in the sum too. */
static px_value strata(px_problem *self, px_env *env, const px_args *args)
{
    return largest_answer((sum *)self, env, "strata", args);
}

static px_value deviations(px_problem *self, px_env *env, const px_args *args)
{
    return largest_answer((sum *)self, env, "deviations", args);
}

/* The queries that concern all terms. */
static const px_query queries[] = {
    {"lipschitz", lipschitz},
    {"strata", strata},
    {"deviations", deviations},
    {0},
};

/* Any other, such as "predict", goes to the first term that has an answer. */
static px_value first_answer(px_problem *self, px_env *env, const char *name, const px_args *args)
{
    const sum *p = (sum *)self;
    px_value answer = {.kind = PX_ABSENT};
    for (size_t k = 0; k < p->count && answer.kind == PX_ABSENT; k++)
        answer = px_problem_ask(p->terms[k].problem, env, name, args);
    return answer;
}

static void take_facts(sum *p, px_weighted term)
{
    const px_problem *part = term.problem;
    p->base.unpenalised = px_max_size(p->base.unpenalised, part->unpenalised);
    p->base.cancellation += fabs(term.weight) * part->cancellation;
    p->base.nonconvex |= part->nonconvex && term.weight > 0;
    p->base.opaque |= part->opaque;
    if (p->base.block_count == 0) {
        p->base.blocks = part->blocks;
        p->base.block_count = part->block_count;
        p->base.layered = part->layered;
    }
    if (p->base.classes == 0) {
        p->base.labels = part->labels;
        p->base.classes = part->classes;
    }
    if (part->eval == eval)
        p->depth = px_max_size(p->depth, ((const sum *)part)->depth + 1);
}

px_problem *px_problem_sum(px_env *env, const px_weighted *terms, size_t count)
{
    sum *p = px_alloc(env, 1, sizeof *p);
    p->base = (px_problem){
        .eval = eval, .n = terms->problem->n, .queries = queries, .other_query = first_answer};
    p->terms = px_duplicate(env, terms, count, sizeof *terms);
    p->count = count;
    for (size_t k = 0; k < count; k++) {
        if (terms[k].problem->n != p->base.n)
            px_fail(env, "the problems have %zu and %zu variables", p->base.n, terms[k].problem->n);
        take_facts(p, terms[k]);
        forward_interfaces(p, terms[k], k == 0);
    }
    if (p->depth > MAX_DEPTH)
        px_fail(env, "sums may nest %d deep at most (add up groups of problems first)", MAX_DEPTH);
    p->scratch = count > 1 ? px_doubles(env, p->base.n) : NULL;
    return &p->base;
}
