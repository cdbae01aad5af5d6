/* The losses of given scores, and their curvatures, for Newton's method. */
#include "base/running_sum.h"
#include "problem/columns.h"

/*
 * Where a loss is flat or concave, a step still needs some curvature. It gets a share of that of
 * the parabola which lies above the loss, or of the loss's slope.
 */
static const double FLAT_SHARE = 0.02, SLOPE_SHARE = 1e-3, LEAST = 1e-30;

px_loss_sums px_model_loss(const px_columns *model, double *scores)
{
    px_running_sum value = {0};
    double slope = 0;
    for (size_t i = 0, rows = model->design->rows; i < rows; i += PX_LOSS_BLOCK) {
        size_t count = px_min_size(PX_LOSS_BLOCK, rows - i);
        px_loss_sums sums =
            PX_KERNELS(px_loss)->of[model->loss](&model->terms, i, count, scores + i);
        px_running_add(&value, sums.value);
        slope += sums.slope;
    }
    return (px_loss_sums){px_running_total(&value), slope};
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double cauchy_curvature(double t)
{
    double above = 2 / (1 + t * t);
    return above * larger(above - 1, FLAT_SHARE);
}

static double curvature_of(const px_columns *model, size_t row, double score, double slope)
{
    double target = model->terms.targets[row], width = model->terms.parameter;
    double residual = fabs(score + (model->terms.shifts ? model->terms.shifts[row] : 0) - target);
    switch (model->loss) {
    case PX_LOGISTIC:
        return fabs(slope) * larger(1 - fabs(slope), SLOPE_SHARE);
    case PX_SQUARED_HINGE:
        return slope != 0 ? 2 : FLAT_SHARE;
    case PX_HUBER:
        return residual <= width ? 1 : FLAT_SHARE * width / residual;
    case PX_CAUCHY:
        return cauchy_curvature(residual / width);
    case PX_POISSON:
        return larger(slope + target, SLOPE_SHARE * target);
    case PX_GAMMA:
        return larger(1 - slope, SLOPE_SHARE);
    case PX_SQUARED:
    case PX_CURVED:
    case PX_LOSS_COUNT:
        break;
    }
    return 1;
}

double px_model_curvature(const px_columns *model, size_t row, double score, double slope)
{
    return larger(curvature_of(model, row, score, slope), LEAST);
}
