/*
 * The term h of min f(x) + h(x): a penalty or a constraint, which methods reach through its
 * proximal operator, prox(v) = argmin of t h(x) + |x - v|^2 / 2. A new term is a file in this
 * folder, or a part of its family's, and a row in registry.c.
 */
#ifndef PX_PROX_PROX_H
#define PX_PROX_PROX_H

#include "array/args.h"
#include "kernel/step.h"

/* What is known of a term's convex part. sum.c tells from these which sums have an exact prox. */
enum {
    PX_COORDINATEWISE = 1, /* a sum of functions of one coordinate each */
    PX_ABSOLUTE = 2,       /* h(x) = h(|x|) */
    PX_HOMOGENEOUS = 4,    /* h(a x) = a h(x) for a > 0: a seminorm or a cone */
    PX_RADIAL = 8,         /* a function of the Euclidean norm */
    PX_DIFFERENCES = 16,   /* a sum of w |x_i - x_j| */
};

typedef struct {
    size_t first, size; /* of its stretch of `members` */
    double weight;
    bool consecutive;
} px_group;

/* h(x) = factor * the sum of weight * |x on a group|, over groups that do not overlap. */
typedef struct {
    const px_group *list;
    size_t count;
    const uint32_t *members;
    double factor;
} px_groups;

/* A term for vectors of one length. The first member of each term's own struct. */
typedef struct px_prox px_prox;
struct px_prox {
    /*
     * Writes the prox of t h at v to out, which may be v itself, and returns h(out). t > 0. A
     * built-in term allocates nothing here, and returns in bounded time whatever v holds.
     */
    double (*apply)(px_prox *self, px_env *env, const double *v, double t, double *out);
    /* An indicator gives 0 within rounding of its set, and infinity elsewhere. */
    double (*value)(px_prox *self, px_env *env, const double *x);
    /*
     * A nonconvex penalty is split: `apply` and `value` are its convex part, and this is the smooth
     * rest, which solvers count with f. It returns its value and, unless g is NULL, adds its
     * gradient to g. NULL for a term that is not split.
     */
    double (*smooth)(px_prox *self, px_env *env, const double *x, double *g);
    /*
     * Set only for a convex, coordinatewise term. out[i] is the derivative of entry i of the prox
     * of t h at v, in [0, 1]; at a kink, that of one side. `prox_of_v` is exactly what `apply` gave
     * for v and t, and `out` is apart from both.
     */
    void (*derivative)(px_prox *self, const double *v, double t, const double *prox_of_v,
                       double *out);

    size_t n;
    /*
     * Even `apply` and `value` are those of a nonconvex term, as with l0, which has no such split.
     * `apply` gives one global minimiser. The term has no traits, so no rule of convexity applies.
     */
    bool is_nonconvex;
    bool is_indicator;             /* the term is known to be 0 wherever it is finite */
    const px_separable *separable; /* set where the convex part has this form: the fused path */
    const px_groups *groups;       /* set where the whole term has this form */

    /* The rest is for h:apply, h:value and the combinators. Solvers have no use for it. */
    px_prox *whole; /* set along with `smooth`: apply and value of the term unsplit */
    unsigned traits;
    /* Optional: this term plus a separable one, or NULL to leave that to the general rules. */
    px_prox *(*plus)(px_prox *self, px_env *env, const px_separable *form);
};

typedef struct {
    px_declaration declaration;
    /* Fails where the arguments do not fit a vector of n entries. */
    px_prox *(*create)(px_env *env, const px_args *args, size_t n);
    /*
     * The least n that the arguments could fit. The host builds the term for it, so the user hears
     * of faults at once. NULL where that is the length of the longest vector among them, or 1.
     */
    size_t (*least_length)(px_env *env, const px_args *args);
} px_prox_kind;

/* Ends with NULL. */
extern const px_prox_kind *const px_prox_kinds[];

/* The arrays of `form` have n entries, and must live as long as the term. */
px_prox *px_separable_new(px_env *env, const px_separable *form, size_t n);

static inline px_prox *px_prox_whole(px_prox *h)
{
    return h->whole ? h->whole : h;
}

/* Combinators. Each refers to its parts, which must live as long as it does. */

/* a + b, or NULL where no exact prox of the sum is known. */
px_prox *px_prox_sum(px_env *env, px_prox *a, px_prox *b);

/* weight * h(scale * x - shift), with weight >= 0 and scale != 0. */
typedef struct {
    double weight, scale;
    const double *shift; /* n entries that live as long as the term, or NULL */
} px_transform;

px_prox *px_prox_transform(px_env *env, px_prox *h, px_transform by);

/* h acts on the h->n coordinates from `first` on. */
typedef struct {
    size_t first;
    px_prox *h;
} px_slice;

/* The slices are in rising order, apart, and within n. Other coordinates are free. */
px_prox *px_prox_slices(px_env *env, const px_slice *slices, size_t count, size_t n);

#endif
