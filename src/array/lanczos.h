/* The ends of the spectrum of a symmetric operator, for Lipschitz constants. */
#ifndef PX_ARRAY_LANCZOS_H
#define PX_ARRAY_LANCZOS_H

#include "base/env.h"

typedef struct {
    size_t n;
    void (*apply)(const void *context, const double *v, double *out);
    const void *context;
} px_symmetric_map;

/*
 * The largest eigenvalue of sign * operator, where sign is 1 or -1; infinite where products
 * overflow. It is exact to rounding unless `most_products` do not suffice, and never too large.
 */
double px_top_eigenvalue(px_env *env, const px_symmetric_map *a, double sign, int most_products);

enum {
    PX_AMPLE_PRODUCTS = 2000
};

#endif
