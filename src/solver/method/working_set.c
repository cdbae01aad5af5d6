/*
 * For a linear model with an l1 term, most coordinates stay at 0. Each iteration solves for those
 * that are not 0 and those most eager to leave it, then looks at the whole gradient again.
 */
#include "base/system.h"
#include "solver/inner.h"
#include "solver/select.h"

extern const px_method px_prox_lbfgs;

enum {
    LEAST_ROOM = 100, /* for new coordinates in a set */
    MOST_EVALS = 500, /* in one inner solve, so that the whole gradient is seen often enough */
};

typedef struct {
    px_point at;
    double step, certificate;
    int started;
    double *inverse_scale; /* 1 / sqrt of the Hessian's diagonal */
    double *scratch;
    int32_t *kept;
    size_t count;
    px_inner inner;
} working_set;

static double at_index(const double *each, double all, size_t i)
{
    return each ? each[i] : all;
}

/* How far the slope at a zero coordinate exceeds the weight that holds it there. */
static double excess(const px_separable *h, double g, size_t i)
{
    bool blocked =
        g > 0 ? at_index(h->lowers, h->lower, i) >= 0 : at_index(h->uppers, h->upper, i) <= 0;
    return (blocked ? 0 : fabs(g)) - at_index(h->l1s, h->l1, i);
}

/* Near misses are candidates too, as they often follow next. The rest get minus infinity. */
static double eagerness(const px_run *run, const working_set *s, size_t i)
{
    const px_separable *h = run->separable;
    double over = excess(h, s->at.g[i], i);
    return over > -0.2 * at_index(h->l1s, h->l1, i) ? over * s->inverse_scale[i] : -INFINITY;
}

/* The eagerness that a zero coordinate needs to get into the set. */
static double entry_bar(const px_run *run, working_set *s)
{
    size_t waiting = 0, nonzero = 0;
    for (size_t i = 0; i < run->penalised; i++) {
        if (s->at.x[i] != 0)
            nonzero++;
        else if (eagerness(run, s, i) > -DBL_MAX)
            s->scratch[waiting++] = eagerness(run, s, i);
    }
    /* A set this small costs little beside the passes over all coordinates that it saves. */
    size_t room = px_max_size(px_max_size(LEAST_ROOM, run->penalised / 50), 2 * nonzero);
    return waiting > room ? px_select_falling(s->scratch, (ptrdiff_t)waiting, (ptrdiff_t)room - 1)
                          : -DBL_MAX;
}

/* Fills s->kept, and returns the norm of the excess that it leaves out. */
static double choose(const px_run *run, working_set *s)
{
    double bar = entry_bar(run, s), left_out = 0;
    s->count = 0;
    for (size_t i = 0; i < run->penalised; i++) {
        double over = excess(run->separable, s->at.g[i], i);
        if (s->at.x[i] != 0 || eagerness(run, s, i) >= bar)
            s->kept[s->count++] = (int32_t)i;
        else if (over > 0)
            left_out += over * over;
    }
    return sqrt(left_out);
}

/* The kept entries of a vector, followed by `tail` unpenalised ones. */
static double *gather(px_env *env, const px_run *run, const working_set *s, const double *whole,
                      size_t tail)
{
    if (!whole)
        return NULL;
    double *part = px_doubles(env, s->count + tail);
    for (size_t j = 0; j < s->count + tail; j++)
        part[j] = whole[j < s->count ? (size_t)s->kept[j] : run->penalised + j - s->count];
    return part;
}

/* There is no point in solving far beyond what the coordinates left out will disturb. */
static void begin_set(px_run *run, working_set *s)
{
    double left_out = choose(run, s);
    double tol = fmax(0.5 * run->tol, left_out > 0 ? fmin(0.1 * left_out, 0.3 * s->certificate)
                                                   : 1e-3 * s->certificate);
    px_env *env = px_inner_open(run, &s->inner);
    px_separable form = *run->separable;
    form.l1s = gather(env, run, s, form.l1s, 0);
    form.lowers = gather(env, run, s, form.lowers, 0);
    form.uppers = gather(env, run, s, form.uppers, 0);
    px_problem *f = run->f->subproblem(run->f, env, s->kept, s->count);
    px_inner_task task = {
        .method = &px_prox_lbfgs,
        .model = {f, px_separable_new(env, &form, s->count)},
        .x0 = gather(env, run, s, s->at.x, f->unpenalised),
        .tol = tol,
        .step0 = s->step,
        .max_evals = MOST_EVALS,
    };
    px_inner_begin(run, &s->inner, &task);
}

static void end_set(px_run *run, working_set *s, const px_inner_state *solved)
{
    for (size_t j = 0; j < s->count + run->n - run->penalised; j++)
        s->at.x[j < s->count ? (size_t)s->kept[j] : run->penalised + j - s->count] =
            solved->best[j];
    s->step = solved->step;
    run->flattest = fmax(run->flattest, solved->reach);
    run->x_norm = sqrt(px_dot(run, s->at.x, s->at.x));
    px_inner_close(run, &s->inner);
    px_evaluate(run, &s->at);
    s->at.h = px_h_value(run, s->at.x);
}

static void report(px_run *run, working_set *s, px_status inner)
{
    px_measures measures = px_descend(run, &s->at, s->step, &(px_point){.x = s->scratch});
    bool idle = s->started && !(measures.certificate < 0.5 * s->certificate);
    s->started = 1;
    s->certificate = measures.certificate;
    px_report(run, &s->at, s->step, measures, &(double){(double)s->count});
    if (!run->status && idle && (inner == PX_STALLED || inner == PX_NONFINITE))
        run->status = inner;
}

static void step(px_run *run, void *state)
{
    working_set *s = state;
    if (!s->started) {
        report(run, s, PX_RUNNING);
    } else if (px_inner_is_open(&s->inner)) {
        px_inner_state now = px_inner_step(run, &s->inner);
        if (now.status) {
            end_set(run, s, &now);
            report(run, s, now.status);
        }
    } else if (px_evaluations_left(run) < 2) { /* one on the set, and one on the whole */
        run->status = PX_MAX_EVALS;
    } else {
        begin_set(run, s);
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    working_set *s = px_alloc(run->env, 1, sizeof *s);
    *s = (working_set){.at = run->start, .step = run->step0};
    s->scratch = px_alloc_raw(run->env, run->n, sizeof *s->scratch);
    s->kept = px_alloc_raw(run->env, run->n, sizeof *s->kept);
    s->inverse_scale = px_doubles(run->env, run->n);
    run->f->diagonal(run->f, run->env, s->inverse_scale);
    for (size_t i = 0; i < run->n; i++)
        s->inverse_scale[i] = 1 / sqrt(s->inverse_scale[i]);
    px_keep_point(run, "at", &s->at);
    px_keep_number(run, "step", &s->step);
    px_keep_number(run, "certificate", &s->certificate);
    px_keep_count(run, "started", &s->started, 1);
    return s;
}

const px_method px_working_set = {
    .declaration = {"working_set",
                    "prox_lbfgs on growing sets of coordinates, for sparse solutions.",
                    "An iteration solves for the nonzero coordinates and the most "
                    "promising others,\nthen checks the whole gradient. trace.size is the size of "
                    "the set. The evaluations count\nthe far cheaper ones on a set too.",
                    "p = problem.lasso({{2, 0, 1}, {1, 1, 0}}, {2, 3}, {l1 = 0.5})\n"
                    "print(solver.working_set(p))"},
    .needs = {"l1_model"},
    .scaled = true,
    .series = {"size"},
    .init = init,
    .step = step,
};
