/*
 * The augmented Lagrangian method. Another method minimises the augmented Lagrangian in x, and each
 * of its iterates is one of ours. Once it is near enough, the multiplier takes its step, and the
 * penalty of any term that has not come much nearer is raised.
 */
#include <string.h>

#include "solver/inner.h"
#include "solver/split/augmented.h"

/* The first penalty adds this many times the problem's own curvature. */
static const double FIRST_SHARE = 10;
/*
 * A subproblem is solved until its gradient is ACCURACY times what the multiplier's step adds to
 * it, and TIGHTENING times what the one before was allowed.
 */
static const double ACCURACY = 0.03, TIGHTENING = 0.7;
/* After an easy subproblem, a term whose infeasibility has not fallen to ENOUGH_FALL costs more. */
static const double ENOUGH_FALL = 0.3, RAISE = 2;
/*
 * A subproblem that uses up its iterations has too high a penalty for the inner method. The
 * allowance grows each time, so that in the end all are solved, as the theory asks.
 */
static const double FIRST_ALLOWANCE = 50, MORE_ALLOWANCE = 1.2, LOWER = 0.25;

/* Unless the user has named the inner method, L-BFGS takes over after two such subproblems. */
static const double SWITCH_ALLOWANCE = 70;

extern const px_method px_prox_lbfgs;

typedef struct {
    px_augmented *a;
    px_inner inner;
    px_args args;
    double *x;
    double *misses;           /* each term's |c(x) - z| at the last step of the multiplier */
    double ceiling;           /* the most stationarity with which this subproblem may end */
    double reported, allowed; /* iterates of this subproblem, and how many it may have */
    px_split_verdict verdict;
} alm;

static void begin(px_run *run, alm *s)
{
    bool switched = s->allowed > SWITCH_ALLOWANCE && px_arg_number(&s->args, "run.may_switch") != 0;
    px_inner_open(run, &s->inner);
    px_inner_task task = {
        .method = switched ? &px_prox_lbfgs : run->inner_method,
        .args = &s->args,
        .model = {&s->a->base, run->h},
        .x0 = s->x,
        .tol = isfinite(s->ceiling) ? s->ceiling / 10 : 0,
        .max_evals = INFINITY,
        .scale = run->inner_scale,
    };
    px_inner_begin(run, &s->inner, &task);
    s->reported = 0;
}

/* What the step from y to y_next will add to the gradient, at most. */
static double disturbance(const px_augmented *a)
{
    double sum = 0;
    for (const px_term_block *b = a->terms->blocks; b < a->terms->blocks + a->terms->count; b++) {
        double squares = 0;
        if (b->penalties) /* a row's penalty over the block's is the inverse of its squared norm */
            for (size_t i = b->first; i < b->first + b->rows; i++)
                squares += pow(a->y_next[i] - a->y[i], 2) * b->penalty / b->penalties[i - b->first];
        else
            squares = pow(px_distance_of(a->y_next + b->first, a->y + b->first, b->rows), 2);
        sum += squares * b->norm * b->norm;
    }
    return sqrt(sum);
}

static void step_multiplier(px_run *run, alm *s, double stationarity)
{
    px_augmented *a = s->a;
    bool too_hard = s->reported >= s->allowed;
    for (size_t k = 0; k < a->terms->count; k++) {
        px_term_block *b = &a->terms->blocks[k];
        double miss = px_distance_of(a->u + b->first, a->z + b->first, b->rows);
        if (too_hard)
            px_augmented_raise(b, LOWER);
        else if (miss > ENOUGH_FALL * s->misses[k] && s->verdict.primal > 1 &&
                 s->reported <= s->allowed / 2)
            px_augmented_raise(b, RAISE);
        s->misses[k] = miss;
    }
    memcpy(a->y, a->y_next, a->terms->rows * sizeof *a->y);
    double least = s->verdict.enough / 2;
    s->ceiling =
        too_hard ? stationarity : fmax(TIGHTENING * fmin(s->ceiling, 3 * stationarity), least);
    s->allowed *= too_hard ? MORE_ALLOWANCE : 1;
    px_inner_close(run, &s->inner);
}

/* True once it is time for the multiplier's step. */
static bool report(px_run *run, alm *s, const px_inner_state *now, double stationarity)
{
    px_augmented_move_to(s->a, now->latest);
    px_copy(run, s->x, now->latest);
    px_split_iterate at = px_augmented_iterate(s->a, stationarity);
    at.x = s->x;
    at.uncertain = !isfinite(now->certificate);
    s->verdict = px_report_split(run, &at, now->step, &s->a->terms->blocks->penalty);
    double wanted = fmin(s->ceiling, ACCURACY * disturbance(s->a));
    bool solved = stationarity <= fmax(wanted, s->verdict.enough / 2) && s->verdict.primal > 1;
    return ++s->reported >= s->allowed || (solved && s->reported > 1);
}

static void step(px_run *run, void *state)
{
    alm *s = state;
    if (!px_inner_is_open(&s->inner)) {
        begin(run, s);
        return;
    }
    px_inner_state now = px_inner_step(run, &s->inner);
    double stationarity = isfinite(now.certificate) ? now.certificate : now.residual;
    bool solved = now.latest && report(run, s, &now, stationarity);
    if (run->status) {
        px_inner_close(run, &s->inner);
    } else if (solved || now.status == PX_CONVERGED || now.status == PX_STALLED) {
        px_augmented_move_to(s->a, s->x);
        step_multiplier(run, s, stationarity);
    } else if (now.status) {
        px_inner_close(run, &s->inner);
        if (px_reports_made(run) == 0)
            px_report_split_start(run, now.step);
        run->status = now.status;
    }
}

static void *init(px_run *run, const px_args *args)
{
    alm *s = px_alloc(run->env, 1, sizeof *s);
    *s = (alm){.a = px_augmented_new(run, FIRST_SHARE),
               .args = *args,
               .ceiling = INFINITY,
               .allowed = FIRST_ALLOWANCE};
    s->x = px_state_vector(run, "x", run->n);
    s->misses = px_state_vector(run, "misses", s->a->terms->count);
    px_keep_number(run, "allowed", &s->allowed);
    px_keep_number(run, "ceiling", &s->ceiling);
    px_copy(run, s->x, run->start.x);
    for (size_t k = 0; k < s->a->terms->count; k++)
        s->misses[k] = INFINITY;
    return s;
}

static const px_option options[] = {
    {"inner", "string", "adapgnc", NULL,
     "the method for the subproblems; its options may be given"},
    {0},
};

const px_method px_alm = {
    .declaration =
        {"alm", "The augmented Lagrangian method, around any other method.",
         "It takes any terms g(c(x)), convex or not. Each iteration is one of the inner "
         "method, and\ntrace.penalty is the first term's μ. On a problem with such "
         "terms, any other method for f + h\nruns as its inner one. If none is named, it is adapgnc, and "
         "prox_lbfgs once that proves too slow.",
         "h = prox.linear({{1, 1}}, 1, 1) + prox.nonneg()\n"
         "print(solver.alm(problem.quadratic({{2, 0}, {0, 1}}, {0, 0}, {h = h})).x)",
         .options = options},
    .needs = {"split"},
    .criterion = &px_optimality,
    .scaled = true,
    .series = {"penalty"},
    .init = init,
    .step = step,
};
