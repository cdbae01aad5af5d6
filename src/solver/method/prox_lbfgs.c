/*
 * L-BFGS for f + h, safeguarded by proximal gradient steps.
 *
 * For a separable h, the proximal gradient step tells which coordinates sit on a kink or a bound.
 * Those follow it, and the others take an L-BFGS step on F, which is smooth on that face. For any
 * other h, L-BFGS solves N(z) = grad f(x) + (z - x)/step = 0, where x = prox(z).
 *
 * A trial must bring F below the highest of its last few values, by a fixed share of what a
 * proximal gradient step guarantees. After a few failures that step is taken instead, with
 * backtracking. So every iteration earns a multiple of step |G|^2, and G tends to 0.
 */
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "kernel/face.h"
#include "solver/lbfgs_history.h"

static const double MILD = 50; /* as a factor between entries of the Hessian's diagonal */

enum {
    HISTORY = 5,
    TRIES = 4, /* of the quasi-Newton direction; `tries` stays there for a plain step */
};

typedef struct {
    px_point at, trial;
    px_point end; /* of the proximal gradient step from `at`; no gradient */
    double *q;    /* minus the direction */
    px_history memory;
    double step, tau, residual;
    double safe_step;      /* the least 1/L_k so far: `step` may suit the flat directions only */
    double above[HISTORY]; /* the last values of F, less F(at), so that none is lost to rounding */
    int started, tries, failures;

    double *weight, *old_weight; /* separable h: the face, as kernel/face.h has it */
    const double *scaling;       /* a guess at the inverse Hessian's diagonal, or NULL */

    double *z, *N, *trial_z, *trial_N; /* any other h */
    int has_z;
} lbfgs;

static void swap(double **a, double **b)
{
    double *held = *a;
    *a = *b;
    *b = held;
}

static px_face face_of(const px_run *run, const lbfgs *s)
{
    return (px_face){run->separable, s->at.x, s->at.g, s->end.x};
}

static bool direction_on_face(px_run *run, lbfgs *s)
{
    if (!run->h) {
        px_copy(run, s->q, s->at.g);
        return px_history_apply(run, &s->memory, s->scaling, NULL, s->q);
    }
    px_face face = face_of(run, s);
    int parts = px_vector_parts(run);
    swap(&s->weight, &s->old_weight);
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        PX_KERNELS(px_face)->split(&face, s->scaling, s->q, s->weight,
                                   px_part_start(run->penalised, part, parts, 8),
                                   px_part_start(run->penalised, part + 1, parts, 8));
    for (size_t i = run->penalised; i < run->n; i++) {
        s->q[i] = s->at.g[i];
        s->weight[i] = s->scaling ? s->scaling[i] : 1;
    }
    return px_history_apply(run, &s->memory, s->weight, s->old_weight, s->q);
}

/* Returns h(trial) - h(at), without the rounding of either. */
static double move_on_face(px_run *run, lbfgs *s)
{
    px_face face = face_of(run, s);
    int parts = px_vector_parts(run);
    double rises[PX_MAX_THREADS], rise = 0;
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        rises[part] = PX_KERNELS(px_face)->move(&face, s->q, s->weight, s->tau, s->trial.x,
                                                px_part_start(run->penalised, part, parts, 8),
                                                px_part_start(run->penalised, part + 1, parts, 8));
    for (int part = 0; part < parts; part++)
        rise += rises[part];
    for (size_t i = run->penalised; i < run->n; i++)
        s->trial.x[i] = s->at.x[i] - s->tau * s->q[i];
    s->trial.h = s->at.h + rise;
    return rise;
}

static bool direction_in_z(px_run *run, lbfgs *s)
{
    px_copy(run, s->q, s->N);
    return s->has_z && px_history_apply(run, &s->memory, NULL, NULL, s->q);
}

/* z - step N(z) is x - step g, so tau = 0 gives the proximal gradient step. */
static void move_in_z(px_run *run, lbfgs *s, double tau)
{
    px_combine(run, s->trial_z, 1, s->at.x, -s->step, s->at.g);
    if (tau > 0) {
        px_combine(run, s->trial.x, 1, s->z, -1, s->q);
        px_interpolate(run, s->trial_z, s->trial_z, tau, s->trial.x);
    }
    px_apply_prox(run, s->trial_z, s->step, &s->trial);
}

