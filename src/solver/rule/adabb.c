/* Zhou, Ma and Yang's adaptive Barzilai-Borwein method. a is the last step, and b the BB step. */
#include "solver/loop.h"

typedef struct {
    px_rule base;
    bool middle_first, short_first; /* option I, not II, in the second and third case */
    double theta;
} adabb;

/* a/2 < b < a */
static double middle_case(adabb *s, double a, double b)
{
    double step = b;
    if (s->middle_first)
        step = a * px_min2(sqrt(b / (2 * (a - b))), sqrt((1 + s->theta) * b / (2 * b - a)));
    s->theta = 2 * step / a - step / b;
    return step;
}

static double smooth_step(adabb *s, double a, double b)
{
    if (b < a && b > a / 2)
        return middle_case(s, a, b);
    double step = b >= a           ? a * sqrt(1 + s->theta)
                  : s->short_first ? b * sqrt(a / (2 * (a - b)))
                                   : b / M_SQRT2;
    s->theta = step / a;
    return step;
}

static double composite_step(adabb *s, double a, double b)
{
    if (b >= a)
        return smooth_step(s, a, b);
    s->theta = 0;
    return (b > a / 2 ? a : b) / M_SQRT2;
}

static double next(px_rule *self, px_run *run, const px_curvature *c)
{
    adabb *s = (adabb *)self;
    /* For convex f only rounding makes <d, s> <= 0, and 1/L_k is the nearest thing to b then. */
    double a = c->step, b = c->slope > 0 ? c->bb : 1 / c->upper;
    if (c->k == 1)
        s->theta = fmax(b * b / (2 * a * a) - 1, 0);
    double step = run->h ? composite_step(s, a, b) : smooth_step(s, a, b);
    if (c->k == 1)
        s->theta = 1;
    return step;
}

static void *init(px_run *run, const px_args *args)
{
    adabb *s = px_alloc(run->env, 1, sizeof *s);
    *s = (adabb){{next}, px_arg_is(args, "second", "I"), px_arg_is(args, "third", "I")};
    px_keep_number(run, "theta", &s->theta);
    return px_loop_new(run, args, &s->base);
}

#define FORM(form, third_default, is_reconstructed, summary_line)                                  \
    static const px_option form##_options[] = {                                                    \
        {"second", "choice", "II", "I|II", "the option taken where a/2 < b < a"},                  \
        {"third", "choice", third_default, "I|II", "the option taken where b ≤ a/2"},              \
        PX_LOOP_OPTIONS,                                                                           \
    };                                                                                             \
    const px_method px_##form = {                                                                  \
        .declaration = {#form, summary_line, details, .options = form##_options},                  \
        .needs = {"convex"},                                                                       \
        .reconstructed = (is_reconstructed),                                                       \
        .series = {PX_LOOP_SERIES},                                                                \
        .init = init,                                                                              \
        .step = px_loop_step,                                                                      \
    }

static const char details[] =
    "With a = λ_{k−1}, b = ⟨d, s⟩/‖d‖² and a memory θ, λ_k is\n"
    "    b ≥ a:        a √(1 + θ)\n"
    "    a/2 < b < a:  II: b      I: a min(√(b/(2(a − b))), √((1 + θ) b/(2b − a)))\n"
    "    b ≤ a/2:      II: b/√2   I: b √(a/(2(a − b)))\n"
    "With h ≠ 0 the last two cases take a/√2 and b/√2. That form and option I are reconstructions.";

FORM(adabb, "II", false, "Zhou, Ma and Yang's adaptive Barzilai–Borwein method.");
FORM(adabb3, "I", true, "AdaBB with option I for short steps.");
