/* The Cholesky, QR, eigenvalue and singular value decompositions. */
#include "array/decompose.h"
#include "autodiff/rules.h"
#include "base/system.h"

/* A constant n x n matrix with one value below the diagonal, another on it, and a third above. */
static px_id pattern(px_tape *t, size_t n, double below, double on, double above)
{
    double *entries = px_arena_take(&t->arena, t->env, n * n, sizeof *entries);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            entries[i * n + j] = j < i ? below : j == i ? on : above;
    return px_tape_array(t, (px_shape){n, n}, entries, 0);
}

/* One of several results, and its adjoint. */
typedef struct {
    px_id y, g;
} factor;

static factor next_factor(px_tape *t, const px_site *s, size_t *first, size_t rows, size_t cols)
{
    px_shape shape = {rows, cols};
    factor f = {px_tape_take(t, s->y, shape, *first, NULL)};
    f.g = px_tape_take(t, s->g, shape, *first, NULL);
    *first += rows * cols;
    return f;
}

void px_cholesky_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    px_decompose_cholesky(env, c->a.dense, c->out.data);
}

/* L^-T P L^-1, where P is the lower triangle of L^T g with its diagonal halved. */
px_id px_cholesky_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    px_id inverse = INVERSE(s->y), lower = pattern(t, px_shape_of(t, s->y).rows, 1, 0.5, 0);
    return px_symmetric_part(t, AT_B(inverse, A_B(MASK(AT_B(s->y, s->g), lower), inverse)));
}

px_shape px_qr_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    (void)variant;
    return (px_shape){px_min_size(a.rows, a.cols) * (a.rows + a.cols), 1};
}

void px_qr_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    double *q = c->out.data;
    px_decompose_qr(env, c->a.dense, q, q + c->a.rows * px_min_size(c->a.rows, c->a.cols));
}

/* (gQ + Q M) R^-T, with M symmetric and the lower triangle of R gR^T - gQ^T Q. For a tall matrix.
 */
px_id px_qr_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    size_t m = px_shape_of(t, s->a).rows, n = px_shape_of(t, s->a).cols, first = 0;
    factor q = next_factor(t, s, &first, m, n), r = next_factor(t, s, &first, n, n);
    px_id lower = MASK(SUB(A_BT(r.y, r.g), AT_B(q.g, q.y)), pattern(t, n, 1, 0.5, 0));
    return A_BT(ADD(q.g, A_B(q.y, ADD(lower, TRANSPOSE(lower)))), INVERSE(r.y));
}

/* The matrix that has `values` as each of its rows. */
static px_id as_rows(px_tape *t, px_id values, size_t rows)
{
    return px_tape_spread(t, values, (px_shape){rows, px_size_of(t, values)}, PX_DOWN_COLUMNS);
}

/*
 * Off the diagonal, m_ij / (values_j - values_i). Where only the values of a decomposition are
 * used, m is 0, and so is this, even if some of them are equal.
 */
static px_id over_gaps(px_tape *t, px_id m, px_id values)
{
    size_t n = px_size_of(t, values);
    px_id rows = as_rows(t, values, n),
          gaps = ADD(SUB(rows, TRANSPOSE(rows)), pattern(t, n, 0, 1, 0));
    return MASK(DIV(pattern(t, n, 1, 0, 1), gaps), m);
}

static px_id diagonal_matrix(px_tape *t, px_id values)
{
    size_t n = px_size_of(t, values);
    return MASK(as_rows(t, values, n), pattern(t, n, 0, 1, 0));
}

px_shape px_eigh_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    (void)variant;
    return (px_shape){a.rows * (1 + a.rows), 1};
}

void px_eigh_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    px_decompose_symmetric(env, c->a.dense, c->out.data, c->out.data + c->a.rows);
}

px_id px_eigh_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    size_t n = px_shape_of(t, s->a).rows, first = 0;
    factor values = next_factor(t, s, &first, n, 1), v = next_factor(t, s, &first, n, n);
    px_id inner = ADD(diagonal_matrix(t, values.g), over_gaps(t, AT_B(v.y, v.g), values.y));
    return px_symmetric_part(t, A_BT(A_B(v.y, inner), v.y));
}

px_shape px_svd_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    (void)variant;
    return (px_shape){px_min_size(a.rows, a.cols) * (a.rows + 1 + a.cols), 1};
}

void px_svd_value(px_env *env, const px_call *c)
{
    size_t k = px_min_size(c->a.rows, c->a.cols);
    double *u = c->out.data, *values = u + c->a.rows * k;
    px_require_finite(env, "A", c->a.dense);
    px_decompose_singular(env, c->a.dense, u, values, values + k);
}

/*
 * The terms that come from one side's singular vectors u, as the matrix that multiplies the other
 * side's transpose: their turning within their span, and out of it.
 */
static px_id turning(px_tape *t, factor u, px_id values)
{
    px_shape shape = px_shape_of(t, u.y);
    px_id overlap = AT_B(u.y, u.g);
    px_id within = over_gaps(t, SUB(overlap, TRANSPOSE(overlap)), MUL(values, values));
    px_id share = A_B(u.y, MUL(within, as_rows(t, values, shape.cols)));
    if (shape.rows == shape.cols)
        return share;
    px_id inverses = as_rows(t, DIV(NUMBER(1), values), shape.rows);
    return ADD(share, MASK(inverses, SUB(u.g, A_B(u.y, overlap))));
}

px_id px_svd_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    size_t m = px_shape_of(t, s->a).rows, n = px_shape_of(t, s->a).cols, first = 0;
    size_t rank = px_min_size(m, n);
    factor u = next_factor(t, s, &first, m, rank), values = next_factor(t, s, &first, rank, 1);
    factor v = next_factor(t, s, &first, n, rank);
    px_id left = ADD(MUL(u.y, as_rows(t, values.g, m)), turning(t, u, values.y));
    return ADD(A_BT(left, v.y), A_BT(u.y, turning(t, v, values.y)));
}
