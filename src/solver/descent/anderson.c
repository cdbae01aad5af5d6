/* Sweeps with Anderson extrapolation, as in Bertrand and Massias (2021). */
#include "solver/descent/descent.h"

enum {
    DEPTH = PX_ANDERSON_DEPTH
};

static const double DAMPING = 1e-12;

static void record(px_set *set, int sweep)
{
    for (size_t k = 0; k < set->count; k++)
        set->history[k * (DEPTH + 1) + (size_t)sweep] = set->members[k].y;
}

static void multiply_moves(const px_set *set, double products[DEPTH][DEPTH])
{
    for (size_t k = 0; k < set->count; k++) {
        const double *y = set->history + k * (DEPTH + 1);
        for (int i = 0; set->members[k].y != 0 && i < DEPTH; i++)
            for (int j = i; j < DEPTH; j++)
                products[i][j] += set->members[k].metric * (y[i + 1] - y[i]) * (y[j + 1] - y[j]);
    }
}

/* The weights, with a sum of 1, under which the last moves cancel best. False if there are none. */
static bool find_weights(const px_set *set, double weights[DEPTH])
{
    double a[DEPTH][DEPTH] = {{0}}, sum = 0;
    multiply_moves(set, a);
    for (int i = 0; i < DEPTH; i++) {
        a[i][i] *= 1 + DAMPING;
        weights[i] = 1;
    }
    for (int i = 0; i < DEPTH; i++) {
        for (int j = i + 1; j < DEPTH; j++) {
            for (int k = j; k < DEPTH; k++)
                a[j][k] -= a[i][j] / a[i][i] * a[i][k];
            weights[j] -= a[i][j] / a[i][i] * weights[i];
        }
    }
    for (int i = DEPTH - 1; i >= 0; i--) {
        for (int j = i + 1; j < DEPTH; j++)
            weights[i] -= a[i][j] * weights[j];
        weights[i] /= a[i][i];
        sum += weights[i];
    }
    for (int i = 0; i < DEPTH; i++)
        weights[i] /= sum;
    return isnormal(sum);
}

/* No coordinate leaves a kink or a bound, or crosses one. */
static void extrapolate(px_set *set)
{
    double weights[DEPTH];
    if (!find_weights(set, weights))
        return;
    for (size_t k = 0; k < set->count; k++) {
        const px_member *m = set->members + k;
        double to = m->y;
        for (size_t i = 0; m->y != 0 && px_is_smooth_at(m->h, m->y) && i < DEPTH; i++)
            to += weights[i] * (set->history[k * (DEPTH + 1) + i + 1] - m->y);
        to = m->h.l1 > 0 && (to > 0) != (m->y > 0) ? 0 : to;
        set->trial[k] = to < m->h.lower ? m->h.lower : to > m->h.upper ? m->h.upper : to;
    }
    px_set_try(set, set->trial);
}

/* A solve on the face is made once the sweeps have cost as much, so neither can waste much. */
void px_set_minimise(px_set *set, double target)
{
    int recorded = 0, spent = 0;
    bool whole = true;
    record(set, 0);
    while (set->sweeps_left-- > 0 && !px_interrupted) {
        bool settled = !(px_set_sweep(set, whole) > target);
        if (settled && whole)
            return;
        record(set, ++recorded);
        if (set->tabulated && ++spent >= px_set_face_cost(set)) {
            px_set_solve_face(set);
            recorded = spent = 0;
        } else if (recorded == DEPTH) {
            extrapolate(set);
            recorded = 0;
        }
        if (recorded == 0)
            record(set, 0);
        whole = set->tabulated || settled || recorded == 0;
    }
}
