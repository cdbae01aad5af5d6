/*
 * Spectral factorisation, as in Daubechies, "Ten lectures on wavelets", section 6.1. With p moments
 * the filter is (1 + 1/z)^p times a factor 1 - r/z for each root y of
 *
 *     P(y) = sum over k < p of C(p - 1 + k, k) y^k,
 *
 * where r is the solution of y = (2 - r - 1/r) / 4 that lies inside the unit circle.
 */
#include "operator/daubechies.h"

#include <complex.h>
#include <math.h>

/* The extra digits leave the taps right to the last bit or so. */
typedef long double complex number;

enum {
    SWEEPS = 100 /* the roots settle within 30 */
};

/* P(y) over its leading coefficient. */
static number monic_value(size_t p, number y)
{
    number sum = 1;
    long double coefficient = 1;
    for (size_t k = p - 1; k > 0; k--) {
        coefficient *= (long double)k / (long double)(p - 1 + k);
        sum = sum * y + coefficient;
    }
    return sum;
}

/* The method of Durand and Kerner. */
static void find_roots(size_t p, number *roots)
{
    for (size_t k = 0; k + 1 < p; k++)
        roots[k] = (k ? roots[k - 1] : 1) * (0.4L + 0.9L * I);
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        for (size_t k = 0; k + 1 < p; k++) {
            number others = 1;
            for (size_t j = 0; j + 1 < p; j++)
                others *= j == k ? 1 : roots[k] - roots[j];
            roots[k] -= monic_value(p, roots[k]) / others;
        }
    }
}

static number zero_inside_circle(number y)
{
    number middle = 1 - 2 * y, r = middle + csqrtl(middle * middle - 1);
    return cabsl(r) < 1 ? r : 1 / r;
}

void px_daubechies(size_t moments, double *low)
{
    number roots[PX_MOST_MOMENTS], filter[2 * PX_MOST_MOMENTS] = {sqrtl(2)};
    find_roots(moments, roots);
    /* Each factor is divided by its value at z = 1, so that the taps add up to sqrt(2). */
    for (size_t degree = 1; degree < 2 * moments; degree++) {
        number r = degree < moments ? zero_inside_circle(roots[degree - 1]) : -1;
        for (size_t t = degree; t > 0; t--)
            filter[t] = (filter[t] - r * filter[t - 1]) / (1 - r);
        filter[0] /= 1 - r;
    }
    for (size_t t = 0; t < 2 * moments; t++)
        low[t] = (double)creall(filter[t]);
}
