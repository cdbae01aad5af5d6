/*
 * Coordinate descent on working sets, for linear models. An iteration solves for one set, as
 * solver/descent/descent.h describes, and then evaluates f whole. So the driver judges it by the
 * same gradient as any other method.
 */
#include "base/scope.h"
#include "solver/descent/descent.h"

enum {
    MOST_IDLE = 4 /* iterations in a row that gain nothing, after which the run has stalled */
};

/* A set is solved to this share of the tolerance, or of the violation that it leaves out. */
static const double MARGIN = 0.2;
/* Rounding in the model may forbid more than this in one iteration. */
static const double LEAST_SHARE = 1e-9;

typedef struct {
    px_point at, next;
    double certificate, least_certificate;
    int started, idle;
} descent;

static px_descent_memory *memory_of(const px_run *run)
{
    return (px_descent_memory *)run->model.f;
}

/* Sets s->next.x, and returns the size of the set. */
static size_t solve_set(px_run *run, descent *s)
{
    px_scope scope;
    px_set set = {px_scope_open(&scope, run->env), memory_of(run)};
    double left_out = px_set_choose(&set, run, &s->at);
    double share = MARGIN * fmax(left_out, fmin(run->tol / s->certificate, 0.1));
    double *x = px_alloc_raw(set.env, run->n, sizeof *x);
    px_user_point(run, &s->at, x, s->next.g);
    px_set_solve(&set, run, x, s->next.g, fmax(share, LEAST_SHARE));
    px_from_user(run, x, s->next.x);
    px_scope_close(&scope);
    return set.count;
}

/* The norm of the least subgradient, where h is a sum of the norms of groups. */
static double group_certificate(const px_run *run, const px_point *at, double *v)
{
    const px_groups *groups = run->h->groups;
    px_copy(run, v, at->g);
    for (const px_group *group = groups->list; group < groups->list + groups->count; group++) {
        const uint32_t *members = groups->members + group->first;
        double weight = groups->factor * group->weight, peak = 0, norm = 0, slope = 0;
        for (size_t k = 0; k < group->size; k++) {
            peak = fabs(at->x[members[k]]) > peak ? fabs(at->x[members[k]]) : peak;
            slope += v[members[k]] * v[members[k]];
        }
        for (size_t k = 0; peak > 0 && k < group->size; k++)
            norm += (at->x[members[k]] / peak) * (at->x[members[k]] / peak);
        double kept = sqrt(slope) > weight ? 1 - weight / sqrt(slope) : 0;
        for (size_t k = 0; k < group->size; k++) {
            size_t j = members[k];
            v[j] = peak > 0 ? v[j] + weight * (at->x[j] / peak) / sqrt(norm) : kept * v[j];
        }
    }
    return sqrt(px_dot(run, v, v));
}

static void report(px_run *run, descent *s, size_t size, bool lower)
{
    px_measures measures = px_descend(run, &s->at, run->step0, &s->next);
    if (!run->separable)
        measures.certificate = group_certificate(run, &s->at, s->next.x);
    s->certificate = measures.certificate;
    s->idle = lower || s->certificate < 0.9 * s->least_certificate ? 0 : s->idle + 1;
    s->least_certificate = fmin(s->least_certificate, s->certificate);
    px_report(run, &s->at, run->step0, measures, &(double){(double)size});
}

static void step(px_run *run, void *state)
{
    descent *s = state;
    if (!s->started) {
        s->started = 1;
        report(run, s, 0, true);
        return;
    }
    if (s->idle == MOST_IDLE) {
        run->status = PX_STALLED;
        return;
    }
    size_t size = solve_set(run, s);
    px_move move;
    memory_of(run)->screen = run->model.h;
    bool finite = px_try(run, &s->next, &s->at, &move);
    memory_of(run)->screen = NULL;
    if (!finite) {
        run->status = PX_NONFINITE;
        return;
    }
    s->next.h = px_h_value(run, s->next.x);
    bool lower = s->next.f + s->next.h < s->at.f + s->at.h - px_value_noise(run, &s->at);
    px_point_swap(&s->at, &s->next);
    report(run, s, size, lower);
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    px_descent_memory *memory = memory_of(run);
    descent *s = px_alloc(run->env, 1, sizeof *s);
    *s = (descent){run->start, px_point_new(run), .least_certificate = INFINITY};
    memory->step = run->step0;
    memory->screen = NULL;
    px_keep_point(run, "at", &s->at);
    px_keep_number(run, "certificate", &s->certificate);
    px_keep_number(run, "least_certificate", &s->least_certificate);
    px_keep_count(run, "started", &s->started, 1);
    px_keep_count(run, "idle", &s->idle, MOST_IDLE);
    px_keep_count(run, "is_hard", &memory->is_hard, 1);
    if (memory->model.loss != PX_SQUARED) {
        px_keep_numbers(run, "curvature", memory->curvature, memory->model.design->rows);
        px_keep_count(run, "has_curvature", &memory->has_curvature, 1);
        px_keep_number(run, "waste", &memory->waste);
    }
    return s;
}

static px_problem *adapt(px_env *env, const px_model *model)
{
    px_descent_memory *memory =
        (px_descent_memory *)px_descent_remember(env, model->f, NULL, false);
    memory->screen =
        memory->step > 0 ? model->h : NULL; /* for the start, unless a step is estimated there */
    return &memory->base;
}

/* The step only measures the residual, so one estimate serves a whole path. */
static double known_step(const px_run *run)
{
    return memory_of(run)->step;
}

const px_method px_coordinate_descent = {
    .declaration = {"coordinate_descent",
                    "Coordinate descent on working sets, for linear models with sparse solutions.",
                    "An iteration takes proximal Newton steps on the nonzero coordinates and the "
                    "most promising\nothers, then checks the whole gradient. trace.size is the "
                    "size of the set. Only evaluations\nof the whole gradient are counted.",
                    "p = problem.lasso({{2, 0, 1}, {1, 1, 0}}, {2, 3}, {l1 = 0.5})\n"
                    "print(solver.coordinate_descent(p))"},
    .needs = {"columns"},
    .scaled = true,
    .series = {"size"},
    .adapt = adapt,
    .known_step = known_step,
    .init = init,
    .step = step,
};
