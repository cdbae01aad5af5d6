/* The nodes that each array operation stands for. Its arguments have passed the plain checks. */
#include <string.h>

#include "autodiff/rules.h"
#include "base/system.h"
#include "bind/traced.h"

/* NULL for a number or a sparse matrix. It stays alive with its argument. */
static const px_array *plain_array(const px_traced_call *c, int index)
{
    px_lua_push_plain(c->L, index);
    const px_array *a = px_lua_test_array(c->L, -1);
    lua_pop(c->L, 1);
    return a;
}

static bool is_vector(const px_traced_call *c, int index)
{
    const px_array *a = plain_array(c, index);
    return a && !a->is_matrix;
}

static size_t position_at(const px_traced_call *c, int index)
{
    return (size_t)lua_tointeger(c->L, index) - 1;
}

static void *scratch(const px_traced_call *c, size_t count, size_t size)
{
    return px_arena_take(&c->tape->arena, c->tape->env, count, size);
}

/* Entrywise operations */

static px_id spread_over_result(const px_traced_call *c, px_id id, int index)
{
    px_tape *t = c->tape;
    size_t size = px_size_of(t, id);
    if (t->nodes[id].is_number || size == c->shape.rows * c->shape.cols)
        return id;
    if (size == 1)
        return px_tape_take(t, id, PX_NUMBER_SHAPE, 0, NULL);
    bool is_row = is_vector(c, index) || px_shape_of(t, id).rows == 1;
    return px_tape_spread(t, id, c->shape, is_row ? PX_DOWN_COLUMNS : PX_ALONG_ROWS);
}

static px_id entrywise(px_traced_call *c)
{
    px_id a = spread_over_result(c, c->a, 1), b = c->b ? spread_over_result(c, c->b, 2) : 0;
    return px_tape_conform(c->tape, px_tape_entrywise(c->tape, (px_opcode)c->variant, a, b),
                           c->shape);
}

static px_id negate(px_traced_call *c)
{
    return px_tape_entrywise(c->tape, PX_AD_mul, c->a, px_tape_number(c->tape, -1));
}

static px_id fill(px_traced_call *c)
{
    return px_tape_conform(c->tape, spread_over_result(c, c->b, 2), c->shape);
}

/* Reductions */

static int axis_at(const px_traced_call *c, int index)
{
    return (int)lua_tointeger(c->L, index);
}

static px_id reduce(px_traced_call *c)
{
    return px_tape_apply(c->tape, (px_opcode)c->variant, c->a, 0, axis_at(c, 2));
}

static px_id mean(px_traced_call *c)
{
    px_tape *t = c->tape;
    px_id sum = reduce(c);
    return DIV(sum, NUMBER((double)px_size_of(t, c->a) / (double)px_size_of(t, sum)));
}

static px_id norm(px_traced_call *c)
{
    px_tape *t = c->tape;
    double p = lua_isnil(c->L, 2) ? 2 : lua_isnumber(c->L, 2) ? lua_tonumber(c->L, 2) : INFINITY;
    if (p != 1 && p != INFINITY)
        return px_tape_apply(t, PX_AD_NORM, c->a, NUMBER(p), axis_at(c, 3));
    bool is_sum = p == 1 || px_size_of(t, c->a) == 0;
    return px_tape_apply(t, is_sum ? PX_AD_SUM : PX_AD_MAX, UNARY(abs, c->a), 0, axis_at(c, 3));
}

static px_id extreme_entries(px_traced_call *c)
{
    px_tape *t = c->tape;
    return BINARY(eq, c->a, px_tape_spread(t, reduce(c), px_shape_of(t, c->a), axis_at(c, 2)));
}

static px_id nonzero_entries(px_traced_call *c)
{
    px_tape *t = c->tape;
    return NONZERO(c->a);
}

/* Linear algebra */

static px_id apply(px_traced_call *c)
{
    return px_tape_apply(c->tape, (px_opcode)c->variant, c->a, c->b, 0);
}

static px_id product(px_traced_call *c)
{
    return px_tape_apply(c->tape, PX_AD_PRODUCT, c->a, c->b, c->variant);
}

/* A factor without a node is an operator. */
static px_id multiply(px_traced_call *c)
{
    px_tape *t = c->tape;
    if (!c->a || !c->b) {
        int index = c->a ? 2 : 1;
        px_lua_keep_constant(c->L, c->f, index);
        return px_tape_operator(t, px_lua_test_handle(c->L, index, PX_LUA_OPERATOR),
                                c->a ? c->a : c->b, index == 2);
    }
    if (t->nodes[c->a].is_number || t->nodes[c->b].is_number)
        return MUL(c->a, c->b);
    return is_vector(c, 1) ? AT_B(c->b, c->a) : A_B(c->a, c->b);
}

