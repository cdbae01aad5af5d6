/*
 * Linear maps that are known by their products Lx and L'y, and need no matrix.
 *
 * An operator is a struct that starts with px_operator. It takes its scratch space when it is
 * built, so a product allocates nothing, and two threads must not use one operator at once. It
 * starts threads of its own where that pays. An operator that is made of others points at them, so
 * they must live as long as it does.
 */
#ifndef PX_OPERATOR_OPERATOR_H
#define PX_OPERATOR_OPERATOR_H

#include "array/args.h"

typedef struct px_operator px_operator;
struct px_operator {
    size_t rows, cols;
    /*
     * Both write all of `out`, which must not overlap the input. A user's operator calls back into
     * the host, so `env` must be the host's own, and not a px_scope.
     */
    void (*apply)(px_operator *self, px_env *env, const double *x, double *out);
    void (*adjoint)(px_operator *self, px_env *env, const double *y, double *out);
    /*
     * Its matrix, for a factorisation, in new blocks that the caller may change or release.
     * NULL where that is not sparse or not known.
     */
    px_sparse (*entries)(px_operator *self, px_env *env);
    size_t stored;      /* about how many entries that would have */
    double norm;        /* an upper bound on the 2-norm where one is known in closed form, else 0 */
    bool norm_is_exact; /* whether `norm` is the 2-norm itself, which may then be 0 */
};

/* A row of registry.c, which becomes operator.NAME in Lua. */
typedef struct {
    px_declaration declaration;
    px_operator *(*create)(px_env *env, const px_args *args);
} px_operator_kind;

extern const px_operator_kind *const px_operator_kinds[]; /* ends with NULL */

/* Copies the matrix. */
px_operator *px_operator_from_matrix(px_env *env, const px_matrix *a);
/* The (n - order) x n differences of that order. Order 0 gives the identity. */
px_operator *px_operator_difference(px_env *env, size_t n, size_t order);
/* Of an m x n image: the mn differences down its columns, and then the mn along its rows. */
px_operator *px_operator_gradient(px_env *env, size_t m, size_t n);

/* The algebra. These fail where the shapes do not fit. */
px_operator *px_operator_transpose(px_env *env, px_operator *a);
px_operator *px_operator_multiple(px_env *env, double weight, px_operator *a);
px_operator *px_operator_sum(px_env *env, px_operator *a, px_operator *b);
px_operator *px_operator_product(px_env *env, px_operator *a, px_operator *b);
/* One above the other. It copies the list, which must not be empty. */
px_operator *px_operator_stack(px_env *env, px_operator *const *parts, size_t count);

/*
 * The 2-norm: the closed form where that is exact, and otherwise by Lanczos' method, which may
 * take thousands of products and never gives too much. For a step size, prefer a nonzero `norm`.
 */
double px_operator_norm(px_operator *a, px_env *env);
/* Writes its rows x cols entries. */
void px_operator_to_dense(px_operator *a, px_env *env, double *out);
/* |<Lx, y> - <x, L'y>| over the size of those sums, for random x and y. */
double px_operator_adjoint_error(px_operator *a, px_env *env, uint64_t seed);

#endif
