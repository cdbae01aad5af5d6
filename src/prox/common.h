/* What the terms have in common: the tolerance of indicators, and care with extreme input. */
#ifndef PX_PROX_COMMON_H
#define PX_PROX_COMMON_H

#include <float.h>
#include <math.h>

#include "prox/prox.h"

/*
 * How far rounding may carry a sum of n terms of total size `size` past a constraint. The constant
 * leaves room for methods that average their iterates over many thousands of steps.
 */
static inline double px_prox_slack(double size, size_t n)
{
    return (1e-11 + 4 * DBL_EPSILON * (double)n) * size + DBL_MIN;
}

static inline bool px_prox_exceeds(double excess, double size, size_t n)
{
    return excess > px_prox_slack(size, n);
}

/* An indicator's value. NaN stays NaN. */
static inline double px_prox_indicator(double excess, double size, size_t n)
{
    return isnan(excess) ? NAN : px_prox_exceeds(excess, size, n) ? INFINITY : 0;
}

/* Keeps a NaN in x. */
static inline double px_prox_clamp(double x, double lower, double upper)
{
    x = x < lower ? lower : x;
    return x > upper ? upper : x;
}

/* The largest |x_i|, or NaN where an entry is not finite. */
double px_prox_peak(const double *x, size_t n);
/*
 * A power of two in which to measure numbers up to `peak`, so that their squares and sums neither
 * overflow nor vanish. It is 1 for ordinary sizes, and NaN for NaN.
 */
double px_prox_unit(double peak);

/* A Euclidean norm as size * unit, since the product may overflow. */
typedef struct {
    double size, unit;
} px_scaled_norm;

/* The size is NaN where an entry is not finite. */
px_scaled_norm px_prox_norm(const double *x, size_t n);

/* out = factor * x. They may be the same. */
void px_prox_multiply(double *out, const double *x, double factor, size_t n);
/* The answer to a point that is not finite: fills `out` with NaN, and returns NaN. */
double px_prox_undefined(double *out, size_t n);

/* An argument that is one number for all coordinates, or one for each. */
typedef struct {
    double all;
    const double *each; /* a copy, or NULL */
} px_each;

px_each px_each_argument(px_env *env, const px_args *args, const char *name, size_t n);

static inline double px_each_at(px_each argument, size_t i)
{
    return argument.each ? argument.each[i] : argument.all;
}

/* Argument lists that several kinds have: {w}, {w} with one for each coordinate, and {r}. */
extern const px_option px_prox_weight_argument[], px_prox_weights_argument[],
    px_prox_radius_argument[];

#endif
