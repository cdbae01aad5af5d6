/* Hessian products of a linear model: A' diag(curvatures) A v, in one pass over the data. */
#include "problem/linear/linear.h"

/* The second derivative of the loss in the score. */
static double curvature(px_loss_name loss, double score, double target, double parameter)
{
    switch (loss) {
    case PX_LOGISTIC: {
        double small = exp(-fabs(score));
        return small / ((1 + small) * (1 + small));
    }
    case PX_SQUARED_HINGE:
        return target * score < 1 ? 2 : 0;
    case PX_HUBER:
        return fabs(score - target) <= parameter;
    case PX_CAUCHY: {
        double t = (score - target) / parameter, share = 1 / (1 + t * t);
        return 2 * share * (2 * share - 1);
    }
    case PX_POISSON:
        return exp(score);
    case PX_GAMMA:
        return exp(target - score);
    default:
        return 1;
    }
}

void px_linear_set_curvatures(const px_linear *p, const double *x, const double *scores)
{
    const px_design *d = p->design;
    double offset = p->base.unpenalised ? x[d->cols] : 0;
    for (size_t i = 0; i < d->rows; i++) {
        double score = scores[px_design_user_row(d, i)] + offset + px_linear_shift(p, i);
        p->curvatures[i] =
            curvature(p->model->loss, score, p->terms.targets[i], p->terms.parameter);
    }
}

void px_linear_hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                             const double *v, double *out)
{
    const px_linear *p = (px_linear *)self;
    if (!again) {
        double *scores = px_doubles(env, p->design->rows);
        px_design_product(p->design, x, scores);
        px_linear_set_curvatures(p, x, scores);
        px_release(env, scores);
    }
    size_t cols = p->design->cols;
    px_loss_terms terms = {p->curvatures, p->terms.weights, self->unpenalised ? v[cols] : 0};
    px_loss_sums sums = px_design_pass(p->design, PX_CURVED, &terms, v, out);
    if (self->unpenalised)
        out[cols] = sums.slope;
    px_linear_finish(p, 0, v, out);
}
