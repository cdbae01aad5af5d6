/* Sums, norms and extremes, of a whole array or along an axis. */
#include <math.h>
#include <string.h>

#include "array/reduce.h"
#include "bind/array.h"

typedef enum {
    WHOLE,
    DOWN_COLUMNS,
    ALONG_ROWS
} axis;

static axis check_axis(lua_State *L, int index, const char *who, const px_matrix *a)
{
    if (lua_isnil(L, index))
        return WHOLE;
    if (px_is_vector(a))
        px_lua_error(L, who,
                     "only a matrix takes an axis (to compare entry by entry, use "
                     "x:maximum or x:minimum)");
    return (axis)px_lua_check_whole(L, index, who, "axis", DOWN_COLUMNS, ALONG_ROWS);
}

static size_t entries_along(const px_matrix *a, axis along)
{
    return along == WHOLE ? a->rows * a->cols : along == DOWN_COLUMNS ? a->rows : a->cols;
}

static double reduce_whole(px_reduction reduction, const px_matrix *a)
{
    if (a->dense)
        return px_reduce(reduction, a->dense->data, a->rows * a->cols);
    size_t stored = px_sparse_count(a->sparse);
    double with_zero[] = {stored ? px_reduce(reduction, a->sparse->value, stored) : 0, 0};
    return stored < a->rows * a->cols ? px_reduce(reduction, with_zero, 2) : with_zero[0];
}

/* The answer is divided by `divisor`. */
static int push_reduced(lua_State *L, const char *who, px_reduction reduction, const px_matrix *a,
                        axis along, double divisor)
{
    if (along == WHOLE) {
        lua_pushnumber(L, reduce_whole(reduction, a) / divisor);
        return 1;
    }
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    px_array *out = px_lua_new_vector(L, who, along == DOWN_COLUMNS ? a->cols : a->rows);
    if (along == DOWN_COLUMNS)
        px_reduce_cols(env, reduction, a, out->data);
    else
        px_reduce_rows(reduction, a, out->data);
    for (size_t i = 0; i < out->rows; i++)
        out->data[i] /= divisor;
    return 1;
}

/* The variant asks for the mean. */
static int sum(lua_State *L, const px_operation *op)
{
    px_matrix a = px_lua_check_any(L, 1, op->who, "x");
    axis along = check_axis(L, 2, op->who, &a);
    if (op->variant && entries_along(&a, along) == 0)
        px_lua_error(L, op->who, "%s has no mean", px_lua_push_shape(L, 1));
    double divisor = op->variant ? (double)entries_along(&a, along) : 1;
    return push_reduced(L, op->who, PX_REDUCE_SUM, &a, along, divisor);
}

static int push_p_norms(lua_State *L, const char *who, const px_matrix *a, double p, axis along)
{
    if (!a->dense && along != WHOLE)
        px_lua_error(L, who, "along an axis of a sparse matrix, p must be 1, 2 or math.huge");
    px_array entries =
        a->dense ? *a->dense : (px_array){px_sparse_count(a->sparse), 1, a->sparse->value};
    double whole = 0, *out = &whole;
    if (along != WHOLE)
        out = px_lua_new_vector(L, who, along == DOWN_COLUMNS ? a->cols : a->rows)->data;
    px_p_norms(&entries, p, along, out);
    if (along == WHOLE)
        lua_pushnumber(L, whole);
    return 1;
}

static int norm(lua_State *L, const px_operation *op)
{
    px_matrix a = px_lua_check_any(L, 1, op->who, "x");
    double p = lua_isnil(L, 2) ? 2 : lua_tonumber(L, 2);
    if (lua_type(L, 2) == LUA_TSTRING && strcmp(lua_tostring(L, 2), "inf") == 0)
        p = INFINITY;
    if (!(p >= 1))
        px_lua_error(L, op->who, "p must be a number from 1 to math.huge, found %s",
                     luaL_tolstring(L, 2, NULL));
    if (p != 1 && p != 2 && p != INFINITY)
        return push_p_norms(L, op->who, &a, p, check_axis(L, 3, op->who, &a));
    px_reduction reduction = p == 1   ? PX_REDUCE_NORM1
                             : p == 2 ? PX_REDUCE_NORM2
                                      : PX_REDUCE_NORM_MAX;
    return push_reduced(L, op->who, reduction, &a, check_axis(L, 3, op->who, &a), 1);
}

static int push_position(lua_State *L, const px_array *a, size_t position)
{
    lua_pushinteger(L, (lua_Integer)(position / a->cols) + 1);
    if (!a->is_matrix)
        return 1;
    lua_pushinteger(L, (lua_Integer)(position % a->cols) + 1);
    return 2;
}

static int extreme(lua_State *L, const px_operation *op)
{
    px_matrix a = px_lua_check_any(L, 1, op->who, "x");
    axis along = check_axis(L, 2, op->who, &a);
    bool wants_position = op->variant >= PX_REDUCE_ARGMIN;
    if (entries_along(&a, along) == 0)
        px_lua_error(L, op->who, "%s has no extreme", px_lua_push_shape(L, 1));
    if (!a.dense && (wants_position || along != WHOLE))
        px_lua_error(L, op->who, "a sparse matrix has only S:min() and S:max() (use S:dense())");
    if (wants_position && along == WHOLE)
        return push_position(L, a.dense, (size_t)reduce_whole(op->variant, &a) - 1);
    return push_reduced(L, op->who, op->variant, &a, along, 1);
}

const px_operation px_reduce_operations[] = {
    {"x:sum", sum, 2, false},
    {"x:mean", sum, 2, true},
    {"x:norm", norm, 3},
    {"x:min", extreme, 2, PX_REDUCE_MIN},
    {"x:max", extreme, 2, PX_REDUCE_MAX},
    {"x:argmin", extreme, 2, PX_REDUCE_ARGMIN},
    {"x:argmax", extreme, 2, PX_REDUCE_ARGMAX},
    {0},
};
