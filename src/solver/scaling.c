#include "solver/scaling.h"

#include "problem/columns.h"
#include "prox/separable.h"

static bool is_separable(const px_scaling *s)
{
    return s->h && s->h->separable;
}

/* The sum that centring takes from pivot c. */
static double shift(const px_scaling *s, const double *x, size_t c)
{
    const double *centre = s->by.centre;
    size_t n = s->base.n, scores = s->by.scores;
    double sum = 0;
    if (scores > 1) {
        for (size_t i = c; i < n; i += scores)
            sum += centre[i] * x[i];
        return sum;
    }
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += centre[i] * x[i];
    return sum;
}

/* Adds `sign` times what each variable does to f through its pivot. */
static void add_through_pivots(const px_scaling *s, double *g, double sign)
{
    const double *centre = s->by.centre;
    size_t n = s->base.n, scores = s->by.scores;
    for (size_t c = 0; centre && c < scores; c++) {
        double slope = sign * g[s->by.pivot + c];
#pragma omp simd
        for (size_t i = c; i < n; i += scores)
            g[i] += centre[i] * slope;
    }
}

/* Rounding must not take a variable off its bound, least of all to where f is undefined. */
static void keep_on_bounds(const px_scaling *s, const double *z, double *x)
{
    for (size_t i = 0; i < s->h->n; i++) {
        px_coordinate h = px_coordinate_of(&s->bare, i);
        x[i] = z[i] == s->lowers[i] ? h.lower : z[i] == s->uppers[i] ? h.upper : x[i];
    }
}

void px_scaling_to_user(const px_scaling *s, const double *z, double *x)
{
    const double *size = s->by.size;
    size_t n = s->base.n;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        x[i] = size[i] * z[i];
    if (s->lowers)
        keep_on_bounds(s, z, x);
    for (size_t c = 0; s->by.centre && c < s->by.scores; c++)
        x[s->by.pivot + c] -= shift(s, x, c);
}

void px_scaling_from_user(const px_scaling *s, const double *x, double *z)
{
    for (size_t i = 0; i < s->base.n; i++)
        z[i] = x[i] / s->by.size[i];
    for (size_t c = 0; s->by.centre && c < s->by.scores; c++)
        z[s->by.pivot + c] += shift(s, x, c) / s->by.size[s->by.pivot + c];
}

/* The parts of a separable h that its form in z has no place for. g may be NULL. */
static double add_smooth_parts(const px_scaling *s, px_env *env, const double *x, double *g)
{
    double value = s->h->smooth ? s->h->smooth(s->h, env, x, g) : 0, l2 = s->h->separable->l2;
    for (size_t i = 0; l2 > 0 && i < s->h->n; i++) {
        value += l2 / 2 * x[i] * x[i];
        if (g)
            g[i] += l2 * x[i];
    }
    return value;
}

/*
 * An intercept that is far larger than the scores cancels inside each of them. The error reaches f
 * through the slopes of the loss, which in z are about as large as the root of f.
 */
static void note_cancellation(px_scaling *s, const double *z, double f)
{
    double moved = 0;
    for (size_t i = s->by.pivot; s->by.centre && i < s->by.pivot + s->by.scores; i++)
        moved += fabs(s->x[i] / s->by.size[i] - z[i]);
    double more = moved * sqrt(fabs(f));
    s->base.cancellation = s->f->cancellation + (isfinite(more) ? more : 0);
}

/* From a gradient in x to that in z, in place. */
static void gradient_from_user(const px_scaling *s, double *g)
{
    add_through_pivots(s, g, -1);
    const double *size = s->by.size;
    size_t n = s->base.n;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        g[i] *= size[i];
}

static double eval(px_problem *self, px_env *env, const double *z, double *g)
{
    px_scaling *s = (px_scaling *)self;
    px_scaling_to_user(s, z, s->x);
    double f = s->f->eval(s->f, env, s->x, g);
    if (is_separable(s))
        f += add_smooth_parts(s, env, s->x, g);
    note_cancellation(s, z, f);
    if (g)
        gradient_from_user(s, g);
    return f;
}

