/*
 * What a method is, and what the driver offers it. A method only iterates: limits, stopping, the
 * clock, the trace and checkpoints belong to the driver. A new one is a file in method/, or in
 * rule/ if it differs only in its step size, and a row in registry.c.
 */
#ifndef PX_SOLVER_METHOD_H
#define PX_SOLVER_METHOD_H

#include <float.h>
#include <math.h>

#include "solver/model.h"
#include "solver/trace.h"

typedef enum {
    PX_RUNNING,
    PX_CONVERGED,
    PX_MAX_ITER,
    PX_MAX_EVALS,
    PX_MAX_TIME,
    PX_STALLED,
    PX_NONFINITE,
    PX_INTERRUPTED,
    PX_STOPPED,
    PX_STUCK, /* what the driver makes of PX_STALLED, where rounding is not the cause */
    PX_INFEASIBLE,
    PX_UNBOUNDED,
} px_status;

/* x with the gradient and both values there. f includes the smooth part of a nonconvex h. */
typedef struct {
    double *x, *g;
    double f, h;
} px_point;

typedef struct px_method px_method;
typedef struct px_driver px_driver;       /* what methods need not see */
typedef struct px_criterion px_criterion; /* how iterates are judged */

/* The part of a run that methods see. */
typedef struct {
    px_env *env;  /* for memory; it lasts for the current call from the host */
    px_env *host; /* for calls of f, h and a script's functions; the same but in an inner solve */
    px_driver *driver;
    const px_method *method;
    px_model model;                /* as the user has stated it */
    const px_method *inner_method; /* for a method that is run around another, with its `scale` */
    bool inner_scale;

    /* f and h in the method's variables, which differ from the user's under the option `scale`. */
    px_problem *f;
    px_prox *h;                    /* NULL for h = 0 */
    const px_separable *separable; /* h's form where it has one, as h = 0 does */
    size_t n;
    size_t penalised; /* h sees this many leading entries */

    px_point start; /* evaluated, and in the domain of h; `init` may take its buffers */
    double step0;
    bool step0_given;
    /* The certificate at which the run is likely to end. It may change as the run goes. */
    double tol;

    px_status status; /* a method may end the run as PX_STALLED or PX_NONFINITE */
    double evaluations;
    px_point *foreseen;     /* evaluated by the driver, and not counted until the next evaluation */
    double evaluation_time; /* for the benchmark of the solver's own share */
    double x_norm, g_norm;  /* of the last point that px_compare saw */
    double flattest;        /* the largest |s|^2 / |<d, s>| that px_compare has seen of late */
    double longest;         /* the longest move downhill so far */
    double noise;           /* rounding observed in f, beyond what `cancellation` predicts */
    bool discord; /* values have belied the gradients, over a move too long for rounding to do so */
} px_run;

enum {
    PX_MAX_NEEDS = 4
};

struct px_method {
    px_declaration declaration;
    const char *needs[PX_MAX_NEEDS];   /* names from px_needs */
    const px_criterion *criterion;     /* NULL for px_stationarity */
    bool takes_any_prox;               /* all others need "convex_prox" without saying so */
    bool scaled;                       /* the option `scale` is on by default */
    bool stepless;                     /* it has no use for step0, so none is estimated */
    bool reconstructed;                /* not checked against its authors' text or code */
    const char *series[PX_MAX_SERIES]; /* its own columns of the trace */
    const void *variant;               /* for methods that share their functions */

    /* Optional: the same f in the form that the method wants, which becomes run->model.f. */
    px_problem *(*adapt)(px_env *env, const px_model *model);
    /* Optional: a value for run->step0 that saves estimating one, or 0. */
    double (*known_step)(const px_run *run);
    /* Allocates the state, sets it to run->start, and names all of it with the px_keep family. */
    void *(*init)(px_run *run, const px_args *args);
    /*
     * Does about one evaluation's work, and reports at most one iterate. A line search or an inner
     * solve (inner.h) is therefore many calls, and limits, Ctrl-C and checkpoints act between them.
     */
    void (*step)(px_run *run, void *state);
    /*
     * Forgets all that it has learned, since the variables have changed, and starts again from a
     * copy of `from` with run->step0. NULL for a method that keeps its first variables.
     */
    void (*restart)(px_run *run, void *state, const px_point *from);
};

/* Ends with NULL. */
extern const px_method *const px_methods[];

/* As the step falls to this, a prox becomes the projection on its term's domain. */
#define PX_PROJECTION_STEP 1e-30
/* Steps stay below this, so that their squares are finite. */
#define PX_MAX_STEP 1e150
/* Above any count of failures that px_backtrack leaves. */
#define PX_MAX_FAILURES 1000

/* Points and vectors: point.c */

/* With both buffers, zeroed. */
px_point px_point_new(const px_run *run);
void px_point_release(const px_run *run, px_point *point);
/* The same, and kept under `name`, which must outlive the run. */
void px_point_init(px_run *run, px_point *point, const char *name);
void px_point_copy(const px_run *run, px_point *to, const px_point *from);
void px_vector_init(px_run *run, double **vector, const char *name);
void px_copy(const px_run *run, double *to, const double *from);
/* out = a x + b y; out may be x or y. */
void px_combine(const px_run *run, double *out, double a, const double *x, double b,
                const double *y);
