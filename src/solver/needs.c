/* The conditions that methods put on a model. A new one is a row in the table at the end. */
#include "solver/model.h"

static bool is_smooth(const px_model *model)
{
    return !model->h;
}

static bool has_convex_prox(const px_model *model)
{
    return !(model->h && model->h->is_nonconvex);
}

static bool is_convex(const px_model *model)
{
    return !model->f->nonconvex && has_convex_prox(model) && !(model->h && model->h->smooth);
}

static bool is_l1_model(const px_model *model)
{
    const px_separable *form = model->h && !model->h->smooth ? model->h->separable : NULL;
    return model->f->subproblem && model->f->diagonal && form && (form->l1 > 0 || form->l1s);
}

static bool has_faces(const px_model *model)
{
    return !model->h || (model->h->separable && !model->h->smooth);
}

static bool has_hessian(const px_model *model)
{
    return model->f->hessian_times != NULL;
}

static bool has_residuals(const px_model *model)
{
    return model->f->gauss_newton != NULL;
}

const px_need px_needs[] = {
    {"smooth", "h = 0", is_smooth},
    {"convex", "a convex problem", is_convex},
    {"convex_prox", "a convex h", has_convex_prox},
    {"l1_model", "a linear model with an l1 term", is_l1_model},
    {"faces", "an h made of bounds, l1 and ridge terms", has_faces},
    {"hessian", "second derivatives, as p:hessian_times gives them", has_hessian},
    {"residuals", "a problem from problem.residuals", has_residuals},
    {0},
};
