/*
 * What a method is asked to minimise, and what it may need of that. The model refers to its parts,
 * which must outlive any run on it.
 */
#ifndef PX_SOLVER_MODEL_H
#define PX_SOLVER_MODEL_H

#include "problem/problem.h"
#include "prox/prox.h"

typedef struct {
    px_problem *f;
    px_prox *h; /* NULL for h = 0; it sees x without the intercepts */
} px_model;

/* A condition on the model. A method names those that it needs, and refuses other models. */
typedef struct {
    const char *name;
    const char *phrase; /* completes "this method needs" */
    bool (*is_met)(const px_model *model);
} px_need;

/* Ends with {0}. */
extern const px_need px_needs[];

#endif
