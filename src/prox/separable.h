/*
 * Helpers for px_separable (kernel/step.h), the form shared by l1, ridge and box terms and their
 * sums. Terms use them to read one coordinate's parameters, and to combine such forms.
 */
#ifndef PX_PROX_SEPARABLE_H
#define PX_PROX_SEPARABLE_H

#include <math.h>

#include "prox/prox.h"

typedef struct {
    double l1, lower, upper;
} px_coordinate;

static inline px_coordinate px_coordinate_of(const px_separable *h, size_t i)
{
    return (px_coordinate){h->l1s ? h->l1s[i] : h->l1, h->lowers ? h->lowers[i] : h->lower,
                           h->uppers ? h->uppers[i] : h->upper};
}

/* Whether x is clear of the bounds and the kink, at which a prox stays put as v moves. */
static inline bool px_is_smooth_at(px_coordinate h, double x)
{
    return x > h.lower && x < h.upper && (x != 0 || h.l1 == 0);
}

static inline px_separable px_separable_zero(void)
{
    return (px_separable){.lower = -INFINITY, .upper = INFINITY};
}

typedef struct {
    bool weighted;  /* some l1 is not 0 */
    bool bounded;   /* some bound is finite */
    bool uniform;   /* all coordinates are alike */
    bool conic;     /* every bound is 0 or infinite */
    bool symmetric; /* lower = -upper */
} px_form_facts;

px_form_facts px_separable_facts(const px_separable *form, size_t n);

/* The form whose coordinate i is at(source, i). Fails where its bounds leave no room. */
px_separable px_separable_gather(px_env *env, px_coordinate (*at)(const void *source, size_t i),
                                 const void *source, double l2, size_t n);
px_separable px_separable_add(px_env *env, const px_separable *a, const px_separable *b, size_t n);

#endif
