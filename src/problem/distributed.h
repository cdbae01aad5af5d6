/*
 * A smooth term whose data are spread over MPI ranks. Each rank evaluates its own share, and an
 * all-reduce (ranks/ranks.h) adds them up. All ranks then hold the same f and gradient, so any
 * method runs on it unchanged.
 */
#ifndef PX_PROBLEM_DISTRIBUTED_H
#define PX_PROBLEM_DISTRIBUTED_H

#include "problem/problem.h"

/*
 * The sum over the ranks of `weight` times `share`, which must outlive it. Every rank calls this,
 * with the same n. Only the first `rows` rows of the share are the user's.
 */
px_problem *px_problem_distributed(px_env *env, px_problem *share, double weight, size_t rows);

#endif
