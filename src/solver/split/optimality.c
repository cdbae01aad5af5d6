#include "solver/split/optimality.h"

#include "solver/driver.h"
#include "solver/split/certificates.h"

/* The default bounds. They grow like the root of the length beyond LONG entries, as a norm does. */
static const double ABSOLUTE = 1e-6, RELATIVE = 1e-8, LONG = 1000;
/* A residual cannot be expected to fall below this share of the terms that cancel in it. */
static const double ROUNDING = 1e-12;
/* A size may tend to 0 with its residual, so it counts as at least this share of its peak. */
static const double OF_PEAK = 1e-2;
/* A run that cannot go on has converged if only the relative bounds fail, by at most this factor.
 */
static const double NEARLY = 100;
/* No feasible point lies within this many times the size of x, if a problem is called infeasible.
 */
static const double FAR = 1e8;
/* The proof of that is tried once the multiplier outweighs the gradient by about this factor. */
static const double SUSPECT = 100;
/*
 * Entries without a better iterate, beyond as many as led up to the last, before a run has stalled.
 * Residuals can stay level for long, as on an edge of a polyhedron, except at the last digits.
 */
static const double PATIENCE = 3000, PATIENCE_AT_ROUNDING = 100;

/* All of it is saved in a checkpoint, as numbers in this order. */
typedef struct {
    double primal_peak, dual_peak, objective_peak;
    double merit;              /* of the best iterate: 1 or less passes */
    double absolute, relative; /* its two parts */
    double certain, tol;       /* whether its stationarity is a bound, and the tol that judged it */
    double record, record_entry;
} records;

typedef struct {
    px_terms terms;
    records best;
    double *dual, *violation; /* of the best iterate */
    double *room;
    px_ray ray;
} optimality;

px_terms *px_split_terms(const px_run *run)
{
    return &((optimality *)run->driver->criterion_state)->terms;
}

/* Only the best iterates set a peak, or else one wild step would loosen the bounds for good. */
static void raise_peak(double *peak, double size)
{
    *peak = isfinite(size) ? fmax(*peak, size) : *peak;
}

/* 0 passes a bound of 0, and NaN passes none. */
static double over(double residual, double bound)
{
    return residual == 0 ? 0 : isnan(residual / bound) ? INFINITY : residual / bound;
}

typedef struct {
    px_split_verdict verdict;
    double absolute, relative;
    double primal_size, dual_size, objective_size;
} grades;

static grades grade(px_driver *d, const px_split_iterate *at, px_primal_sums sums, double value)
{
    optimality *c = d->criterion_state;
    double tol = d->settings.tol, miss = sums.feasibility;
    double length = sqrt(fmax(1, (double)(d->run.n + c->terms.rows) / LONG));
    double cancelling = c->terms.norm * d->run.x_norm, slope = fmax(at->slope, at->pull);
    double primal_size = fmax(sums.size, OF_PEAK * c->best.primal_peak);
    double dual_size = fmax(slope, OF_PEAK * c->best.dual_peak);
    /* Without f, nothing but the terms of c'(x)' y is there to cancel. */
    if (at->slope == 0)
        dual_size = fmax(dual_size, OF_PEAK * c->terms.norm * px_norm_of(at->y, c->terms.rows));
    double objective_size =
        fmax(fabs(at->objective) + fabs(value), OF_PEAK * c->best.objective_peak);
    double near_primal = fmax(RELATIVE * length * primal_size, ROUNDING * cancelling);
    double near_dual = RELATIVE * length * dual_size;
    double gap = over(fabs(value - at->g - sums.pairing), RELATIVE * length * objective_size);
    double primal = fmax(over(miss, near_primal), objective_size > 0 ? gap : 0);
    double dual = dual_size > 0 ? over(at->stationarity, near_dual) : 0;

    double primal_bound = tol >= 0 ? tol : fmax(ABSOLUTE * length, ROUNDING / 100 * cancelling);
    double dual_bound = tol >= 0 ? tol : fmax(ABSOLUTE * length, 100 * ROUNDING * slope);
    /* Large multipliers may cancel in c'(x)' y. Their norm costs a pass, so it waits until it
     * matters. */
    if (tol < 0 && dual <= NEARLY && at->stationarity > dual_bound)
        dual_bound = fmax(dual_bound, ROUNDING * c->terms.norm * px_norm_of(at->y, c->terms.rows));
    double primal_over = over(miss, primal_bound), dual_over = over(at->stationarity, dual_bound);
    grades g = {.absolute = fmax(primal_over, dual_over),
                .relative = fmax(primal, dual),
                primal_size,
                dual_size,
                objective_size};
    g.verdict = (px_split_verdict){primal_over, dual_over, over(miss, near_primal) / dual,
                                   g.relative, dual_bound};
    if (tol == 0) { /* nothing passes, but iterates must still be told apart */
        g.verdict.primal = primal / DBL_EPSILON;
        g.verdict.dual = dual / DBL_EPSILON;
    } else if (tol < 0) {
        g.verdict.primal = fmax(primal, primal_over);
        g.verdict.dual = fmax(dual, dual_over);
        g.verdict.enough = dual_size > 0 ? fmin(near_dual, dual_bound) : dual_bound;
    }
    return g;
}

