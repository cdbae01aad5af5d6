/* What "auto" takes for a model with split terms. */
#ifndef PX_SOLVER_SPLIT_CHOICE_H
#define PX_SOLVER_SPLIT_CHOICE_H

#include "solver/model.h"

/* The name of the method. It may order a factorisation, to learn what that would cost. */
const char *px_fastest_split(px_env *env, const px_model *model);

#endif