static px_id qr(px_traced_call *c)
{
    if (px_shape_of(c->tape, c->a).rows < px_shape_of(c->tape, c->a).cols)
        px_lua_refuse(c->L, c->f, c->op->who,
                      "cannot be differentiated where A has more columns than rows");
    return apply(c);
}

/* Reading and writing parts */

static px_id reshape(px_traced_call *c)
{
    return px_tape_conform(c->tape, c->a, c->shape);
}

static px_id take(const px_traced_call *c, size_t first, const size_t *at)
{
    return px_lua_take(c->L, c->f, 1, c->shape, first, at);
}

static size_t *positions_at(const px_traced_call *c, int index)
{
    const px_array *list = plain_array(c, index);
    size_t *at = scratch(c, list->rows, sizeof *at);
    for (size_t i = 0; i < list->rows; i++)
        at[i] = (size_t)list->data[i] - 1;
    return at;
}

static px_id select_entries(px_traced_call *c)
{
    return take(c, 0, positions_at(c, 2));
}

static size_t entry_position(const px_traced_call *c)
{
    return position_at(c, 2) * plain_array(c, 1)->cols + (is_vector(c, 1) ? 0 : position_at(c, 3));
}

static px_id get(px_traced_call *c)
{
    return take(c, entry_position(c), NULL);
}

/* Whole rows or columns, by a list or from a first on. The variant asks for columns. */
static px_id lines(px_traced_call *c)
{
    px_lua_push_plain(c->L, 1);
    px_matrix a = px_lua_check_any(c->L, -1, c->op->who, "A");
    lua_pop(c->L, 1);
    const size_t *list = plain_array(c, 2) ? positions_at(c, 2) : NULL;
    size_t first = list ? 0 : position_at(c, 2), count = c->shape.rows * c->shape.cols;
    if (!list && !c->variant)
        return take(c, first * a.cols, NULL);
    size_t *at = scratch(c, count, sizeof *at);
    for (size_t k = 0; k < count; k++) {
        size_t i = k / c->shape.cols, j = k % c->shape.cols;
        at[k] = c->variant ? i * a.cols + (list ? list[j] : first + j) : list[i] * a.cols + j;
    }
    return take(c, 0, at);
}

static px_id edit(px_traced_call *c)
{
    px_lua_edit(c, entry_position(c), c->b ? c->b : px_lua_node(c->L, c->f, c->count, c->op->who));
    return 0;
}

static void fill_list(const px_traced_call *c, size_t first, size_t count)
{
    for (size_t j = 0; j < count; j++) {
        px_lua_push_entry(c->L, c->f, 1, first + j);
        lua_rawseti(c->L, -2, (lua_Integer)j + 1);
    }
}

/* Puts traced numbers into the plain result, which is on top of the stack. */
static px_id to_table(px_traced_call *c)
{
    const px_array *a = plain_array(c, 1);
    if (!a->is_matrix)
        fill_list(c, 0, a->rows);
    for (size_t i = 0; a->is_matrix && i < a->rows; i++) {
        lua_rawgeti(c->L, -1, (lua_Integer)i + 1);
        fill_list(c, i * a->cols, a->cols);
        lua_pop(c->L, 1);
    }
    return 0;
}

/* Putting parts together */

static px_id scatter(px_traced_call *c)
{
    px_piece *piece = scratch(c, 1, sizeof *piece);
    *piece = (px_piece){c->a, .at = positions_at(c, 2)};
    return px_tape_assemble(c->tape, c->shape, piece, 1);
}

/* The variant puts the parts side by side. Otherwise their entries follow one another. */
static px_id join(px_traced_call *c)
{
    px_piece *pieces = scratch(c, (size_t)c->count, sizeof *pieces);
    size_t first = 0;
    for (int k = 0; k < c->count; k++) {
        px_id part = px_lua_node(c->L, c->f, k + 1, c->op->who);
        size_t size = px_size_of(c->tape, part), cols = px_shape_of(c->tape, part).cols;
        size_t *at = c->variant ? scratch(c, size, sizeof *at) : NULL;
        for (size_t i = 0; at && i < size; i++)
            at[i] = i / cols * c->shape.cols + first + i % cols;
        pieces[k] = (px_piece){part, at ? 0 : first, .at = at};
        first += at ? cols : size;
    }
    return px_tape_assemble(c->tape, c->shape, pieces, (size_t)c->count);
}

#define ENTRYWISE_1(name) {"x:" #name, entrywise, 1, PX_AD_##name},
#define ENTRYWISE_2(name) {"x:" #name, entrywise, 2, PX_AD_##name},

