/* The shared loop x_{k+1} = prox(x_k - step_k grad f(x_k)), for methods that are a step rule. */
#ifndef PX_SOLVER_LOOP_H
#define PX_SOLVER_LOOP_H

#include "solver/method.h"

/* What a rule knows at iteration k >= 1. With s = x_k - x_{k-1}, and d the same for gradients: */
typedef struct {
    double k;
    double step;      /* lambda_{k-1} */
    double ratio;     /* lambda_{k-1} / lambda_{k-2}, where lambda_{-1} = lambda_0 */
    double first;     /* lambda_0 */
    double upper;     /* L_k = |d| / |s| */
    double lower;     /* l_k = -2 D(x_{k-1}, x_k) / |s|^2; at most 0 where f looks convex */
    double slope;     /* <d, s> / |s|^2 */
    double bb;        /* <d, s> / |d|^2, the short Barzilai-Borwein step; infinite where d = 0 */
    double objective; /* F(x_k) */
    double lowest;    /* the least F before x_k */
} px_curvature;

/* The first member of a rule's own struct. */
typedef struct px_rule px_rule;
struct px_rule {
    /* lambda_k > 0. It may be infinite. */
    double (*next)(px_rule *self, px_run *run, const px_curvature *c);
    double extra; /* goes into the trace as the method's third series, if it has one */
    bool guarded; /* a point above F(x_0) is refused, and tried again with a quarter of the step */
};

/* For a descriptor's `series`, `options` and `step`, and for its `init` to return. */
#define PX_LOOP_SERIES "upper", "lower"
#define PX_LOOP_OPTIONS                                                                            \
    {"average", "boolean", "false", NULL,                                                          \
     "also return r.average, the mean of x_1, x_2, … weighted by their steps"},                    \
    {                                                                                              \
        0                                                                                          \
    }
extern const px_option px_loop_options[];
void *px_loop_new(px_run *run, const px_args *args, px_rule *rule);
void px_loop_step(px_run *run, void *state);
void px_loop_restart(px_run *run, void *state, const px_point *from);

/* An `init` for rules without state: the descriptor's `variant` is their px_rule. */
void *px_loop_init_stateless(px_run *run, const px_args *args);

static inline double px_min2(double a, double b)
{
    return b < a ? b : a;
}

static inline double px_min3(double a, double b, double c)
{
    return px_min2(px_min2(a, b), c);
}

/* 1 / sqrt([a]+) */
static inline double px_inverse_root(double a)
{
    return a > 0 ? 1 / sqrt(a) : INFINITY;
}

#endif
