/*
 * The metric in which each group is updated. For a small group it is the group's own Hessian, held
 * as eigenvalues and eigenvectors, which makes the update exact. For any other it is a diagonal
 * bound.
 */
#include <string.h>

#include "base/blas.h"
#include "solver/descent/descent.h"

enum {
    SIDE = PX_SMALL_GROUP,
    WORK = 1 + 6 * SIDE + 2 * SIDE * SIDE /* what dsyevd asks for, like the next */,
    INTEGER_WORK = 3 + 5 * SIDE
};

/* Rotating a group whose curvatures differ by more would drown its small coefficients in rounding.
 */
static const double MOST_SPREAD = 1e6;
static const double LEAST_EIGENVALUE = 1e-10; /* as a share of the largest */

/* The entries of the Hessian between member k and those before it. set->effect must be 0. */
static void earlier_products(px_set *set, const px_member *members, size_t k, double *out)
{
    const px_descent_memory *memory = set->memory;
    const px_member *m = members + k;
    if (set->tabulated) {
        for (size_t l = 0; l < k; l++)
            out[l] = memory->gram.entries[m->place * memory->stride + members[l].place];
        return;
    }
    double *v = set->effect;
    double sum = -px_member_add(set, m, 1, memory->curvature, v) * memory->total_curvature;
    for (size_t l = 0; l < k; l++)
        out[l] = px_member_dot(set, members + l, v, sum);
    for (size_t e = 0; e < m->a.count; e++)
        v[m->a.index ? (size_t)m->a.index[e] : e] = 0;
}

/* Gershgorin's bound on the correlations, which no column's unit affects. */
static void bound(px_set *set, px_member *members, size_t size)
{
    double *sums = memset(set->trial, 0, size * sizeof *sums);
    for (size_t k = 1; k < size; k++) {
        earlier_products(set, members, k, set->scratch);
        for (size_t l = 0; l < k; l++) {
            double correlation =
                fabs(set->scratch[l]) / sqrt(members[k].metric) / sqrt(members[l].metric);
            sums[k] += correlation;
            sums[l] += correlation;
        }
    }
    for (size_t k = 0; k < size; k++)
        members[k].metric *= 1 + sums[k];
}

static bool may_rotate(const px_member *members, size_t size)
{
    double least = INFINITY, most = 0;
    for (size_t k = 0; k < size; k++) {
        least = fmin(least, members[k].metric);
        most = fmax(most, members[k].metric);
    }
    return size <= SIDE && most < MOST_SPREAD * least;
}

/* The groups may be others than in the solve before. */
static bool is_decomposed(const px_descent_memory *memory, const int32_t *columns, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        const px_column_facts *is = memory->facts + columns[k];
        if (is->group_size != size || is->next_in_group != columns[(k + 1) % size] ||
            memory->axes[columns[k]].first != columns[0])
            return false;
    }
    return true;
}

static bool decompose(px_set *set, const px_member_block *b)
{
    const px_member *members = set->members + b->first;
    const int32_t *columns = set->columns + b->first;
    double square[SIDE][SIDE], values[SIDE], work[WORK];
    int integers[INTEGER_WORK];
    for (size_t k = 0; k < b->size; k++) {
        earlier_products(set, members, k, square[k]);
        square[k][k] = members[k].metric;
    }
    if (LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'U', (int)b->size, square[0], SIDE, values, work,
                            WORK, integers, INTEGER_WORK))
        return false;
    for (size_t k = 0; k < b->size; k++) {
        px_axis *axis = set->memory->axes + columns[k];
        axis->first = columns[0];
        axis->curvature = fmax(values[k], LEAST_EIGENVALUE * values[b->size - 1]);
        memcpy(axis->direction, square[k], b->size * sizeof(double));
        set->memory->facts[columns[k]].group_size = (uint32_t)b->size;
        set->memory->facts[columns[k]].next_in_group = columns[(k + 1) % b->size];
    }
    return true;
}

void px_set_measure_groups(px_set *set)
{
    memset(set->effect, 0, set->effect_size * sizeof *set->effect);
    for (px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        px_member *members = set->members + b->first;
        b->is_rotated =
            b->size > 1 && may_rotate(members, b->size) &&
            (is_decomposed(set->memory, set->columns + b->first, b->size) || decompose(set, b));
        if (!b->is_rotated)
            bound(set, members, b->size);
    }
}
