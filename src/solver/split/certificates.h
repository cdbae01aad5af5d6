/*
 * Evidence that a problem has no solution: that it is infeasible, from the way in which the
 * multipliers run off, or that it has no lower bound, from the way in which x does.
 */
#ifndef PX_SOLVER_SPLIT_CERTIFICATES_H
#define PX_SOLVER_SPLIT_CERTIFICATES_H

#include "solver/split/terms.h"

/*
 * With linear maps and convex domains, no feasible point is nearer to x than this. It is 0 or less
 * unless y, a subgradient of g at z, separates u = c(x) from the domain of g.
 */
double px_feasible_distance(px_run *run, const px_terms *terms, const double *x, const double *u,
                            const double *z, const double *y);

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