/* The multiplier of an infeasible problem grows without bound, until it outweighs all else. */
static bool is_cut_off(px_run *run, const px_split_iterate *at, px_primal_sums sums)
{
    const px_terms *terms = px_split_terms(run);
    double size = run->x_norm + sums.feasibility / terms->norm;
    return sums.pairing > SUSPECT * (at->stationarity + at->slope) * size &&
           sums.feasibility > RELATIVE * terms->norm * size &&
           px_feasible_distance(run, terms, at->x, at->u, at->z, at->y) > FAR * size;
}

static void note_best(px_driver *d, const px_split_iterate *at, const grades *g, double violation)
{
    optimality *c = d->criterion_state;
    const double *row = px_trace_last(&d->trace);
    double merit = fmax(g->verdict.primal, g->verdict.dual), entry = (double)d->trace.length;
    if (merit < 0.99 * c->best.record || entry == 1) {
        c->best.record = merit;
        c->best.record_entry = entry;
    }
    bool passes = merit <= 1 && !at->uncertain;
    /* Between feasible points the objective decides, as long as it can tell them apart. */
    double gain = d->best.objective - row[PX_OBJECTIVE];
    bool by_objective = violation == 0 && *c->violation == 0 && isfinite(c->best.merit) &&
                        fabs(gain) > RELATIVE * g->objective_size;
    if (!(passes || entry == 1 || (by_objective ? gain > 0 : merit < c->best.merit)))
        return;
    px_copy(&d->run, d->best.x, at->x);
    px_copy_of(c->dual, at->y, c->terms.rows);
    *c->violation = violation;
    d->best.objective = row[PX_OBJECTIVE];
    d->best.residual = row[PX_RESIDUAL];
    raise_peak(&c->best.primal_peak, g->primal_size);
    raise_peak(&c->best.dual_peak, g->dual_size);
    raise_peak(&c->best.objective_peak, g->objective_size);
    c->best.merit = merit;
    c->best.absolute = g->absolute;
    c->best.relative = g->relative;
    c->best.certain = !at->uncertain && isfinite(d->best.objective);
    c->best.tol = d->settings.tol;
}

static bool has_passed(const optimality *c)
{
    return c->best.certain && c->best.merit <= 1 && c->best.absolute <= 1;
}

