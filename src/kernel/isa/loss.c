#include "kernel/loss.h"

#include "kernel/isa/exp_minus_abs.h"

/* A loss and its derivative in the score. */
typedef struct {
    px_vec value, slope;
} term;

typedef term term_function(px_vec score, px_vec target, double parameter);

PX_INLINE px_vec logistic_slope(px_vec margin, px_vec label, px_vec e)
{
    return -label * px_select((px_mask)(margin > px_splat(0)), e, px_splat(1)) / (1 + e);
}

/* log(1 + exp(-u)) = max(-u, 0) + log(1 + exp(-|u|)), which cannot overflow. */
PX_INLINE term logistic_term(px_vec score, px_vec label, double unused)
{
    (void)unused;
    px_vec margin = label * score, e = px_exp_minus_abs(margin);
    return (term){px_max(px_splat(0), -margin) + px_log1p(e), logistic_slope(margin, label, e)};
}

PX_INLINE term squared_hinge_term(px_vec score, px_vec label, double unused)
{
    (void)unused;
    px_vec shortfall = px_max(px_splat(0), 1 - label * score);
    return (term){shortfall * shortfall, -2 * label * shortfall};
}

PX_INLINE term squared_term(px_vec score, px_vec target, double unused)
{
    (void)unused;
    px_vec r = score - target;
    return (term){0.5 * r * r, r};
}

PX_INLINE term huber_term(px_vec score, px_vec target, double delta)
{
    px_vec r = score - target, slope = px_min(px_splat(delta), px_max(px_splat(-delta), r));
    return (term){slope * (r - 0.5 * slope), slope};
}

/* Where t^2 might overflow, log(1 + t^2) is 2 log(1 + t) to the last digit. */
PX_INLINE term cauchy_term(px_vec score, px_vec target, double scale)
{
    px_vec r = score - target, t = px_abs(r) * (1 / scale);
    px_mask far = (px_mask)(t > px_splat(1e100));
    px_vec logarithm = px_log1p(px_select(far, t, t * t));
    return (term){scale * scale * px_select(far, 2 * logarithm, logarithm), 2 * r / (1 + t * t)};
}

PX_INLINE term poisson_term(px_vec score, px_vec count, double unused)
{
    (void)unused;
    px_vec mean = px_exp(score);
    return (term){mean - count * score, mean - count};
}

/* Half the deviance, y/mean - log(y/mean) - 1, which no unit of y affects. */
PX_INLINE term gamma_term(px_vec score, px_vec log_target, double unused)
{
    (void)unused;
    px_vec r = log_target - score, excess = px_exp(r) - 1;
    return (term){excess - r, -excess};
}

PX_INLINE term curved_term(px_vec score, px_vec curvature, double unused)
{
    (void)unused;
    return (term){0.5 * curvature * score * score, curvature * score};
}

PX_INLINE void add_some(term_function *loss, const px_loss_terms *terms, size_t row, size_t count,
                        double *scores, term *sums)
{
    px_vec zero = px_splat(0), score = px_load_some(scores, count) + terms->offset;
    if (terms->shifts)
        score += px_load_some(terms->shifts + row, count);
    term t = loss(score, px_load_some(terms->targets + row, count), terms->parameter);
    if (terms->weights || count < PX_LANES) {
        px_vec weight = terms->weights ? px_load_some(terms->weights + row, count)
                                       : px_select(px_first_lanes(count), px_splat(1), zero);
        t.value = px_select((px_mask)(weight > zero), weight * t.value, zero);
        t.slope = px_select((px_mask)(weight > zero), weight * t.slope, zero);
    }
    px_store_some(scores, t.slope, count);
    sums->value += t.value;
    sums->slope += t.slope;
}

PX_INLINE px_loss_sums add_all(term_function *loss, const px_loss_terms *given, size_t first,
                               size_t count, double *scores)
{
    const px_loss_terms terms = *given; /* a copy cannot alias the scores */
    term sums = {0};
    size_t i = 0;
    for (; i + PX_LANES <= count; i += PX_LANES)
        add_some(loss, &terms, first + i, PX_LANES, scores + i, &sums);
    if (i < count)
        add_some(loss, &terms, first + i, count - i, scores + i, &sums);
    return (px_loss_sums){px_lane_sum(sums.value), px_lane_sum(sums.slope)};
}

#define DEFINE_LOSS(name, loss)                                                                    \
    static px_loss_sums name(const px_loss_terms *terms, size_t first, size_t count,               \
                             double *scores)                                                       \
    {                                                                                              \
        return add_all(loss, terms, first, count, scores);                                         \
    }

DEFINE_LOSS(weighted_logistic, logistic_term)
DEFINE_LOSS(squared_hinge, squared_hinge_term)
DEFINE_LOSS(squared, squared_term)
DEFINE_LOSS(huber, huber_term)
DEFINE_LOSS(cauchy, cauchy_term)
DEFINE_LOSS(poisson, poisson_term)
DEFINE_LOSS(gamma_deviance, gamma_term)
DEFINE_LOSS(curved, curved_term)

/*
 * Without weights, a block's logarithms are one: that of the product of the factors 1 + e, which is
 * at most 2^PX_LOSS_BLOCK. Keeping the product less 1 saves the digits of small losses.
 */
static px_loss_sums logistic(const px_loss_terms *terms, size_t first, size_t count, double *scores)
{
    if (terms->weights || terms->shifts || count % PX_LANES)
        return weighted_logistic(terms, first, count, scores);
    const double *labels = terms->targets + first, offset = terms->offset;
    _Alignas(px_vec) double decays[PX_LOSS_BLOCK];
    for (size_t i = 0; i < count;
         i += PX_LANES) /* a loop apart, as the call spills all registers */
        px_store(decays + i, px_exp_minus_abs(px_load(scores + i) + offset));
    px_vec hinges = {0}, slopes = {0}, excess = {0};
    for (size_t i = 0; i < count; i += PX_LANES) {
        px_vec label = px_load(labels + i), margin = label * (px_load(scores + i) + offset);
        px_vec e = px_load(decays + i), slope = logistic_slope(margin, label, e);
        px_store(scores + i, slope);
        hinges += px_max(px_splat(0), -margin);
        slopes += slope;
        excess = px_fma(excess, e, excess + e);
    }
    return (px_loss_sums){px_lane_sum(hinges + px_log1p(excess)), px_lane_sum(slopes)};
}

const px_loss_kernels PX_KERNEL(px_loss) = {{
    [PX_LOGISTIC] = logistic,
    [PX_SQUARED_HINGE] = squared_hinge,
    [PX_SQUARED] = squared,
    [PX_HUBER] = huber,
    [PX_CAUCHY] = cauchy,
    [PX_POISSON] = poisson,
    [PX_GAMMA] = gamma_deviance,
    [PX_CURVED] = curved,
}};
