#include "problem/problem.h"

/* clang-format off */
#define EACH_KIND(ROW) \
    ROW(logistic) \
    ROW(least_squares) \
    ROW(lasso) \
    ROW(huber) \
    ROW(cauchy) \
    ROW(squared_hinge) \
    ROW(poisson) \
    ROW(gamma) \
    ROW(multinomial) \
    ROW(quadratic) \
    ROW(himmelblau) \
    ROW(beale) \
    ROW(powell) \
    ROW(autoencoder) \
    ROW(classifier) \
    ROW(nmf) \
    ROW(completion) \
    ROW(rosenbrock)
/* clang-format on */

#define DECLARE(name) extern const px_problem_kind px_##name##_kind;
#define ADDRESS(name) &px_##name##_kind,

EACH_KIND(DECLARE)
const px_problem_kind *const px_problem_kinds[] = {EACH_KIND(ADDRESS) NULL};
