/* Running a method: what the host calls. */
#ifndef PX_SOLVER_DRIVER_H
#define PX_SOLVER_DRIVER_H

#include "solver/criterion.h"
#include "solver/scaling.h"

typedef struct {
    double tol;                           /* negative for the default test */
    double step0;                         /* 0 to have it estimated */
    double max_iter, max_evals, max_time; /* infinite for no limit */
    bool scale;
    const double *sizes; /* with `scale`: the user's typical sizes, or NULL to have them found */
    bool default_start;  /* the user has not chosen x0 */
} px_settings;

/*
 * A row for each iteration: these columns, the method's own, the residual in the method's variables
 * if they may differ from the user's, and x itself if n <= PX_PATH_SIZE.
 */
enum {
    PX_OBJECTIVE,
    PX_RESIDUAL,
    PX_STEP,
    PX_TIME,
    PX_EVALUATIONS,
    PX_COMMON_COLUMNS,
    PX_MAX_COLUMNS = PX_COMMON_COLUMNS + PX_MAX_SERIES + 1,
    PX_PATH_SIZE = 2
};

typedef struct {
    double *rows;
    size_t length, capacity;
    size_t named, width; /* columns without and with the path */
} px_trace;

/* Some columns of the trace in few rows, and then the iteration. Its reader empties `table`. */
typedef struct {
    px_trace table;
    size_t columns[PX_MAX_COLUMNS];
    size_t next; /* the first entry that it has not seen */
    size_t due;  /* the trace's length at which to extend it; 0 while nobody wants it */
} px_sketch;

/* One named piece of state. Exactly one of the pointers is set. */
typedef struct {
    const char *name;
    double *numbers;
    double **vector;
    int *count;
    size_t size; /* of numbers or *vector; for a count, the most that it may be */
    bool optional;
} px_kept;

typedef struct {
    px_run run; /* first, so that a px_run is a px_driver */
    px_settings settings;
    void *state;
    px_trace trace;
    px_sketch sketch;
    px_criterion criterion;

    px_scaling *scaling; /* NULL where the method will keep to the user's variables */
    double *shown_x;     /* with it: room for an iterate in the user's variables */
    double rescale_at;   /* the count of evaluations at which to measure f again, or 0 for never */

    /* The answer so far, in the user's variables: the certified iterate, or else the best. */
    struct {
        double *x;
        double objective, residual, certificate;
        double lowest;     /* objective may lie above this by rounding */
        px_measures inner; /* in the method's variables */
        bool idle; /* at the end, F all but ignores some variable, as it would on a plateau */
    } best;
    const double *latest; /* x of the last entry, until the next step */

    /* The records that count as progress, the entry that last set one, and the idling since. */
    struct {
        double objective, residual, step, entry, idle;
    } progress;

    bool cut_short; /* max_evals left no room for all that the driver does before the first step */
    px_point probe; /* for the first step's estimate, and px_report_point */
    double probe_below;

    double time;   /* spent in the method */
    double origin; /* while advancing, px_now() - time */
    /* Reading the clock is slow beside an iteration of under a microsecond, so those share one. */
    bool hurried;
    int untimed; /* entries since the last reading */
    bool advancing;

    bool shared;            /* several ranks evaluate f together, and so must stop together */
    unsigned asked, agreed; /* votes, as in ranks/ranks.h: the host's, and those of all ranks */

    px_kept *kept;
    size_t kept_count, kept_capacity;
} px_driver;

/* Evaluates f at x0, which is copied, and first projected if h is infinite there. */
px_driver *px_driver_new(px_env *env, const px_method *method, const px_args *args, px_problem *f,
                         px_prox *h, const double *x0, const px_settings *settings);

/* Starts the method again from the best point, once the scaling has changed. */
void px_driver_restart(px_driver *d);
void px_driver_from_user(const px_driver *d, const double *x, double *z);

/* Whether `count` more evaluations fit within max_evals. */
bool px_driver_affords(px_driver *d, double count);

static inline bool px_driver_is_scaled(const px_driver *d)
{
    return d->scaling && d->scaling->active;
}

static inline px_standing px_best_standing(const px_driver *d)
{
    return (px_standing){d->best.inner, {d->best.residual, d->best.certificate}};
}

/* Runs until there is a status, or `entries` more in the trace, or `seconds` have passed. */
void px_driver_advance(px_driver *d, px_env *env, double entries, double seconds);

/* Evaluates for the trace alone, off the clock and the count. */
void px_evaluate_aside(px_run *run, px_point *point);

/* Puts back the pieces that d->kept names, and the trace as "trace". Fails on any misfit. */
void px_driver_restore(px_driver *d, px_env *env, const px_args *saved);

const char *px_status_name(px_status status);
const char *px_column_name(const px_driver *d, size_t column);

/* Sets d->time, and spreads what has passed evenly over the entries that have no time yet. */
void px_read_clock(px_driver *d);

/* The first adds the blocks that are full, and the second also every entry after them. */
void px_sketch_extend(px_driver *d, px_env *env);
void px_sketch_complete(px_driver *d, px_env *env);

/* Sets up the trace and the records, once run.start is evaluated. */
void px_reports_init(px_driver *d);
/* Forgets the records that depend on the method's variables. */
void px_reports_restart(px_driver *d);
/* Points the run at f and h in the variables that d->scaling now has. */
void px_follow_scaling(px_driver *d);

/* first_step.c: a step from `start` that suits the curvature there, and does not raise F. */
double px_first_step(px_driver *d, const px_point *start);

/* rounding.c: measures the gradient's noise, once a run with the default test may be near it. */
void px_watch_rounding(px_driver *d);
/* What a run that makes no progress has come to: PX_CONVERGED, PX_STALLED or PX_STUCK. */
px_status px_judge_stall(px_driver *d);

/* rescale.c, for an opaque f. The first may change the scaling before the run begins. */
void px_rescale_start(px_driver *d, const double *x0);
/* Measures f at the best point. True if the method has started again in other variables. */
bool px_rescale(px_driver *d);

#endif
