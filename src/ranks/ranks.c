/*
 * MPI leaves it undefined what happens when ranks call it differently, and in practice they hang.
 * So there is only one call here, a sum whose length all ranks know. Its header says what each is
 * doing, and a new length is first announced in a message of the old one.
 */
#include "ranks/ranks.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHECK,   /* 32 bits from each rank, so the sum is exact */
    LEAVING, /* how many ranks have ended their script */
    ASKING,  /* how many are in px_ranks_unanimous */
    NUMBER,
    VOTES,
    HEADER = VOTES + PX_VOTE_KINDS
};

px_ballot px_ranks_ballot;

static struct {
    const px_transport *transport;
    int size;
    double *message; /* lasts as long as the process, whose end sends the last one */
    size_t count, room;
    bool interrupted;
} ranks = {.size = 1};

static void make_room(px_env *env, size_t count)
{
    if (ranks.message && count <= ranks.room)
        return;
    if (count > INT_MAX - HEADER)
        px_fail(env, "MPI sums %d numbers at most, found %zu", INT_MAX - HEADER, count);
    px_require_memory(env, HEADER + count, sizeof(double));
    double *larger = realloc(ranks.message, (HEADER + count) * sizeof(double));
    if (!larger)
        px_fail(env, "not enough memory for a message of %zu numbers", count);
    ranks.message = larger;
    ranks.room = count;
}

void px_ranks_join(px_env *env, const px_transport *transport, int size)
{
    make_room(env, 0);
    ranks.transport = transport;
    ranks.size = size;
}

/* Fills the message with zeros, or with multiples of the values. */
static double *compose(double weight, const double *values)
{
    double *message = ranks.message;
    memset(message, 0, (HEADER + (values ? 0 : ranks.count)) * sizeof *message);
    if (values) {
#pragma omp simd
        for (size_t i = 0; i < ranks.count; i++)
            message[HEADER + i] = weight * values[i];
    }
    return message;
}

/* Returns whether all ranks had the same check. */
static bool exchange(uint64_t check)
{
    double own = (double)((check ^ check >> 32) * 0x9E3779B97F4A7C15u >> 32);
    ranks.message[CHECK] = own;
    ranks.transport->sum(ranks.message, (int)(HEADER + ranks.count));
    return ranks.message[CHECK] == own * ranks.size;
}

static void count_votes(void)
{
    for (int kind = 0; kind < PX_VOTE_KINDS; kind++)
        px_ranks_ballot.counted |= (unsigned)(ranks.message[VOTES + kind] > 0) << kind;
    px_ranks_ballot.held = true;
    ranks.interrupted |= (px_ranks_ballot.counted & PX_VOTE_INTERRUPT) != 0;
}

static void sum_in_step(px_env *env, uint64_t check, double weight, double number,
                        const double *values)
{
    bool same;
    do {
        double *message = compose(weight, values);
        message[NUMBER] = weight * number;
        for (int kind = 0; kind < PX_VOTE_KINDS; kind++)
            message[VOTES + kind] = px_ranks_ballot.cast >> kind & 1;
        same = exchange(check);
    } while (ranks.message[ASKING] > 0);
    if (ranks.message[LEAVING] > 0)
        px_fail(env, "another rank has ended its script while this one still needs it (every rank "
                     "must make each call that evaluates a distributed problem)");
    if (!same)
        px_fail(env, "the ranks are out of step: they evaluate at different points or make "
                     "different calls (give each the same x0, h, method, options and threads)");
    count_votes();
}

void px_ranks_sum(px_env *env, uint64_t check, double weight, double *number, double *values,
                  size_t count)
{
    if (ranks.size == 1) {
        *number *= weight;
        for (size_t i = 0; values && i < count; i++)
            values[i] *= weight;
        return;
    }
    if (count != ranks.count) {
        make_room(env, count);
        sum_in_step(env, ~(check + count), 0, 0, NULL);
        ranks.count = count;
    }
    sum_in_step(env, check, weight, *number, values);
    *number = ranks.message[NUMBER];
    if (values)
        memcpy(values, ranks.message + HEADER, count * sizeof *values);
}

bool px_ranks_unanimous(uint64_t check)
{
    if (ranks.size == 1)
        return true;
    compose(0, NULL)[ASKING] = 1;
    return exchange(check) && ranks.message[ASKING] == ranks.size;
}

void px_ranks_leave(void)
{
    while (ranks.size > 1) {
        compose(0, NULL)[LEAVING] = 1;
        exchange(0);
        if (ranks.message[LEAVING] == ranks.size)
            ranks.size = 1;
    }
}

bool px_ranks_interrupted(void)
{
    return ranks.interrupted;
}
