/* Linear solves and decompositions. */
#include "array/decompose.h"
#include "base/system.h"
#include "bind/array.h"

static const px_array *check_dense_matrix(px_lua_env *e)
{
    px_matrix a = px_lua_check_matrix(e->L, 1, e->who, "A");
    if (!a.dense)
        px_fail(&e->env, "not available for a sparse matrix (use S:dense())");
    return a.dense;
}

static const px_array *check_finite_matrix(px_lua_env *e)
{
    const px_array *a = check_dense_matrix(e);
    px_require_finite(&e->env, "A", a);
    return a;
}

static const px_array *check_square(px_lua_env *e, const px_array *a)
{
    if (a->rows != a->cols)
        px_fail(&e->env, "A must be square, found %s", px_lua_push_shape(e->L, 1));
    return a;
}

static int solve(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a = check_finite_matrix(&e), *b = px_lua_check_array(L, 2, op->who, "b");
    if (b->rows != a->rows)
        px_fail(env, "A has %zu rows but b has %zu", a->rows, b->rows);
    px_require_finite(env, "b", b);
    px_array shape = {a->cols, b->cols, .is_matrix = b->is_matrix};
    px_solve_linear(env, a, b, px_lua_new_like(L, op->who, &shape)->data);
    return 1;
}

static int svd(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a = check_finite_matrix(&e);
    size_t k = px_min_size(a->rows, a->cols);
    double *u = px_lua_new_matrix(L, op->who, a->rows, k)->data;
    double *s = px_lua_new_vector(L, op->who, k)->data;
    px_decompose_singular(env, a, u, s, px_lua_new_matrix(L, op->who, a->cols, k)->data);
    return 3;
}

static int eigh(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a = check_square(&e, check_finite_matrix(&e));
    double *values = px_lua_new_vector(L, op->who, a->rows)->data;
    px_decompose_symmetric(env, a, values, px_lua_new_like(L, op->who, a)->data);
    return 2;
}

static int qr(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a = check_finite_matrix(&e);
    size_t k = px_min_size(a->rows, a->cols);
    double *q = px_lua_new_matrix(L, op->who, a->rows, k)->data;
    px_decompose_qr(env, a, q, px_lua_new_matrix(L, op->who, k, a->cols)->data);
    return 2;
}

/* The variant asks for the inverse, in place of the Cholesky factor. */
static int square_from_square(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a = check_square(&e, check_finite_matrix(&e));
    (op->variant ? px_invert : px_decompose_cholesky)(env, a, px_lua_new_like(L, op->who, a)->data);
    return 1;
}

/* The variant asks for the logarithm. */
static int determinant(lua_State *L, const px_operation *op)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    const px_array *a =
        check_square(&e, op->variant ? check_dense_matrix(&e) : check_finite_matrix(&e));
    lua_pushnumber(L, (op->variant ? px_log_determinant : px_determinant)(env, a));
    return 1;
}

const px_operation px_decompose_operations[] = {
    {"A:solve", solve, 2},
    {"A:svd", svd, 1},
    {"A:eigh", eigh, 1},
    {"A:qr", qr, 1},
    {"A:chol", square_from_square, 1, false},
    {"A:inv", square_from_square, 1, true},
    {"A:det", determinant, 1, false},
    {"A:logdet", determinant, 1, true},
    {0},
};
