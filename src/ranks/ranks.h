/*
 * The protocol among the MPI ranks, the processes that run one script together. Its one operation
 * is a sum over all ranks. Each sum also carries a checksum, which catches ranks that have
 * diverged, and votes, by which they all stop or pause at the same step.
 */
#ifndef PX_RANKS_RANKS_H
#define PX_RANKS_RANKS_H

#include <stdint.h>

#include "base/env.h"
#include "ranks/transport.h"

/* What one rank may want, and all must then do at the same step. */
enum {
    PX_VOTE_TIME = 1,
    PX_VOTE_INTERRUPT = 2,
    PX_VOTE_STOP = 4,
    PX_VOTE_PAUSE = 8,
    PX_VOTE_KINDS = 4
};

/*
 * Each sum carries `cast` along, and adds the votes of all ranks to `counted`. There is one ballot
 * for the process, so it reaches the driver however deep inside f the sum is taken.
 */
typedef struct {
    unsigned cast, counted;
    bool held; /* a sum among several ranks has been taken */
} px_ballot;

extern px_ballot px_ranks_ballot;

/* Until this call, the process is the only rank. */
void px_ranks_join(px_env *env, const px_transport *transport, int size);

/*
 * Replaces *number and the `count` values with their sums over the ranks, each rank's times its
 * own `weight`. Every rank must bring the same `check` and count, or else all of them fail.
 * `values` may be NULL on every rank.
 */
void px_ranks_sum(px_env *env, uint64_t check, double weight, double *number, double *values,
                  size_t count);

/* Whether every rank is making this very call. If not, the others go on undisturbed. */
bool px_ranks_unanimous(uint64_t check);

/* Waits for the other ranks to leave too. Any sum that they take meanwhile fails. */
void px_ranks_leave(void);

/* Whether the ranks have agreed on an interrupt, so that all are about to leave. */
bool px_ranks_interrupted(void);

#endif
