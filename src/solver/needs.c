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
    return form && form->rank <= form->rows[0] && form->rank <= form->rows[1] &&
           is_nonnegativity(model->h);
}

const px_need px_needs[] = {
    {"smooth", "h = 0", is_smooth},
    {"convex", "a convex problem", is_convex},
    {"convex_prox", "a convex h", has_convex_prox},
    {"l1_model", "a linear model with an l1 term", is_l1_model},
    {"plain_nmf",
     "a least-squares NMF of every entry, with no other term and a rank within the matrix's sides",
     is_plain_nmf},
    {0},
};
