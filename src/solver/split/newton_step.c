#include "solver/split/newton_step.h"

#include <string.h>

#include "prox/separable.h"
#include "solver/inner.h"

enum {
    MOST_REFINEMENTS = 8, /* of a solve with the exact matrix, against rounding */
    MOST_PRODUCTS = 200,  /* of conjugate gradients, where f's Hessian is known by products only */
    MOST_SEARCHES = 60,
    MOST_HALVINGS = 40,
};

static double prox_weight(const px_newton *s, size_t j)
{
    return s->weight / (s->col_scale[j] * s->col_scale[j]);
}

static void guess_f_diagonal(px_run *run, double *diagonal)
{
    px_moments m = px_problem_moments(run->f, run->env);
    double typical = run->f->moments && !run->f->opaque ? 0 : px_start_curvature(run);
    for (size_t j = 0; j < run->n; j++)
        diagonal[j] = fmax(m.spread[j] + m.weight * m.mean[j] * m.mean[j], typical);
    px_moments_release(run->env, &m);
}

double px_newton_f_curvature(const px_newton *s, size_t j)
{
    const px_sparse *h = &s->matrices.hessian;
    size_t e = px_sparse_seek(h, j, j);
    return e < h->start[j + 1] && (size_t)h->index[e] == j ? h->value[e] : s->f_diagonal[j];
}

void px_newton_init(px_run *run, px_newton *s)
{
    px_env *env = run->env;
    *s = (px_newton){px_terms_new(run, true), px_explicit_new(env, &run->model), .at = run->start};
    size_t rows = s->terms.rows;
    s->system = px_newton_system_new(env, &s->matrices.hessian, &s->matrices.a);
    double **by_row[] = {&s->row_scale, &s->u,          &s->z,     &s->y_next,
                         &s->d,         &s->factored_d, &s->along, &s->row_room};
    double **by_col[] = {&s->col_scale, &s->gradient, &s->f_diagonal, &s->p,      &s->direction,
                         &s->residual,  &s->guess,    &s->search,     &s->product};
    for (size_t i = 0; i < PX_COUNT(by_row); i++)
        *by_row[i] = px_doubles(env, rows);
    for (size_t i = 0; i < PX_COUNT(by_col); i++)
        *by_col[i] = px_doubles(env, run->n);
    s->near = px_point_new(run);
    s->y = px_state_vector(run, "y", rows);
    s->anchor = px_state_vector(run, "anchor", run->n);
    px_keep_point(run, "at", &s->at);
    px_keep_number(run, "weight", &s->weight);
    px_copy(run, s->anchor, s->at.x);
    if (!s->matrices.is_quadratic)
        guess_f_diagonal(run, s->f_diagonal);
    for (size_t j = 0; j < run->n; j++)
        s->p[j] = px_newton_f_curvature(s, j);
    px_equilibrate(env, &s->matrices.a, &s->terms, s->p, s->row_scale, s->col_scale);
}

void px_newton_measure(px_run *run, px_newton *s)
{
    px_explicit_apply(&s->matrices.a, s->at.x, s->u);
    s->g = px_terms_update(run, &s->terms, s->u, s->y, s->z, s->y_next);
    for (size_t j = 0; j < run->n; j++)
        s->gradient[j] = s->at.g[j] + prox_weight(s, j) * (s->at.x[j] - s->anchor[j]);
    px_explicit_add_adjoint(&s->matrices.a, s->y_next, s->gradient);
}

/* Sets s->d for the u at which s->z was last found. */
static void find_curvatures(px_newton *s, const double *u)
{
    for (const px_term_block *b = s->terms.blocks; b < s->terms.blocks + s->terms.count; b++) {
        double *d = s->d + b->first, *v = s->row_room;
        const double *z = s->z + b->first;
        for (size_t i = 0; b->penalties && i < b->rows; i++) {
            px_coordinate g = px_coordinate_of(b->g->separable, i);
            double mu = b->penalties[i], l2 = b->g->separable->l2;
            bool pinned = z[i] <= g.lower || z[i] >= g.upper || (z[i] == 0 && g.l1 > 0);
            d[i] = pinned ? mu : mu * l2 / (mu + l2);
        }
        if (b->penalties)
            continue;
        double step = 1 / b->penalty;
        for (size_t i = 0; i < b->rows; i++)
            v[i] = u[b->first + i] + step * s->y[b->first + i];
        b->g->derivative(b->g, v, step, z, d);
        for (size_t i = 0; i < b->rows; i++)
            d[i] = b->penalty * (1 - d[i]);
    }
}

/* Where rounding spoils a pivot, the factorisation alone is damped, and refinement makes up for it.
 */
static bool factorise(px_run *run, px_newton *s)
{
    size_t bytes = s->terms.rows * sizeof *s->d;
    if (s->factored_weight == s->weight && memcmp(s->d, s->factored_d, bytes) == 0)
        return true;
    memcpy(s->factored_d, s->d, bytes);
    s->factored_weight = s->weight;
    s->damping = fmax(s->damping / 3, 1);
    for (; s->damping < 1e30; s->damping *= 30) {
        for (size_t j = 0; j < run->n; j++)
            s->p[j] = s->f_diagonal[j] + s->damping * prox_weight(s, j);
        if (px_newton_system_factor(s->system, run->env, s->p, s->d))
            return true;
    }
    s->factored_weight = 0;
    s->damping = 1;
    return false;
}

