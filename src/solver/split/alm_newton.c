/*
 * The proximal augmented Lagrangian method with semismooth Newton steps, after Hermans, Themelis
 * and Patrinos (QPALM), and Li, Sun and Toh (SSNAL). Where it can, it gets its start from
 * interior-point steps. Sizes and norms are those of the equilibrated
 * rows and columns, which is all that scaling changes for Newton's method.
 */
#include <string.h>

#include "solver/inner.h"
#include "solver/split/interior.h"
#include "solver/split/optimality.h"

/* The first penalty and proximal weight, and their limits, beside the problem's own curvature. */
static const double FIRST_PENALTY = 0.1, MOST_PENALTY = 1e9;
static const double FIRST_WEIGHT = 1e-5, LEAST_WEIGHT = 1e-12;
/* With a larger ratio of penalty to weight, a factorisation without pivoting has no digits left. */
static const double MOST_RATIO = 1e12;
/* A row whose infeasibility has not fallen to ENOUGH_FALL gets its penalty raised, by up to RAISE.
 */
static const double ENOUGH_FALL = 0.25, RAISE = 10;
/*
 * A subproblem is solved until its gradient is ACCURACY times the multiplier's step, and TIGHTENING
 * times what the one before was allowed, but for MOST_STEPS at most.
 */
static const double ACCURACY = 0.1, TIGHTENING = 0.5, MOST_STEPS = 100;

/* Interior-point steps start well inside, with a smaller weight, since damping can make up for it.
 */
static const double INSIDE_MARGIN = 10, INSIDE_WEIGHT = 1e-7, INSIDE_RATIO = 1e14;
/* They end once their gap has fallen by LEAST_GAP, or has not halved in INSIDE_PATIENCE steps. */
static const double LEAST_GAP = 1e-22, INSIDE_PATIENCE = 15;
/* From within NEAR times the bounds on the residuals, the penalties can start that much higher. */
static const double NEAR = 1e4;
/* Beyond this they have failed, as they do without a solution, and the start stays as it was. */
static const double USELESS = 1e7;

/* The first phase, where the terms allow it. A checkpoint has the five numbers, in this order. */
typedef struct {
    double steps; /* so far, plus 1; or 0 once it is over */
    double first_gap, least_gap, record_step, best_merit;
    double *best_x, *best_y;
    px_interior pairs;
} inside_phase;

typedef struct {
    px_newton newton;
    inside_phase inside;
    px_point shown;  /* the point, moved into the domain of h */
    double *shown_u; /* A times that */
    double *misses;  /* each row's scaled infeasibility at the last step of the multiplier */
    double unit;     /* the problem's own curvature */
    double most_penalty;
    double ceiling; /* the most gradient with which this subproblem may end */
    double steps;   /* in this subproblem */
} alm_newton;

/* With z in h's block as x, y in that block is a subgradient of h there. */
static px_split_verdict report(px_run *run, alm_newton *s, double step)
{
    px_newton *n = &s->newton;
    px_point *x = &s->shown;
    px_point_copy(run, x, &n->at);
    if (run->h) {
        memcpy(x->x, n->z + n->terms.rows - run->penalised, run->penalised * sizeof *x->x);
        px_evaluate(run, x);
    }
    double h = px_h_value(run, x->x), slope = px_norm_of(x->g, run->n);
    px_explicit_apply(&n->matrices.a, x->x, s->shown_u);
    px_copy(run, n->residual, x->g);
    px_explicit_add_adjoint(&n->matrices.a, n->y_next, n->residual);
    px_split_iterate at = {x->x,
                           s->shown_u,
                           n->z,
                           n->y_next,
                           x->f + h,
                           n->g - h,
                           px_norm_of(n->residual, run->n),
                           .slope = slope,
                           .pull = px_distance_of(n->residual, x->g, run->n)};
    return px_report_split(run, &at, step, &(double){n->terms.blocks->penalty});
}

static double scaled_miss(const px_newton *n, size_t i)
{
    return n->row_scale[i] * fabs(n->u[i] - n->z[i]);
}

