/*
 * What a method is asked to minimise, f(x) + h(x) + the sum of g(c(x)), and what it may need of
 * that. The model refers to its parts, which must outlive any run on it.
 */
#ifndef PX_SOLVER_MODEL_H
#define PX_SOLVER_MODEL_H

#include "operator/operator.h"
#include "problem/problem.h"
#include "prox/prox.h"

/* A term g(c(x)) that has no prox of its own, or none together with h. */
typedef struct {
    px_prox *g;
    px_operator *map; /* c, or NULL for x itself; like h, it sees x without the intercepts */
    bool nonlinear;   /* then `adjoint` is that of the Jacobian at the x of the last `apply` */
} px_split_term;

typedef struct {
    px_problem *f;
    px_prox *h; /* NULL for h = 0; it sees x without the intercepts */
    const px_split_term *terms;
    size_t term_count;
} px_model;

/* As far as is known. */
bool px_model_is_convex(const px_model *model);
bool px_model_is_linear(const px_model *model);
/* Its maps have their entries, and its terms the derivative of their prox. */
bool px_model_is_explicit(const px_model *model);

/* A condition on the model. A method names those that it needs, and refuses other models. */
typedef struct {
    const char *name;
    const char *phrase; /* completes "this method needs" */
    bool (*is_met)(const px_model *model);
} px_need;

/* Ends with {0}. */
extern const px_need px_needs[];

#endif