/* out = (the Hessian of f + diag(p)) v, by a difference of gradients unless f is quadratic. */
static void smooth_product(px_run *run, px_newton *s, const double *v, double *out)
{
    if (s->matrices.is_quadratic) {
        px_explicit_apply(&s->matrices.hessian, v, out);
    } else {
        double length = px_norm_of(v, run->n);
        double share = 1e-6 * fmax(1, length > 0 ? px_norm_of(s->at.x, run->n) / length : 0);
        px_combine(run, s->near.x, 1, s->at.x, share, v);
        px_evaluate(run, &s->near);
        for (size_t j = 0; j < run->n; j++)
            out[j] = (s->near.g[j] - s->at.g[j]) / share;
    }
    for (size_t j = 0; j < run->n; j++)
        out[j] += prox_weight(s, j) * v[j];
}

/* Sets s->product to phi's Hessian times s->search, and returns the curvature along that. */
static double search_product(px_run *run, px_newton *s)
{
    smooth_product(run, s, s->search, s->product);
    px_explicit_apply(&s->matrices.a, s->search, s->along);
    for (size_t i = 0; i < s->terms.rows; i++)
        s->along[i] *= s->d[i];
    px_explicit_add_adjoint(&s->matrices.a, s->along, s->product);
    return px_dot(run, s->search, s->product);
}

/* Conjugate gradients, with the factorisation as the preconditioner. */
static void find_direction(px_run *run, px_newton *s)
{
    bool exact = s->matrices.is_quadratic;
    double enough = (exact ? 1e-12 : 1e-6), before = 0, first = 0;
    px_combine(run, s->residual, -1, s->gradient, 0, s->gradient);
    memset(s->direction, 0, run->n * sizeof *s->direction);
    for (int k = 0; k < (exact ? MOST_REFINEMENTS : MOST_PRODUCTS); k++) {
        px_newton_system_solve(s->system, s->residual, s->guess);
        double now = px_dot(run, s->residual, s->guess);
        first = k == 0 ? now : first;
        if (!(now > enough * first))
            return;
        if (k == 0)
            px_copy(run, s->search, s->guess);
        else
            px_combine(run, s->search, 1, s->guess, now / before, s->search);
        double curvature = exact || px_evaluations_left(run) > 3 ? search_product(run, s) : 0;
        if (!(curvature > 0)) {
            if (k == 0)
                px_copy(run, s->direction, s->guess);
            return;
        }
        px_combine(run, s->direction, 1, s->direction, now / curvature, s->search);
        px_combine(run, s->residual, 1, s->residual, -now / curvature, s->product);
        before = now;
    }
}

/* The first two derivatives of the terms' envelope along the direction, at the share t of it. */
static void envelope_along(px_run *run, px_newton *s, double t, double *moved, double *slope,
                           double *bend)
{
    for (size_t i = 0; i < s->terms.rows; i++)
        moved[i] = s->u[i] + t * s->along[i];
    px_terms_update(run, &s->terms, moved, s->y, s->z, s->row_room);
    *slope = *bend = 0;
    for (size_t i = 0; i < s->terms.rows; i++)
        *slope += s->along[i] * (s->row_room[i] - s->y_next[i]);
    find_curvatures(s, moved);
    for (size_t i = 0; i < s->terms.rows; i++)
        *bend += s->d[i] * s->along[i] * s->along[i];
}

/*
 * The least point of phi along the direction, with f as its quadratic model: Newton's method on the
 * rising, piecewise linear slope, within a bracket. It must be nearly exact, since the rows that
 * come to bind on the way are what the next step has to learn.
 */
static double search_line(px_run *run, px_newton *s, double first_slope, double smooth_bend)
{
    double *moved = px_alloc_raw(run->env, s->terms.rows, sizeof *moved);
    double low = 0, high = INFINITY, t = 1;
    for (int k = 0; k < MOST_SEARCHES; k++) {
        double slope, bend;
        envelope_along(run, s, t, moved, &slope, &bend);
        slope += first_slope + t * smooth_bend;
        if (fabs(slope) <= 1e-3 * -first_slope || high - low <= 1e-12 * low)
            break;
        *(slope < 0 ? &low : &high) = t;
        t = fmin(t - slope / (bend + smooth_bend), 100 * t);
        if (!(t > low && t < high))
            t = isfinite(high) ? (low + high) / 2 : 2 * low;
    }
    px_release(run->env, moved);
    return t;
}

/* Where f is not quadratic, the step is halved until f's model is near enough to leave a descent.
 */
static double move_by(px_run *run, px_newton *s, double t, double first_slope, double smooth_bend)
{
    for (int k = 0; k < MOST_HALVINGS && px_evaluations_left(run) > 0; k++, t /= 2) {
        px_combine(run, s->near.x, 1, s->at.x, t, s->direction);
        px_move move;
        bool finite = px_try(run, &s->near, &s->at, &move);
        if (finite && (s->matrices.is_quadratic ||
                       move.forward <= t * t * smooth_bend / 2 - t * first_slope / 4)) {
            px_point_swap(&s->at, &s->near);
            return move.sums.ss > 0 ? t : 0;
        }
        if (!finite && k + 1 == MOST_HALVINGS)
            run->status = PX_NONFINITE;
    }
    return 0;
}

bool px_newton_direction(px_run *run, px_newton *s)
{
    if (!factorise(run, s))
        return false;
    find_direction(run, s);
    px_explicit_apply(&s->matrices.a, s->direction, s->along);
    return true;
}

double px_newton_step(px_run *run, px_newton *s)
{
    find_curvatures(s, s->u);
    if (!px_newton_direction(run, s))
        return 0;
    double slope = px_dot(run, s->gradient, s->direction);
    if (!(slope < 0) || px_evaluations_left(run) < 2)
        return 0;
    smooth_product(run, s, s->direction, s->product);
    double bend = fmax(px_dot(run, s->direction, s->product), 0);
    return move_by(run, s, search_line(run, s, slope, bend), slope, bend);
}
