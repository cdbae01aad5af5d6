/*
 * Proximal Newton steps on a working set. The curvatures are kept while the steps gain fast enough,
 * since a new Gram matrix costs many steps. The concave part of a penalty is replaced by its
 * tangent.
 */
#include <string.h>

#include "solver/descent/descent.h"

enum {
    MOST_STEPS = 25, /* in a round, like the next, so that the driver gets its turn */
    MOST_SWEEPS = 300,
    MOST_HALVINGS = 200,
    STEPS_FOR_GROUPS = 6, /* that the eigenvectors of the groups cost */
    /* A Gram matrix costs about a step, or a sweep through the rows, for each so many columns. */
    COLUMNS_A_STEP = 32,
    COLUMNS_A_SWEEP = 10,
    FEW_COLUMNS = 100 /* always get one */
};

static const double FRESH_RATE =
    0.02; /* what a step with fresh curvatures leaves of the violation */
/* Where sweeps go through the rows they cost as much as steps, and a model is solved only so far.
 */
static const double ROUGH_RATE = 0.2;
static const double ARMIJO = 1e-4;

/* The loss at one point. The slopes and their sum are weighted, but not yet divided into a mean. */
typedef struct {
    double *scores, *slopes;
    double value, sum;
} row_state;

typedef struct {
    px_set *set;
    px_run *run;
    double *x;
    double *concave; /* the gradient of h's smooth part, if it has one */
    size_t rows;
    double share;           /* from a sum over the rows to f */
    double intercept_slope; /* 0 without an intercept */
    row_state at, next;
    double *change; /* in the scores, for a whole step */
} newton;

static void apply_loss(const newton *s, row_state *at)
{
    memcpy(at->slopes, at->scores, s->rows * sizeof *at->slopes);
    px_loss_sums sums = px_model_loss(&s->set->memory->model, at->slopes);
    at->value = sums.value;
    at->sum = sums.slope;
}

static void begin_rows(newton *s)
{
    px_set *set = s->set;
    const double *sizes = set->memory->model.sizes;
    double **vectors[] = {&s->at.scores, &s->at.slopes, &s->next.scores, &s->next.slopes,
                          &s->change};
    for (size_t i = 0; i < PX_COUNT(vectors); i++)
        *vectors[i] = px_alloc_raw(set->env, s->rows, sizeof(double));
    for (size_t i = 0; i < s->rows; i++)
        s->at.scores[i] = s->run->penalised < s->run->n ? s->x[s->run->penalised] : 0;
    for (size_t k = 0; k < set->count; k++) {
        px_member plain = {.a = set->members[k].a, .scale = sizes ? sizes[set->columns[k]] : 1};
        if (set->members[k].x != 0)
            px_member_add(set, &plain, set->members[k].x, NULL, s->at.scores);
    }
    apply_loss(s, &s->at);
}

static void take_concave_slopes(newton *s)
{
    px_prox *h = s->run->model.h;
    for (size_t k = 0; k < s->set->count; k++)
        s->concave[s->set->columns[k]] = 0;
    h->smooth(h, s->run->host, s->x, s->concave);
}

static void slopes_from_rows(newton *s)
{
    px_set *set = s->set;
    if (s->concave)
        take_concave_slopes(s);
    for (size_t k = 0; k < set->count; k++) {
        px_member *m = set->members + k;
        m->g = s->share * px_member_dot(set, m, s->at.slopes, s->at.sum) + m->ridge * m->x +
               (s->concave ? s->concave[set->columns[k]] : 0);
    }
    s->intercept_slope = s->run->penalised < s->run->n ? s->share * s->at.sum : 0;
}

static void slopes_from_gradient(newton *s, const double *g)
{
    px_set *set = s->set;
    s->intercept_slope = s->run->penalised < s->run->n ? g[s->run->penalised] : 0;
    for (size_t k = 0; k < set->count; k++) {
        px_member *m = set->members + k;
        m->g = m->scale == 0 ? m->ridge * m->x
                             : g[set->columns[k]] - m->scale * m->centre * s->intercept_slope;
    }
}

