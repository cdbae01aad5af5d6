/*
 * Hierarchical alternating least squares for NMF, with inner passes and extrapolation.
 *
 * A sweep moves U, forms V's gradient V U'U - A'U, moves V, and forms U's. Each move is followed by
 * its own gradient, so two products with A leave the whole gradient at the new point. f is
 * quadratic in each factor, and is carried along by its exact differences. Where either has too few
 * digits left, and before a run may end, the problem evaluates the point itself.
 *
 * Each sweep starts from an extrapolation of both factors. V's is made at the end of the sweep
 * before, since the product with A needs it. V must not see U's: that would apply the momentum
 * twice, which is unstable above 1/2 and so cannot suit an ill-conditioned problem.
 */
#include <stdlib.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "kernel/hals.h"
#include "solver/driver.h"

/*
 * The momentum is 1 - 1/span, as in Nesterov's method, but the span grows at half his pace.
 * A sweep that loses halves it, and the next one goes without.
 */
static const double FIRST_SPAN = 2, SPAN_GROWTH = 0.15;
/* More passes may cost this share of a product, and end once they gain little beside the first. */
static const double PASS_SHARE = 0.5, ENOUGH = 0.003;
static const double LEAST_PASSES = 6, MOST_PASSES = 20;
/* f is evaluated once its rounding may have reached either share: of itself, or of |A|^2. */
static const double VALUE_ERROR = 1e-3, DATA_ERROR = 1e-13;
static const double NOISE_MARGIN = 4; /* of a gradient over its rounding, for the Gram form */
static const double NEAR_ENOUGH = 4;  /* as a factor on U V' at the start */
static const double GRAIN = 100000;   /* multiply-adds in a pass that are worth a thread */

enum {
    UNEVEN = 4 /* as a power of two, between the squares of a column of U and of V */
};

typedef enum {
    STARTING,
    SWEEPING,
    EVALUATING, /* `at` is the end of a sweep, and is not yet reported */
} phase;

typedef struct {
    size_t rows, at;
    double *gram; /* of this factor, at the current point */
    int passes, parts;
} side;

typedef struct {
    const px_factored *form;
    size_t rank;
    side sides[2];
    px_point at, old;
    double *earlier; /* as kernel/hals.h has it */
    double *inverse; /* of the diagonal of a Gram matrix */
    double *scratch; /* for the kernel, or a vector */
    double span;
    double overshoot; /* f at `at`, less f before the last extrapolation */
    double drift;     /* the rounding that f has gathered since it was evaluated */
    int phase;
    int resting; /* the next sweep has no momentum */
    int precise; /* the gradient is too small for the Gram form */
} hals;

static void form_gram(hals *s, const side *own)
{
    int rank = (int)s->rank;
    const double *x = s->at.x + own->at;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rank, rank, (int)own->rows, 1, x, rank, x,
                rank, 0, own->gram, rank);
}

static void form_gradient(px_run *run, hals *s, int which)
{
    const side *own = &s->sides[which];
    int rank = (int)s->rank;
    s->form->product(run->f, which, s->at.x, s->at.g);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)own->rows, rank, rank, 1,
                s->at.x + own->at, rank, s->sides[1 - which].gram, rank, 1, s->at.g + own->at,
                rank);
}

/* |U V'|^2 */
static double model_squares(const hals *s)
{
    return cblas_ddot((int)(s->rank * s->rank), s->sides[0].gram, 1, s->sides[1].gram, 1);
}

static double factor_squares(const hals *s, int which)
{
    return cblas_dasum((int)s->rank, s->sides[which].gram, (int)s->rank + 1);
}

/* A bound on |A|. */
static double data_norm(const hals *s)
{
    return sqrt(2 * s->at.f) + sqrt(model_squares(s));
}

static double allowed_drift(const px_run *run, const hals *s)
{
    double data = data_norm(s);
    return fmin(VALUE_ERROR * s->at.f, DATA_ERROR * data * data) + px_value_noise(run, &s->at);
}

/* The rounding in a gradient from the Gram form, whose terms are as large as |A| |x|. */
static double gradient_noise(const hals *s)
{
    return 16 * DBL_EPSILON * data_norm(s) * sqrt(factor_squares(s, 0) + factor_squares(s, 1));
}

/* Multiplies column k of one factor by a power of two, which rounds nothing. */
static void scale_column(hals *s, const side *own, size_t k, double by)
{
    int rows = (int)own->rows, rank = (int)s->rank;
    cblas_dscal(rows, by, s->at.x + own->at + k, rank);
    cblas_dscal(rows, by, s->earlier + own->at + k, rank);
    cblas_dscal(rows, 1 / by, s->at.g + own->at + k, rank);
    cblas_dscal(rank, by, own->gram + k, rank);
    cblas_dscal(rank, by, own->gram + k * s->rank, 1);
}

