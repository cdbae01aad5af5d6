/*
 * Newton's method for the coordinates that are clear of kinks and bounds. Sweeps find that face
 * soon, but then crawl where its columns are nearly dependent. The Cholesky factor is updated as
 * coordinates come and go.
 */
#include <string.h>

#include "base/blas.h"
#include "base/scope.h"
#include "solver/descent/descent.h"

enum {
    LAPACK_GAIN = 4, /* in speed, of a whole factorisation over one by columns */
    MOST_HALVINGS = 4
};

/* Where columns are dependent, the step is then long but finite, and ends at a kink. */
static const double DAMPING = 1e-12;

/* What the solve knows of each member. */
typedef struct {
    const px_member_block *block;
    double norm; /* of its group */
    bool is_free;
} standing;

typedef struct {
    px_set *set;
    px_square *factor;
    size_t stride;
    standing *of;
    size_t *member; /* at each place of the factor */
    double *slopes, *step;
} face;

static double norm_of(const px_set *set, const px_member_block *b)
{
    double squares = 0;
    for (size_t k = b->first; b->weight > 0 && k < b->first + b->size; k++)
        squares += set->members[k].y * set->members[k].y;
    return sqrt(squares);
}

static bool is_free(const px_member *m, const px_member_block *b, double norm)
{
    return b->weight > 0 ? norm > 0 : m->metric > DBL_MIN && px_is_smooth_at(m->h, m->y);
}

double px_set_face_cost(const px_set *set)
{
    const px_square *factor = &set->memory->factor;
    double size = 0, known = 0;
    for (const px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        bool counts = is_free(set->members + b->first, b, norm_of(set, b));
        size += counts ? (double)b->size : 0;
        known += counts && factor->place[set->columns[b->first]] >= 0;
    }
    double anew = size / (6 * LAPACK_GAIN), changes = size + (double)factor->count - 2 * known;
    double in_products = 2 + (set->has_groups ? 2 * anew : fmin(anew, changes / 2));
    return in_products * size / (double)px_max_size(set->count, 1);
}

/* Of the Hessian of the model and of the groups' norms. */
static double entry(const face *on, size_t k, size_t l)
{
    const px_member *a = on->set->members + k, *b = on->set->members + l;
    double value = on->set->memory->gram.entries[a->place * on->stride + b->place];
    const standing *is = on->of + k;
    if (is->norm > 0 && is->block == on->of[l].block)
        value += is->block->weight / is->norm * ((k == l) - a->y / is->norm * (b->y / is->norm));
    return k == l ? (value + a->ridge) * (1 + DAMPING) : value;
}

static double *row_of(const face *on, size_t p)
{
    return on->factor->entries + p * on->stride;
}

/* v = inverse(U') v */
static void solve_lower(const face *on, double *v)
{
    for (size_t p = 0, count = on->factor->count; p < count; p++) {
        v[p] /= row_of(on, p)[p];
        on->set->kernels->add(row_of(on, p) + p + 1, 0, -v[p], NULL, v + p + 1, count - p - 1);
    }
}

static void solve_upper(const face *on, double *v)
{
    for (size_t count = on->factor->count, p = count; p-- > 0;) {
        v[p] -= on->set->kernels->dot(row_of(on, p) + p + 1, 0, v + p + 1, count - p - 1);
        v[p] /= row_of(on, p)[p];
    }
}

static void enlist(face *on, size_t k)
{
    px_square *factor = on->factor;
    on->member[factor->count] = k;
    factor->column[factor->count] = on->set->columns[k];
    factor->place[on->set->columns[k]] = (int32_t)factor->count++;
}

static void append(face *on, size_t k)
{
    size_t count = on->factor->count;
    double *v = on->step, diagonal = entry(on, k, k);
    for (size_t p = 0; p < count; p++)
        v[p] = entry(on, k, on->member[p]);
    solve_lower(on, v);
    for (size_t p = 0; p < count; p++)
        row_of(on, p)[count] = v[p];
    double rest = diagonal - on->set->kernels->dot(v, 0, v, count);
    row_of(on, count)[count] = sqrt(fmax(rest, DAMPING * diagonal));
    enlist(on, k);
}

/* Takes a column out, and makes U triangular again by Givens rotations. */
static void drop(face *on, size_t gone)
{
    px_square *factor = on->factor;
    size_t count = --factor->count;
    factor->place[factor->column[gone]] = -1;
    for (size_t p = 0; p <= count; p++) {
        size_t from = p > gone ? p : gone + 1;
        memmove(row_of(on, p) + from - 1, row_of(on, p) + from,
                (count + 1 - from) * sizeof(double));
    }
    for (size_t p = gone; p < count; p++) {
        double *upper = row_of(on, p) + p, *lower = row_of(on, p + 1) + p;
        double length = sqrt(*upper * *upper + *lower * *lower);
        on->set->kernels->rotate(upper, lower, *upper / length, *lower / length, count - p);
        on->member[p] = on->member[p + 1];
        on->slopes[p] = on->slopes[p + 1];
        factor->column[p] = factor->column[p + 1];
        factor->place[factor->column[p]] = (int32_t)p;
    }
}

