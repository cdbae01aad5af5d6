/* The arithmetic operators, and the products of linear algebra. */
#include "array/entrywise.h"
#include "array/product.h"
#include "bind/array.h"

static _Noreturn void refuse_sizes(lua_State *L, const char *who, const char *advice)
{
    const char *left = px_lua_push_shape(L, 1);
    px_lua_error(L, who, "the sizes do not match: %s and %s%s", left, px_lua_push_shape(L, 2),
                 advice);
}

static int add_sparse(lua_State *L, const px_operation *op, const px_sparse *a, const px_sparse *b)
{
    if (a->rows != b->rows || a->cols != b->cols)
        refuse_sizes(L, op->who, "");
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, op->who);
    px_sparse sum = px_sparse_add(env, a, op->variant == PX_OP_sub ? -1 : 1, b);
    px_lua_push_sparse(&e, &sum);
    return 1;
}

/* Lua asks the left operand first, so A * L and A + L come here. So does L * x once x is traced. */
static bool left_to_operator(lua_State *L, const char *event)
{
    int side = px_lua_test_handle(L, 1, PX_LUA_OPERATOR) ? 1 : 2;
    if (!px_lua_test_handle(L, side, PX_LUA_OPERATOR) ||
        luaL_getmetafield(L, side, event) == LUA_TNIL)
        return false;
    lua_insert(L, 1);
    lua_call(L, 2, 1);
    return true;
}

static int add(lua_State *L, const px_operation *op)
{
    if (left_to_operator(L, op->variant == PX_OP_sub ? "__sub" : "__add"))
        return 1;
    const px_sparse *a = px_lua_test_sparse(L, 1), *b = a ? px_lua_test_sparse(L, 2) : NULL;
    return b ? add_sparse(L, op, a, b) : px_lua_combine(L, op);
}

/* An array and then a number. */
static int scale(lua_State *L, const px_operation *op)
{
    const px_sparse *s = px_lua_test_sparse(L, 1);
    if (!s || lua_type(L, 2) != LUA_TNUMBER)
        return px_lua_combine(L, op);
    px_array values = {px_sparse_count(s), 1, px_lua_push_pattern(L, op->who, s)};
    px_combine_entries(op->variant, &values, &(px_array){1, 1, &(double){lua_tonumber(L, 2)}},
                       &values);
    return 1;
}

static int negate(lua_State *L, const px_operation *op)
{
    lua_settop(L, 1);
    lua_pushnumber(L, -1);
    return scale(L, op);
}

static int multiply_sparse(lua_State *L, const char *who, px_product_form form, const px_sparse *a,
                           const px_sparse *b)
{
    px_lua_env scratch, e;
    px_sparse left = *a;
    if (form == PX_AT_B)
        left = px_sparse_transpose(px_lua_env_new(&scratch, L, who), a);
    px_sparse product = px_sparse_multiply(px_lua_env_new(&e, L, who), &left, b);
    px_lua_push_sparse(&e, &product);
    return 1;
}

static int push_product(lua_State *L, const char *who, px_product_form form, const px_matrix *a,
                        const px_matrix *b)
{
    if (a->sparse && b->sparse)
        return multiply_sparse(L, who, form, a->sparse, b->sparse);
    px_array shape = {form == PX_AT_B ? a->cols : a->rows, form == PX_A_BT ? b->rows : b->cols,
                      .is_matrix = form == PX_A_BT || !px_is_vector(b)};
    px_multiply(form, a, b, px_lua_new_like(L, who, &shape));
    return 1;
}

static int multiply(lua_State *L, const px_operation *op)
{
    if (lua_type(L, 1) == LUA_TNUMBER)
        lua_rotate(L, 1, 1);
    if (lua_type(L, 2) == LUA_TNUMBER)
        return scale(L, op);
    if (left_to_operator(L, "__mul"))
        return 1;
    px_matrix a = px_lua_check_any(L, 1, op->who, "the left factor");
    px_matrix b = px_lua_check_any(L, 2, op->who, "the right factor");
    if (px_is_vector(&a) && px_is_vector(&b))
        px_lua_error(L, op->who,
                     "* between two vectors is ambiguous: write x:dot(y) for the "
                     "inner product, or x:mul(y) for the entrywise one");
    if ((px_is_vector(&a) ? a.rows : a.cols) != b.rows)
        refuse_sizes(L, op->who, "");
    if (px_is_vector(&a))
        return push_product(L, op->who, PX_AT_B, &b, &a);
    return push_product(L, op->who, PX_A_B, &a, &b);
}

static int multiply_transposed(lua_State *L, const px_operation *op)
{
    px_matrix a = px_lua_check_matrix(L, 1, op->who, "A"), b = px_lua_check_any(L, 2, op->who, "x");
    if (a.rows != b.rows)
        refuse_sizes(L, op->who, " (both need the same number of rows)");
    return push_product(L, op->who, PX_AT_B, &a, &b);
}

static int outer(lua_State *L, const px_operation *op)
{
    const px_array *x = px_lua_check_array(L, 1, op->who, "x");
    const px_array *y = px_lua_check_array(L, 2, op->who, "y");
    if (x->cols != y->cols)
        refuse_sizes(L, op->who, " (both need the same number of columns)");
    return push_product(L, op->who, PX_A_BT, &(px_matrix){x->rows, x->cols, .dense = x},
                        &(px_matrix){y->rows, y->cols, .dense = y});
}

static int dot(lua_State *L, const px_operation *op)
{
    const px_array *x = px_lua_check_array(L, 1, op->who, "x");
    const px_array *y = px_lua_check_array(L, 2, op->who, "y");
    if (x->rows != y->rows || x->cols != y->cols)
        refuse_sizes(L, op->who, x->is_matrix ? " (the matrix product is A * x)" : "");
    lua_pushnumber(L, PX_KERNELS(px_entries)->dot(x->data, y->data, px_array_size(x)));
    return 1;
}

const px_operation px_algebra_operations[] = {
    {"x + y", add, 2, PX_OP_add},
    {"x - y", add, 2, PX_OP_sub},
    {"x * y", multiply, 2, PX_OP_mul},
    {"x / y", scale, 2, PX_OP_div},
    {"-x", negate, 2, PX_OP_mul},
    {"A:tmul", multiply_transposed, 2},
    {"x:outer", outer, 2},
    {"x:dot", dot, 2},
    {0},
};
