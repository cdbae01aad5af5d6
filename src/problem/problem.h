/*
 * The smooth term f of min f(x) + h(x). A method sees a problem as an oracle for f and its
 * gradient, a few facts, and optional interfaces through which some methods and options go faster
 * or further. A new problem is a file in this folder and a row in registry.c.
 */
#ifndef PX_PROBLEM_PROBLEM_H
#define PX_PROBLEM_PROBLEM_H

#include <math.h>

#include "array/args.h"

typedef struct px_problem px_problem;
typedef struct px_columns px_columns;

/*
 * A stretch of x that p:unpack returns as one value: a matrix, a vector (cols = 0) or a number
 * (rows = 0 too).
 */
typedef struct {
    size_t rows, cols;
} px_block;

/*
 * A question that a script may put to a problem by name, such as "predict" or "lipschitz". Methods
 * use the typed interfaces of px_problem instead. A list ends with {0}.
 */
typedef struct {
    const char *name;
    px_value (*answer)(px_problem *self, px_env *env, const px_args *args);
} px_query;

/*
 * A rough Hessian, from which a solver learns the units of the variables:
 * diag(spread) + weight * mean mean'. For a linear model, `mean` and `spread` come from the means
 * and variances of its columns, and the intercept is a column of ones.
 */
typedef struct {
    double weight;
    double *mean, *spread; /* n entries each */
    size_t scores;         /* for each row of data; variable i adds to score i % scores */
} px_moments;

/* Says that f is exactly |U V' - A|^2 / 2, where x is U (side 0), then V (side 1), row by row. */
typedef struct {
    size_t rows[2], rank;
    double cost; /* of one product, in dense multiply-adds for each column of a factor */
    /* Writes -A V or -A' U to that side of g, which is laid out like x. */
    void (*product)(px_problem *self, int side, const double *x, double *g);
} px_factored;

/*
 * Writes the Hessian at x times v, exact but for rounding. `again` promises that the last call on
 * this problem was such a product at the same x, so that work which depends on x alone is kept.
 */
typedef void px_hessian_product(px_problem *self, px_env *env, const double *x, bool again,
                                const double *v, double *out);

/*
 * The first member of each problem's own struct. Only `eval` and `n` are required: zero is a valid
 * value of every other member.
 */
struct px_problem {
    /* ---- The oracle ---- */

    /*
     * Returns f(x) and writes the gradient to g, which may be NULL. A built-in problem keeps
     * nothing that it allocates here, and the bits of its answer depend on x alone. An x with NaN
     * or huge entries gives a non-finite answer, not a failure.
     */
    double (*eval)(px_problem *self, px_env *env, const double *x, double *g);
    size_t n; /* the number of variables */

    /* ---- Facts that methods rely on ---- */

    size_t unpenalised;  /* trailing entries of x, the intercepts, that h does not see */
    double cancellation; /* the size of terms that cancel in f, known once f has been evaluated */
    double samples;      /* where f is a mean over rows, their total weight; else 0 */
    bool nonconvex;      /* known to be so; methods for convex f refuse it */
    bool opaque;         /* some of f is a script's, so its units can only be measured */
    const double *x0;    /* the default start; NULL for zeros */

    /* ---- What x means to the user. Methods never read these. ---- */

    const px_block *blocks;
    size_t block_count;
    bool layered;         /* blocks come in pairs of weights and bias */
    const double *labels; /* of a classifier's classes, rising */
    size_t classes;
    const px_query *queries;
    /* Gets the queries that are not in that list. A problem made of others passes them on here. */
    px_value (*other_query)(px_problem *self, px_env *env, const char *name, const px_args *args);

    /*
     * ---- Optional interfaces ----
     *
     * Each is NULL where the problem does not offer it. A problem that one of them returns lives in
     * `env`, may share data and scratch space with `self`, and must not outlast it. To add one,
     * declare it here, and say in sum.c how a sum forms it from those of its terms.
     */

    /*
     * Coordinates: f over the `count` penalised coordinates in `kept` (ascending; there may be
     * none), followed by the unpenalised ones, with all others fixed at 0. It costs a few
     * evaluations to build.
     */
    px_problem *(*subproblem)(px_problem *self, px_env *env, const int32_t *kept, size_t count);

    /* Columns: describes f as one linear model with one score for each row (columns.h). */
    void (*columns)(px_problem *self, px_columns *out);

    /*
     * Rows: the same mean over rows, with each row's weight multiplied by its factor. `for_scoring`
     * leaves out the ridge term.
     */
    px_problem *(*reweighted)(px_problem *self, px_env *env, const px_array *factors,
                              bool for_scoring);

    /* Curvature: writes n positive numbers, which bound the Hessian's diagonal or estimate it. */
    void (*diagonal)(px_problem *self, px_env *env, double *out);

    /* Second derivatives: see px_hessian_product. */
    px_hessian_product *hessian_times;
    /* Second derivatives: for f = |r(x)|^2 / 2, writes the n x n matrix J'J, with J that of r. */
    void (*gauss_newton)(px_problem *self, px_env *env, const double *x, double *out);

    /* Units: fills in `out`, whose vectors the caller has set to zeros. */
    void (*moments)(px_problem *self, px_env *env, px_moments *out);
    /* Units: moves x, a copy of the default start, if the size of the data calls for another. */
    void (*suit_start)(px_problem *self, double *x);
    /* For a quadratic f: its Hessian, in new blocks, with both halves stored. */
    px_sparse (*hessian)(px_problem *self, px_env *env);

    /* Factors: for methods that take them in turn. A sum or a multiple has none. */
    const px_factored *factored;
};

/* The answer to a query, which is absent where the problem has no such query. */
px_value px_problem_ask(px_problem *p, px_env *env, const char *name, const px_args *args);

/* f = 0, in n variables. */
px_problem *px_problem_zero(px_env *env, size_t n);

/* polynomial.c: hessian_times for an f that is a polynomial of degree 5 at most, or of 9 at most.
 */
px_hessian_product px_quintic_hessian_times, px_nonic_hessian_times;

/* With new vectors, which stay zero where the problem has no moments. */
px_moments px_problem_moments(px_problem *p, px_env *env);
void px_moments_release(px_env *env, px_moments *moments);

/* For `diagonal`: any scale will do for a coordinate that f does not depend on. */
static inline double px_positive_curvature(double curvature)
{
    return isnormal(curvature) ? fabs(curvature) : 1;
}

typedef struct {
    px_declaration declaration; /* the options h and x0 are added to every kind */
    /* When args has "x0", the user brings a start, so an expensive one can be skipped. */
    px_problem *(*create)(px_env *env, const px_args *args);
    /* The prox that belongs to the problem, if any. It gets the option of the same name. */
    const char *implied_term;
} px_problem_kind;

/* Ends with NULL. */
extern const px_problem_kind *const px_problem_kinds[];

#endif
