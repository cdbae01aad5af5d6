/* Beck and Teboulle's FISTA, with backtracking and O'Donoghue and Candès's adaptive restart. */
#include "solver/method.h"

enum {
    START,
    EVALUATE_Y,
    SEARCH
};

typedef struct {
    px_point x, y, trial;
    double step, t;
    int phase, failures;
    int has_momentum; /* without it y is x */
} fista;

static void restart(fista *s)
{
    s->t = 1;
    s->has_momentum = 0;
    s->phase = SEARCH;
}

/* Momentum that raises F is thrown away, which keeps the method safe on nonconvex f. */
static bool overshot(px_run *run, const fista *s, bool *uphill)
{
    px_move move;
    px_compare(run, &s->trial, &s->x, &move);
    /* 2 <y - x+, x+ - x> = |y - x|^2 - |y - x+|^2 - |x+ - x|^2 */
    *uphill = px_distance_squared(run, s->y.x, s->x.x) >
              px_distance_squared(run, s->y.x, s->trial.x) + move.sums.ss;
    return move.rise + s->trial.h - s->x.h > px_h_noise(run, &move.sums, s->trial.h, s->x.h);
}

static void accept(px_run *run, fista *s)
{
    bool uphill = false;
    if (s->has_momentum && overshot(run, s, &uphill)) {
        restart(s);
        return;
    }
    double t = (1 + sqrt(1 + 4 * s->t * s->t)) / 2, momentum = (s->t - 1) / t;
    px_point_swap(&s->x, &s->trial);
    s->t = t;
    s->has_momentum = momentum > 0;
    if (uphill) {
        restart(s);
    } else if (s->has_momentum) {
        px_interpolate(run, s->y.x, s->x.x, -momentum, s->trial.x);
        s->phase = EVALUATE_Y;
    }
    px_report_point(run, &s->x, s->step, s->step, NULL);
    s->step = fmin(s->step * 1.05, PX_MAX_STEP);
}

static void search(px_run *run, fista *s)
{
    const px_point *from = s->has_momentum ? &s->y : &s->x;
    px_descend(run, from, s->step, &s->trial);
    px_move move;
    bool finite = px_try(run, &s->trial, from, &move);
    if (finite && move.forward <= move.sums.ss / (2 * s->step)) {
        s->failures = 0;
        accept(run, s);
    } else if (!finite && s->has_momentum) {
        restart(s);
    } else {
        s->step *= px_backtrack(run, &s->failures, finite);
    }
}

static void step(px_run *run, void *state)
{
    fista *s = state;
    px_move move;
    if (s->phase == SEARCH) {
        search(run, s);
    } else if (s->phase == START) {
        restart(s);
        px_report_point(run, &s->x, s->step, s->step, NULL);
    } else if (px_try(run, &s->y, &s->x, &move)) {
        s->phase = SEARCH;
    } else {
        restart(s);
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    fista *s = px_alloc(run->env, 1, sizeof *s);
    *s = (fista){.x = run->start, .step = run->step0};
    px_keep_point(run, "x", &s->x);
    px_point_init(run, &s->y, "y");
    px_point_init(run, &s->trial, "trial");
    px_keep_number(run, "step", &s->step);
    px_keep_number(run, "t", &s->t);
    px_keep_count(run, "phase", &s->phase, SEARCH);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    px_keep_count(run, "has_momentum", &s->has_momentum, 1);
    return s;
}

const px_method px_fista = {
    .declaration = {"fista", "FISTA with backtracking, a step that may grow, and adaptive restart.",
                    "x⁺ = prox(y − λ∇f(y)), then y = x⁺ + (t − 1)/t⁺ (x⁺ − x). λ halves as in pg, "
                    "and grows by 5%\nan iteration. Momentum restarts when it points uphill or "
                    "raises F, so f may be nonconvex.\nAn iteration evaluates the gradient at both "
                    "y and x⁺."},
    .takes_any_prox = true,
    .init = init,
    .step = step,
};
