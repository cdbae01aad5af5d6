#include "problem/sum.h"

#include <math.h>

#include "array/entrywise.h"
#include "base/system.h"

/* Evaluation recurses through sums of sums, and must not run out of stack. */
enum {
    MAX_DEPTH = 2000
};

typedef struct {
    px_problem base;
    const px_weighted *terms;
    size_t count, depth;
    double *scratch; /* the gradient of each term after the first */
    px_query queries[4];
} sum;

static void combine(px_binary_op operation, double *g, size_t n, double *other, size_t count)
{
    px_array whole = {n, 1, g};
    px_combine_entries(operation, &whole, &(px_array){count, 1, other}, &whole);
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    const sum *p = (sum *)self;
    double f = 0;
    for (size_t k = 0; k < p->count; k++) {
        px_weighted term = p->terms[k];
        double *part = g && k > 0 ? p->scratch : g;
        f += term.weight * term.problem->eval(term.problem, env, x, part);
        if (g && term.weight != 1)
            combine(PX_OP_mul, part, self->n, &term.weight, 1);
        if (g && k > 0)
            combine(PX_OP_add, g, self->n, part, self->n);
    }
    return f;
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

static void suit_start(px_problem *self, double *x)
{
    px_problem *only = ((sum *)self)->terms->problem;
    only->suit_start(only, x);
}

/* The first term that can answer. */
static px_problem *answering(const sum *p, const char *name)
{
    for (size_t k = 0; k < p->count; k++)
        if (px_problem_query(p->terms[k].problem, name))
            return p->terms[k].problem;
    return NULL;
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    return px_problem_ask(answering((sum *)self, "predict"), env, "predict", args);
}

static px_value probability(px_problem *self, px_env *env, const px_args *args)
{
    return px_problem_ask(answering((sum *)self, "probability"), env, "probability", args);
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

static void offer_queries(sum *p)
{
    px_query *next = p->queries;
    if (answering(p, "predict"))
        *next++ = (px_query){"predict", predict};
    if (answering(p, "probability"))
        *next++ = (px_query){"probability", probability};
    bool bounded = true;
    for (size_t k = 0; k < p->count; k++)
        bounded = bounded && px_problem_query(p->terms[k].problem, "lipschitz");
    if (bounded)
        *next = (px_query){"lipschitz", lipschitz};
    p->base.queries = p->queries;
}

static void take_facts(sum *p, px_weighted term)
{
    const px_problem *part = term.problem;
    p->base.unpenalised = px_max_size(p->base.unpenalised, part->unpenalised);
    p->base.cancellation += fabs(term.weight) * part->cancellation;
    p->base.nonconvex |= part->nonconvex && term.weight > 0;
    p->base.opaque |= part->opaque;
    if (part->moments)
        p->base.moments = moments;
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
    p->base = (px_problem){.eval = eval, .n = terms->problem->n};
    p->terms = px_duplicate(env, terms, count, sizeof *terms);
    p->count = count;
    for (size_t k = 0; k < count; k++) {
        if (terms[k].problem->n != p->base.n)
            px_fail(env, "the problems have %zu and %zu variables", p->base.n, terms[k].problem->n);
        take_facts(p, terms[k]);
    }
    if (p->depth > MAX_DEPTH)
        px_fail(env, "sums may nest %d deep at most (add up groups of problems first)", MAX_DEPTH);
    if (count == 1 && terms->weight > 0 && terms->problem->suit_start) { /* a multiple */
        p->base.x0 = terms->problem->x0;
        p->base.suit_start = suit_start;
    }
    p->scratch = count > 1 ? px_doubles(env, p->base.n) : NULL;
    offer_queries(p);
    return &p->base;
}
