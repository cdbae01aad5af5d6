/* The proximal gradient method: with a fixed step, or with backtracking. */
#include "solver/method.h"

typedef enum {
    FIXED,
    GROWING,    /* each search starts a little above the last step */
    RESTARTING, /* each search starts from step0 */
} policy;

typedef struct {
    policy policy;
    px_point at, trial; /* trial is the end of a step from `at`, not yet evaluated */
    double step;
    int started, failures;
} pg;

static void leave(px_run *run, pg *s, double certificate)
{
    px_measures measures = px_descend(run, &s->at, s->step, &s->trial);
    measures.certificate = fmin(measures.certificate, certificate);
    px_report(run, &s->at, s->step, measures, &s->step);
}

static void step(px_run *run, void *state)
{
    pg *s = state;
    if (!s->started) {
        s->started = 1;
        leave(run, s, INFINITY);
        return;
    }
    px_move move;
    bool finite = px_try(run, &s->trial, &s->at, &move);
    if (finite && (s->policy == FIXED || move.forward <= move.sums.ss / (2 * s->step))) {
        double certificate = px_arrival_certificate(&move.sums, s->step);
        px_point_swap(&s->at, &s->trial);
        s->failures = 0;
        if (s->policy != FIXED)
            s->step = s->policy == GROWING ? fmin(s->step / 0.9, PX_MAX_STEP) : run->step0;
        leave(run, s, certificate);
    } else if (s->policy == FIXED) {
        run->status = PX_NONFINITE;
    } else {
        s->step *= px_backtrack(run, &s->failures, finite);
        px_revise(run, s->step, px_descend(run, &s->at, s->step, &s->trial).residual);
    }
}

static void *init(px_run *run, const px_args *args)
{
    bool fixed = px_arg_given(args, "step");
    pg *s = px_alloc(run->env, 1, sizeof *s);
    s->policy = fixed ? FIXED : *(const policy *)run->method->variant;
    s->step = fixed ? px_arg_number(args, "step") : run->step0;
    s->at = run->start;
    px_keep_point(run, "at", &s->at);
    px_point_init(run, &s->trial, "trial");
    px_keep_number(run, "step", &s->step);
    px_keep_count(run, "started", &s->started, 1);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    return s;
}

static const px_option options[] = {
    {"step", "number", NULL, "(0, 1e150]", "a fixed step, in place of backtracking"},
    {0},
};

const px_method px_pg = {
    .declaration = {"pg", "The proximal gradient method, with backtracking or a fixed step.",
                    "Halves λ until f(x⁺) ≤ f(x) + ⟨∇f(x), x⁺ − x⟩ + ‖x⁺ − x‖²/(2λ), and starts "
                    "the next\nsearch from λ/0.9. trace.trial is where each search started.",
                    .options = options},
    .series = {"trial"},
    .variant = &(const policy){GROWING},
    .takes_any_prox = true,
    .init = init,
    .step = step,
};

const px_method px_gd_ls = {
    .declaration =
        {"gd_ls", "Gradient descent with Armijo's line search, the paper's GD-LS.",
         "Every iteration starts from step0, and halves λ until\n"
         "f(x − λ∇f) ≤ f(x) − λ‖∇f‖²/2, so no step exceeds step0. The paper takes 1e-3.\n"
         "With h ≠ 0 the test is that of pg."},
    .variant = &(const policy){RESTARTING},
    .takes_any_prox = true,
    .init = init,
    .step = step,
};
