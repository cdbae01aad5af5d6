/*
 * The prox of one linear constraint plus bounds and l1 weights on the entries. It is what the sum
 * of a simplex, hyperplane or half-space and a separable term becomes. The form's l2 is 0.
 */
#ifndef PX_PROX_CAPPED_H
#define PX_PROX_CAPPED_H

#include "prox/prox.h"

/* simplex + form, where `simplex` is the plain one of that total. */
px_prox *px_capped_simplex_new(px_env *env, px_prox *simplex, double total,
                               const px_separable *form);

/* <normal, x> = total, or at most that. */
typedef struct {
    const double *normal; /* lives as long as the term; NULL stands for ones */
    double total;
    bool one_sided;
} px_plane;

/*
 * set + form, where `set` is the indicator of the plane. NULL where the two do not meet, or an
 * entry with an l1 weight may take either sign.
 */
px_prox *px_capped_plane_new(px_env *env, px_prox *set, px_plane plane, const px_separable *form);

#endif
