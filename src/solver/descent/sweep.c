/* Minimising the quadratic model, plus h, over one block at a time. */
#include <string.h>

#include "solver/descent/descent.h"

enum {
    MOST_NEWTON_STEPS = 30 /* for the norm of a group */
};

double px_set_slope(const px_set *set, const px_member *m)
{
    double effect = set->tabulated
                        ? set->effect[m->place]
                        : px_member_dot(set, m, set->effect, set->effect[set->effect_size - 1]);
    return m->g + m->ridge * (m->y - m->x) + effect;
}

static void move(px_set *set, px_member *m, double to)
{
    const px_descent_memory *memory = set->memory;
    double by = to - m->y;
    if (by == 0)
        return;
    m->y = to;
    if (set->tabulated)
        set->kernels->add(memory->gram.entries + m->place * memory->stride, 0, by, NULL,
                          set->effect, set->effect_size);
    else
        set->effect[set->effect_size - 1] -=
            px_member_add(set, m, by, memory->curvature, set->effect) * memory->total_curvature;
}

static double coordinate_minimiser(const px_member *m, double slope)
{
    double pull = m->metric * m->y - slope;
    double to = fabs(pull) < m->h.l1 ? 0 : m->y - (slope + copysign(m->h.l1, pull)) / m->metric;
    return to < m->h.lower ? m->h.lower : to > m->h.upper ? m->h.upper : to;
}

/*
 * Minimises the sum of metric y^2 / 2 - pull y, plus weight |y|, and leaves y in `pull`. Its norm r
 * solves |pull / (metric r + weight)| = 1. Newton's method on the inverse of that norm, which is
 * concave, rises to the root after its first step from the guess r.
 */
static void shrink(const double *metric, double *pull, size_t size, double weight, double r)
{
    double squares = 0;
    for (size_t k = 0; k < size; k++)
        squares += pull[k] * pull[k];
    bool stays = !(sqrt(squares) > weight);
    for (int step = 0; !stays && step < MOST_NEWTON_STEPS; step++) {
        double fall = squares = 0;
        for (size_t k = 0; k < size; k++) {
            double inverse = 1 / (metric[k] * r + weight), part = pull[k] * inverse;
            squares += part * part;
            fall += part * part * metric[k] * inverse;
        }
        double more = (sqrt(squares) - 1) * squares / fall;
        r = r + more > 0 ? r + more : 0;
        if (fabs(more) <= 1e-8 * r) /* the error that is left is the square of this */
            break;
    }
    for (size_t k = 0; k < size; k++)
        pull[k] = stays ? 0 : pull[k] * r / (metric[k] * r + weight);
}

static void rotated_minimiser(const px_set *set, const px_member_block *b, double norm,
                              double *values)
{
    const px_member *members = set->members + b->first;
    double metric[PX_SMALL_GROUP] = {0}, pull[PX_SMALL_GROUP] = {0};
    for (size_t k = 0; k < b->size; k++) {
        const px_axis *axis = set->memory->axes + set->columns[b->first + k];
        double sum = 0;
        for (size_t l = 0; l < b->size; l++)
            sum += axis->direction[l] * (axis->curvature * members[l].y - values[l]);
        metric[k] = axis->curvature;
        pull[k] = sum;
    }
    shrink(metric, pull, b->size, b->weight, norm);
    for (size_t l = 0; l < b->size; l++) {
        double sum = 0;
        for (size_t k = 0; k < b->size; k++)
            sum += pull[k] * set->memory->axes[set->columns[b->first + k]].direction[l];
        values[l] = sum;
    }
}

static void group_minimiser(const px_set *set, const px_member_block *b, double *values)
{
    const px_member *members = set->members + b->first;
    double squares = 0, *metric = set->trial;
    for (size_t k = 0; k < b->size; k++)
        squares += members[k].y * members[k].y;
    if (b->is_rotated) {
        rotated_minimiser(set, b, sqrt(squares), values);
        return;
    }
    for (size_t k = 0; k < b->size; k++) {
        metric[k] = members[k].metric;
        values[k] = metric[k] * members[k].y - values[k];
    }
    shrink(metric, values, b->size, b->weight, sqrt(squares));
}

/* Turns the slopes of a block's members into the minimiser over the block. */
static inline void block_minimiser(const px_set *set, const px_member_block *b, double *values)
{
    if (b->weight == 0)
        values[0] = coordinate_minimiser(set->members + b->first, values[0]);
    else
        group_minimiser(set, b, values);
}

static double squared_move(const px_member *members, size_t size, const double *to)
{
    double sum = 0;
    for (size_t k = 0; k < size; k++)
        sum += members[k].metric * (to[k] - members[k].y) * (to[k] - members[k].y);
    return sum;
}

double px_set_restart(px_set *set)
{
    memset(set->effect, 0, set->effect_size * sizeof *set->effect);
    double squares = 0;
    for (const px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        px_member *members = set->members + b->first;
        for (size_t k = 0; k < b->size; k++) {
            members[k].y = members[k].x;
            set->scratch[k] = members[k].g;
        }
        block_minimiser(set, b, set->scratch);
        squares += squared_move(members, b->size, set->scratch);
    }
    return sqrt(squares);
}

double px_set_sweep(px_set *set, bool whole)
{
    double squares = 0;
    for (const px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        px_member *members = set->members + b->first;
        if (!whole && members->y == 0 && members[b->size - 1].y == 0)
            continue;
        for (size_t k = 0; k < b->size; k++)
            set->scratch[k] = px_set_slope(set, members + k);
        block_minimiser(set, b, set->scratch);
        squares += squared_move(members, b->size, set->scratch);
        for (size_t k = 0; k < b->size; k++)
            move(set, members + k, set->scratch[k]);
    }
    return sqrt(squares);
}

/* Differences are taken entry by entry, so that a tiny move keeps its digits. */
double px_set_penalty_change(const px_set *set, bool from_y, const double *to)
{
    double change = 0;
    for (const px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        double before = 0, after = 0, gap = 0;
        for (size_t k = b->first; k < b->first + b->size; k++) {
            double from = from_y ? set->members[k].y : set->members[k].x;
            change += set->members[k].h.l1 * (fabs(to[k]) - fabs(from));
            before += from * from;
            after += to[k] * to[k];
            gap += (to[k] - from) * (to[k] + from);
        }
        if (b->weight > 0 && gap != 0)
            change += b->weight * gap / (sqrt(before) + sqrt(after));
    }
    return change;
}

/* Half the sum of the slopes, each times its member's move from `from` to `to`. */
static double half_change(const px_set *set, const double *from, const double *to)
{
    double sum = 0;
    for (size_t k = 0; k < set->count; k++)
        if (to[k] != from[k])
            sum += (to[k] - from[k]) * px_set_slope(set, set->members + k);
    return sum / 2;
}

bool px_set_try(px_set *set, const double *to)
{
    double *from = set->scratch;
    for (size_t k = 0; k < set->count; k++)
        from[k] = set->members[k].y;
    memcpy(set->saved_effect, set->effect, set->effect_size * sizeof *set->effect);
    double change = px_set_penalty_change(set, true, to) + half_change(set, from, to);
    for (size_t k = 0; k < set->count; k++)
        move(set, set->members + k, to[k]);
    if (change + half_change(set, from, to) < 0)
        return true;
    for (size_t k = 0; k < set->count; k++)
        set->members[k].y = from[k];
    memcpy(set->effect, set->saved_effect, set->effect_size * sizeof *set->effect);
    return false;
}
