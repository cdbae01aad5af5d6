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

static bool has_columns(const px_model *model)
{
    return model->f->columns && (!model->h || model->h->separable || model->h->groups);
}

/* Where coordinate_descent is the fastest method. */
static bool needs_few_columns(const px_model *model)
{
    return has_columns(model) && model->h && (model->h->groups || model->h->separable->l1 > 0 || model->h->separable->l1s);
}

const px_need px_needs[] = {
    {"smooth", "h = 0", is_smooth},
    {"convex", "a convex problem", is_convex},
    {"convex_prox", "a convex h", has_convex_prox},
    {"l1_model", "a linear model with an l1 term", is_l1_model},
    {"columns", "one linear model with one score, and an h that acts on coordinates or groups",
     has_columns},
    {"few_columns", "a linear model with a sparse solution", needs_few_columns},
    {0},
};
