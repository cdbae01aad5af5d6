#include "prox/common.h"

#include "kernel/measure.h"

double px_prox_peak(const double *x, size_t n)
{
    return PX_KERNELS(px_measure)->peak(x, n);
}

double px_prox_unit(double peak)
{
    if (isnan(peak))
        return NAN;
    if (peak == 0 || (peak > 1e-120 && peak < 1e120))
        return 1;
    return ldexp(1, (int)px_prox_clamp(logb(peak), -1000, 1000));
}

px_scaled_norm px_prox_norm(const double *x, size_t n)
{
    double squares = PX_KERNELS(px_measure)->squares(x, 1, n), unit = 1;
    if (!(squares > 1e-240 && squares < 1e240)) {
        unit = px_prox_unit(px_prox_peak(x, n));
        squares = PX_KERNELS(px_measure)->squares(x, 1 / unit, n);
    }
    return (px_scaled_norm){sqrt(squares), unit};
}

void px_prox_multiply(double *out, const double *x, double factor, size_t n)
{
    if (factor == 1 && out == x)
        return;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        out[i] = factor * x[i] + 0.0; /* adding 0 turns -0 into 0 */
}

double px_prox_undefined(double *out, size_t n)
{
    for (size_t i = 0; i < n; i++)
        out[i] = NAN;
    return NAN;
}

px_each px_each_argument(px_env *env, const px_args *args, const char *name, size_t n)
{
    const px_array *given = px_arg_array(args, name);
    if (given && given->rows != n)
        px_fail(env, "%s has %zu entries but x has %zu", name, given->rows, n);
    return (px_each){px_arg_number(args, name),
                     given ? px_duplicate(env, given->data, n, sizeof(double)) : NULL};
}

const px_option px_prox_weights_argument[] = {
    {"w", "number|vector", "1", "[0, inf)", "the weight, or one for each coordinate"},
    {0},
};
const px_option px_prox_weight_argument[] = {{"w", "number", "1", "[0, inf)", "the weight"}, {0}};
const px_option px_prox_radius_argument[] = {{"r", "number", "1", "[0, inf)", "the radius"}, {0}};
