/* The value and gradient of a linear model, from a pass over its data. */
#include "base/running_sum.h"
#include "base/system.h"
#include "problem/linear/linear.h"

double px_linear_finish(const px_linear *p, double loss, const double *x, double *g)
{
    size_t cols = p->base.n - p->base.unpenalised;
    double l2 = p->l2, share = 1 / p->base.samples;
    px_running_sum ridge = {0};
    for (size_t first = 0; first < cols; first += 64) {
        size_t end = px_min_size(cols, first + 64);
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t j = first; j < end; j++)
            sum += l2 * x[j] * x[j];
        px_running_add(&ridge, sum);
    }
    if (g) {
#pragma omp simd
        for (size_t j = 0; j < cols; j++)
            g[j] = g[j] * share + l2 * x[j];
        for (size_t j = cols; j < p->base.n; j++)
            g[j] *= share;
    }
    return loss / p->base.samples + px_running_total(&ridge) / 2;
}

double px_linear_pass(const px_linear *p, const double *x, double *g)
{
    size_t cols = p->design->cols;
    px_loss_terms terms = p->terms;
    terms.offset = p->base.unpenalised ? x[cols] : 0;
    px_loss_sums sums = px_design_pass(p->design, p->model->loss, &terms, x, g);
    if (g && p->base.unpenalised)
        g[cols] = sums.slope;
    return px_linear_finish(p, sums.value, x, g);
}