/* The model's step in the mean score. */
static double shift_of(const newton *s)
{
    return -s->intercept_slope / s->set->memory->total_curvature;
}

static double violation(newton *s)
{
    return hypot(px_set_restart(s->set),
                 s->intercept_slope / sqrt(s->set->memory->total_curvature));
}

/* Leaves in set->trial the point that lies a share t of the way from x to y. */
static void place_trial(px_set *set, double t)
{
    for (size_t k = 0; k < set->count; k++) {
        const px_member *m = set->members + k;
        set->trial[k] = t == 1 ? m->y : m->x + t * (m->y - m->x);
    }
}

static void accept(newton *s, double t)
{
    px_set *set = s->set;
    double shift = t * shift_of(s);
    place_trial(set, t);
    for (size_t k = 0; k < set->count; k++) {
        px_member *m = set->members + k;
        shift -= m->scale * m->centre * (set->trial[k] - m->x);
        s->x[set->columns[k]] = m->x = set->trial[k];
    }
    if (s->run->penalised < s->run->n)
        s->x[s->run->penalised] += shift;
}

/* Sets s->change, and returns the change in F that the slopes promise for the whole step. */
static double aim(newton *s)
{
    px_set *set = s->set;
    double shift = shift_of(s), promised = shift * s->intercept_slope;
    memset(s->change, 0, s->rows * sizeof *s->change);
    for (const px_member *m = set->members; m < set->members + set->count; m++) {
        if (m->y != m->x)
            shift += px_member_add(set, m, m->y - m->x, NULL, s->change);
        promised += m->g * (m->y - m->x);
    }
    for (size_t i = 0; i < s->rows; i++)
        s->change[i] += shift;
    place_trial(set, 1);
    return promised + px_set_penalty_change(set, false, set->trial);
}

/* How far f lies above its tangent after a step t. Where values are too close, slopes tell. */
static double excess(newton *s, double t)
{
    const px_set *set = s->set;
    for (size_t i = 0; i < s->rows; i++)
        s->next.scores[i] = s->at.scores[i] + t * s->change[i];
    apply_loss(s, &s->next);
    double before = t * set->kernels->dot(s->change, 0, s->at.slopes, s->rows);
    double after = t * set->kernels->dot(s->change, 0, s->next.slopes, s->rows);
    double above = s->next.value - s->at.value - before, ridge = 0;
    if (fabs(above) <= 1e-11 * fabs(s->at.value))
        above = (after - before) / 2;
    for (const px_member *m = set->members; m < set->members + set->count; m++)
        ridge += m->ridge * (m->y - m->x) * (m->y - m->x);
    return s->share * above + t * t * ridge / 2;
}

/* The share of the model's step that was taken, which is 0 if none lowers F. */
static double search(newton *s)
{
    double promised = aim(s);
    for (int i = 0; promised < 0 && i < MOST_HALVINGS; i++) {
        double t = ldexp(1, -i);
        if (excess(s, t) <= -(1 - ARMIJO) * t * promised) {
            row_state old = s->at;
            s->at = s->next;
            s->next = old;
            accept(s, t);
            return t;
        }
    }
    return 0;
}

static bool is_stale(const px_set *set)
{
    const px_descent_memory *memory = set->memory;
    double cost = set->tabulated ? (double)set->count / COLUMNS_A_STEP : 0;
    cost += set->has_groups ? STEPS_FOR_GROUPS : 0;
    return !memory->has_curvature || (memory->model.loss != PX_SQUARED && memory->waste >= cost);
}

static void prepare(px_set *set)
{
    px_set_prepare(set);
    if (set->has_groups)
        px_set_measure_groups(set);
}