/* Leaves the factor empty where LAPACK meets a pivot that is not positive. */
static void factorise(face *on)
{
    px_square_clear(on->factor);
    for (size_t k = 0; k < on->set->count; k++)
        if (on->of[k].is_free)
            enlist(on, k);
    int count = (int)on->factor->count;
    for (size_t p = 0; p < on->factor->count; p++)
        for (size_t q = p; q < on->factor->count; q++)
            row_of(on, p)[q] = entry(on, on->member[p], on->member[q]);
    if (count &&
        LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, on->factor->entries, (int)on->stride))
        px_square_clear(on->factor);
}

static void update_factor(face *on)
{
    const px_set *set = on->set;
    px_square *factor = on->factor;
    size_t size = 0, known = 0;
    for (size_t p = 0; p < factor->count; p++)
        on->member[p] = SIZE_MAX;
    for (size_t k = 0; k < set->count; k++) {
        int32_t place = factor->place[set->columns[k]];
        size += on->of[k].is_free;
        if (on->of[k].is_free && place >= 0) {
            on->member[place] = k;
            known++;
        }
    }
    if (set->has_groups || (size + factor->count - 2 * known) * 3 * LAPACK_GAIN > size)
        factorise(on);
    for (size_t p = factor->count; p-- > 0;)
        if (on->member[p] == SIZE_MAX)
            drop(on, p);
    for (size_t k = 0; k < set->count; k++)
        if (on->of[k].is_free && factor->place[set->columns[k]] < 0)
            append(on, k);
}

/* The kink or bound that a member meets first, going down or up. */
static double barrier(const px_member *m, bool down)
{
    if (down)
        return m->h.l1 > 0 && m->y > 0 && m->h.lower < 0 ? 0 : m->h.lower;
    return m->h.l1 > 0 && m->y < 0 && m->h.upper > 0 ? 0 : m->h.upper;
}

/* Follows the Newton step up to the first barrier, and drops that member. False if it met none. */
static bool advance(face *on, double *to)
{
    size_t count = on->factor->count, first = count;
    memcpy(on->step, on->slopes, count * sizeof *on->step);
    solve_lower(on, on->step);
    solve_upper(on, on->step);
    double share = 1;
    for (size_t p = 0; p < count; p++) {
        size_t k = on->member[p];
        double room = to[k] - barrier(on->set->members + k, on->step[p] > 0);
        if (fabs(room) < share * fabs(on->step[p])) {
            share = fabs(room / on->step[p]);
            first = p;
        }
    }
    for (size_t p = 0; p < count; p++) {
        size_t k = on->member[p];
        double end = barrier(on->set->members + k, on->step[p] > 0);
        to[k] -= share * on->step[p];
        to[k] = p == first || (on->step[p] > 0 ? to[k] < end : to[k] > end) ? end : to[k];
        on->slopes[p] *= 1 - share;
    }
    if (first < count)
        drop(on, first);
    return first < count;
}

static void find_slopes(face *on)
{
    for (size_t p = 0; p < on->factor->count; p++) {
        const px_member *m = on->set->members + on->member[p];
        const standing *is = on->of + on->member[p];
        on->slopes[p] =
            px_set_slope(on->set, m) +
            (is->norm > 0 ? is->block->weight * m->y / is->norm : copysign(m->h.l1, m->y));
    }
}

void px_set_solve_face(px_set *set)
{
    px_scope scope;
    px_env *env = px_scope_open(&scope, set->env);
    size_t most = set->memory->most;
    face on = {set,
               &set->memory->factor,
               set->memory->stride,
               px_alloc(env, set->count, sizeof *on.of),
               px_alloc(env, most, sizeof *on.member),
               px_doubles(env, most),
               px_doubles(env, most)};
    for (const px_member_block *b = set->blocks; b < set->blocks + set->block_count; b++) {
        double norm = norm_of(set, b);
        for (size_t k = b->first; k < b->first + b->size; k++) {
            on.of[k] = (standing){b, norm, is_free(set->members + k, b, norm)};
            set->trial[k] = set->members[k].y;
        }
    }
    update_factor(&on);
    find_slopes(&on);
    while (advance(&on, set->trial))
        continue;
    /* The norm of a group is not quadratic, so its step may be too long. */
    for (int i = 0; !px_set_try(set, set->trial) && set->has_groups && i < MOST_HALVINGS; i++)
        for (size_t k = 0; k < set->count; k++)
            set->trial[k] = (set->trial[k] + set->members[k].y) / 2;
    if (set->has_groups)
        px_square_clear(on.factor);
    px_scope_close(&scope);
}
