/*
 * A dense design rounded to 16 bits. A product with it reads a quarter of the bytes, and comes with
 * a bound on its error, so it can prove that most entries of a gradient are small.
 */
#ifndef PX_DESIGN_ROUNDED_H
#define PX_DESIGN_ROUNDED_H

#include "design/design.h"

typedef struct {
    const px_design *design;
    int16_t *entries; /* filled in at the first product */
    double *units;    /* of each column */
    bool is_filled;
} px_rounded_design;

/* NULL unless all columns are dense, and they are too many to stay in cache. */
px_rounded_design *px_rounded_design_new(px_env *env, const px_design *d);
/* Writes about A' v. The error in entry j is at most units[j] times the number that it returns. */
double px_rounded_adjoint(px_rounded_design *r, const double *v, double *out);

#endif
