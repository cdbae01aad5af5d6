/*
 * A solve inside a method, such as that of a subproblem. The outer method takes one step of it in
 * each of its own, so limits, Ctrl-C, plots and checkpoints get their turn as usual, and its
 * evaluations count as the outer run's. Its state is not saved: a run that goes on from a
 * checkpoint finds no inner solve under way, and begins one again.
 */
#ifndef PX_SOLVER_INNER_H
#define PX_SOLVER_INNER_H

#include "base/scope.h"
#include "solver/method.h"

/* Zeroed, it is not under way. */
typedef struct {
    px_scope scope;
    px_driver *driver;
    double counted; /* of its evaluations, in the outer run */
} px_inner;

typedef struct {
    const px_method *method;
    const px_args *args; /* the method's options; NULL for none */
    px_model model;
    const double *x0;
    double tol;
    double step0;     /* 0 to have it estimated */
    double max_evals; /* it gets fewer if the outer run would have none left for itself */
    bool scale;
} px_inner_task;

/* What an inner solve has come to. The vectors last until its next step. */
typedef struct {
    px_status status;             /* PX_RUNNING while it goes on */
    const double *best;           /* the answer so far */
    const double *latest;         /* the iterate that the last step has reported, or NULL */
    double certificate, residual; /* of that iterate */
    double best_certificate;
    double step;  /* the last step size */
    double reach; /* the inverse of the least curvature met of late */
} px_inner_state;

/* The memory of the next inner solve, in which its model may be built. */
px_env *px_inner_open(px_run *run, px_inner *inner);
void px_inner_begin(px_run *run, px_inner *inner, const px_inner_task *task);
/*
 * If the outer run has reached a limit or been stopped, this ends the inner solve with that status,
 * and the outer method has this one step to report what has been gained.
 */
px_inner_state px_inner_step(px_run *run, px_inner *inner);
/* Frees all that was allocated since px_inner_open. */
void px_inner_close(px_run *run, px_inner *inner);

/* Evaluations that the outer run may still make. */
double px_evaluations_left(const px_run *run);

static inline bool px_inner_is_open(const px_inner *inner)
{
    return inner->driver;
}

#endif
