/* Ye, Ma, Yang, Zhou: "A Simple Adaptive Proximal Gradient Method for Nonconvex Optimization". */
#include "solver/loop.h"

typedef double step_formula(const px_curvature *c, double cap);

/* Lines 5-9 of Algorithm 1: 1/L where f looks convex, and less where it does not. */
static double standard_step(const px_curvature *c, double cap)
{
    if (c->lower <= 0)
        return px_min2(cap, 1 / c->upper);
    return px_min3(cap, 1 / (M_SQRT2 * c->upper), sqrt(c->step / (2 * c->lower)));
}

/* Remark 2: the longest step that meets the step condition. */
static double relaxed_step(const px_curvature *c, double cap)
{
    return px_min2(cap, px_inverse_root(c->upper * c->upper + c->lower / c->step));
}

/* The short Barzilai-Borwein step, which exists only where <d, s> > 0. */
static double bb_step(const px_curvature *c, double cap)
{
    return c->slope > 0 ? px_min2(cap, c->bb) : standard_step(c, cap);
}

typedef enum {
    RHO_DYNAMIC,
    RHO_1,
    RHO_2,
} rho_kind;

typedef struct {
    px_rule base;
    step_formula *formula;
    rho_kind rho;
    px_function *own_rho;
    double power;
} adapgnc;

static double users_rho(px_function *own, px_env *env, double k)
{
    double value = own->call(own, env, k);
    if (!(value >= 0))
        px_fail(env, "rho(%.0f) must be at least 0, found %g", k, value);
    return value;
}

/* rho_{k-1}, which bounds the growth from lambda_{k-1} to lambda_k. */
static double rho(const adapgnc *s, px_env *env, const px_curvature *c)
{
    if (c->k == 1)
        return 1e10;
    if (s->own_rho)
        return users_rho(s->own_rho, env, c->k - 1);
    double ln = log(c->k), rho2 = 100 * (ln * ln) * (ln * ln) * exp(-1.1 * ln);
    bool bold = s->rho == RHO_2 || (s->rho == RHO_DYNAMIC && c->objective <= c->lowest);
    return bold ? rho2 : px_min2(c->ratio, rho2);
}

static double next(px_rule *self, px_run *run, const px_curvature *c)
{
    adapgnc *s = (adapgnc *)self;
    self->extra = rho(s, run->host, c);
    double growth = s->power == 0.5 ? sqrt(1 + self->extra) : pow(1 + self->extra, s->power);
    return s->formula(c, growth * c->step);
}

static void *init(px_run *run, const px_args *args)
{
    adapgnc *s = px_alloc(run->env, 1, sizeof *s);
    s->base.next = next;
    s->formula = px_arg_is(args, "rule", "bb")        ? bb_step
                 : px_arg_is(args, "rule", "relaxed") ? relaxed_step
                                                      : standard_step;
    s->rho = px_arg_is(args, "rho", "1")   ? RHO_1
             : px_arg_is(args, "rho", "2") ? RHO_2
                                           : RHO_DYNAMIC;
    s->own_rho = px_arg(args, "rho")->function;
    s->base.guarded = s->rho == RHO_DYNAMIC && !s->own_rho;
    s->power = px_arg_number(args, "power");
    return px_loop_new(run, args, &s->base);
}

/* The named forms differ only in their defaults. */
#define FORM(form, rho_default, rule_default, is_scaled, summary_line, details_text)               \
    static const px_option form##_options[] = {                                                    \
        {"rho", "choice|function", rho_default, "dynamic|1|2",                                     \
         "the growth sequence, or a function that gives ρ_k for k ≥ 1"},                           \
        {"rule", "choice", rule_default, "standard|relaxed|bb", "the step formula"},               \
        {"power", "number", "0.5", "(0, inf)", "the step may grow by (1 + ρ)^power"},              \
        PX_LOOP_OPTIONS,                                                                           \
    };                                                                                             \
    const px_method px_##form = {                                                                  \
        .declaration = {#form, summary_line, details_text, .options = form##_options},             \
        .series = {PX_LOOP_SERIES, "rho"},                                                         \
        .scaled = (is_scaled),                                                                     \
        .restart = px_loop_restart,                                                                \
        .init = init,                                                                              \
        .step = px_loop_step,                                                                      \
    }

FORM(adapgnc, "dynamic", "standard", true,
     "AdaPGNC, the default: no line search and nothing to tune.",
     "Algorithm 1 of \"A Simple Adaptive Proximal Gradient Method for Nonconvex Optimization\".\n"
     "L_k and l_k estimate the upper and lower curvature; c = √(1 + ρ_{k−1}) λ_{k−1}.\n"
     "    l_k ≤ 0:  λ_k = min(c, 1/L_k)\n"
     "    l_k > 0:  λ_k = min(c, 1/(√2 L_k), √(λ_{k−1}/(2 l_k)))\n"
     "ρ_0 = 1e10, ρ⁽²⁾_k = 100 ln(k + 1)⁴/(k + 1)^1.1 and ρ⁽¹⁾_k = min(λ_k/λ_{k−1}, ρ⁽²⁾_k).\n"
     "The dynamic ρ is ρ⁽²⁾ while F is at its lowest so far, and ρ⁽¹⁾ otherwise. With it, a point\n"
     "above F(x_0) is refused, and tried again with a quarter of the step.");
FORM(adapgnc1, "1", "standard", false, "AdaPGNC with the paper's cautious ρ⁽¹⁾.",
     "See adapgnc. ρ⁽¹⁾_k = min(λ_k/λ_{k−1}, ρ⁽²⁾_k).");
FORM(adapgnc2, "2", "standard", false, "AdaPGNC with the paper's bold ρ⁽²⁾.",
     "See adapgnc. ρ⁽²⁾_k = 100 ln(k + 1)⁴/(k + 1)^1.1 lets the step grow seventeenfold at once,\n"
     "and can overflow where f is nearly linear.");
FORM(adapgnc_relaxed, "2", "relaxed", false,
     "AdaPGNC with the longest step that its theory allows.",
     "Remark 2 of the paper: λ_k = min(√(1 + ρ_{k−1}) λ_{k−1}, 1/√[L_k² + l_k/λ_{k−1}]₊).");
FORM(adapgnc_bb1, "1", "bb", false, "AdaPGNC with the short Barzilai–Borwein step and ρ⁽¹⁾.",
     "λ_k = min(√(1 + ρ_{k−1}) λ_{k−1}, ⟨d, s⟩/‖d‖²), or the standard rule where ⟨d, s⟩ ≤ 0.\n"
     "Its theory is for convex f.");
FORM(adapgnc_bb2, "2", "bb", false, "AdaPGNC with the short Barzilai–Borwein step and ρ⁽²⁾.",
     "See adapgnc_bb1.");