static double ridge_of(const px_scaling *s, size_t i)
{
    return is_separable(s) && i < s->h->n ? s->h->separable->l2 : 0;
}

static void hessian_times(px_problem *self, px_env *env, const double *z, bool again,
                          const double *v, double *out)
{
    px_scaling *s = (px_scaling *)self;
    px_scaling_to_user(s, z, s->x);
    for (size_t i = 0; i < self->n; i++)
        s->g[i] = s->by.size[i] * v[i];
    for (size_t c = 0; s->by.centre && c < s->by.scores; c++)
        s->g[s->by.pivot + c] -= shift(s, s->g, c);
    s->f->hessian_times(s->f, env, s->x, again, s->g, out);
    for (size_t i = 0; i < self->n; i++)
        out[i] += ridge_of(s, i) * s->g[i];
    gradient_from_user(s, out);
}

/* Not for centred variables, which a sum of squares never has, since it offers no moments. */
static void gauss_newton(px_problem *self, px_env *env, const double *z, double *out)
{
    px_scaling *s = (px_scaling *)self;
    size_t n = self->n;
    px_scaling_to_user(s, z, s->x);
    s->f->gauss_newton(s->f, env, s->x, out);
    for (size_t i = 0; i < n; i++) {
        out[i * n + i] += ridge_of(s, i);
        for (size_t j = 0; j < n; j++)
            out[i * n + j] *= s->by.size[i] * s->by.size[j];
    }
}

static double sum_of_squares(const double *v, size_t begin, size_t end)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = begin; i < end; i++)
        sum += v[i] * v[i];
    return sum;
}

/*
 * Only the unpenalised variables have changed, and their part of a subgradient is that of g. So in
 * x it differs from the one in z as the gradient does, and the triangle inequality gives a bound.
 */
static px_measures bounded_measures(px_scaling *s, const px_point *at, px_measures inner)
{
    for (size_t i = 0; i < s->base.n; i++)
        s->g[i] = i < s->h->n ? 0 : at->g[i] / s->by.size[i];
    add_through_pivots(s, s->g, 1);
    double more = sqrt(sum_of_squares(s->g, 0, s->base.n));
    return (px_measures){inner.residual + more, inner.certificate + more};
}

void px_scaling_gradient(const px_scaling *s, const double *inner, double *g)
{
    const double *size = s->by.size;
    size_t n = s->base.n;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        g[i] = inner[i] / size[i];
    add_through_pivots(s, g, 1);
}

px_measures px_scaling_show(px_scaling *s, const px_point *at, double step, px_measures inner,
                            double *x)
{
    px_scaling_to_user(s, at->x, x);
    if (s->h && !is_separable(s))
        return bounded_measures(s, at, inner);
    size_t n = s->base.n, penalised = s->h ? s->h->n : 0;
    double *g = s->g;
    px_scaling_gradient(s, at->g, g);
    px_step_sums sums =
        PX_KERNELS(px_step)->step(&s->bare, x, g, step * s->step_factor, s->x, 0, penalised);
    double free_part = sum_of_squares(g, penalised, n);
    return (px_measures){sqrt(sums.mapping + free_part), sqrt(sums.stationarity + free_part)};
}

/* The scaling has evened it out. */
static void diagonal(px_problem *self, px_env *env, double *out)
{
    (void)env;
    for (size_t i = 0; i < self->n; i++)
        out[i] = 1;
}

/* Not for centred variables. */
static void moments(px_problem *self, px_env *env, px_moments *out)
{
    const px_scaling *s = (px_scaling *)self;
    s->f->moments(s->f, env, out);
    for (size_t i = 0; i < self->n; i++) {
        out->mean[i] *= s->by.size[i];
        out->spread[i] *= s->by.size[i] * s->by.size[i];
    }
}

static void columns(px_problem *self, px_columns *out)
{
    const px_scaling *s = (px_scaling *)self;
    s->f->columns(s->f, out);
    out->sizes = s->by.size;
}

