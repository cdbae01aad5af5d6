#include "solver/split/choice.h"

#include "solver/split/explicit.h"
#include "solver/split/newton_system.h"

static bool newton_pays(px_env *env, const px_model *model)
{
    /* A factorisation may cost this much outright, and beyond that so many passes over the data. */
    static const double CHEAP = 3e8, PASSES = 200;
    /* A script's f may be nonconvex, or undefined outside dom h, where Newton steps go. */
    static const size_t FEW = 200;
    if (!px_model_is_explicit(model) || (model->f->opaque && (model->h || model->f->n < FEW)))
        return false;
    px_explicit m = px_explicit_new(env, model);
    double entries = (double)(px_sparse_count(&m.a) + px_sparse_count(&m.hessian));
    return px_newton_system_cost(px_newton_system_new(env, &m.hessian, &m.a)) <=
           CHEAP + PASSES * entries;
}

/* On an image, L-BFGS saves about as many iterations as its own work costs, and takes more memory.
 */
static bool is_image(const px_model *model)
{
    static const size_t MANY = 50000;
    for (size_t k = 0; k < model->term_count; k++)
        if (model->terms[k].map && !(model->terms[k].map->norm > 0))
            return false;
    return model->f->n >= MANY;
}

const char *px_fastest_split(px_env *env, const px_model *model)
{
    if (!px_model_is_convex(model))
        return "alm";
    return newton_pays(env, model) ? "alm_newton" : is_image(model) ? "pdhg" : "alm";
}