static void iterate(newton *s, const double *g, double share)
{
    px_set *set = s->set;
    px_descent_memory *memory = set->memory;
    begin_rows(s);
    double target = 0, last = 0, rate = set->tabulated ? FRESH_RATE : ROUGH_RATE;
    for (int step = 0; step < MOST_STEPS && set->sweeps_left > 0 && !px_interrupted; step++) {
        bool stale = is_stale(set);
        if (stale)
            px_set_take_curvature(memory, s->at.scores, s->at.slopes);
        if (stale || step == 0)
            prepare(set);
        if (step == 0 && !memory->rounded)
            slopes_from_gradient(s, g);
        else
            slopes_from_rows(s);
        double now = violation(s);
        if (step == 0)
            target = share * now;
        else if (!stale)
            memory->waste += fmin(fmax(1 - log(now / last) / log(rate), 0), 2);
        if (!(now > target))
            return;
        px_set_minimise(set, fmax(target / 2, rate * now));
        double t = search(s);
        if (t < 1) /* the model has misled, and is taken anew */
            memory->waste = MOST_STEPS + (double)set->count;
        if (t == 0)
            return;
        last = now;
    }
}

/* Least squares is its own model. */
static void solve_quadratic(newton *s, const double *g, double share)
{
    if (!s->set->memory->has_curvature)
        px_set_take_curvature(s->set->memory, NULL, NULL);
    prepare(s->set);
    if (s->set->memory->rounded) { /* g is rough where x is 0 */
        begin_rows(s);
        slopes_from_rows(s);
    } else {
        slopes_from_gradient(s, g);
    }
    px_set_minimise(s->set, share * violation(s));
    accept(s, 1);
}

static void make_room(px_set *set, const px_run *run, const double *x)
{
    px_descent_memory *memory = set->memory;
    const px_prox *h = run->model.h;
    px_separable form = h && h->separable ? *h->separable : px_separable_zero();
    size_t longest = px_max_size(memory->model.design->rows + 1, memory->most);
    set->members = px_alloc_raw(set->env, set->count, sizeof *set->members);
    for (size_t k = 0; k < set->count; k++) {
        size_t j = (size_t)set->columns[k];
        set->members[k] = (px_member){.x = x[j], .h = px_coordinate_of(&form, j)};
    }
    set->ridge = form.l2;
    set->kernels = PX_KERNELS(px_column);
    set->effect = px_alloc_raw(set->env, longest, sizeof(double));
    set->saved_effect = px_alloc_raw(set->env, longest, sizeof(double));
    set->scratch = px_alloc_raw(set->env, set->count, sizeof(double));
    set->trial = px_alloc_raw(set->env, set->count, sizeof(double));
    set->history = px_alloc_raw(set->env, set->count * (PX_ANDERSON_DEPTH + 1), sizeof(double));
}

/* One solve goes through the rows until a round has cost as much as a Gram matrix would. */
static bool is_on_trial(const px_set *set)
{
    return set->count <= set->memory->most && set->count > FEW_COLUMNS && !set->memory->is_hard;
}

void px_set_solve(px_set *set, px_run *run, double *x, const double *g, double share)
{
    px_descent_memory *memory = set->memory;
    const px_columns *model = &memory->model;
    make_room(set, run, x);
    bool on_trial = is_on_trial(set);
    set->tabulated = set->count <= memory->most && !on_trial;
    set->sweeps_left = on_trial ? (int)set->count / COLUMNS_A_SWEEP : MOST_SWEEPS;
    /* The bits of an updated factor depend on its history, which a checkpoint does not hold. */
    if (!memory->lasting || memory->factor_ridge != set->ridge)
        px_square_clear(&memory->factor);
    memory->factor_ridge = set->ridge;
    newton s = {set, run, .rows = model->design->rows, .share = model->factor / model->samples};
    s.x = x;
    if (run->model.h && run->model.h->smooth)
        s.concave = px_doubles(set->env, run->n);
    bool is_quadratic = model->loss == PX_SQUARED && !s.concave;
    if (!is_quadratic || !memory->hessian)
        px_set_fetch(set);
    (is_quadratic ? solve_quadratic : iterate)(&s, g, share);
    memory->is_hard |= on_trial && set->sweeps_left <= 0;
}
