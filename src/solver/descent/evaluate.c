/*
 * f and its gradient at a point with few nonzeros. The scores come from copied columns, so only the
 * gradient reads all the data. On a path it reads rounded data instead, and then works out exactly
 * each entry that the error bound does not show to be held at 0 by h. The subgradient of least norm
 * is 0 in all the others, so the certificate is the same as from the exact gradient.
 */
#include <string.h>

#include "solver/descent/descent.h"

enum {
    FEW_NONZEROS = 4 /* one coefficient in so many */
};

static double size_of(const px_descent_memory *p, size_t j)
{
    return p->model.sizes ? p->model.sizes[j] : 1;
}

static double share_of(const px_descent_memory *p)
{
    return p->model.factor / p->model.samples;
}

static bool are_few(const px_descent_memory *p, size_t count)
{
    return count <= p->model.design->cols / FEW_NONZEROS && count <= p->store->capacity;
}

/* Entry j of the gradient, from that of A' slopes. */
static double slope_of(const px_descent_memory *p, size_t j, double product)
{
    double ridge = p->model.factor * p->model.l2 * p->coefficients[j];
    return (share_of(p) * product + ridge) * size_of(p, j);
}

static void finish_gradient(px_descent_memory *p)
{
    for (size_t j = 0; j < p->model.design->cols; j++)
        p->last.g[j] = slope_of(p, j, p->last.g[j]);
}

static px_loss_sums sparse_pass(px_descent_memory *p, px_env *env, size_t count, double intercept)
{
    const px_design *d = p->model.design;
    px_column_store_fetch(env, p->store, p->listed, count);
    for (size_t i = 0; i < d->rows; i++)
        p->slopes[i] = intercept;
    for (size_t k = 0; k < count; k++)
        PX_KERNELS(px_column)->add(px_column_store_get(p->store, (size_t)p->listed[k]).value, 0,
                                   p->coefficients[p->listed[k]], NULL, p->slopes, d->rows);
    px_loss_sums sums = px_model_loss(&p->model, p->slopes);
    if (p->rounded && p->screen) {
        p->error = share_of(p) * px_rounded_adjoint(p->rounded, p->slopes, p->last.g);
        memset(p->is_exact, 0, d->cols * sizeof *p->is_exact);
    } else {
        px_design_adjoint(d, p->slopes, p->last.g);
    }
    return sums;
}

double px_descent_evaluate(px_descent_memory *p, px_env *env)
{
    const px_columns *model = &p->model;
    size_t cols = model->design->cols, count = 0;
    px_loss_terms terms = model->terms;
    terms.offset = p->base.unpenalised ? p->last.x[cols] : 0;
    double squares = 0;
    for (size_t j = 0; j < cols; j++) {
        p->coefficients[j] = size_of(p, j) * p->last.x[j];
        if (p->last.x[j] != 0) {
            p->listed[count++] = (int32_t)j;
            squares += model->l2 * p->coefficients[j] * p->coefficients[j];
        }
    }
    p->error = 0;
    px_loss_sums sums =
        !p->store->sparse && are_few(p, count)
            ? sparse_pass(p, env, count, terms.offset)
            : px_design_pass(model->design, model->loss, &terms, p->coefficients, p->last.g);
    finish_gradient(p);
    if (p->base.unpenalised)
        p->last.g[cols] = share_of(p) * sums.slope;
    return share_of(p) * sums.value + model->factor * squares / 2;
}

/* On the size of the exact entry; infinite where x is not 0. */
static double bound_of(const px_descent_memory *p, size_t j)
{
    double error = p->error * p->rounded->units[j] * size_of(p, j);
    return p->last.x[j] == 0 ? fabs(p->last.g[j]) + error : INFINITY;
}

static void mark_held_groups(const px_descent_memory *p, const px_groups *groups, bool *is_held)
{
    for (const px_group *group = groups->list; group < groups->list + groups->count; group++) {
        const uint32_t *members = groups->members + group->first;
        double weight = groups->factor * group->weight, squares = 0;
        for (size_t k = 0; k < group->size; k++) {
            double part = bound_of(p, members[k]) / weight;
            squares += part * part;
        }
        for (size_t k = 0; k < group->size; k++)
            is_held[members[k]] = squares < 1;
    }
}

static size_t list_doubtful(px_descent_memory *p, px_env *env)
{
    const px_prox *h = p->screen;
    size_t cols = p->model.design->cols, count = 0;
    bool *is_held = px_alloc(env, cols, sizeof *is_held);
    if (h && h->groups)
        mark_held_groups(p, h->groups, is_held);
    for (size_t j = 0; h && h->separable && j < cols; j++)
        is_held[j] = bound_of(p, j) < px_coordinate_of(h->separable, j).l1;
    for (size_t j = 0; j < cols; j++)
        if (!is_held[j] && !p->is_exact[j])
            p->listed[count++] = (int32_t)j;
    px_release(env, is_held);
    return count;
}

void px_descent_sharpen(px_descent_memory *p, px_env *env)
{
    const px_design *d = p->model.design;
    size_t count = list_doubtful(p, env);
    if (!are_few(p, count / 2) || count > p->store->capacity) {
        px_design_adjoint(d, p->slopes, p->last.g);
        finish_gradient(p);
        p->error = 0;
        return;
    }
    px_column_store_fetch(env, p->store, p->listed, count);
    for (size_t k = 0; k < count; k++) {
        size_t j = (size_t)p->listed[k];
        const double *column = px_column_store_get(p->store, j).value;
        p->last.g[j] = slope_of(p, j, PX_KERNELS(px_column)->dot(column, 0, p->slopes, d->rows));
        p->is_exact[j] = true;
    }
}
