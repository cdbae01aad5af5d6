/*
 * The terms g(c(x)) of a model, seen as one: their maps are stacked into u = c(x), and each g acts
 * on its own block of u. Splitting methods keep a multiplier y and a point z of that length, with
 * y in dg(z), and drive u - z to 0.
 */
#ifndef PX_SOLVER_SPLIT_TERMS_H
#define PX_SOLVER_SPLIT_TERMS_H

#include "solver/method.h"
#include "solver/split/vectors.h"

typedef struct {
    px_prox *g;
    px_operator *map; /* NULL for x itself */
    size_t first, rows;
    double norm;       /* of the map, or of its Jacobian at the start; never 0 */
    double penalty;    /* the block's mu */
    double *penalties; /* for a separable g: one for each row, in its place. NULL otherwise. */
} px_term_block;

typedef struct {
    px_term_block *blocks;
    size_t count, rows;
    double norm; /* a bound for the whole stack */
    double *scratch;
} px_terms;

/* `with_h` makes h one more block, the last. The maps see x without its intercepts, as h does. */
px_terms px_terms_new(px_run *run, bool with_h);

void px_terms_apply(px_run *run, const px_terms *terms, const double *x, double *u);
/* out = c'(x)' y, where x is that of the last px_terms_apply. It has n entries. */
void px_terms_adjoint(px_run *run, const px_terms *terms, const double *y, double *out);

/*
 * The step of the augmented Lagrangian in z and y: z = the prox of g/mu at u + y/mu, and
 * y_next = y + mu (u - z), which may be y itself. Returns g(z).
 */
double px_terms_update(px_run *run, const px_terms *terms, const double *u, const double *y,
                       double *z, double *y_next);

/* The penalties mu = curvature / |map|^2, under which each block adds about that curvature in x. */
void px_terms_set_penalties(px_terms *terms, double curvature);

/* What the terms come to at u, with any constraint left out of the value. */
typedef struct {
    double value;
    double violation; /* the distance from u to the domain of g */
} px_terms_worth;

/* `room` has terms->rows entries. */
px_terms_worth px_terms_value(px_run *run, const px_terms *terms, const double *u, double *room);

/* How far u is from where a term is least, and its typical slope on the way: 0 for a constraint. */
typedef struct {
    double slope, distance;
} px_extent;

/* Leaves that least point in `nearest`. */
px_extent px_extent_of(px_run *run, px_prox *g, const double *u, double *nearest);
/* The curvature of f at run->start, for one evaluation; 0 where it shows none. */
double px_start_curvature(px_run *run);
/* For an f without curvature: a typical slope of the objective over a typical distance in x. */
double px_slope_over_distance(px_run *run, const px_terms *terms);

static inline double px_penalty_of(const px_term_block *block, size_t row)
{
    return block->penalties ? block->penalties[row] : block->penalty;
}

#endif