static void raise_rows(alm_newton *s, px_term_block *b, double worst)
{
    const px_newton *n = &s->newton;
    double largest = 0;
    for (size_t k = 0, i = b->first; k < b->rows; k++, i++) {
        double miss = scaled_miss(n, i), scale = n->row_scale[i] * n->row_scale[i];
        if (miss > ENOUGH_FALL * s->misses[i])
            b->penalties[k] =
                fmin(b->penalties[k] * fmax(1, RAISE * miss / worst), s->most_penalty * scale);
        s->misses[i] = miss;
        largest = fmax(largest, b->penalties[k]);
    }
    b->penalty = largest;
}

static void raise_block(alm_newton *s, px_term_block *b)
{
    const px_newton *n = &s->newton;
    double scale = n->row_scale[b->first];
    double miss = scale * px_distance_of(n->u + b->first, n->z + b->first, b->rows);
    if (miss > ENOUGH_FALL * s->misses[b->first])
        b->penalty = fmin(b->penalty * RAISE, s->most_penalty * scale * scale);
    s->misses[b->first] = miss;
}

static double largest_penalty(const px_newton *n)
{
    double largest = 0;
    for (const px_term_block *b = n->terms.blocks; b < n->terms.blocks + n->terms.count; b++) {
        const double *scale = n->row_scale + b->first;
        for (size_t i = 0; i < (b->penalties ? b->rows : 1); i++)
            largest = fmax(largest, px_penalty_of(b, i) / (scale[i] * scale[i]));
    }
    return largest;
}

static void step_multiplier(px_run *run, alm_newton *s, px_split_verdict verdict, double gradient)
{
    px_newton *n = &s->newton;
    double worst = 0;
    for (size_t i = 0; i < n->terms.rows; i++)
        worst = fmax(worst, scaled_miss(n, i));
    for (size_t k = 0; verdict.primal > 1 && worst > 0 && k < n->terms.count; k++) {
        px_term_block *b = &n->terms.blocks[k];
        if (b->penalties)
            raise_rows(s, b, worst);
        else
            raise_block(s, b);
    }
    if (verdict.dual > fmax(verdict.primal, 1)) /* the proximal term holds x back */
        n->weight /= 10;
    n->weight = fmax(n->weight, fmax(LEAST_WEIGHT * s->unit, largest_penalty(n) / MOST_RATIO));
    memcpy(n->y, n->y_next, n->terms.rows * sizeof *n->y);
    px_copy(run, n->anchor, n->at.x);
    s->ceiling = TIGHTENING * fmin(s->ceiling, gradient > 0 ? 1e3 * gradient : INFINITY);
    s->steps = 0;
}

static double scaled_gradient(const px_run *run, const px_newton *n)
{
    double sum = 0;
    for (size_t j = 0; j < run->n; j++)
        sum += (n->col_scale[j] * n->gradient[j]) * (n->col_scale[j] * n->gradient[j]);
    return sqrt(sum);
}

/* What a step of the multiplier and of the anchor would change in the gradient. */
static double disturbance(const px_run *run, const px_newton *n)
{
    double sum = 0;
    for (size_t i = 0; i < n->terms.rows; i++)
        sum += pow((n->y_next[i] - n->y[i]) / n->row_scale[i], 2);
    for (size_t j = 0; j < run->n; j++)
        sum += pow(n->weight * (n->at.x[j] - n->anchor[j]) / n->col_scale[j], 2);
    return sqrt(sum);
}

static void multiply_penalties(px_newton *n, double factor)
{
    for (px_term_block *b = n->terms.blocks; b < n->terms.blocks + n->terms.count; b++) {
        b->penalty *= factor;
        for (size_t i = 0; i < b->rows; i++)
            b->penalties[i] *= factor;
    }
}