static void leave(px_run *run, lbfgs *s, double certificate)
{
    px_measures measures = px_descend(run, &s->at, s->step, &s->end);
    measures.certificate = fmin(measures.certificate, certificate);
    s->residual = measures.residual;
    s->tau = 1;
    s->failures = 0;
    s->tries = (run->separable ? direction_on_face(run, s) : direction_in_z(run, s)) ? 0 : TRIES;
    px_report(run, &s->at, s->step, measures, NULL);
}

/* Returns the certificate of the trial point, where N(z) is a subgradient of F. */
static double learn_in_z(px_run *run, lbfgs *s, const px_secant *sums)
{
    px_combine(run, s->trial_N, 1, s->trial_z, -1, s->trial.x);
    px_combine(run, s->trial_N, 1, s->trial.g, 1 / s->step, s->trial_N);
    if (s->has_z)
        px_history_measure_and_add(run, &s->memory, &(px_point){s->trial_z, s->trial_N},
                                   &(px_point){s->z, s->N});
    swap(&s->z, &s->trial_z);
    swap(&s->N, &s->trial_N);
    s->has_z = 1;
    /* The prox leaves an intercept as it is, however large, so that adds no rounding. */
    double placed =
        run->penalised < run->n ? cblas_dnrm2((int)run->penalised, s->trial.x, 1) : sqrt(sums->xx);
    return sqrt(px_dot(run, s->N, s->N)) + DBL_EPSILON * (placed / s->step + sqrt(sums->gg));
}

/* N and its pairs depend on the step, so without a face the step changes only when it must. */
static void set_step(const px_run *run, lbfgs *s, double step)
{
    s->step = fmin(step, PX_MAX_STEP);
    if (!run->separable) {
        px_history_clear(&s->memory);
        s->has_z = 0;
    }
}

static void accept(px_run *run, lbfgs *s, const px_secant *sums, double rise)
{
    double certificate = INFINITY,
           secant_step = sums->dd > 0 ? sqrt(sums->ss / sums->dd) : INFINITY;
    s->safe_step = fmin(s->safe_step, secant_step);
    if (run->separable) {
        px_history_add(run, &s->memory, &s->trial, &s->at, sums->ss, sums->dd);
        if (run->h && s->tries < TRIES)
            s->trial.h = px_h_value(run, s->trial.x);
        set_step(run, s, fmin(secant_step, 10 * s->step));
    } else {
        certificate = learn_in_z(run, s, sums);
        if (s->tries == TRIES && secant_step > 16 * s->step)
            set_step(run, s, 4 * s->step);
    }
    for (int i = HISTORY - 1; i > 0; i--)
        s->above[i] = s->above[i - 1] - rise;
    px_point_swap(&s->at, &s->trial);
    leave(run, s, certificate);
}

static double allowance(const lbfgs *s)
{
    double highest = 0;
    for (int i = 1; i < HISTORY; i++)
        highest = fmax(highest, s->above[i]);
    return highest;
}

/* The share of tau at which a parabola through F's two values and its last slope is least. */
static double shortening(const px_move *move, double h_rise)
{
    double slope = move->sums.gs - move->sums.ds + h_rise;
    return slope < 0 && move->forward > 0 ? fmin(fmax(-slope / (2 * move->forward), 0.02), 0.5)
                                          : 0.25;
}

static void try_direction(px_run *run, lbfgs *s)
{
    double h_rise = 0, noise = 0;
    if (run->separable)
        h_rise = move_on_face(run, s);
    else
        move_in_z(run, s, s->tau);
    px_move move;
    bool finite = px_try(run, &s->trial, &s->at, &move);
    if (finite && !run->separable) {
        h_rise = s->trial.h - s->at.h;
        noise = px_h_noise(run, &move.sums, s->trial.h, s->at.h);
    }
    double wanted = 1e-4 * s->tau * fmin(s->step, s->safe_step) * s->residual * s->residual;
    if (finite && move.sums.ss > 0 && move.rise + h_rise <= allowance(s) - wanted + noise) {
        accept(run, s, &move.sums, move.rise + h_rise);
        return;
    }
    s->tau *= finite ? shortening(&move, h_rise) : 0.02;
    if (++s->tries == TRIES)
        px_history_clear(&s->memory);
}

