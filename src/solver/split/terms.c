#include "solver/split/terms.h"

#include <string.h>

#include "array/random.h"
#include "prox/separable.h"

enum {
    POWER_STEPS = 20
};

/* The power method comes at the norm from below, and a step size needs a bound from above. */
static const double NORM_MARGIN = 1.1;

static void fill_at_random(double *v, size_t count)
{
    px_random rng = px_random_seeded(1);
    for (size_t i = 0; i < count; i++)
        v[i] = px_random_uniform(&rng) - 0.5;
}

/* A nonlinear map offers only the adjoint of its Jacobian, so one random product must do. */
static double estimated_norm(px_run *run, const px_split_term *term)
{
    px_operator *map = term->map;
    double *x = px_doubles(run->env, map->cols), *u = px_doubles(run->env, map->rows), norm = 0;
    if (term->nonlinear)
        map->apply(map, run->host, run->start.x, u);
    fill_at_random(u, map->rows);
    for (int step = 0; step < (term->nonlinear ? 1 : POWER_STEPS); step++) {
        map->adjoint(map, run->host, u, x);
        double length = px_norm_of(x, map->cols);
        norm = length / px_norm_of(u, map->rows);
        if (term->nonlinear || !isnormal(norm))
            break;
        for (size_t j = 0; j < map->cols; j++)
            x[j] /= length;
        map->apply(map, run->host, x, u);
    }
    px_release(run->env, x);
    px_release(run->env, u);
    return NORM_MARGIN * norm;
}

static void add_block(px_run *run, px_terms *terms, const px_split_term *term)
{
    px_operator *map = term->map;
    double norm = !map ? 1 : map->norm_is_exact ? map->norm : estimated_norm(run, term);
    if (map && map->norm > 0 && map->norm < norm)
        norm = map->norm;
    norm = norm > 1 / PX_MAX_STEP && norm < PX_MAX_STEP ? norm : 1;
    terms->blocks[terms->count++] =
        (px_term_block){px_prox_whole(term->g), map, terms->rows, term->g->n, norm};
    terms->rows += term->g->n;
    terms->norm = hypot(terms->norm, norm);
}

px_terms px_terms_new(px_run *run, bool with_h)
{
    const px_model *model = &run->model;
    px_terms terms = {px_alloc(run->env, model->term_count + 1, sizeof *terms.blocks)};
    for (size_t k = 0; k < model->term_count; k++)
        add_block(run, &terms, &model->terms[k]);
    if (with_h && run->h)
        add_block(run, &terms, &(px_split_term){run->h});
    terms.scratch = terms.count > 1 ? px_doubles(run->env, run->penalised) : NULL;
    return terms;
}

void px_terms_apply(px_run *run, const px_terms *terms, const double *x, double *u)
{
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        if (b->map)
            b->map->apply(b->map, run->host, x, u + b->first);
        else
            memcpy(u + b->first, x, b->rows * sizeof *u);
    }
}

void px_terms_adjoint(px_run *run, const px_terms *terms, const double *y, double *out)
{
    size_t count = run->penalised;
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        double *part = b == terms->blocks ? out : terms->scratch;
        if (b->map)
            b->map->adjoint(b->map, run->host, y + b->first, part);
        else
            memcpy(part, y + b->first, count * sizeof *part);
        if (part != out)
            px_add_multiple(out, out, 1, part, count);
    }
    memset(out + count, 0, (run->n - count) * sizeof *out);
}

/* A term's own prox has one step for all rows, so this is the separable prox once more. */
static double update_by_rows(const px_term_block *b, const double *u, const double *y, double *z,
                             double *y_next)
{
    const px_separable *form = b->g->separable;
    double value = 0, l2 = form->l2;
    for (size_t i = 0; i < b->rows; i++) {
        px_coordinate g = px_coordinate_of(form, i);
        double mu = b->penalties[i], v = u[i] + y[i] / mu, to = v;
        if (g.l1 > 0 || l2 > 0)
            to = copysign(fmax(fabs(v) - g.l1 / mu, 0), v) / (1 + l2 / mu) + 0.0;
        z[i] = to < g.lower ? g.lower : to > g.upper ? g.upper : to;
        y_next[i] = z[i] == v ? 0 : y[i] + mu * (u[i] - z[i]);
        value += fabs(z[i]) * (g.l1 + l2 / 2 * fabs(z[i]));
    }
    return value;
}

static double update_block(px_run *run, const px_term_block *b, const double *u, const double *y,
                           double *z, double *y_next)
{
    double step = 1 / b->penalty;
    px_add_multiple(z, u, step, y, b->rows);
    double value = b->g->apply(b->g, run->host, z, step, z);
    px_next_multiplier(y_next, u, y, z, b->penalty, b->rows);
    return value;
}

double px_terms_update(px_run *run, const px_terms *terms, const double *u, const double *y,
                       double *z, double *y_next)
{
    double value = 0;
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        size_t at = b->first;
        value += b->penalties ? update_by_rows(b, u + at, y + at, z + at, y_next + at)
                              : update_block(run, b, u + at, y + at, z + at, y_next + at);
    }
    return value;
}

void px_terms_set_penalties(px_terms *terms, double curvature)
{
    for (px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++)
        b->penalty = curvature / b->norm / b->norm;
}

px_terms_worth px_terms_value(px_run *run, const px_terms *terms, const double *u, double *room)
{
    px_terms_worth worth = {0};
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        double value = b->g->value(b->g, run->host, u + b->first);
        if (value == INFINITY) {
            value = b->g->apply(b->g, run->host, u + b->first, PX_PROJECTION_STEP, room);
            worth.violation = hypot(worth.violation, px_distance_of(u + b->first, room, b->rows));
        }
        worth.value += value;
    }
    return worth;
}