/* The augmented Lagrangian goes on from the best of the interior points. */
static void leave_inside(px_run *run, alm_newton *s)
{
    px_newton *n = &s->newton;
    s->inside.steps = 0;
    px_copy(run, n->at.x, s->inside.best_x);
    px_copy(run, n->anchor, s->inside.best_x);
    px_copy_of(n->y, s->inside.best_y, n->terms.rows);
    px_evaluate(run, &n->at);
    n->weight = FIRST_WEIGHT * s->unit;
    if (s->inside.best_merit < NEAR)
        multiply_penalties(n, NEAR);
}

static void step_inside(px_run *run, alm_newton *s)
{
    px_newton *n = &s->newton;
    inside_phase *in = &s->inside;
    double taken = px_interior_step(run, &in->pairs, n);
    px_copy(run, n->anchor, n->at.x);
    px_newton_measure(run, n);
    double merit = report(run, s, taken).relative;
    if (merit <= in->best_merit) {
        in->best_merit = merit;
        px_copy(run, in->best_x, n->at.x);
        px_copy_of(in->best_y, n->y, n->terms.rows);
    }
    double gap = px_interior_gap(&in->pairs, n) / in->first_gap;
    if (gap < in->least_gap / 2 || in->steps < 10) { /* at first it may rise, toward feasibility */
        in->least_gap = gap;
        in->record_step = in->steps;
    }
    bool over = taken == 0 || !(gap > LEAST_GAP) || ++in->steps > in->record_step + INSIDE_PATIENCE;
    if (over && !run->status)
        leave_inside(run, s);
}

static void step_outside(px_run *run, alm_newton *s)
{
    px_newton *n = &s->newton;
    double taken = px_newton_step(run, n);
    if (run->status)
        return;
    px_newton_measure(run, n);
    px_split_verdict verdict = report(run, s, taken);
    double gradient = scaled_gradient(run, n);
    bool solved = gradient <= fmin(s->ceiling, ACCURACY * disturbance(run, n)) ||
                  px_norm_of(n->gradient, run->n) <= verdict.enough / 10;
    bool stuck = taken == 0 || ++s->steps >= MOST_STEPS;
    if (solved || (stuck && gradient <= disturbance(run, n))) {
        step_multiplier(run, s, verdict, gradient);
    } else if (stuck) {
        /* A step of the multiplier from here could diverge, so the subproblem is made easier. */
        n->weight = fmin(n->weight * 30, s->unit);
        px_copy(run, n->anchor, n->at.x);
        s->steps = 0;
    }
}

static void step(px_run *run, void *state)
{
    alm_newton *s = state;
    px_newton_measure(run, &s->newton);
    if (px_reports_made(run) == 0)
        report(run, s, 1);
    else if (px_evaluations_left(run) < 4)
        run->status = PX_MAX_EVALS;
    else if (s->inside.steps > 0)
        step_inside(run, s);
    else
        step_outside(run, s);
}

/* The problem's own sizes at the start, in the equilibrated rows and columns. */
typedef struct {
    double curvature, least_curvature; /* of f, along the axes */
    double slope, distance;
} sizes;

static sizes find_sizes(px_run *run, px_newton *n)
{
    sizes of = {.least_curvature = INFINITY};
    for (size_t j = 0; j < run->n; j++) {
        double own = px_newton_f_curvature(n, j), scale = n->col_scale[j];
        of.curvature += own * scale * scale / (double)run->n;
        of.least_curvature = fmin(of.least_curvature, own * scale * scale);
        of.slope = hypot(of.slope, n->at.g[j] * scale);
        of.distance = hypot(of.distance, n->at.x[j] / scale);
    }
    px_explicit_apply(&n->matrices.a, n->at.x, n->u);
    for (const px_term_block *b = n->terms.blocks; b < n->terms.blocks + n->terms.count; b++) {
        px_extent own = px_extent_of(run, b->g, n->u + b->first, n->z + b->first);
        double far = 0;
        for (size_t i = b->first; own.distance > 0 && i < b->first + b->rows; i++)
            far = hypot(far, scaled_miss(n, i));
        of.slope = fmax(of.slope, own.slope / n->row_scale[b->first]);
        of.distance = fmax(of.distance, far);
    }
    return of;
}

