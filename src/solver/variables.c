/* Choosing a method's variables from what is known before the run. */
#include "solver/scaling.h"

/* Sizes that lie within this factor of each other are left alone, unless centring is needed. */
static const double EVEN_ENOUGH = 3;
/* So are columns whose means, in standard deviations, have squares that add up to less than this.
 */
static const double CENTRED_ENOUGH = 0.5;

double px_sizes_range(const double *size, const double *unit, size_t n)
{
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < n; i++) {
        double ratio = unit ? size[i] / unit[i] : size[i];
        least = ratio > 0 && ratio < least ? ratio : least;
        most = ratio > most ? ratio : most;
    }
    return most / least;
}

/* The geometric mean of the known sizes. */
static double typical_size(const double *size, size_t n)
{
    double logs = 0, count = 0;
    for (size_t i = 0; i < n; i++) {
        logs += size[i] > 0 ? log(size[i]) : 0;
        count += size[i] > 0;
    }
    return count > 0 ? exp(logs / count) : 1;
}

void px_sizes_complete(double *size, const double *old, size_t n)
{
    for (size_t i = 0; i < n; i++)
        size[i] /= old[i];
    double typical = typical_size(size, n);
    for (size_t i = 0; i < n; i++)
        size[i] = (size[i] > 0 ? size[i] : typical) * old[i];
}

/* A term that couples its variables, as a ball does, has no prox once they differ in scale. */
void px_sizes_settle(double *size, const px_problem *f, const px_prox *h)
{
    size_t coupled = h && !h->separable ? h->n : 0;
    double typical = typical_size(size, coupled ? coupled : f->n);
    for (size_t i = 0; i < f->n; i++) {
        size[i] = size[i] > 0 && i >= coupled ? size[i] : typical;
        size[i] /= coupled ? typical : 1;
    }
}

px_variables px_variables_from_sizes(px_env *env, const px_problem *f, const px_prox *h,
                                     const double *sizes)
{
    px_variables by = {.size = px_duplicate(env, sizes, f->n, sizeof *sizes)};
    px_sizes_settle(by.size, f, h);
    return by;
}

/* The first intercept, or without h, a constant column in its place. n where there is neither. */
static size_t find_pivot(const px_problem *f, const px_prox *h, const px_moments *m)
{
    if (!(m->weight > 0) || f->n % m->scores != 0)
        return f->n;
    if (f->unpenalised == m->scores && m->mean[f->n - 1] != 0)
        return f->n - m->scores;
    for (size_t i = 0; !h && i < f->n; i += m->scores)
        if (m->spread[i] == 0 && m->mean[i] != 0)
            return i;
    return f->n;
}

static double curvature_of(const px_moments *m, size_t i)
{
    return m->spread[i] + m->weight * m->mean[i] * m->mean[i];
}

/*
 * One step of Gaussian elimination on the rough Hessian, which leaves no coupling with the pivots.
 * Sets the centres, and returns how strong that coupling was.
 */
static double eliminate(const px_moments *m, px_variables *by, size_t n, double *curvature)
{
    double pivot = curvature_of(m, by->pivot), coupling = 0;
    double per_mean = m->weight * m->mean[by->pivot] / pivot, left = m->spread[by->pivot] / pivot;
    for (size_t i = 0; i < n; i++) {
        double from_mean = m->weight * m->mean[i] * m->mean[i];
        /* Nothing is left of a constant column but rounding, which must not be magnified. */
        if (i / m->scores == by->pivot / m->scores || m->spread[i] == 0)
            continue;
        by->centre[i] = per_mean * m->mean[i];
        curvature[i] = m->spread[i] + left * from_mean;
        coupling += from_mean / m->spread[i] / (double)m->scores;
    }
    return coupling;
}

/* Turns curvatures into sizes. False if the data are too large for their squares. */
static bool invert(double *curvature, const px_prox *h, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        double whole = curvature[i] + (h && h->separable && i < h->n ? h->separable->l2 : 0);
        if (!isfinite(whole))
            return false;
        curvature[i] = isnormal(whole) ? 1 / sqrt(whole) : 0;
    }
    return true;
}

px_variables px_variables_from_moments(px_env *env, px_problem *f, const px_prox *h)
{
    if (!f->moments)
        return (px_variables){0};
    px_moments m = px_problem_moments(f, env);
    px_variables by = {px_doubles(env, f->n), NULL, find_pivot(f, h, &m), m.scores};
    for (size_t i = 0; i < f->n; i++)
        by.size[i] = curvature_of(&m, i);
    double coupling = 0;
    if (by.pivot < f->n) {
        by.centre = px_doubles(env, f->n);
        coupling = eliminate(&m, &by, f->n, by.size);
    }
    px_moments_release(env, &m);
    if (invert(by.size, h, f->n)) {
        px_sizes_settle(by.size, f, h);
        /* Even centred columns have means this large by chance. */
        double by_chance = f->samples > 0 ? 2 * (double)f->n / (double)m.scores / f->samples : 0;
        if (px_sizes_range(by.size, NULL, f->n) > EVEN_ENOUGH ||
            coupling > CENTRED_ENOUGH + by_chance)
            return by;
    }
    px_release(env, by.size);
    if (by.centre)
        px_release(env, by.centre);
    return (px_variables){0};
}
