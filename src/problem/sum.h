/*
 * Weighted sums of smooth terms, which stand behind p + q and c * p; a multiple is a sum of one
 * term. A sum offers the optional interfaces and the queries of its terms, wherever they can be
 * combined.
 */
#ifndef PX_PROBLEM_SUM_H
#define PX_PROBLEM_SUM_H

#include "problem/problem.h"

typedef struct {
    px_problem *problem;
    double weight;
} px_weighted;

/* Of one term at least. The problems are shared, so they must outlive the sum. */
px_problem *px_problem_sum(px_env *env, const px_weighted *terms, size_t count);

#endif
