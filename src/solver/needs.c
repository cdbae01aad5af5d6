/* The conditions that methods put on a model. A new one is a row in the table at the end. */
#include "problem/columns.h"
#include "solver/model.h"

enum {
    DENSE_ONE_IN = 5 /* of their columns, in data that do not count as sparse */
};

static bool is_smooth(const px_model *model)
{
    return !model->h;
}

bool px_model_is_linear(const px_model *model)
{
    for (size_t k = 0; k < model->term_count; k++)
        if (model->terms[k].nonlinear)
            return false;
    return true;
}

static bool is_convex_term(const px_prox *h)
{
    return !h || !(h->smooth || h->is_nonconvex);
}

bool px_model_is_convex(const px_model *model)
{
    for (size_t k = 0; k < model->term_count; k++)
        if (!is_convex_term(model->terms[k].g))
            return false;
    return !model->f->nonconvex && is_convex_term(model->h) && px_model_is_linear(model);
}

static bool has_convex_prox(const px_model *model)
{
    return !(model->h && model->h->is_nonconvex);
}

static bool is_split(const px_model *model)
{
    return model->term_count > 0;
}

static bool is_one_sum(const px_model *model)
{
    return model->term_count == 1 && !model->terms->map;
}

bool px_model_is_explicit(const px_model *model)
{
    for (const px_split_term *t = model->terms; t < model->terms + model->term_count; t++)
        if (!t->g->derivative || (t->map && !t->map->entries))
            return false;
    return !model->h || model->h->derivative;
}

static bool is_l1_model(const px_model *model)
{
    const px_separable *form = model->h && !model->h->smooth ? model->h->separable : NULL;
    return !is_split(model) && model->f->subproblem && model->f->diagonal && form &&
           (form->l1 > 0 || form->l1s);
}

static bool has_columns(const px_model *model)
{
    return !is_split(model) && model->f->columns &&
           (!model->h || model->h->separable || model->h->groups);
}

/* Where coordinate_descent is the fastest method. */
static bool needs_few_columns(const px_model *model)
{
    const px_prox *h = model->h;
    if (!has_columns(model) || !h || !(h->groups || h->separable->l1 > 0 || h->separable->l1s))
        return false;
    px_columns f;
    model->f->columns(model->f, &f);
    if (f.design->columns)
        return f.loss == PX_SQUARED;
    /*
     * Newton's method gains little on a loss whose curvature jumps. A whole pass over tall sparse
     * data costs less than a sweep over a part of their columns.
     */
    return (f.loss == PX_SQUARED || f.loss == PX_LOGISTIC) &&
           DENSE_ONE_IN * f.design->width >= f.design->cols;
}

static bool is_nonnegativity(const px_prox *h)
{
    const px_separable *form = h && !h->smooth ? h->separable : NULL;
    return form && form->lower == 0 && form->upper == INFINITY && form->l1 == 0 && form->l2 == 0 &&
           !form->lowers && !form->uppers && !form->l1s;
}

/* At a rank above that of any such matrix, the Gram matrices would outgrow the factors. */
static bool is_plain_nmf(const px_model *model)
{
    const px_factored *form = model->f->factored;
    return !is_split(model) && form && form->rank <= form->rows[0] && form->rank <= form->rows[1] &&
           is_nonnegativity(model->h);
}

static bool has_faces(const px_model *model)
{
    return !is_split(model) && (!model->h || (model->h->separable && !model->h->smooth));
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
    {"convex", "a convex problem", px_model_is_convex},
    {"convex_prox", "a convex h", has_convex_prox},
    {"l1_model", "a linear model with an l1 term", is_l1_model},
    {"columns", "one linear model with one score, and an h that acts on coordinates or groups",
     has_columns},
    {"few_columns", "a linear model with a sparse solution", needs_few_columns},
    {"plain_nmf",
     "a least-squares NMF of every entry, with no other term and a rank within the matrix's sides",
     is_plain_nmf},
    {"split", "a term without an exact prox, such as g:of(L)", is_split},
    {"one_sum", "a sum of two terms that has no exact prox", is_one_sum},
    {"linear", "terms whose inner maps are linear", px_model_is_linear},
    {"explicit", "matrices or stencils, and terms that act entry by entry", px_model_is_explicit},
    {"faces", "an h made of bounds, l1 and ridge terms", has_faces},
    {"hessian", "second derivatives, as p:hessian_times gives them", has_hessian},
    {"residuals", "a problem from problem.residuals", has_residuals},
    {0},
};
