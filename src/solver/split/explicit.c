#include "solver/split/explicit.h"

#include <string.h>

enum {
    RUIZ_PASSES = 14
};

static px_sparse stacked(px_env *env, const px_model *model)
{
    size_t penalised = model->f->n - model->f->unpenalised, count = model->term_count;
    px_operator **maps = px_alloc(env, count + 1, sizeof(px_operator *));
    px_operator *identity = px_operator_difference(env, penalised, 0);
    for (size_t k = 0; k < count; k++)
        maps[k] = model->terms[k].map ? model->terms[k].map : identity;
    maps[count] = identity;
    px_operator *whole = px_operator_stack(env, maps, count + (model->h != NULL));
    px_sparse a = whole->entries(whole, env);
    a.cols = model->f->n; /* the intercepts' columns are empty */
    return a;
}

px_explicit px_explicit_new(px_env *env, const px_model *model)
{
    px_problem *f = model->f;
    px_sparse hessian = f->hessian ? f->hessian(f, env) : px_sparse_new(env, f->n, f->n, 0);
    return (px_explicit){stacked(env, model), hessian, f->hessian != NULL};
}

void px_explicit_apply(const px_sparse *a, const double *x, double *out)
{
    for (size_t i = 0; i < a->rows; i++) {
        double sum = 0;
        for (size_t e = a->start[i]; e < a->start[i + 1]; e++)
            sum += a->value[e] * x[a->index[e]];
        out[i] = sum;
    }
}

void px_explicit_add_adjoint(const px_sparse *a, const double *y, double *out)
{
    for (size_t i = 0; i < a->rows; i++)
        for (size_t e = a->start[i]; y[i] != 0 && e < a->start[i + 1]; e++)
            out[a->index[e]] += a->value[e] * y[i];
}

static void share_largest(const px_terms *terms, double *peaks)
{
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++) {
        double largest = 0;
        for (size_t i = b->first; !b->g->separable && i < b->first + b->rows; i++)
            largest = peaks[i] > largest ? peaks[i] : largest;
        for (size_t i = b->first; !b->g->separable && i < b->first + b->rows; i++)
            peaks[i] = largest;
    }
}

static void divide_by_roots(double *factors, double *peaks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        factors[i] /= isnormal(peaks[i]) ? sqrt(peaks[i]) : 1;
    memset(peaks, 0, count * sizeof *peaks);
}

static bool is_bound(const px_sparse *a, size_t i)
{
    return a->start[i + 1] - a->start[i] == 1;
}

/* A variable that shares no row with another gets the scale at which f curves as it does elsewhere.
 */
static void scale_by_curvature(const px_sparse *a, const double *curvature, double *tied,
                               double *cols)
{
    for (size_t i = 0; i < a->rows; i++)
        for (size_t e = a->start[i]; !is_bound(a, i) && e < a->start[i + 1]; e++)
            tied[a->index[e]] += fabs(a->value[e]);
    double logs = 0, count = 0;
    for (size_t j = 0; j < a->cols; j++) {
        bool counts = tied[j] > 0 && isnormal(curvature[j]);
        logs += counts ? log(fabs(curvature[j])) + 2 * log(cols[j]) : 0;
        count += counts;
    }
    for (size_t j = 0; j < a->cols; j++)
        if (tied[j] == 0 && isnormal(curvature[j]))
            cols[j] = exp(count > 0 ? logs / count / 2 : 0) / sqrt(fabs(curvature[j]));
    memset(tied, 0, a->cols * sizeof *tied);
}

void px_equilibrate(px_env *env, const px_sparse *a, const px_terms *terms, const double *curvature,
                    double *rows, double *cols)
{
    double *row_peaks = px_doubles(env, a->rows), *col_peaks = px_doubles(env, a->cols);
    for (size_t i = 0; i < a->rows; i++)
        rows[i] = 1;
    for (size_t j = 0; j < a->cols; j++)
        cols[j] = 1;
    for (int pass = 0; pass < RUIZ_PASSES; pass++) {
        for (size_t i = 0; i < a->rows; i++) {
            /* A bound on one variable suits any scale of it, and so must not hold that back. */
            bool ties = !is_bound(a, i);
            for (size_t e = a->start[i]; e < a->start[i + 1]; e++) {
                size_t j = (size_t)a->index[e];
                double entry = fabs(rows[i] * a->value[e] * cols[j]);
                row_peaks[i] = entry > row_peaks[i] ? entry : row_peaks[i];
                col_peaks[j] = entry > col_peaks[j] && ties ? entry : col_peaks[j];
            }
        }
        share_largest(terms, row_peaks);
        divide_by_roots(rows, row_peaks, a->rows);
        divide_by_roots(cols, col_peaks, a->cols);
        if (pass == RUIZ_PASSES / 2) /* the later passes bring the bounds' rows into line */
            scale_by_curvature(a, curvature, col_peaks, cols);
    }
    px_release(env, row_peaks);
    px_release(env, col_peaks);
}
