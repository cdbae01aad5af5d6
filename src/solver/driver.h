/*
 * The driver runs a method on a model. It owns everything that is the same for all methods: the
 * limits, the clock, the trace, the answer so far, and the named state that a checkpoint saves. The
 * host calls the functions of the first part of this header. The rest is for the driver's own
 * files; methods see only method.h and inner.h.
 */
#ifndef PX_SOLVER_DRIVER_H
#define PX_SOLVER_DRIVER_H

#include "solver/scaling.h"
#include "solver/tolerance.h"
#include "solver/trace.h"

typedef struct {
    double tol;                           /* negative for the default test */
    double step0;                         /* 0 to have it estimated */
    double max_iter, max_evals, max_time; /* infinite for no limit */
    bool scale;
    const double *sizes;    /* with `scale`: the user's typical sizes, or NULL to have them found */
    bool default_start;     /* the user has not chosen x0 */
    const px_method *inner; /* for a method that is run around another */
    px_env *host;           /* for calls of f and h, if that is not the env that the run lives in */
} px_settings;

/* One named piece of state. Exactly one of the three pointers is set. */
typedef struct {
    const char *name;
    double *numbers;
    double **vector;
    int *count;
    size_t size;    /* of numbers or *vector; for a count, the most that it may be */
    bool optional;  /* a checkpoint may lack it */
    bool is_answer; /* the result has it too, under the same name */
} px_kept;

/*
 * How a run's iterates are judged: which is the best so far, and when to stop. Each criterion has
 * its own function by which methods report to it.
 */
struct px_criterion {
    const char *series; /* a column that it adds to the trace, or NULL */
    bool can_scale;     /* the option `scale` changes the variables of the whole run */
    /* Called once run.start is evaluated, and before the method's `init`. It sets run.step0. */
    void (*init)(px_driver *d, bool finite);
    /* May measure f, restart the method, or put another status in place of PX_STALLED. */
    void (*after_step)(px_driver *d);
    /* Whether the best iterate will do, in a run that a limit has ended. */
    bool (*will_do)(const px_driver *d);
    /* Takes up a restored state, and tells whether that has converged under today's settings. */
    bool (*resume)(px_driver *d);
    /* An estimate of the best iterate's relative error, which no unit affects. */
    double (*error)(const px_driver *d);
};

struct px_driver {
    px_run run;
    px_settings settings;
    const px_criterion *criterion;
    void *state, *criterion_state; /* the method's, and the criterion's */
    px_trace trace;
    px_sketch sketch;

    px_scaling *scaling; /* NULL where the method will keep to the user's variables */
    double *shown_x;     /* with it: room for an iterate in the user's variables */
    double rescale_at;   /* the count of evaluations at which to measure f again, or 0 for never */

    /* The answer so far, in the user's variables: the certified iterate, or else the best. */
    struct {
        double *x;
        double objective, residual, certificate;
        double lowest;     /* the least objective so far; the best may lie above it by rounding */
        px_measures inner; /* in the method's variables */
        bool idle;         /* F all but ignores some variable there, as it would on a plateau */
    } best;
    const double *latest; /* x of the last entry, until the next step */
    px_measures latest_measures;

    /* Of the criterion px_stationarity. */
    px_tolerance tolerance;
    struct {
        double objective, residual, step; /* the records that count as progress */
        double entry, idle;               /* the entry that last set one, and the idling since */
    } progress;
    px_point probe;     /* scratch space for a trial step */
    double probe_below; /* the residual at which px_report_point next spends an evaluation */

    bool cut_short; /* max_evals left no room for all that the driver does before the first step */
    bool advancing; /* stays set if an error leaves the method in the middle of a step */
    bool has_inner; /* an inner solve is under way, and must be wound up before the run ends */

    bool shared;            /* several ranks evaluate f together, and so must stop together */
    unsigned asked, agreed; /* votes to stop or pause: the host's, and those of all ranks */

    px_kept *kept;
    size_t kept_count, kept_capacity;
};

/* Evaluates f at x0, which is copied, and first projected if h is infinite there. */
px_driver *px_driver_new(px_env *env, const px_method *method, const px_args *args,
                         const px_model *model, const double *x0, const px_settings *settings);
/* Runs until there is a status, or `entries` more in the trace, or `seconds` have passed. */
void px_driver_advance(px_driver *d, px_env *env, double entries, double seconds);
/* Puts back the pieces that d->kept names, and the trace as "trace". Fails on any misfit. */
void px_driver_restore(px_driver *d, px_env *env, const px_args *saved);
const char *px_status_name(px_status status);

/* The driver's own parts. Each file calls only those that are named before it. */

static inline bool px_driver_is_scaled(const px_driver *d)
{
    return d->scaling && d->scaling->active;
}

static inline px_standing px_best_standing(const px_driver *d)
{
    return (px_standing){d->best.inner, {d->best.residual, d->best.certificate}};
}

/* Whether `count` more evaluations fit within max_evals. */
static inline bool px_driver_affords(px_driver *d, double count)
{
    bool fits = d->run.evaluations + count <= d->settings.max_evals;
    d->cut_short |= !fits && d->trace.length == 0;
    return fits;
}

/* progress.c: sets PX_STALLED once a run has long been idle. `noise` is the rounding in F. */
void px_watch_progress(px_driver *d, double objective, double residual, double step, double noise);

/* report.c: forgets the records that depend on the method's variables. */
void px_reports_restart(px_driver *d);

/* first_step.c: a step from `start` that suits the curvature there, and does not raise F. */
double px_first_step(px_driver *d, const px_point *start);

/* start.c: points the run at f and h, which may be in other variables than the user's. */
void px_set_objective(px_run *run, px_problem *f, px_prox *h);
void px_follow_scaling(px_driver *d);
/* Leaves in d->probe.x the start for x0, in the user's variables and in the domain of h. */
void px_place_start(px_driver *d, const double *x0);
/* Sets `start` to the user's point x, evaluated. False if anything there is not finite. */
bool px_evaluate_start(px_driver *d, const double *x, px_point *start);
/* Starts the method again from the best point, once the scaling has changed. */
void px_driver_restart(px_driver *d);

/* rescale.c: sets up d->scaling, if f calls for one now or may do so later. */
void px_choose_variables(px_driver *d, const double *x0);
/* Measures an opaque f at the best point. True if the method has started again in new variables. */
bool px_rescale(px_driver *d);

/* rounding.c: measures the gradient's noise, once a run with the default test may be near it. */
void px_watch_rounding(px_driver *d);
/* What a run that makes no progress has come to: PX_CONVERGED, PX_STALLED or PX_STUCK. */
px_status px_judge_stall(px_driver *d);

/* driver.c: one step of an inner solve, unless its own limits or those of `outer` end it. */
void px_driver_step_within(px_driver *d, const px_driver *outer);

#endif
