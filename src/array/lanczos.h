/*
 * The largest or smallest eigenvalue of a symmetric matrix that is known only through its products
 * with vectors. It gives Lipschitz constants and norms, and tells whether a quadratic is convex.
 *
 * It keeps three vectors and never restarts. svd.h needs eigenvectors, so it stores a basis, keeps
 * it orthogonal and restarts. For one eigenvalue that is slower on long vectors, and less accurate
 * for the same number of products where the spectrum is clustered.
 */
#ifndef PX_ARRAY_LANCZOS_H
#define PX_ARRAY_LANCZOS_H

#include "base/env.h"

typedef struct {
    size_t n;
    void (*apply)(const void *context, const double *v, double *out);
    const void *context;
} px_symmetric_map;

/*
 * The largest eigenvalue of sign * a, where sign is 1 or -1; infinite where products
 * overflow. It is exact to rounding unless `most_products` do not suffice, and never too large.
 */
double px_top_eigenvalue(px_env *env, const px_symmetric_map *a, double sign, int most_products);

enum {
    PX_AMPLE_PRODUCTS = 2000
};

#endif
