/*
 * Kong's parameter-free accelerated proximal descent. An accelerated inner solver works on
 * Psi = p + h/(2m), with p(u) = f(u)/(2m) + |u - z|^2/2, until its result is good or bad.
 */
#include "solver/method.h"

static const double MU = 0.5;

enum {
    START,
    EVALUATE_W,
    EVALUATE_Y
};

typedef struct {
    px_point z, y, w, next;
    double *x;
    double m, M, L, A;
    int phase, inner, failures;
} pf_apd;

static double weight(const pf_apd *s)
{
    double xi = 1 + MU * s->A;
    return (xi + sqrt(xi * xi + 4 * s->L * xi * s->A)) / (2 * s->L);
}

static double step_size(const pf_apd *s)
{
    return 1 / (2 * s->m * (s->L + MU));
}

static void start_inner(px_run *run, pf_apd *s)
{
    s->m = fmin(fmax(s->m, 1e-6), 1e12);
    s->M = fmax(s->M, 1e-8);
    px_point_copy(run, &s->y, &s->z);
    px_copy(run, s->x, s->z.x);
    s->A = 0;
    s->inner = 0;
    s->L = s->M / (4 * s->m) + 1;
}

static void end_bad(px_run *run, pf_apd *s)
{
    s->M = fmax(s->M, 2 * s->m * (s->L - 1));
    s->m *= 2;
    start_inner(run, s);
}

static void end_good(px_run *run, pf_apd *s)
{
    px_point_copy(run, &s->z, &s->y);
    s->M = 2 * s->m * (s->L - 1);
    s->m /= 2;
    start_inner(run, s);
}

static void evaluate_w(px_run *run, pf_apd *s)
{
    px_move move;
    s->phase = EVALUATE_Y;
    if (s->A == 0) {
        px_point_copy(run, &s->w, &s->z);
        return;
    }
    px_interpolate(run, s->w.x, s->y.x, weight(s) / (s->A + weight(s)), s->x);
    if (!px_try(run, &s->w, &s->y, &move)) {
        end_bad(run, s);
        s->phase = EVALUATE_W;
    }
}

/* Of r = grad p(y) - grad p(w) + (L + mu)(w - y) and e = y - z. */
typedef struct {
    double rr, re, vv; /* vv = |r - e|^2 */
} residuals;

static residuals residuals_of(const px_run *run, const pf_apd *s)
{
    residuals sums = {0};
    for (size_t i = 0; i < run->n; i++) {
        double e = s->y.x[i] - s->z.x[i];
        double r = (s->y.g[i] - s->w.g[i]) / (2 * s->m) + (s->L + MU - 1) * (s->w.x[i] - s->y.x[i]);
        sums = (residuals){sums.rr + r * r, sums.re + r * e, sums.vv + (r - e) * (r - e)};
    }
    return sums;
}

static void judge(px_run *run, pf_apd *s, double from_w_squared)
{
    px_move move;
    px_compare(run, &s->y, &s->z, &move);
    residuals sums = residuals_of(run, s);
    double ee = move.sums.ss, noise = px_h_noise(run, &move.sums, s->y.h, s->z.h);
    double fall = (noise - move.rise - s->y.h + s->z.h) / (2 * s->m) - ee / 2; /* of Psi, z to y */
    if (MU * s->A * from_w_squared > ee || fall < -sums.re || ++s->inner >= 1000)
        end_bad(run, s);
    else if (sums.rr <= ee / 4 && sums.vv <= 4 * (fall + ee / 2))
        end_good(run, s);
}

static void evaluate_y(px_run *run, pf_apd *s)
{
    double t = step_size(s), a = weight(s);
    px_interpolate(run, s->next.x, s->w.x, 1 / (s->L + MU), s->z.x);
    px_combine(run, s->next.x, 1, s->next.x, -t, s->w.g);
    px_apply_prox(run, s->next.x, t, &s->next);
    s->phase = EVALUATE_W;
    px_move move;
    bool finite = px_try(run, &s->next, &s->w, &move);
    if (!finite || move.forward / (2 * s->m) > (s->L - 1) * move.sums.ss / 2) {
        s->L /= px_backtrack(run, &s->failures, finite);
        return;
    }
    s->failures = 0;
    s->A += a;
    for (size_t i = 0; i < run->n; i++)
        s->x[i] += a * (s->L * (s->next.x[i] - s->w.x[i]) + MU * (s->next.x[i] - s->x[i])) /
                   (1 + MU * s->A);
    px_point_copy(run, &s->y, &s->next);
    judge(run, s, move.sums.ss);
    px_report_point(run, &s->next, t, t, &s->m);
}

static void step(px_run *run, void *state)
{
    pf_apd *s = state;
    if (s->phase == EVALUATE_W) {
        evaluate_w(run, s);
    } else if (s->phase == EVALUATE_Y) {
        evaluate_y(run, s);
    } else {
        start_inner(run, s);
        s->phase = EVALUATE_W;
        px_report_point(run, &s->z, step_size(s), step_size(s), &s->m);
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    pf_apd *s = px_alloc(run->env, 1, sizeof *s);
    *s = (pf_apd){.z = run->start, .m = 1 / run->step0, .M = 1 / run->step0};
    px_keep_point(run, "z", &s->z);
    px_point_init(run, &s->y, "y");
    px_point_init(run, &s->w, "w");
    px_point_init(run, &s->next, "next");
    px_vector_init(run, &s->x, "x");
    px_keep_number(run, "lower", &s->m);
    px_keep_number(run, "upper", &s->M);
    px_keep_number(run, "L", &s->L);
    px_keep_number(run, "A", &s->A);
    px_keep_count(run, "phase", &s->phase, EVALUATE_Y);
    px_keep_count(run, "inner", &s->inner, 1000);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

static const px_option options[] = {
    {"step0", "number", "1", "(0, inf)", "1/m and 1/M at the start"},
    {0},
};

const px_method px_pf_apd = {
    .declaration = {"pf_apd", "Kong's parameter-free accelerated proximal descent.",
                    "Approximately minimises F + m‖· − z‖² with an accelerated inner solver, then "
                    "moves z there.\nm doubles when that problem turns out nonconvex, and halves "
                    "otherwise; trace.m records it.\nEach inner iteration counts as an iteration.",
                    .options = options},
    .series = {"m"},
    .init = init,
    .step = step,
};