static void try_plain_step(px_run *run, lbfgs *s)
{
    if (run->separable)
        px_descend(run, &s->at, s->step, &s->trial);
    else
        move_in_z(run, s, 0);
    px_move move;
    bool finite = px_try(run, &s->trial, &s->at, &move);
    if (finite && move.forward <= 0.9 * move.sums.ss / s->step) {
        accept(run, s, &move.sums, fmin(move.rise + s->trial.h - s->at.h, 0));
        return;
    }
    double factor = px_backtrack(run, &s->failures, finite);
    if (finite) /* straight to the step that this curvature allows, within reason */
        factor = fmax(move.sums.ss / (2 * move.forward * s->step), 0.01);
    set_step(run, s, s->step * factor);
}

static void step(px_run *run, void *state)
{
    lbfgs *s = state;
    if (!s->started) {
        s->started = 1;
        leave(run, s, INFINITY);
    } else if (s->tries < TRIES) {
        try_direction(run, s);
    } else {
        try_plain_step(run, s);
    }
}

/*
 * Columns in different units must be scaled in full. Mild differences mostly come from rare
 * features, where full scaling costs evaluations, so those are evened out only half way.
 */
static const double *inverse_diagonal(px_run *run)
{
    if (!run->f->diagonal)
        return NULL;
    double *scaling = px_doubles(run->env, run->n);
    run->f->diagonal(run->f, run->env, scaling);
    double mean_log = 0;
    for (size_t i = 0; i < run->n; i++)
        mean_log += logb(scaling[i]) / (double)run->n;
    double typical = exp2(mean_log);
    for (size_t i = 0; i < run->n; i++) {
        double ratio = scaling[i] / typical;
        scaling[i] = sqrt(fmin(fmax(ratio, 1 / MILD), MILD)) / ratio;
    }
    return scaling;
}

static void init_geometry(px_run *run, lbfgs *s)
{
    if (run->separable) {
        s->scaling = inverse_diagonal(run);
        if (run->h) {
            px_vector_init(run, &s->weight, "weight");
            s->old_weight = px_doubles(run->env, run->n);
        }
        return;
    }
    px_vector_init(run, &s->z, "z");
    px_vector_init(run, &s->N, "N");
    s->trial_z = px_doubles(run->env, run->n);
    s->trial_N = px_doubles(run->env, run->n);
    px_keep_count(run, "has_z", &s->has_z, 1);
}

/* Pairs cost memory traffic. In a constrained factorisation the old ones soon go stale, too. */
static int default_pairs(const px_run *run)
{
    if (run->n <= 10000)
        return 20;
    return run->n > 2000000 || (run->h && run->f->nonconvex) ? 5 : 10;
}

static void *init(px_run *run, const px_args *args)
{
    lbfgs *s = px_alloc(run->env, 1, sizeof *s);
    *s = (lbfgs){.at = run->start, .step = run->step0, .safe_step = run->step0, .tries = TRIES};
    s->trial = px_point_new(run);
    px_keep_point(run, "at", &s->at);
    px_vector_init(run, &s->end.x, "end");
    px_vector_init(run, &s->q, "q");
    int pairs = (int)px_arg_number(args, "memory");
    px_history_init(run, &s->memory, pairs ? pairs : default_pairs(run));
    px_keep_number(run, "step", &s->step);
    px_keep_number(run, "safe_step", &s->safe_step);
    px_keep_number(run, "tau", &s->tau);
    px_keep_number(run, "residual", &s->residual);
    px_keep_numbers(run, "above", s->above, HISTORY);
    px_keep_count(run, "started", &s->started, 1);
    px_keep_count(run, "tries", &s->tries, TRIES);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    init_geometry(run, s);
    return s;
}

static void restart(px_run *run, void *state, const px_point *from)
{
    lbfgs *s = state;
    px_point_copy(run, &s->at, from);
    px_history_clear(&s->memory);
    s->step = s->safe_step = run->step0;
    s->started = s->has_z = 0;
    memset(s->above, 0, sizeof s->above);
}

static const px_option options[] = {
    {"memory", "integer", NULL, "[1, 64]", "the pairs kept; by default from 5 to 20, by size"},
    {0},
};

const px_method px_prox_lbfgs = {
    .declaration = {"prox_lbfgs", "L-BFGS for f + h: usually the fewest evaluations by far.",
                    "With bounds and l1 terms it takes L-BFGS steps on the coordinates that the "
                    "prox leaves free.\nWith any other h it applies L-BFGS to the optimality "
                    "condition. A step that does not lower F\nenough gives way to a proximal "
                    "gradient step, so it converges wherever that method does.",
                    .options = options},
    .scaled = true,
    .init = init,
    .step = step,
    .restart = restart,
};
