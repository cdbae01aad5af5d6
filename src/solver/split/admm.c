/*
 * ADMM: one step in x with z fixed, one in z, and one of the multiplier. The step in x, which also
 * holds h, is an inner solve by L-BFGS. The penalty moves to keep the two residuals in balance.
 */
#include <string.h>

#include "solver/inner.h"
#include "solver/split/augmented.h"
#include "solver/split/balance.h"

extern const px_method px_prox_lbfgs;

/* A step in x is solved to this share of the last stationarity, but for MOST_EVALS at most. */
static const double ACCURACY = 0.1, MOST_EVALS = 200;

typedef struct {
    px_augmented *a;
    px_inner inner;
    px_balance balance;
    double *x, *z; /* the iterate, which a checkpoint has */
    double *old_pull;
    double wanted, step;
} admm;

static void begin(px_run *run, admm *s)
{
    px_augmented *a = s->a;
    a->fixed_z = true;
    memcpy(a->z, s->z, a->terms->rows * sizeof *a->z);
    px_inner_open(run, &s->inner);
    px_inner_task task = {
        .method = &px_prox_lbfgs,
        .model = {&a->base, run->h},
        .x0 = s->x,
        .tol = s->wanted,
        .step0 = s->step,
        .max_evals = MOST_EVALS,
    };
    px_inner_begin(run, &s->inner, &task);
}

/* The step in z changes the multiplier, and so adds to what the step in x has left of the gradient.
 */
static void step_the_rest(px_run *run, admm *s, double left)
{
    px_augmented *a = s->a;
    px_augmented_move_to(a, s->x);
    px_copy(run, s->old_pull, a->pull);
    a->g = px_terms_update(run, a->terms, a->u, a->y, a->z, a->y_next);
    px_terms_adjoint(run, a->terms, a->y_next, a->pull);
    memcpy(a->y, a->y_next, a->terms->rows * sizeof *a->y);
    memcpy(s->z, a->z, a->terms->rows * sizeof *s->z);
    px_split_iterate at =
        px_augmented_iterate(a, left + px_distance_of(a->pull, s->old_pull, run->n));
    at.x = s->x;
    px_split_verdict verdict = px_report_split(run, &at, s->step, &a->terms->blocks->penalty);
    if (isfinite(at.stationarity))
        s->wanted = fmax(ACCURACY * at.stationarity, verdict.enough / 10);
    double factor = px_balance_factor(&s->balance, verdict);
    for (size_t k = 0; k < a->terms->count; k++)
        px_augmented_raise(&a->terms->blocks[k], factor);
    s->step /= fmax(factor, 1);
}

static void step(px_run *run, void *state)
{
    admm *s = state;
    if (px_reports_made(run) == 0) {
        px_report_split_start(run, 1 / s->a->terms->blocks->penalty);
    } else if (!px_inner_is_open(&s->inner)) {
        begin(run, s);
    } else {
        px_inner_state now = px_inner_step(run, &s->inner);
        if (!now.status)
            return;
        px_copy(run, s->x, now.best);
        s->step = now.step;
        px_inner_close(run, &s->inner);
        if (now.status == PX_CONVERGED || now.status == PX_STALLED || now.status == PX_MAX_EVALS)
            step_the_rest(run, s, now.best_certificate);
        else
            run->status = now.status;
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    admm *s = px_alloc(run->env, 1, sizeof *s);
    px_augmented *a = s->a = px_augmented_new(run, 1);
    s->x = px_state_vector(run, "x", run->n);
    s->z = px_state_vector(run, "z", a->terms->rows);
    s->old_pull = px_doubles(run->env, run->n);
    px_keep_number(run, "wanted", &s->wanted);
    px_keep_number(run, "step", &s->step);
    px_balance_init(run, &s->balance);
    px_copy(run, s->x, run->start.x);
    px_terms_apply(run, a->terms, s->x, a->u);
    px_terms_update(run, a->terms, a->u, a->y, s->z, a->y_next);
    px_terms_adjoint(run, a->terms, a->y_next, a->pull);
    s->wanted = ACCURACY / 10 * (px_norm_of(run->start.g, run->n) + px_norm_of(a->pull, run->n));
    return s;
}

#define EXAMPLE(name)                                                                              \
    "h = prox.l2_ball(1):shift{1, 1} + prox.l1(0.5)\n"                                             \
    "print(solver." name "(problem.least_squares({{1, 0}, {0, 2}}, {-1, 1}, {h = h})).x)"

const px_method px_admm = {
    .declaration = {"admm", "The alternating direction method of multipliers.",
                    "Its step in x, which holds f and h, is solved by L-BFGS. The penalty, "
                    "trace.penalty, moves to keep\nthe primal and dual residuals in balance.",
                    EXAMPLE("admm")},
    .needs = {"split", "linear"},
    .criterion = &px_optimality,
    .series = {"penalty"},
    .init = init,
    .step = step,
};

const px_method px_douglas_rachford = {
    .declaration = {"douglas_rachford", "Douglas–Rachford splitting of f + h from one more term.",
                    "It alternates the prox of f + h, by L-BFGS unless f is absent, with that of "
                    "the other term.\nThat is admm where the term's map is the identity.",
                    EXAMPLE("douglas_rachford")},
    .needs = {"one_sum"},
    .criterion = &px_optimality,
    .series = {"penalty"},
    .init = init,
    .step = step,
};