/* The sweeps do not care how U and V share their size, but the norm of the gradient does. */
static void balance(hals *s)
{
    for (size_t k = 0; k < s->rank; k++) {
        double u = s->sides[0].gram[k * s->rank + k], v = s->sides[1].gram[k * s->rank + k];
        int excess = isnormal(u) && isnormal(v) ? ilogb(u) - ilogb(v) : 0;
        if (abs(excess) < UNEVEN)
            continue;
        scale_column(s, &s->sides[0], k, ldexp(1, -excess / 4));
        scale_column(s, &s->sides[1], k, ldexp(1, excess / 4));
    }
}

/*
 * From a start that is far too large, a pass would empty most columns, and lose the digits of the
 * rest. So this moves to the multiple that fits best, and is false if `at` is near enough to it.
 */
static bool resize(px_run *run, hals *s)
{
    int count = (int)s->sides[1].at;
    double squares = model_squares(s);
    double share = 1 - cblas_ddot(count, s->at.x, 1, s->at.g, 1) / squares;
    if (share > 1 / NEAR_ENOUGH && share < NEAR_ENOUGH)
        return false;
    /* The gradient may have had no digits left for A. */
    s->form->product(run->f, 0, s->at.x, s->scratch);
    double factor = sqrt(-cblas_ddot(count, s->at.x, 1, s->scratch, 1) / squares);
    if (!isnormal(factor))
        return false;
    cblas_dscal((int)run->n, factor, s->at.x, 1);
    form_gram(s, &s->sides[0]);
    form_gram(s, &s->sides[1]);
    px_evaluate(run, &s->at);
    /* Neither the start nor this move says anything of the size and the curvature here. */
    px_point_copy(run, &s->old, &s->at);
    px_tolerance_restart(&run->driver->tolerance);
    return true;
}

static px_hals_sums update_part(const hals *s, const side *own, px_hals_job job, int part)
{
    size_t first = px_part_start(own->rows, part, own->parts, PX_HALS_TILE);
    size_t at = own->at + first * s->rank;
    job.rows = px_part_start(own->rows, part + 1, own->parts, PX_HALS_TILE) - first;
    job.x = s->at.x + at;
    job.g = s->at.g + at;
    job.earlier = s->earlier + at;
    job.scratch = s->scratch + (size_t)part * PX_HALS_PANELS * PX_HALS_TILE * s->rank;
    return PX_KERNELS(px_hals_rows)->update(&job);
}

static double momentum(const hals *s)
{
    return s->resting ? 0 : 1 - 1 / s->span;
}

/* Moves one factor, and with it f, its own gradient and its Gram matrix. */
static px_hals_sums move_factor(hals *s, int which)
{
    const side *own = &s->sides[which];
    const double *gram = s->sides[1 - which].gram;
    for (size_t k = 0; k < s->rank; k++)
        s->inverse[k] = isnormal(gram[k * s->rank + k]) ? 1 / gram[k * s->rank + k] : 0;
    px_hals_job job = {.rank = s->rank,
                       .gram = gram,
                       .inverse = s->inverse,
                       .momentum = momentum(s),
                       .before = which == 0,
                       .enough = ENOUGH,
                       .passes = own->passes};
    px_hals_sums sums[PX_MAX_THREADS], total = {0};
#pragma omp parallel for num_threads(px_team(own->parts))
    for (int part = 0; part < own->parts; part++)
        sums[part] = update_part(s, own, job, part);
    for (const px_hals_sums *part = sums; part < sums + own->parts; part++)
        total = (px_hals_sums){total.rise + part->rise, total.solved_rise + part->solved_rise,
                               total.squares + part->squares};
    /* The errors in the gradient's entries have no common sign. */
    double across = sqrt(total.squares / (double)(own->rows * s->rank));
    s->drift += DBL_EPSILON * s->at.f + gradient_noise(s) * across;
    s->at.f = total.rise < -s->at.f ? 0 : s->at.f + total.rise;
    form_gram(s, own);
    return total;
}

static void adapt_momentum(hals *s, bool gained)
{
    if (gained)
        s->span += SPAN_GROWTH;
    else if (!s->resting)
        s->span = (s->span + 1) / 2;
    s->resting = !gained;
}

/* The two points keep their difference in f, which has more digits than either value. */
static void evaluate(px_run *run, hals *s)
{
    double carried = s->at.f;
    px_evaluate(run, &s->at);
    double correction = s->at.f - carried;
    s->old.f += correction;
    s->drift = 0;
    run->noise = fmin(fmax(run->noise, 2 * fabs(correction)), allowed_drift(run, s));
}

