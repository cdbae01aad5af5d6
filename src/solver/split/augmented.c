#include "solver/split/augmented.h"

#include <string.h>

/* A matrix with more entries than this is not written out for the sake of its rows' norms. */
static const size_t MOST_ENTRIES = 20000000;

/* The sum of <y, u - z> + mu/2 |u - z|^2. With z fixed, y_next is set here. */
static double coupling(px_augmented *a)
{
    for (size_t k = 0; k < a->terms->count; k++) {
        const px_term_block *b = &a->terms->blocks[k];
        for (size_t i = b->first; a->fixed_z && i < b->first + b->rows; i++)
            a->y_next[i] = a->y[i] + px_penalty_of(b, i - b->first) * (a->u[i] - a->z[i]);
    }
    size_t rows = a->terms->rows;
    return (px_sum_primal(a->u, a->z, a->y, rows).pairing +
            px_sum_primal(a->u, a->z, a->y_next, rows).pairing) /
           2;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    px_augmented *a = (px_augmented *)self;
    px_run *run = a->run;
    a->f = run->f->eval(run->f, env, x, g);
    px_copy(run, a->x, x);
    px_terms_apply(run, a->terms, x, a->u);
    a->g = a->fixed_z ? 0 : px_terms_update(run, a->terms, a->u, a->y, a->z, a->y_next);
    double value = a->f + a->g + coupling(a);
    if (!g)
        return value;
    a->slope = px_norm_of(g, self->n);
    px_terms_adjoint(run, a->terms, a->y_next, a->pull);
    px_add_multiple(g, g, 1, a->pull, self->n);
    /* The rounding in c(x) reaches the value through the multiplier. */
    double cancelling = fabs(a->f) + fabs(a->g) +
                        px_norm_of(a->u, a->terms->rows) * px_norm_of(a->y_next, a->terms->rows);
    self->cancellation = run->f->cancellation + (isfinite(cancelling) ? cancelling : 0);
    return value;
}

static bool has_entries(const px_term_block *b)
{
    return b->map && b->map->entries && b->map->stored <= MOST_ENTRIES;
}

/* Adds the diagonal of L' mu L, which is the curvature where every constraint binds. */
static void add_diagonal(px_env *env, const px_term_block *b, size_t cols, double *diagonal)
{
    if (!has_entries(b) || b->map->norm > 0) { /* a known norm marks a stencil, which is even */
        for (size_t j = 0; j < cols; j++)
            diagonal[j] += b->penalty * b->norm * b->norm;
        return;
    }
    px_sparse a = b->map->entries(b->map, env);
    for (size_t i = 0; i < a.rows; i++)
        for (size_t e = a.start[i]; e < a.start[i + 1]; e++)
            diagonal[a.index[e]] += px_penalty_of(b, i) * a.value[e] * a.value[e];
    px_sparse_release(env, &a);
}

static void moments(px_problem *self, px_env *env, px_moments *out)
{
    const px_augmented *a = (px_augmented *)self;
    if (a->run->f->moments)
        a->run->f->moments(a->run->f, env, out);
    for (size_t k = 0; k < a->terms->count; k++)
        add_diagonal(env, &a->terms->blocks[k], a->run->penalised, out->spread);
}

/* Constraints are often written in units of their own, so each row gets a penalty to suit. */
static void even_out_rows(px_run *run, px_term_block *b, double curvature)
{
    px_sparse a = b->map->entries(b->map, run->env);
    b->penalties = px_doubles(run->env, b->rows);
    for (size_t i = 0; i < b->rows; i++) {
        double norm = px_norm_of(a.value + a.start[i], a.start[i + 1] - a.start[i]);
        b->penalties[i] = isnormal(curvature / norm / norm) ? curvature / norm / norm : b->penalty;
    }
    px_sparse_release(run->env, &a);
}

static void keep_penalties(px_run *run, const px_terms *terms)
{
    for (size_t k = 0; k < terms->count; k++) {
        px_term_block *b = &terms->blocks[k];
        px_keep_number(run, px_numbered(run, "penalty", k), &b->penalty);
        if (b->penalties)
            px_keep_numbers(run, px_numbered(run, "penalties", k), b->penalties, b->rows);
    }
}

px_augmented *px_augmented_new(px_run *run, double share)
{
    px_augmented *a = px_alloc(run->env, 1, sizeof *a);
    px_terms *terms = px_split_terms(run);
    *a = (px_augmented){.run = run, .terms = terms, .y = px_state_vector(run, "y", terms->rows)};
    a->base = (px_problem){
        .eval = eval,
        .n = run->n,
        .unpenalised = run->f->unpenalised,
        .samples = run->f->samples,
        .nonconvex = !px_model_is_convex(&run->model),
        .moments = run->f->opaque ? NULL : moments,
    };
    a->x = px_doubles(run->env, run->n);
    a->gradient = px_alloc_raw(run->env, run->n, sizeof *a->gradient);
    a->pull = px_doubles(run->env, run->n);
    a->u = px_doubles(run->env, terms->rows);
    a->z = px_doubles(run->env, terms->rows);
    a->y_next = px_doubles(run->env, terms->rows);
    double curvature = px_start_curvature(run);
    curvature = share * (curvature > 0 ? curvature : px_slope_over_distance(run, terms));
    px_terms_set_penalties(terms, curvature);
    for (px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++)
        if (b->g->separable && has_entries(b) && !(b->map->norm > 0))
            even_out_rows(run, b, curvature);
    keep_penalties(run, terms);
    return a;
}

void px_augmented_move_to(px_augmented *a, const double *x)
{
    px_run *run = a->run;
    if (memcmp(x, a->x, run->n * sizeof *x) == 0)
        return;
    eval(&a->base, run->host, x, a->gradient);
    run->evaluations++;
}

void px_augmented_raise(px_term_block *block, double factor)
{
    if (!(block->penalty * factor < PX_MAX_STEP && block->penalty * factor > 1 / PX_MAX_STEP))
        return;
    block->penalty *= factor;
    for (size_t i = 0; block->penalties && i < block->rows; i++)
        block->penalties[i] *= factor;
}

px_split_iterate px_augmented_iterate(const px_augmented *a, double stationarity)
{
    px_run *run = a->run;
    double h = px_h_value(run, a->x);
    if (run->h && run->h->smooth)
        h += run->h->smooth(run->h, run->host, a->x, NULL);
    return (px_split_iterate){a->x,
                              a->u,
                              a->z,
                              a->y_next,
                              a->f + h,
                              a->g,
                              stationarity,
                              .slope = a->slope,
                              .pull = px_norm_of(a->pull, run->n)};
}
