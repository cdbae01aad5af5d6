/*
 * A start for the intercept. Far from the targets, the losses other than the square are flat or
 * explosive, and a method would spend most of its time on getting there.
 */
#include <stdlib.h>

#include "problem/linear/linear.h"

enum {
    SAMPLE = 255 /* rows that stand for all in a median */
};

/* Nearer than these, 0 is a fair start: in the logarithm of a count, and in spreads of the targets.
 */
static const double NEAR_COUNTS = 3, NEAR_TARGETS = 10;

static int by_value(const void *a, const void *b)
{
    double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, by_value);
    return count ? values[count / 2] : 0;
}

static double robust_intercept(const px_linear *p)
{
    double sample[SAMPLE];
    size_t count = 0, rows = p->design->rows;
    for (size_t i = 0; i < rows; i += rows / SAMPLE + 1)
        if (px_linear_weight(p, i) > 0)
            sample[count++] = p->terms.targets[i] - px_linear_shift(p, i);
    double middle = median(sample, count);
    for (size_t i = 0; i < count; i++)
        sample[i] = fabs(sample[i] - middle);
    double spread = fmax(median(sample, count), p->terms.parameter);
    return fabs(middle) > NEAR_TARGETS * spread ? middle : 0;
}

/* The exponential of the best intercept, where the coefficients are 0. */
static double best_level(const px_linear *p)
{
    if (p->model->loss == PX_POISSON && !p->terms.shifts)
        return px_linear_mean_target(p);
    bool is_gamma = p->model->loss == PX_GAMMA;
    double sum = 0;
    for (size_t i = 0; i < p->design->rows; i++) {
        double shift = px_linear_shift(p, i), weight = px_linear_weight(p, i);
        sum += weight > 0 ? weight * exp(is_gamma ? p->terms.targets[i] - shift : shift) : 0;
    }
    double mean = sum / p->base.samples;
    return is_gamma ? mean : px_linear_mean_target(p) / mean;
}

static double logarithmic_intercept(const px_linear *p)
{
    double level = log(best_level(p));
    return isfinite(level) && fabs(level) > NEAR_COUNTS ? level : 0;
}

void px_linear_suit_start(px_problem *self, double *x)
{
    const px_linear *p = (px_linear *)self;
    if (self->unpenalised && (p->model->loss == PX_POISSON || p->model->loss == PX_GAMMA))
        x[self->n - 1] = logarithmic_intercept(p);
    else if (self->unpenalised && p->model->parameter)
        x[self->n - 1] = robust_intercept(p);
}
