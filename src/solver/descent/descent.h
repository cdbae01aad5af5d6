/*
 * The parts of the method coordinate_descent. A round chooses a working set (choose.c) and takes
 * proximal Newton steps on it (newton.c). Each step minimises a quadratic model of f, plus h, by
 * sweeps over the coordinates (sweep.c), helped by Anderson extrapolation (anderson.c) and by exact
 * solves for the coordinates that are clear of kinks and bounds (face.c). The model's Hessian is in
 * hessian.c and groups.c, and what lasts from one round to the next in memory.c.
 *
 * All but the choice of the set is in the user's variables, since no step depends on their units.
 * Columns are centred under the rows' curvatures, which takes the intercept out of the model.
 */
#ifndef PX_SOLVER_DESCENT_DESCENT_H
#define PX_SOLVER_DESCENT_DESCENT_H

#include "design/columns.h"
#include "design/rounded.h"
#include "kernel/columns.h"
#include "problem/columns.h"
#include "prox/separable.h"
#include "solver/method.h"

enum {
    PX_SMALL_GROUP = 16,   /* the most columns in a group that is updated exactly */
    PX_ANDERSON_DEPTH = 5, /* sweeps between extrapolations */
    PX_PANEL_ROWS = 256    /* go into the Gram matrix together, while they are in cache */
};

/* Some of the columns, each with a place in a square matrix. */
typedef struct {
    double *entries;
    size_t count;
    int32_t *column; /* at each place */
    int32_t *place;  /* of each column, or -1 */
} px_square;

/* What is known of a column under the present curvatures. */
typedef struct {
    double centre, square;
    size_t version;      /* of the curvatures */
    uint32_t group_size; /* 0 unless it has an axis */
    int32_t next_in_group;
} px_column_facts;

/* An eigenvector of a group's Hessian. Each column of the group holds one. */
typedef struct {
    int32_t first; /* of those columns */
    double curvature;
    double direction[PX_SMALL_GROUP];
} px_axis;

/* The same f as `source`, with all that the method learns of it. */
typedef struct {
    px_problem base;
    px_problem *source;
    px_columns model;
    const double *hessian; /* that of model.gram, if it is in use */
    px_column_store *store;
    bool lasting; /* it serves a path of solves, and no checkpoint has to reproduce its state */
    double step;  /* the first step that a solve has estimated, or 0 */

    int is_hard; /* sweeps have been so many that a Gram matrix pays, as it always does on a path */

    px_point last;                 /* the latest evaluation; f is NaN while there is none */
    double *coefficients, *slopes; /* of the columns and of the rows, at that point */
    int32_t *listed;               /* scratch space */

    px_rounded_design *rounded; /* or NULL */
    /* Set while the caller has no need of the exact gradient where this term holds x at 0. */
    const px_prox *screen;
    double error; /* of last.g in the columns' units, but for the entries that are exact */
    bool *is_exact;

    double *curvature; /* of each row's part of f, at some earlier point */
    int has_curvature;
    double waste;           /* iterations that fresh curvatures would have saved */
    double total_curvature; /* this and all below follow from `curvature` */
    size_t version;         /* 0 until they do */
    px_column_facts *facts;
    px_axis *axes;

    size_t most, stride; /* of the columns in either square */
    px_square gram;      /* the model's Hessian, without the ridge terms */
    px_square factor;    /* U, where U'U is the whole Hessian on a face */
    double factor_ridge; /* the l2 of h that it includes */
    double *panel;       /* scratch space for building the Hessian */
} px_descent_memory;

/* A coordinate in the working set. */
typedef struct {
    double y;      /* where the model's minimisation has got to */
    double x, g;   /* the point of the model, and the slope there of all but h's kinks */
    double ridge;  /* the curvature from l2 terms */
    double metric; /* the model's curvature; in a group that is not rotated, a bound on it */
    px_coordinate h;
    px_column a;
    double centre, scale; /* the model's column is scale * (a - centre) */
    size_t place;         /* in the Gram matrix */
} px_member;

/* Members that are updated together: a group under weight * its norm, or one with a weight of 0. */
typedef struct {
    size_t first, size;
    double weight;
    bool is_rotated; /* its metric is in its columns' axes */
} px_member_block;

typedef struct {
    px_env *env; /* lasts for the round */
    px_descent_memory *memory;
    const px_column_kernels *kernels;
    int32_t *columns;
    px_member *members;
    px_member_block *blocks;
    size_t count, block_count;
    bool has_groups;
    double ridge; /* the l2 of h */

    bool tabulated; /* the Hessian is at hand as a matrix; otherwise products go through the rows */
    /*
     * The effect of the move from x to y. If tabulated, it is the Hessian times the move. Otherwise
     * it is the change in each row's slope but for a shift in the scores, and then their sum.
     */
    double *effect, *saved_effect;
    size_t effect_size;
    double *scratch, *trial, *history; /* 1, 1 and PX_ANDERSON_DEPTH + 1 numbers for each member */
    int sweeps_left;
} px_set;

/* memory.c */

/* f with a memory, which may be f itself. It shares the copied columns of `sibling`, if given. */
px_problem *px_descent_remember(px_env *env, px_problem *f, px_problem *sibling, bool lasting);
void px_square_clear(px_square *square);

/* evaluate.c */

/* Returns f at last.x, and sets last.g and its error. */
double px_descent_evaluate(px_descent_memory *p, px_env *env);
/* Makes last.g exact wherever the screen does not excuse it. */
void px_descent_sharpen(px_descent_memory *p, px_env *env);

/* choose.c: lists the columns and blocks, and returns the share of the violation that is left out.
 */
double px_set_choose(px_set *set, const px_run *run, const px_point *at);

/* hessian.c */

/* Takes the curvatures from the weighted slopes of the loss at these scores; NULL for least
 * squares. */
void px_set_take_curvature(px_descent_memory *memory, const double *scores, const double *slopes);
void px_set_fetch(px_set *set);
/* Brings the members and the Gram matrix up to date with the curvatures. */
void px_set_prepare(px_set *set);
/* <the model's column, v>, where `sum` is that of v. */
double px_member_dot(const px_set *set, const px_member *m, const double *v, double sum);
/* Adds a multiple of the model's column to v, but for a constant, which it returns. */
double px_member_add(const px_set *set, const px_member *m, double times, const double *weights,
                     double *v);

/* groups.c: follows px_set_prepare. */
void px_set_measure_groups(px_set *set);

/* sweep.c. Violations are norms of the least subgradient, in the inverse of the metric. */

double px_set_slope(const px_set *set, const px_member *m);
/* Puts y back at x, and returns the violation there. */
double px_set_restart(px_set *set);
/* Returns about the violation before it. Unless `whole`, it passes over the blocks that are 0. */
double px_set_sweep(px_set *set, bool whole);
/* The change in h's kinked part from y, or else from x, to `to`. */
double px_set_penalty_change(const px_set *set, bool from_y, const double *to);
/* Moves y to `to`, if the model is lower there. */
bool px_set_try(px_set *set, const double *to);

/* face.c */

/* What px_set_solve_face would cost now, in sweeps. */
double px_set_face_cost(const px_set *set);
void px_set_solve_face(px_set *set);

/* anderson.c: minimises the model until the violation is at most `target`, or the sweeps run out.
 */
void px_set_minimise(px_set *set, double target);

/*
 * newton.c: moves x until the violation on the set has fallen to `share` of what it was. g is the
 * gradient at x of f and of the smooth and quadratic parts of h.
 */
void px_set_solve(px_set *set, px_run *run, double *x, const double *g, double share);

#endif
