#include "solver/split/newton_system.h"

#include <amd.h>
#include <ldl.h>
#include <limits.h>
#include <string.h>

/* A sparse matrix as SuiteSparse takes it. */
typedef struct {
    int *start, *index;
    double *value;
} columns;

struct px_newton_system {
    const px_sparse *h, *a;
    int n, size;        /* the variables come first, and then the rows with several entries */
    int *row_of;        /* for each of those nodes, its row of A */
    columns whole, now; /* off the diagonal, with all rows; and what is to be factorised */
    int *order, *place; /* AMD's permutation, and its inverse */
    double cost, fill;

    columns factor;
    double *pivots, *diagonal, *work;
    int *parent, *counts, *pattern, *flags;
};

static int *integers(px_env *env, size_t count)
{
    return px_alloc(env, count + 1, sizeof(int));
}

static columns columns_new(px_env *env, int size, size_t entries)
{
    return (columns){integers(env, (size_t)size), integers(env, entries),
                     px_doubles(env, entries + 1)};
}

static size_t row_length(const px_sparse *a, size_t i)
{
    return a->start[i + 1] - a->start[i];
}

/* Appends row i of m, less the column `skip`, with each column j renamed to node[j] if given. */
static int append(columns *to, int count, const px_sparse *m, size_t i, const int *node, int skip)
{
    for (size_t e = m->start[i]; e < m->start[i + 1]; e++) {
        int index = node ? node[m->index[e]] : m->index[e];
        if (index != skip) {
            to->index[count] = index;
            to->value[count++] = m->value[e];
        }
    }
    return count;
}

static void assemble(px_newton_system *s, px_env *env)
{
    int *node = integers(env, s->a->rows), count = 0;
    for (size_t i = 0; i < s->a->rows; i++) {
        node[i] = row_length(s->a, i) > 1 ? s->size++ : -1;
        if (node[i] >= 0)
            s->row_of[node[i] - s->n] = (int)i;
    }
    size_t entries = px_sparse_count(s->h) + 2 * px_sparse_count(s->a);
    px_sparse transposed = px_sparse_transpose(env, s->a);
    s->whole = columns_new(env, s->size, entries);
    for (int k = 0; k < s->size; k++) {
        if (k < s->n) {
            count = append(&s->whole, count, s->h, (size_t)k, NULL, k);
            count = append(&s->whole, count, &transposed, (size_t)k, node, -1);
        } else {
            count = append(&s->whole, count, s->a, (size_t)s->row_of[k - s->n], NULL, -1);
        }
        s->whole.start[k + 1] = count;
    }
    px_sparse_release(env, &transposed);
    px_release(env, node);
}

px_newton_system *px_newton_system_new(px_env *env, const px_sparse *h, const px_sparse *a)
{
    if (px_sparse_count(h) + 2 * px_sparse_count(a) + a->rows + a->cols > INT_MAX / 2)
        px_fail(env, "the matrices have too many entries for a factorisation");
    px_newton_system *s = px_alloc(env, 1, sizeof *s);
    *s = (px_newton_system){h, a, (int)a->cols, (int)a->cols, integers(env, a->rows)};
    assemble(s, env);
    s->order = integers(env, (size_t)s->size);
    double info[AMD_INFO];
    if (amd_order(s->size, s->whole.start, s->whole.index, s->order, NULL, info) < AMD_OK)
        px_fail(env, "not enough memory to order a sparse factorisation");
    s->fill = info[AMD_LNZ];
    s->cost = info[AMD_NMULTSUBS_LDL];
    return s;
}

double px_newton_system_cost(const px_newton_system *s)
{
    return s->cost;
}

static void make_room(px_newton_system *s, px_env *env)
{
    size_t size = (size_t)s->size;
    if (s->fill > INT_MAX)
        px_fail(env, "the factorisation would have %.2g entries: use the method alm", s->fill);
    s->now = columns_new(env, s->size, (size_t)s->whole.start[s->size] + size);
    s->factor = columns_new(env, s->size, (size_t)s->fill); /* AMD's count is never too low */
    s->pivots = px_doubles(env, size);
    s->diagonal = px_doubles(env, size);
    s->work = px_doubles(env, size);
    s->place = integers(env, size);
    s->parent = integers(env, size);
    s->counts = integers(env, size);
    s->pattern = integers(env, size);
    s->flags = integers(env, size);
}

/* 0 marks a row that is left out. */
static void set_diagonal(px_newton_system *s, const double *p, const double *d)
{
    const px_sparse *a = s->a, *h = s->h;
    for (int j = 0; j < s->n; j++) {
        size_t e = px_sparse_seek(h, (size_t)j, (size_t)j);
        s->diagonal[j] = p[j] + (e < h->start[j + 1] && h->index[e] == j ? h->value[e] : 0);
    }
    for (size_t i = 0; i < a->rows; i++)
        if (row_length(a, i) == 1)
            s->diagonal[a->index[a->start[i]]] +=
                d[i] * a->value[a->start[i]] * a->value[a->start[i]];
    for (int k = s->n; k < s->size; k++)
        s->diagonal[k] = d[s->row_of[k - s->n]] > 0 ? -1 / d[s->row_of[k - s->n]] : 0;
}

static void select_rows(px_newton_system *s)
{
    int count = 0;
    for (int k = 0; k < s->size; k++) {
        s->now.index[count] = k;
        s->now.value[count++] = s->diagonal[k] != 0 ? s->diagonal[k] : -1;
        for (int e = s->whole.start[k]; s->diagonal[k] != 0 && e < s->whole.start[k + 1]; e++) {
            if (s->diagonal[s->whole.index[e]] != 0) {
                s->now.index[count] = s->whole.index[e];
                s->now.value[count++] = s->whole.value[e];
            }
        }
        s->now.start[k + 1] = count;
    }
}

bool px_newton_system_factor(px_newton_system *s, px_env *env, const double *p, const double *d)
{
    if (!s->pivots)
        make_room(s, env);
    set_diagonal(s, p, d);
    select_rows(s);
    columns k = s->now, l = s->factor;
    ldl_symbolic(s->size, k.start, k.index, l.start, s->parent, s->counts, s->flags, s->order,
                 s->place);
    if (ldl_numeric(s->size, k.start, k.index, k.value, l.start, s->parent, s->counts, l.index,
                    l.value, s->pivots, s->work, s->pattern, s->flags, s->order,
                    s->place) < s->size)
        return false;
    for (int node = 0; node < s->size; node++)
        if (!(s->pivots[s->place[node]] * (node < s->n ? 1 : -1) > 0))
            return false;
    return true;
}

void px_newton_system_solve(const px_newton_system *s, const double *r, double *x)
{
    memset(s->work, 0, (size_t)s->size * sizeof *s->work);
    for (int j = 0; j < s->n; j++)
        s->work[s->place[j]] = r[j];
    ldl_lsolve(s->size, s->work, s->factor.start, s->factor.index, s->factor.value);
    ldl_dsolve(s->size, s->work, s->pivots);
    ldl_ltsolve(s->size, s->work, s->factor.start, s->factor.index, s->factor.value);
    for (int j = 0; j < s->n; j++)
        x[j] = s->work[s->place[j]];
}
