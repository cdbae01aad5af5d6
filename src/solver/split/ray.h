/* Telling that an objective has no lower bound, from the way in which the iterates run off. */
#ifndef PX_SOLVER_SPLIT_RAY_H
#define PX_SOLVER_SPLIT_RAY_H

#include "solver/split/terms.h"

/* An earlier iterate. The next look is at the entry `due`, or once x has grown a thousandfold. */
typedef struct {
    double *x;
    double objective, norm, due;
} px_ray;

void px_ray_init(px_run *run, px_ray *ray);
/*
 * Call it with each iterate, whose norm is run->x_norm. Now and then it follows the line from the
 * earlier iterate through x. True if the objective keeps its slope there, and no constraint is met.
 */
bool px_ray_is_endless(px_run *run, px_ray *ray, const px_terms *terms, const double *x,
                       double objective);

#endif
