/* Marumo and Takeda's restarted accelerated gradient descent. */
#include "solver/method.h"

enum {
    START,
    DESCEND,
    EXTRAPOLATE
};

typedef struct {
    double M0, alpha, beta;
    px_point z, x, y, next; /* z is where the epoch began */
    double L, M, S, j;
    double uu; /* |next - x|^2 */
    int phase, failures;
} agdr;

static void report(px_run *run, agdr *s)
{
    s->phase = DESCEND;
    px_report_point(run, &s->x, 1 / s->L, 1 / s->L, NULL);
}

static void start_epoch(px_run *run, agdr *s, double factor)
{
    px_point_copy(run, &s->z, &s->x);
    px_point_copy(run, &s->y, &s->x);
    s->L = fmax(s->L * factor, 1 / PX_MAX_STEP);
    s->M = s->M0;
    s->S = s->j = 0;
}

static void descend(px_run *run, agdr *s)
{
    s->j++;
    px_descend(run, &s->y, 1 / s->L, &s->next);
    s->uu = px_distance_squared(run, s->next.x, s->x.x);
    s->S += s->uu;
    px_move move;
    bool finite = px_try(run, &s->next, &s->z, &move);
    if (finite && move.rise <= -s->L * s->S / (2 * (s->j + 1))) {
        s->failures = 0;
        s->phase = EXTRAPOLATE;
        return;
    }
    double retreat = px_backtrack(run, &s->failures, finite);
    start_epoch(run, s, finite ? s->alpha : 1 / retreat);
    if (!run->status)
        report(run, s);
}

/* Two lower bounds on the Lipschitz constant of the Hessian. */
static double hessian_estimate(const px_run *run, const agdr *s, const px_move *move, double t)
{
    if (s->uu == 0)
        return 0;
    double bend = 0, length = t * sqrt(s->uu);
    for (size_t i = 0; i < run->n; i++) {
        double entry = s->y.g[i] + t * s->x.g[i] - (1 + t) * s->next.g[i];
        bend += entry * entry;
    }
    double from_values = 12 * (move->sums.ds / 2 - move->back) / (length * length * length);
    return fmax(from_values, sqrt(bend) / (t * s->uu));
}

static void extrapolate(px_run *run, agdr *s)
{
    double t = s->j / (s->j + 1);
    px_interpolate(run, s->y.x, s->next.x, -t, s->x.x);
    px_move move;
    bool finite = px_try(run, &s->y, &s->next, &move);
    if (finite)
        s->M = fmax(s->M, hessian_estimate(run, s, &move, t));
    px_point_swap(&s->x, &s->next);
    if (!finite)
        start_epoch(run, s, s->alpha);
    else if (pow(s->j + 1, 5) * s->M * s->M * s->S > s->L * s->L || s->uu == 0)
        start_epoch(run, s, s->beta);
    report(run, s);
}

static void step(px_run *run, void *state)
{
    agdr *s = state;
    if (s->phase == DESCEND) {
        descend(run, s);
    } else if (s->phase == EXTRAPOLATE) {
        extrapolate(run, s);
    } else {
        start_epoch(run, s, 1);
        report(run, s);
    }
}

static void *init(px_run *run, const px_args *args)
{
    agdr *s = px_alloc(run->env, 1, sizeof *s);
    *s = (agdr){px_arg_number(args, "M0"), px_arg_number(args, "alpha"),
                px_arg_number(args, "beta"), .x = run->start, .L = 1 / run->step0};
    px_keep_point(run, "x", &s->x);
    px_point_init(run, &s->z, "z");
    px_point_init(run, &s->y, "y");
    px_point_init(run, &s->next, "next");
    px_keep_number(run, "L", &s->L);
    px_keep_number(run, "M", &s->M);
    px_keep_number(run, "S", &s->S);
    px_keep_number(run, "j", &s->j);
    px_keep_number(run, "uu", &s->uu);
    px_keep_count(run, "phase", &s->phase, EXTRAPOLATE);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

static const px_option options[] = {
    {"step0", "number", "1000", "(0, inf)", "1/L at the start"},
    {"M0", "number", "1e-16", "[0, inf)", "the estimate M at the start of each epoch"},
    {"alpha", "number", "2", "(1, inf)", "the factor on L after too little descent"},
    {"beta", "number", "0.9", "(0, 1]", "the factor on L after a successful epoch"},
    {0},
};

const px_method px_agdr = {
    .declaration = {"agdr", "Marumo and Takeda's accelerated gradient descent with restarts.",
                    "Nesterov's method with step 1/L, in epochs. One ends when f has not fallen "
                    "enough, or when\n(j + 1)⁵ M² S > L², where M estimates the Lipschitz constant "
                    "of the Hessian and S adds up\nthe squared moves of its j iterations. The "
                    "guarantee is for a weighted mean of the\nextrapolated points; the trace and "
                    "the result hold the iterates themselves.",
                    .options = options},
    .needs = {"smooth"},
    .init = init,
    .step = step,
};