/* The first row of a name counts, so the step functions come before the lists of all. */
/* clang-format off */
static const px_recorder RECORDERS[] = {
    {"#x", NULL, 1, 0, PX_DECIDES},
    {"A:shape", NULL, 1, 0, PX_DECIDES},
    {"S:nnz", nonzero_entries, 1, 0, PX_DECIDES},
    {"x:find", nonzero_entries, 1, 0, PX_DECIDES},
    {"x:argmin", extreme_entries, 1, PX_AD_MIN, PX_DECIDES},
    {"x:argmax", extreme_entries, 1, PX_AD_MAX, PX_DECIDES},
    {"x:argsort", apply, 1, PX_AD_ARGSORT, PX_DECIDES},
    {"x:sign", entrywise, 1, PX_AD_sign, PX_STEPS},
    {"x:floor", entrywise, 1, PX_AD_floor, PX_STEPS},
    {"x:ceil", entrywise, 1, PX_AD_ceil, PX_STEPS},
    {"x:round", entrywise, 1, PX_AD_round, PX_STEPS},
    {"x:lt", entrywise, 2, PX_AD_lt, PX_STEPS},
    {"x:le", entrywise, 2, PX_AD_le, PX_STEPS},
    {"x:gt", entrywise, 2, PX_AD_gt, PX_STEPS},
    {"x:ge", entrywise, 2, PX_AD_ge, PX_STEPS},
    {"x:eq", entrywise, 2, PX_AD_eq, PX_STEPS},
    {"x:ne", entrywise, 2, PX_AD_ne, PX_STEPS},
    PX_EACH_UNARY(ENTRYWISE_1)
    PX_EACH_BINARY(ENTRYWISE_2)
    {"x + y", entrywise, 2, PX_AD_add},
    {"x - y", entrywise, 2, PX_AD_sub},
    {"x / y", entrywise, 2, PX_AD_div},
    {"x ^ y", entrywise, 2, PX_AD_pow},
    {"-x", negate, 2},
    {"x:add_", entrywise, 2, PX_AD_add, PX_UPDATES},
    {"x:sub_", entrywise, 2, PX_AD_sub, PX_UPDATES},
    {"x:mul_", entrywise, 2, PX_AD_mul, PX_UPDATES},
    {"x:div_", entrywise, 2, PX_AD_div, PX_UPDATES},
    {"x:fill", fill, 2, 0, PX_UPDATES},

    {"x:sum", reduce, 1, PX_AD_SUM},
    {"x:mean", mean, 1, PX_AD_SUM},
    {"x:min", reduce, 1, PX_AD_MIN},
    {"x:max", reduce, 1, PX_AD_MAX},
    {"x:norm", norm, 1},
    {"x:cumsum", apply, 1, PX_AD_CUMSUM},

    {"x:dot", apply, 2, PX_AD_DOT},
    {"x * y", multiply, 2},
    {"A:tmul", product, 2, PX_AT_B},
    {"x:outer", product, 2, PX_A_BT},
    {"A:t", apply, 1, PX_AD_TRANSPOSE},
    {"A:solve", apply, 2, PX_AD_SOLVE},
    {"A:inv", apply, 1, PX_AD_INVERSE},
    {"A:det", apply, 1, PX_AD_DET},
    {"A:logdet", apply, 1, PX_AD_LOGDET},
    {"A:chol", apply, 1, PX_AD_CHOLESKY},
    {"A:qr", qr, 1, PX_AD_QR},
    {"A:eigh", apply, 1, PX_AD_EIGH},
    {"A:svd", apply, 1, PX_AD_SVD},

    {"vector", reshape, 1},
    {"matrix", reshape, 1},
    {"x:copy", reshape, 1},
    {"S:dense", reshape, 1},
    {"x:reshape", reshape, 1},
    {"A:flatten", reshape, 1},
    {"x:totable", to_table, 1, 0, PX_READS},
    {"A:get", get, 1, 0, PX_READS},
    {"x:select", select_entries, 1, 0, PX_READS},
    {"x:slice", lines, 1, false, PX_READS},
    {"A:row", lines, 1, false, PX_READS},
    {"A:rows", lines, 1, false, PX_READS},
    {"A:col", lines, 1, true, PX_READS},
    {"A:cols", lines, 1, true, PX_READS},
    {"x[i] = v", edit, 3, 0, PX_EDITS},
    {"A:set", edit, 4, 0, PX_EDITS},
    {"x:set_slice", edit, 3, 0, PX_EDITS},
    {"x:scatter", scatter, 1},
    {"vector.concat", join, -1, false},
    {"matrix.vstack", join, -1, false},
    {"matrix.hstack", join, -1, true},
};
/* clang-format on */

const px_recorder *px_lua_recorder(const char *who)
{
    for (size_t i = 0; i < PX_COUNT(RECORDERS); i++)
        if (strcmp(RECORDERS[i].who, who) == 0)
            return &RECORDERS[i];
    return NULL;
}
