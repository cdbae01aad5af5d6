/* PANOC, of Stella, Themelis, Sopasakis and Patrinos. T(x) = PG(x, gamma) and R = x - T(x). */
#include "solver/lbfgs_history.h"

static const double ALPHA = 0.95;

enum {
    START,
    CHECK_STEP,
    SEARCH
};

typedef struct {
    px_point x, T;
    double *R;
} iterate;

typedef struct {
    iterate now, trial;
    double *p; /* minus the quasi-Newton direction */
    px_history memory;
    double gamma;
    int phase, failures, tries;
} panoc;

static void forward_backward(px_run *run, iterate *it, double gamma)
{
    px_descend(run, &it->x, gamma, &it->T);
    px_combine(run, it->R, 1, it->x.x, -1, it->T.x);
}

/* The envelope Phi(x), less f(x) and h(T(x)). */
static double envelope_rest(const px_run *run, const iterate *it, double gamma)
{
    return ALPHA * px_dot(run, it->R, it->R) / (2 * gamma) - px_dot(run, it->x.g, it->R);
}

static void check_step(px_run *run, panoc *s)
{
    px_move move;
    bool finite = px_try(run, &s->now.T, &s->now.x, &move);
    if (!finite || move.forward > ALPHA * move.sums.ss / (2 * s->gamma)) {
        s->gamma *= px_backtrack(run, &s->failures, finite);
        px_history_clear(&s->memory);
        forward_backward(run, &s->now, s->gamma);
        return;
    }
    px_copy(run, s->p, s->now.R);
    s->tries = px_history_apply(run, &s->memory, NULL, NULL, s->p) ? 0 : 20;
    s->failures = 0;
    s->phase = SEARCH;
    px_report_point(run, &s->now.T, s->gamma, s->gamma, NULL);
}

static bool falls_enough(px_run *run, panoc *s)
{
    double tau = ldexp(1, -s->tries);
    px_combine(run, s->trial.x.x, 1, s->now.x.x, -1, s->p);
    px_interpolate(run, s->trial.x.x, s->now.T.x, tau, s->trial.x.x);
    px_move move;
    if (!px_try(run, &s->trial.x, &s->now.x, &move))
        return false;
    forward_backward(run, &s->trial, s->gamma);
    double change = move.rise + s->trial.T.h - s->now.T.h +
                    envelope_rest(run, &s->trial, s->gamma) - envelope_rest(run, &s->now, s->gamma);
    double wanted = (1 - ALPHA) * px_dot(run, s->now.R, s->now.R) / (4 * s->gamma);
    double placing = run->h ? 16 * DBL_EPSILON * fabs(move.sums.gs) : 0;
    return change <= px_h_noise(run, &move.sums, s->trial.T.h, s->now.T.h) + placing - wanted;
}

static void search(px_run *run, panoc *s)
{
    if (s->tries == 20) { /* tau = 0, and T(x) is evaluated already */
        px_point_copy(run, &s->trial.x, &s->now.T);
        forward_backward(run, &s->trial, s->gamma);
    } else if (!falls_enough(run, s)) {
        s->tries++;
        return;
    }
    px_history_measure_and_add(run, &s->memory, &(px_point){s->trial.x.x, s->trial.R},
                               &(px_point){s->now.x.x, s->now.R});
    iterate held = s->now;
    s->now = s->trial;
    s->trial = held;
    s->phase = CHECK_STEP;
}

static void step(px_run *run, void *state)
{
    panoc *s = state;
    if (s->phase == CHECK_STEP) {
        check_step(run, s);
    } else if (s->phase == SEARCH) {
        search(run, s);
    } else {
        forward_backward(run, &s->now, s->gamma);
        s->phase = CHECK_STEP;
        px_report_point(run, &s->now.x, s->gamma, s->gamma, NULL);
    }
}

static void *init(px_run *run, const px_args *args)
{
    panoc *s = px_alloc(run->env, 1, sizeof *s);
    s->now.x = run->start;
    s->gamma = run->step0_given ? run->step0 : ALPHA * run->step0;
    px_keep_point(run, "x", &s->now.x);
    px_point_init(run, &s->now.T, "T");
    px_vector_init(run, &s->now.R, "R");
    px_point_init(run, &s->trial.x, "trial");
    px_point_init(run, &s->trial.T, "trial_T");
    px_vector_init(run, &s->trial.R, "trial_R");
    px_vector_init(run, &s->p, "p");
    px_history_init(run, &s->memory, (int)px_arg_number(args, "memory"));
    px_keep_number(run, "gamma", &s->gamma);
    px_keep_count(run, "phase", &s->phase, SEARCH);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    px_keep_count(run, "tries", &s->tries, 20);
    return s;
}

static const px_option options[] = {
    {"memory", "integer", "5", "[1, 64]", "the pairs that L-BFGS keeps"},
    {0},
};

const px_method px_panoc = {
    .declaration = {"panoc", "PANOC: L-BFGS on the fixed-point residual of proximal gradient.",
                    "With T(x) = prox(x − γ∇f(x)), it searches between T(x) and a quasi-Newton "
                    "step for\nx − T(x) = 0 until the forward-backward envelope falls. γ only ever "
                    "halves.\nThe trace and the result hold T(x).",
                    .options = options},
    .takes_any_prox = true,
    .init = init,
    .step = step,
};
