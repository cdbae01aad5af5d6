/* Suh and Ma's adaptive Nesterov accelerated gradient method, in its variant G12. */
#include "solver/method.h"

typedef struct {
    px_point x, next;
    double *z;
    double k; /* -1 before the first report */
    double t;
    int failures;
} adanag;

static double square(double a)
{
    return a * a;
}

static double tau(double k)
{
    return (k + 14) / 12;
}

static double alpha(double k)
{
    return square((k + 3) / (k + 14)) / 2;
}

static double A(double k)
{
    return k < 0 ? 0 : alpha(k + 1) * tau(k + 1) * (tau(k + 1) - 1);
}

static double B(double k)
{
    return square(alpha(k) * tau(k)) * (square((tau(k) - 1) / tau(k - 1)) / alpha(k - 1) - 1);
}

static double next_step(double k, double t, double C)
{
    double grown = t * (A(k - 1) + alpha(k) * tau(k)) / A(k);
    double room = A(k) / B(k) + (B(k + 1) + square(alpha(k + 1) * tau(k + 1))) / A(k);
    return fmin(fmin(grown, 1 / (C * room)), PX_MAX_STEP);
}

static void restart(px_run *run, adanag *s, double t)
{
    px_copy(run, s->z, s->x.x);
    s->k = 0;
    s->t = t;
}

static bool iterate(px_run *run, adanag *s)
{
    px_combine(run, s->z, 1, s->z, -s->t * alpha(s->k) * tau(s->k), s->x.g);
    px_combine(run, s->next.x, 1, s->x.x, -s->t, s->x.g);
    px_interpolate(run, s->next.x, s->next.x, 1 / tau(s->k + 1), s->z);
    px_move move;
    if (!px_try(run, &s->next, &s->x, &move)) {
        restart(run, s, s->t * px_backtrack(run, &s->failures, false));
        return false;
    }
    px_point_swap(&s->x, &s->next);
    s->failures = 0;
    s->t = next_step(s->k++, s->t, move.back > 0 ? move.sums.dd / (2 * move.back) : 0);
    return true;
}

static void step(px_run *run, void *state)
{
    adanag *s = state;
    if (s->k < 0)
        restart(run, s, s->t);
    else if (!iterate(run, s))
        return;
    px_report_point(run, &s->x, s->t, s->t, NULL);
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    adanag *s = px_alloc(run->env, 1, sizeof *s);
    *s = (adanag){.x = run->start, .k = -1};
    s->t = run->step0_given ? run->step0 : 21 * run->step0 / 802;
    px_keep_point(run, "x", &s->x);
    px_point_init(run, &s->next, "next");
    px_vector_init(run, &s->z, "z");
    px_keep_number(run, "k", &s->k);
    px_keep_number(run, "t", &s->t);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

const px_method px_adanag = {
    .declaration = {"adanag", "Suh and Ma's adaptive Nesterov method, variant G12.",
                    "z = z − t α τ ∇f(x), then x = (1 − 1/τ⁺)(x − t∇f(x)) + z/τ⁺, with "
                    "τ_k = (k + 14)/12 and\nα_k = ((k + 3)/(k + 14))²/2. The step t follows the "
                    "local curvature, without a line search.\nChecked against third-party "
                    "descriptions only."},
    .needs = {"smooth", "convex"},
    .init = init,
    .step = step,
};
