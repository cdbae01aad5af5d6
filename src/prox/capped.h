/*
 * The prox of a simplex constraint plus bounds and l1 weights on its entries. It is what the sum of
 * prox.simplex and a separable term becomes.
 */
#ifndef PX_PROX_CAPPED_H
#define PX_PROX_CAPPED_H

#include "prox/prox.h"

/* simplex + form, where `simplex` is the plain one of that total and the form's l2 is 0. */
px_prox *px_capped_simplex_new(px_env *env, px_prox *simplex, double total,
                               const px_separable *form);

#endif