px_split_verdict px_report_split(px_run *run, const px_split_iterate *at, double step,
                                 const double *series)
{
    px_driver *d = run->driver;
    optimality *c = d->criterion_state;
    px_primal_sums sums = px_sum_primal(at->u, at->z, at->y, c->terms.rows);
    px_terms_worth worth = px_terms_value(run, &c->terms, at->u, c->room);
    run->x_norm = px_norm_of(at->x, run->n);
    d->latest = at->x;
    double *row = px_trace_add(&d->trace, run->env, series, at->x);
    row[PX_OBJECTIVE] = at->objective + worth.value;
    row[PX_RESIDUAL] = at->stationarity < sums.feasibility ? sums.feasibility : at->stationarity;
    row[PX_STEP] = step;
    row[PX_EVALUATIONS] = run->evaluations;
    row[d->trace.named - 1] = worth.violation;

    grades g = grade(d, at, sums, worth.value);
    note_best(d, at, &g, worth.violation);
    if (isnan(at->objective)) {
        run->status = PX_NONFINITE;
    } else if (has_passed(c)) {
        run->status = PX_CONVERGED;
    } else if (worth.violation > 0 && is_cut_off(run, at, sums)) {
        run->status = px_model_is_convex(&run->model) ? PX_INFEASIBLE : PX_STUCK;
        c->best.merit = INFINITY; /* so that the answer is this x, with y as the proof */
        note_best(d, at, &g, worth.violation);
    } else if (px_ray_is_endless(run, &c->ray, &c->terms, at->x, row[PX_OBJECTIVE])) {
        run->status = PX_UNBOUNDED;
    } else if ((double)d->trace.length >
               2 * c->best.record_entry +
                   (c->best.relative <= 1 / NEARLY ? PATIENCE_AT_ROUNDING : PATIENCE)) {
        run->status = PX_STALLED;
    }
    return g.verdict;
}

void px_report_split_start(px_run *run, double step)
{
    const px_terms *terms = px_split_terms(run);
    double *u = px_doubles(run->env, terms->rows), *y = px_doubles(run->env, terms->rows);
    double slope = px_norm_of(run->start.g, run->n);
    px_terms_apply(run, terms, run->start.x, u);
    px_split_iterate at = {run->start.x,
                           u,
                           u,
                           y,
                           run->start.f + run->start.h,
                           .stationarity = slope,
                           .uncertain = true,
                           .slope = slope};
    px_report_split(run, &at, step, NULL);
    optimality *c = run->driver->criterion_state;
    c->best.merit = c->best.record =
        INFINITY; /* z was not the prox's, so that grade means nothing */
    px_release(run->env, u);
    px_release(run->env, y);
}

static void init(px_driver *d, bool finite)
{
    px_run *run = &d->run;
    optimality *c = d->criterion_state = px_alloc(run->env, 1, sizeof *c);
    c->terms = px_terms_new(run, false);
    c->dual = px_answer_vector(run, "dual", c->terms.rows);
    c->violation = px_answer_vector(run, "violation", 1);
    c->room = px_alloc_raw(run->env, c->terms.rows, sizeof *c->room);
    px_keep_numbers(run, "optimality", &c->best.primal_peak, sizeof c->best / sizeof(double));
    px_ray_init(run, &c->ray);
    if (!finite)
        px_report_split_start(run, 1);
}

static bool will_do(const px_driver *d)
{
    const records *best = &((optimality *)d->criterion_state)->best;
    return d->settings.tol < 0 && best->certain && best->absolute <= 1 && best->relative <= NEARLY;
}

static void after_step(px_driver *d)
{
    const records *best = &((optimality *)d->criterion_state)->best;
    if (d->run.status != PX_STALLED)
        return;
    /* What fails then is the absolute bound alone, which such units put out of reach. */
    bool is_exact = d->settings.tol < 0 && best->certain && best->relative <= 1 / NEARLY;
    d->run.status = will_do(d) || is_exact ? PX_CONVERGED
                    : best->relative <= 1  ? PX_STALLED
                                           : PX_STUCK;
}

static bool resume(px_driver *d)
{
    optimality *c = d->criterion_state;
    if (c->best.tol == d->settings.tol)
        return has_passed(c);
    c->best.merit = c->best.record = c->best.absolute = INFINITY;
    return c->best.certain && d->best.residual <= d->settings.tol;
}

static double error(const px_driver *d)
{
    return RELATIVE * ((optimality *)d->criterion_state)->best.relative;
}

const px_criterion px_optimality = {"violation", false, init, after_step, will_do, resume, error};
