/*
 * Storage by columns, for a design with far more columns than rows. The functions of design.h call
 * these when px_design.columns is set.
 */
#ifndef PX_DESIGN_WIDE_H
#define PX_DESIGN_WIDE_H

#include "design/design.h"

/* Whether `a` is better held this way. If so, px_wide_new may take the place of px_design_new. */
bool px_is_wide(const px_matrix *a);
px_design *px_wide_new(px_env *env, const char *name, const px_matrix *a);

px_design *px_wide_columns(px_env *env, const px_design *d, const int32_t *kept, size_t count);
px_loss_sums px_wide_pass(const px_design *d, px_loss_name loss, const px_loss_terms *terms,
                          const double *x, double *g);
void px_wide_product(const px_design *d, const double *x, double *out);
void px_wide_squares(const px_design *d, const double *weights, double *out);
void px_wide_counts(const px_design *d, const double *weights, double *out);
void px_wide_moments(const px_design *d, const double *weights, double total, double *mean,
                     double *variance);

#endif