static void sweep(px_run *run, hals *s)
{
    balance(s);
    px_point_copy(run, &s->old, &s->at);
    px_hals_sums u = move_factor(s, 0);
    if (s->precise) {
        evaluate(run, s);
    } else {
        form_gradient(run, s, 1);
        run->evaluations++;
    }
    px_hals_sums v = move_factor(s, 1);
    adapt_momentum(s, s->overshoot + u.rise + v.solved_rise <= 0);
    s->overshoot = v.rise - v.solved_rise;
    if (s->precise)
        s->phase = EVALUATING;
    else
        form_gradient(run, s, 0);
}

/* Reports `at`, unless it needs an evaluation first. */
static void arrive(px_run *run, hals *s, bool evaluated)
{
    /* No curvature in one factor exceeds the square of the other's norm. */
    double step = 1 / fmax(factor_squares(s, 0), factor_squares(s, 1));
    step = step > 0 && step < PX_MAX_STEP ? step : 1;
    px_measures measures = px_descend(run, &s->at, step, &(px_point){.x = s->scratch});
    double noise = gradient_noise(s);
    s->precise = measures.certificate < NOISE_MARGIN * noise;
    if (!evaluated) {
        s->phase = EVALUATING;
        if (s->precise || measures.certificate <= run->tol || s->drift > allowed_drift(run, s))
            return;
        measures.certificate += noise;
    }
    px_move move;
    if (s->phase != STARTING && !px_compare(run, &s->at, &s->old, &move)) {
        run->status = PX_NONFINITE;
        return;
    }
    s->phase = SWEEPING;
    px_report(run, &s->at, step, measures, &(double){momentum(s)});
}

static void step(px_run *run, void *state)
{
    hals *s = state;
    if (s->phase == SWEEPING && px_reports_made(run) == 1 && resize(run, s)) {
        arrive(run, s, true);
        return;
    }
    if (s->phase == SWEEPING) {
        sweep(run, s);
        if (s->phase == SWEEPING)
            arrive(run, s, false);
        return;
    }
    if (s->phase == EVALUATING)
        evaluate(run, s);
    arrive(run, s, true);
}

static void init_side(px_run *run, hals *s, int which)
{
    side *own = &s->sides[which];
    own->rows = s->form->rows[which];
    own->at = which ? s->form->rows[0] * s->rank : 0;
    own->gram = px_state_vector(run, which ? "gram.v" : "gram.u", s->rank * s->rank);
    double entries = (double)(own->rows * s->rank);
    own->passes = (int)fmin(LEAST_PASSES + PASS_SHARE * s->form->cost / entries, MOST_PASSES);
    own->parts = px_threads_for(entries * (double)(s->rank + 16), GRAIN);
    form_gram(s, own);
}

static void *init(px_run *run, const px_args *args)
{
    (void)args;
    const px_factored *form = run->f->factored;
    if (!form)
        px_fail(run->env,
                "hals must have U and V themselves as its variables, so scale cannot be a vector");
    hals *s = px_alloc(run->env, 1, sizeof *s);
    *s = (hals){
        .form = form, .rank = form->rank, .at = run->start, .span = FIRST_SPAN, .resting = 1};
    init_side(run, s, 0);
    init_side(run, s, 1);
    size_t parts = px_max_size((size_t)s->sides[0].parts, (size_t)s->sides[1].parts);
    s->scratch =
        px_doubles(run->env, px_max_size(run->n, parts * PX_HALS_PANELS * PX_HALS_TILE * s->rank));
    s->inverse = px_doubles(run->env, s->rank);
    px_keep_point(run, "at", &s->at);
    px_point_init(run, &s->old, "old");
    px_vector_init(run, &s->earlier, "earlier");
    px_keep_number(run, "span", &s->span);
    px_keep_number(run, "overshoot", &s->overshoot);
    px_keep_number(run, "drift", &s->drift);
    px_keep_count(run, "phase", &s->phase, EVALUATING);
    px_keep_count(run, "resting", &s->resting, 1);
    px_keep_count(run, "precise", &s->precise, 1);
    return s;
}

const px_method px_hals = {
    .declaration =
        {"hals", "Alternating least squares by columns: the fastest method for NMF.",
         "An iteration minimises over each column of U in turn, several times over, and then does the same\n"
         "for V. It starts further on by a share of the last change, trace.momentum. That takes two\n"
         "products with A, and counts as one evaluation. There is no step size, so step0 has no effect.",
         .example = "p = problem.nmf({{2, 0, 1}, {0, 3, 0}, {4, 3, 2}}, {rank = 2})\n"
                    "print(solver.hals(p))"},
    .needs = {"plain_nmf"},
    .scaled = true,
    .stepless = true,
    .reconstructed = true,
    .series = {"momentum"},
    .init = init,
    .step = step,
};