/* A px_columns can express one change in the sizes of the coefficients, and no more. */
static bool keeps_columns(px_problem *f, const px_prox *h, px_variables by)
{
    if (!f->columns || h || by.centre || !by.size || (f->unpenalised && by.size[f->n - 1] != 1))
        return false;
    px_columns model;
    f->columns(f, &model);
    return !model.sizes;
}

static double *gathered(px_env *env, const px_scaling *s, const double *whole, const int32_t *kept,
                        size_t count)
{
    size_t tail = s->base.unpenalised;
    double *part = whole ? px_doubles(env, count + tail) : NULL;
    for (size_t j = 0; whole && j < count + tail; j++)
        part[j] = whole[j < count ? (size_t)kept[j] : s->base.n - tail + j - count];
    return part;
}

static px_problem *subproblem(px_problem *self, px_env *env, const int32_t *kept, size_t count)
{
    const px_scaling *s = (px_scaling *)self;
    px_variables by = {gathered(env, s, s->by.size, kept, count),
                       gathered(env, s, s->by.centre, kept, count), count, s->by.scores};
    px_separable ridge = px_separable_zero();
    ridge.l2 = s->h ? s->h->separable->l2 : 0;
    px_problem *f = s->f->subproblem(s->f, env, kept, count);
    return &px_scaling_new(env, f, px_separable_new(env, &ridge, count), by)->base;
}

void px_scaling_update(px_scaling *s)
{
    size_t penalised = is_separable(s) ? s->h->n : 0;
    double exponents = 0;
    for (size_t i = 0; i < penalised; i++) {
        px_coordinate h = px_coordinate_of(&s->bare, i);
        double size = s->by.size[i];
        exponents += ilogb(size);
        if (s->l1s)
            s->l1s[i] = h.l1 * size;
        if (s->lowers) {
            s->lowers[i] = h.lower / size;
            s->uppers[i] = h.upper / size;
        }
    }
    s->step_factor = penalised ? exp2(2 * exponents / (double)penalised) : 1;
    s->magnification = 1;
    for (size_t i = 0; s->by.centre && i < s->base.n; i++) {
        double through_pivot = fabs(s->by.centre[i]) * s->by.size[i] / s->by.size[s->by.pivot];
        s->magnification = through_pivot > s->magnification ? through_pivot : s->magnification;
    }
}

static px_prox *separable_term(px_env *env, px_scaling *s)
{
    size_t n = s->h->n;
    s->bare = *s->h->separable;
    s->bare.l2 = 0;
    px_form_facts is = px_separable_facts(&s->bare, n);
    px_separable form = s->bare; /* px_scaling_update fills in its vectors */
    if (is.weighted)
        form.l1s = s->l1s = px_doubles(env, n);
    if (!is.conic) {
        form.lowers = s->lowers = px_doubles(env, n);
        form.uppers = s->uppers = px_doubles(env, n);
    }
    return px_separable_new(env, &form, n);
}

px_scaling *px_scaling_new(px_env *env, px_problem *f, px_prox *h, px_variables by)
{
    px_scaling *s = px_alloc(env, 1, sizeof *s);
    *s = (px_scaling){.by = by, .f = f, .active = 1, .h = h};
    s->base = (px_problem){
        .eval = eval,
        .n = f->n,
        .unpenalised = f->unpenalised,
        .cancellation = f->cancellation,
        .samples = f->samples,
        .nonconvex = f->nonconvex,
        .hessian_times = f->hessian_times && !(is_separable(s) && h->smooth) ? hessian_times : NULL,
        .gauss_newton = f->gauss_newton && !by.centre ? gauss_newton : NULL,
        .moments = f->moments && !by.centre ? moments : NULL,
        .subproblem = f->subproblem && (!h || h->separable) ? subproblem : NULL,
        .columns = keeps_columns(f, h, by) ? columns : NULL,
        .diagonal = f->diagonal && f->subproblem ? diagonal : NULL,
    };
    s->x = px_doubles(env, f->n);
    s->g = px_doubles(env, f->n);
    s->term = is_separable(s) ? separable_term(env, s) : h;
    px_scaling_update(s);
    return s;
}
