#include "solver/loop.h"

const px_option px_loop_options[] = {PX_LOOP_OPTIONS};

/* Between steps, `old` is x_{k-1}, evaluated, and `now` is x_k, not yet evaluated. */
typedef struct {
    px_rule *rule;
    px_point old, now;
    double k;
    double step, earlier_step, first_step; /* lambda_{k-1}, lambda_{k-2}, lambda_0 */
    double lowest;
    double guarded, ceiling; /* if the first is 1, points with F above the second are refused */
    int failures;
    double *average; /* of x_1 to x_{k-1}, or NULL */
    double weight;
} loop;

void *px_loop_new(px_run *run, const px_args *args, px_rule *rule)
{
    loop *s = px_alloc(run->env, 1, sizeof *s);
    *s = (loop){.rule = rule, .now = run->start, .lowest = INFINITY};
    s->guarded = rule->guarded;
    s->ceiling = run->start.f + run->start.h;
    px_keep_point(run, "now", &s->now);
    px_point_init(run, &s->old, "old");
    px_keep_number(run, "k", &s->k);
    px_keep_number(run, "step", &s->step);
    px_keep_number(run, "earlier_step", &s->earlier_step);
    px_keep_number(run, "first_step", &s->first_step);
    px_keep_number(run, "lowest", &s->lowest);
    px_keep_optional(run, "guarded", &s->guarded);
    px_keep_optional(run, "ceiling", &s->ceiling);
    px_keep_count(run, "failures", &s->failures, PX_MAX_FAILURES);
    if (px_arg_number(args, "average")) {
        s->average = px_answer_vector(run, "average", run->n);
        px_keep_number(run, "weight", &s->weight);
        px_copy(run, s->average, s->now.x);
    }
    return s;
}

void *px_loop_init_stateless(px_run *run, const px_args *args)
{
    return px_loop_new(run, args, px_duplicate(run->env, run->method->variant, 1, sizeof(px_rule)));
}

void px_loop_restart(px_run *run, void *state, const px_point *from)
{
    loop *s = state;
    px_point_copy(run, &s->now, from);
    s->k = s->step = s->weight = 0;
    s->lowest = INFINITY;
    s->ceiling = from->f + from->h;
    if (s->average)
        px_copy(run, s->average, from->x);
}

/* Leaves x_k with the given step, and reports it. */
static void advance(px_run *run, loop *s, double step, double certificate, const double *series)
{
    px_point_swap(&s->old, &s->now);
    px_measures measures = px_descend(run, &s->old, step, &s->now);
    measures.certificate = px_min2(measures.certificate, certificate);
    if (s->average && s->k > 0) {
        s->weight += step;
        px_interpolate(run, s->average, s->average, step / s->weight, s->old.x);
    }
    s->earlier_step = s->step;
    s->step = step;
    s->lowest = px_min2(s->lowest, s->old.f + s->old.h);
    s->failures = 0;
    s->k++;
    px_report(run, &s->old, step, measures, series);
}

/* Makes x_k anew, with another lambda_{k-1}. */
static void retake(px_run *run, loop *s, double step)
{
    if (run->status)
        return;
    s->step = step;
    px_revise(run, step, px_descend(run, &s->old, step, &s->now).residual);
}

/* x did not move. Either it is a solution, or the step is too small to change its last digit. */
static void stand_still(px_run *run, loop *s, const px_secant *sums, double certificate)
{
    if (certificate <= run->tol)
        advance(run, s, s->step, certificate, NULL);
    else if (++s->failures > 40 || s->step * sqrt(sums->gg) > 1e8 * (run->x_norm + 1))
        run->status = PX_STALLED;
    else
        retake(run, s, px_min2(ldexp(s->step, s->failures), PX_MAX_STEP));
}

static px_curvature curvature(const loop *s, const px_move *move)
{
    const px_secant *sums = &move->sums;
    double per_ss = 1 / sums->ss;
    return (px_curvature){
        .k = s->k,
        .step = s->step,
        .ratio = s->k > 1 ? s->step / s->earlier_step : 1,
        .first = s->first_step,
        .upper = sqrt(sums->dd * per_ss),
        .lower = -2 * move->back * per_ss,
        .slope = sums->ds * per_ss,
        .bb = sums->dd > 0 ? sums->ds / sums->dd : INFINITY,
        .objective = s->now.f + s->now.h,
        .lowest = s->lowest,
    };
}

/* A rise that the gradients deny is noise in the values, which no shorter step would cure. */
static bool is_too_high(const px_run *run, const loop *s, const px_move *move)
{
    return s->guarded && s->now.f + s->now.h > s->ceiling + 4 * px_value_noise(run, &s->now) &&
           move->rise + s->now.h - s->old.h > px_h_noise(run, &move->sums, s->now.h, s->old.h);
}

void px_loop_step(px_run *run, void *state)
{
    loop *s = state;
    if (s->k == 0) {
        advance(run, s, run->step0, INFINITY, NULL);
        return;
    }
    px_move move;
    if (!px_try(run, &s->now, &s->old, &move)) {
        retake(run, s, s->step * px_backtrack(run, &s->failures, false));
        return;
    }
    if (is_too_high(run, s, &move)) {
        retake(run, s, s->step / 2 * px_backtrack(run, &s->failures, true));
        return;
    }
    double certificate = run->separable ? INFINITY : px_arrival_certificate(&move.sums, s->step);
    if (move.sums.ss < DBL_MIN) {
        stand_still(run, s, &move.sums, certificate);
        return;
    }
    if (s->k == 1)
        s->first_step = s->step;
    px_curvature c = curvature(s, &move);
    double step = s->rule->next(s->rule, run, &c);
    if (step == INFINITY) /* d = 0, and the rule has no bound on growth */
        step = 2 * s->step;
    if (!(step > 1 / PX_MAX_STEP / PX_MAX_STEP))
        run->status = PX_STALLED;
    else
        advance(run, s, px_min2(step, PX_MAX_STEP), certificate,
                (double[]){c.upper, c.lower, s->rule->extra});
}
