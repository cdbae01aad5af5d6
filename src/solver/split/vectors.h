/*
 * Passes over vectors of any length, such as the multipliers of an image's gradient. They are bound
 * by memory, and run on several threads where they are long. Sums are cut into fixed parts.
 */
#ifndef PX_SOLVER_SPLIT_VECTORS_H
#define PX_SOLVER_SPLIT_VECTORS_H

#include <stddef.h>

double px_norm_of(const double *v, size_t count);
double px_distance_of(const double *a, const double *b, size_t count);

void px_copy_of(double *out, const double *x, size_t count);
/* out = x + a y. Here and below, `out` may be any of the inputs. */
void px_add_multiple(double *out, const double *x, double a, const double *y, size_t count);
/* out = x + a (y + b z) */
void px_add_sum(double *out, const double *x, double a, const double *y, double b, const double *z,
                size_t count);
/* out = mu (u + y/mu - z), which is exactly 0 where z is what px_add_multiple gave for u + y/mu. */
void px_next_multiplier(double *out, const double *u, const double *y, const double *z, double mu,
                        size_t count);

typedef struct {
    double feasibility; /* |u - z| */
    double size;        /* the larger of |u| and |z| */
    double pairing;     /* <y, u - z> */
} px_primal_sums;

px_primal_sums px_sum_primal(const double *u, const double *z, const double *y, size_t count);

#endif