/* Most such problems are nearly linear programs, so f's curvature counts only for want of the rest.
 */
static double own_curvature(sizes of)
{
    double unit = of.curvature > 0 && (of.distance == 0 || of.slope == 0)
                      ? of.curvature
                      : (of.slope > 0 ? of.slope : 1) / (of.distance > 0 ? of.distance : 1);
    return unit > 1 / PX_MAX_STEP && unit < PX_MAX_STEP ? unit : 1;
}

static void begin_inside(px_run *run, alm_newton *s, sizes of)
{
    px_newton *n = &s->newton;
    inside_phase *in = &s->inside;
    double length = INSIDE_MARGIN * (of.distance > 0 ? of.distance
                                     : of.slope > 0  ? of.slope / s->unit
                                                     : 1);
    n->weight = INSIDE_WEIGHT * s->unit;
    px_interior_init(run, &in->pairs, n, length, length * fmax(s->unit, of.curvature));
    in->pairs.most_penalty = INSIDE_RATIO * (n->weight + of.least_curvature);
    in->steps = 1;
    in->first_gap = px_interior_gap(&in->pairs, n);
    in->best_merit = USELESS;
    in->best_x = px_state_vector(run, "interior.x", run->n);
    in->best_y = px_state_vector(run, "interior.y", n->terms.rows);
    px_copy(run, in->best_x, n->at.x);
    px_keep_numbers(run, "interior.numbers", &in->steps, 5);
}

static void set_penalties(px_run *run, alm_newton *s)
{
    px_newton *n = &s->newton;
    for (size_t k = 0; k < n->terms.count; k++) {
        px_term_block *b = &n->terms.blocks[k];
        const double *scale = n->row_scale + b->first;
        b->penalty = FIRST_PENALTY * s->unit * scale[0] * scale[0];
        px_keep_number(run, px_numbered(run, "penalty", k), &b->penalty);
        if (b->g->separable)
            b->penalties = px_state_vector(run, px_numbered(run, "penalties", k), b->rows);
        for (size_t i = 0; b->penalties && i < b->rows; i++)
            b->penalties[i] = FIRST_PENALTY * s->unit * scale[i] * scale[i];
    }
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    alm_newton *s = px_alloc(run->env, 1, sizeof *s);
    px_newton *n = &s->newton;
    px_newton_init(run, n);
    s->shown = px_point_new(run);
    s->shown_u = px_doubles(run->env, n->terms.rows);
    s->misses = px_state_vector(run, "misses", n->terms.rows);
    for (size_t i = 0; i < n->terms.rows; i++)
        s->misses[i] = INFINITY;
    sizes of = find_sizes(run, n);
    s->unit = own_curvature(of);
    s->most_penalty = MOST_PENALTY * fmin(fmax(s->unit, of.curvature), PX_MAX_STEP);
    s->ceiling = INFINITY;
    n->weight = FIRST_WEIGHT * s->unit;
    if (px_interior_applies(&n->terms))
        begin_inside(run, s, of);
    set_penalties(run, s);
    px_keep_number(run, "ceiling", &s->ceiling);
    px_keep_number(run, "steps", &s->steps);
    return s;
}

const px_method px_alm_newton = {
    .declaration =
        {"alm_newton", "The augmented Lagrangian method, with semismooth Newton steps.",
         "Each iteration factorises a sparse matrix, so ill-conditioning costs it "
         "little. Where all terms are\nbounds, l1 or l2, the first iterations are interior-point steps. "
         "trace.step is the share of the\nNewton step taken, and trace.penalty "
         "the first term's largest μ.",
         "p = problem.qp{c = {-1, -2}, A = {{1, 1}}, upper = {4}, x_lower = 0, x_upper = 3}\n"
         "print(solver.alm_newton(p).x)"},
    .needs = {"split", "convex", "explicit"},
    .criterion = &px_optimality,
    .series = {"penalty"},
    .init = init,
    .step = step,
};
