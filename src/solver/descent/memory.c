/* A problem that holds what coordinate descent has learned of it, and its latest evaluation. */
#include <string.h>

#include "solver/descent/descent.h"

enum {
    /* The Gram matrix may always have this many columns, and never more than the next. */
    FEW_COLUMNS = 512,
    MOST_COLUMNS = 2000
};

/* Along a path, each solve starts with the evaluation that ended the one before. */
static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    px_descent_memory *p = (px_descent_memory *)self;
    size_t bytes = self->n * sizeof *x;
    if (isnan(p->last.f) || memcmp(x, p->last.x, bytes) != 0) {
        p->last.f = NAN; /* in case of an error */
        memcpy(p->last.x, x, bytes);
        p->last.f = p->hessian ? p->source->eval(p->source, env, x, p->last.g)
                               : px_descent_evaluate(p, env);
        self->cancellation = p->hessian || !p->model.gram ? p->source->cancellation : 0;
    }
    if (g && p->error > 0)
        px_descent_sharpen(p, env);
    if (g)
        memcpy(g, p->last.g, bytes);
    return p->last.f;
}

static px_problem *source_of(px_problem *self)
{
    return ((px_descent_memory *)self)->source;
}

static void columns(px_problem *self, px_columns *out)
{
    *out = ((px_descent_memory *)self)->model;
}

static void moments(px_problem *self, px_env *env, px_moments *out)
{
    source_of(self)->moments(source_of(self), env, out);
}

static void suit_start(px_problem *self, double *x)
{
    source_of(self)->suit_start(source_of(self), x);
}

static px_value ask_source(px_problem *self, px_env *env, const char *name, const px_args *args)
{
    return px_problem_ask(source_of(self), env, name, args);
}

static px_problem facade_of(const px_problem *f)
{
    return (px_problem){
        .eval = eval,
        .n = f->n,
        .unpenalised = f->unpenalised,
        .samples = f->samples,
        .nonconvex = f->nonconvex,
        .x0 = f->x0,
        .other_query = ask_source,
        .columns = columns,
        .moments = f->moments ? moments : NULL,
        .suit_start = f->suit_start ? suit_start : NULL,
    };
}

void px_square_clear(px_square *square)
{
    while (square->count)
        square->place[square->column[--square->count]] = -1;
}

static px_square square_new(px_env *env, const px_descent_memory *p)
{
    size_t cols = p->model.design->cols;
    px_square square = {px_alloc_raw(env, p->stride * p->stride, sizeof(double)), 0,
                        px_alloc_raw(env, p->most, sizeof(int32_t)),
                        px_alloc_raw(env, cols, sizeof(int32_t))};
    memset(square.place, -1, cols * sizeof *square.place);
    return square;
}

/* Centring the problem's own Hessian cancels its digits where a column is nearly constant. */
static bool can_centre(const px_descent_memory *p)
{
    size_t n = p->base.n;
    const double *hessian = p->hessian, *means = hessian + (n - 1) * n;
    for (size_t j = 0; p->base.unpenalised && j + 1 < n; j++) {
        double whole = hessian[j * n + j];
        if (!(whole - means[j] * means[j] / means[n - 1] >= 1e-6 * whole))
            return false;
    }
    return true;
}

/* With more than twice as many columns as rows, a sweep through the rows is the cheaper one. */
static size_t most_tabulated(const px_descent_memory *p)
{
    const px_design *d = p->model.design;
    if (p->hessian)
        return d->cols;
    if (p->store->sparse)
        return 0;
    double fitting = fmin(sqrt((double)d->rows * (double)d->cols / 3), 2 * (double)d->rows);
    return px_min_size(d->cols, (size_t)fmin(fmax(fitting, FEW_COLUMNS), MOST_COLUMNS));
}

px_problem *px_descent_remember(px_env *env, px_problem *f, px_problem *sibling, bool lasting)
{
    if (f->eval == eval)
        return f;
    px_descent_memory *p = px_alloc(env, 1, sizeof *p);
    *p = (px_descent_memory){facade_of(f), f, .lasting = lasting, .is_hard = lasting};
    f->columns(f, &p->model);
    const px_design *d = p->model.design;
    px_descent_memory *other = sibling && sibling->eval == eval ? (void *)sibling : NULL;
    bool shares = other && other->model.design == d;
    p->store = shares ? other->store : px_column_store_new(env, d);
    /* A path repays the whole Hessian of least squares, where one solve would not. */
    p->hessian = lasting && p->model.gram ? px_gram_hessian(p->model.gram, env) : NULL;
    if (p->hessian && !can_centre(p))
        p->hessian = NULL;
    if (lasting && !p->hessian)
        p->rounded = shares && other->rounded ? other->rounded : px_rounded_design_new(env, d);
    p->is_exact = px_alloc_raw(env, d->cols, sizeof *p->is_exact);
    p->last = (px_point){px_doubles(env, f->n), px_doubles(env, f->n), NAN};
    p->coefficients = px_alloc_raw(env, d->cols, sizeof *p->coefficients);
    p->listed = px_alloc_raw(env, d->cols, sizeof *p->listed);
    p->slopes = px_alloc_raw(env, d->rows, sizeof *p->slopes);
    p->axes = px_alloc_raw(env, d->cols, sizeof *p->axes);
    p->curvature = px_doubles(env, d->rows);
    p->facts = px_alloc(env, d->cols, sizeof *p->facts);
    p->most = most_tabulated(p);
    p->stride = px_round_up(p->most + PX_COLUMN_TILE, 16) + 8; /* odd in cache lines */
    p->gram = square_new(env, p);
    p->factor = square_new(env, p);
    p->panel = px_alloc_raw(env, p->stride * PX_PANEL_ROWS, sizeof *p->panel);
    return &p->base;
}
