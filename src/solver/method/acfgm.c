/* Li and Lan's auto-conditioned fast gradient method. */
#include "solver/method.h"

typedef struct {
    double alpha, beta;
    px_point x, next;
    double *y;
    double t;                /* x is x_t; -1 before the first report */
    double eta;              /* eta_{t+1} */
    double tau, earlier_tau; /* tau_{t+1} and tau_t */
    double steepest;         /* the largest L_k so far, for a safe probing step */
    int failures;
} acfgm;

static void restart(px_run *run, acfgm *s, double eta)
{
    px_copy(run, s->y, s->x.x);
    s->t = s->tau = s->earlier_tau = 0;
    s->eta = eta;
}

static void form_next(px_run *run, acfgm *s)
{
    px_combine(run, s->next.x, 1, s->y, -s->eta, s->x.g);
    px_apply_prox(run, s->next.x, s->eta, &s->next); /* z */
    if (s->t == 0)
        return;
    px_interpolate(run, s->y, s->y, s->beta, s->next.x);
    px_interpolate(run, s->next.x, s->x.x, 1 / (1 + s->tau), s->next.x);
    s->next.h = px_h_value(run, s->next.x);
}

/* From x_t and its curvature C_t, the parameters of iteration t + 1. */
static void adapt(acfgm *s, double C)
{
    double tau = s->tau;
    if (s->t == 1) {
        s->eta = fmin((1 - s->beta) * s->eta, 1 / (4 * C));
        s->tau = 1;
    } else {
        double growth = fmin(4.0 / 3, (s->earlier_tau + 1) / tau);
        s->eta = fmin(fmin(growth * s->eta, tau / (4 * C)), PX_MAX_STEP);
        s->tau = tau + s->alpha / 2 + 2 * (1 - s->alpha) * s->eta * C / tau;
    }
    s->earlier_tau = tau;
}

static bool iterate(px_run *run, acfgm *s)
{
    form_next(run, s);
    px_move move;
    if (!px_try(run, &s->next, &s->x, &move)) {
        restart(run, s, s->eta / (1 + s->tau) * px_backtrack(run, &s->failures, false));
        return false;
    }
    double upper = move.sums.ss > 0 ? sqrt(move.sums.dd / move.sums.ss) : 0;
    px_point_swap(&s->x, &s->next);
    s->failures = 0;
    s->steepest = fmax(s->steepest, upper);
    s->t++;
    adapt(s, s->t == 1 ? upper : move.back > 0 ? move.sums.dd / (2 * move.back) : 0);
    return true;
}

static void step(px_run *run, void *state)
{
    acfgm *s = state;
    if (s->t < 0)
        restart(run, s, s->eta);
    else if (!iterate(run, s))
        return;
    px_report_point(run, &s->x, s->eta, fmin(s->eta, 1 / s->steepest), NULL);
}

static void *init(px_run *run, const px_args *args)
{
    acfgm *s = px_alloc(run->env, 1, sizeof *s);
    *s = (acfgm){px_arg_number(args, "alpha"), 1 - sqrt(6) / 3, .x = run->start, .t = -1};
    s->eta = run->step0_given ? run->step0 : 2 * run->step0 / 5;
    px_keep_point(run, "x", &s->x);
    px_point_init(run, &s->next, "next");
    px_vector_init(run, &s->y, "y");
    px_keep_number(run, "t", &s->t);
    px_keep_number(run, "eta", &s->eta);
    px_keep_number(run, "tau", &s->tau);
    px_keep_number(run, "earlier_tau", &s->earlier_tau);
    px_keep_number(run, "steepest", &s->steepest);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

static const px_option options[] = {
    {"alpha", "number", "0.1", "[0, 1]", "smaller values let the step adapt more freely"},
    {0},
};

const px_method px_acfgm = {
    .declaration = {"acfgm", "Li and Lan's auto-conditioned fast gradient method.",
                    "z = prox(y − η∇f(x)), y = (1 − β) y + β z and x = (z + τ x)/(1 + τ), with "
                    "β = 1 − √6/3.\nη and τ follow the local curvature, without a line search.",
                    .options = options},
    .needs = {"convex"},
    .init = init,
    .step = step,
};