/* out = x + t (y - x). For t in [0, 1/2], rounding never takes it outside a box around both. */
void px_interpolate(const px_run *run, double *out, const double *x, double t, const double *y);
double px_dot(const px_run *run, const double *x, const double *y);
double px_distance_squared(const px_run *run, const double *x, const double *y);
/* Into how many parts a pass over the vectors is cut, for as many threads. */
int px_vector_parts(const px_run *run);

static inline void px_point_swap(px_point *a, px_point *b)
{
    px_point held = *a;
    *a = *b;
    *b = held;
}

/* For a method that computes its steps in the user's variables: start.c */

/* x, and the gradient there of f and of all of h but its l1 terms, bounds and norms. */
void px_user_point(const px_run *run, const px_point *at, double *x, double *g);
void px_from_user(const px_run *run, const double *x, double *z);

/* The objective: objective.c */

/* Sets point->f and point->g, and counts it. */
void px_evaluate(px_run *run, px_point *point);
/* Counts the evaluation in run->foreseen, if there is one, and lets it go. */
void px_forget_foreseen(px_run *run);
/* How much of a value of F at `at` may be rounding. */
double px_value_noise(const px_run *run, const px_point *at);
double px_h_value(px_run *run, const double *x);
/* Sets to->x to the prox of t h at v, which may be to->x, and sets to->h. */
void px_apply_prox(px_run *run, const double *v, double t, px_point *to);

typedef struct {
    double residual;    /* |x - x+| / t */
    double certificate; /* a bound on the least |v| over v in dF(x); infinite if none is known */
} px_measures;

/* Sets to->x and to->h by a proximal gradient step of size t, and measures `from`. */
px_measures px_descend(px_run *run, const px_point *from, double t, px_point *to);

/* Curvature, with rounding taken out: secant.c */

typedef struct {
    px_secant sums;
    double back;    /* D(old, now), where D(u, v) = f(u) - f(v) - <grad f(v), u - v> */
    double forward; /* D(now, old) */
    double rise;    /* f(now) - f(old) */
} px_move;

/* Compares two evaluated points. False if anything at `now` is not finite. */
bool px_compare(px_run *run, const px_point *now, const px_point *old, px_move *move);
/* px_evaluate, then px_compare. */
bool px_try(px_run *run, px_point *now, const px_point *old, px_move *move);
/* The certificate of the point that a proximal gradient step of size t has reached. */
double px_arrival_certificate(const px_secant *sums, double t);
/* How much of a difference between h at two points, near `sums`' newer one, may be rounding. */
double px_h_noise(const px_run *run, const px_secant *sums, double h, double h_old);

/*
 * The factor on a step after one more trial in a row has failed, which shrinks ever faster where
 * the trial was not finite. Ends the run, in time, if nothing helps. Reset *failures on success.
 */
double px_backtrack(px_run *run, int *failures, bool finite);

/* Reports to the criterion px_stationarity: report.c */

extern const px_criterion px_stationarity;

/* Adds an entry to the trace. at->x must stay as it is until `step` is called again. */
void px_report(px_run *run, const px_point *at, double step, px_measures measures,
               const double *series);
/*
 * The same for a method that takes no proximal gradient step from `at`: the driver measures it with
 * one of size `probe`. If `at` is nearly stationary but has no certificate, the driver evaluates
 * the end of that step, and reports it in place of `at` if it has one.
 */
void px_report_point(px_run *run, const px_point *at, double step, double probe,
                     const double *series);
/* Corrects the last entry when its step has had to change. */
void px_revise(px_run *run, double step, double residual);
/* The entries in the trace so far. */
double px_reports_made(const px_run *run);
/* Evaluates for the trace alone, off the clock and the count. */
void px_evaluate_aside(px_run *run, px_point *point);

/* State for checkpoints: state.c. The names are part of the file format. */

void px_keep_numbers(px_run *run, const char *name, double *numbers, size_t count);
void px_keep_number(px_run *run, const char *name, double *number);
/* A restored value is refused unless it is from 0 to `most`. */
void px_keep_count(px_run *run, const char *name, int *count, int most);
/* *vector is read anew each time, so buffers may be swapped. */
void px_keep_vector(px_run *run, const char *name, double **vector);
void px_keep_point(px_run *run, const char *name, px_point *point);
/* A new kept vector of zeros, of any length. The second also puts it in the result by that name. */
double *px_state_vector(px_run *run, const char *name, size_t length);
double *px_answer_vector(px_run *run, const char *name, size_t length);
/* px_keep_vector for any length. */
void px_keep_swapped(px_run *run, const char *name, double **vector, size_t length);
/* A name such as "penalty.2", which lasts as long as the run. */
const char *px_numbered(px_run *run, const char *name, size_t number);
/* A number that the checkpoints of release 0.1.0 lack. It is 0 in a run that goes on from one. */
void px_keep_optional(px_run *run, const char *name, double *number);

#endif
