#include "autodiff/tape.h"

#include <string.h>

#include "autodiff/operations.h"

/* Up to this exponent a few products are much faster than pow, and as good to within rounding. */
static const double LARGEST_MULTIPLIED_POWER = 8;

static void grow(px_tape *t)
{
    if (t->capacity > INT32_MAX / 2)
        px_fail(t->env, "the derivatives need more than %d operations", INT32_MAX / 2);
    t->nodes = px_grow(t->env, t->nodes, &t->capacity, t->capacity + 64, sizeof *t->nodes);
}

static inline px_id append(px_tape *t, px_node node)
{
    if ((size_t)t->count == t->capacity)
        grow(t);
    /* Member by member, since reading a struct just after writing its bytes stalls the processor.
     */
    px_node *last = &t->nodes[t->count];
    last->op = node.op;
    last->depends = node.depends;
    last->is_number = node.is_number;
    last->a = node.a;
    last->b = node.b;
    last->variant = node.variant;
    if (node.is_number)
        last->number = node.number;
    else
        last->array = node.array;
    return t->count++;
}

static inline bool is_literal(const px_node *node)
{
    return node->op == PX_AD_CONSTANT && node->is_number;
}

void px_tape_clear(px_tape *t, const px_operation_set *operations)
{
    t->operations = operations;
    t->count = 0;
    t->deferring = false;
    t->arena.top = (px_arena_mark){0};
    px_tape_number(t, 0);
}

px_id px_tape_number(px_tape *t, double value)
{
    uint64_t bits, theirs;
    memcpy(&bits, &value, sizeof bits);
    px_id *recent = &t->recent[(bits * 0x9E3779B97F4A7C15U >> 32) % PX_COUNT(t->recent)];
    if (*recent > 0 && *recent < t->count && is_literal(&t->nodes[*recent])) {
        memcpy(&theirs, &t->nodes[*recent].number, sizeof theirs);
        if (theirs == bits)
            return *recent;
    }
    return *recent = append(t, (px_node){PX_AD_CONSTANT, .is_number = true, .number = value});
}

static px_id append_shaped(px_tape *t, px_node node, px_shape shape, const void *detail)
{
    node.is_number = shape.is_number;
    if (!shape.is_number) {
        node.array = px_arena_take(&t->arena, t->env, 1, sizeof *node.array);
        *node.array = (px_node_array){{shape.rows, shape.cols}, &node.array->own, .detail = detail};
    }
    return append(t, node);
}

px_id px_tape_array(px_tape *t, px_shape shape, const double *entries, int depends)
{
    px_node node = {depends ? PX_AD_INPUT : PX_AD_CONSTANT, (uint8_t)depends};
    px_id id = append_shaped(t, node, (px_shape){shape.rows, shape.cols}, NULL);
    t->nodes[id].array->own.data = (double *)entries;
    return id;
}

px_id px_tape_view(px_tape *t, const px_array *view)
{
    px_id id = px_tape_array(t, (px_shape){view->rows, view->cols}, NULL, 0);
    t->nodes[id].array->view = view;
    return id;
}

px_id px_tape_sparse(px_tape *t, const px_sparse *s)
{
    px_id id = px_tape_array(t, (px_shape){s->rows, s->cols}, NULL, 0);
    t->nodes[id].array->sparse = s;
    return id;
}

static px_matrix matrix_of(const px_tape *t, px_id id, px_array *storage)
{
    px_shape shape = px_shape_of(t, id);
    const px_sparse *sparse = shape.is_number ? NULL : t->nodes[id].array->sparse;
    *storage = (px_array){shape.rows, shape.cols, px_entries_of(t, id)};
    return (px_matrix){shape.rows, shape.cols, sparse ? NULL : storage, sparse};
}

/* A run of entries that will stay where they are needs no copy. */
static bool shares_entries(const px_tape *t, const px_node *node)
{
    const px_node *from = &t->nodes[node->a];
    return node->op == PX_AD_TAKE && !node->is_number && !node->array->detail && !from->is_number &&
           from->array->view == &from->array->own;
}

static void evaluate(px_tape *t, px_id id)
{
    px_node *node = &t->nodes[id];
    if (node->op == PX_AD_CONSTANT)
        return;
    if (node->is_number && px_is_entrywise(node->op)) {
        node->number = t->operations->primitives[node->op].of_numbers(t->nodes[node->a].number,
                                                                      t->nodes[node->b].number);
        return;
    }
    if (shares_entries(t, node)) {
        node->array->own.data = px_entries_of(t, node->a) + node->variant;
        return;
    }
    if (!node->is_number)
        node->array->own.data = px_arena_take(&t->arena, t->env, px_size_of(t, id), sizeof(double));
    for (int k = 0; node->op == PX_AD_ASSEMBLE && k < node->variant; k++) {
        px_piece *piece = (px_piece *)node->array->detail + k;
        piece->data = px_entries_of(t, piece->node);
    }
    px_array a, b;
    px_call call = {node->op, node->variant, matrix_of(t, node->a, &a), matrix_of(t, node->b, &b),
                    .detail = node->is_number ? NULL : node->array->detail};
    matrix_of(t, id, &call.out);
    t->operations->perform(&call, &t->arena, t->env);
}

static inline uint8_t inherited(const px_tape *t, px_opcode op, int depends)
{
    return (uint8_t)(t->operations->primitives[op].derivative
                         ? depends
                         : depends & (PX_FOLLOWS_X | PX_FOLLOWS_V));
}

static px_id add_node(px_tape *t, px_node node, px_shape shape, const void *detail)
{
    node.depends =
        inherited(t, node.op, node.depends | t->nodes[node.a].depends | t->nodes[node.b].depends);
    px_id id = append_shaped(t, node, shape, detail);
    if (!t->deferring)
        evaluate(t, id);
    return id;
}

static inline bool is_exactly(const px_node *node, double value)
{
    return is_literal(node) && node->number == value;
}

/* The product of a with -1 gives a, and any other node 0. */
static inline px_id negated(const px_tape *t, const px_node *node)
{
    return node->op == PX_AD_mul && is_exactly(&t->nodes[node->b], -1) ? node->a : 0;
}

static px_id whole_power(px_tape *t, px_id a, int exponent)
{
    if (exponent == 1)
        return a;
    px_id half = whole_power(t, a, exponent / 2),
          square = px_tape_entrywise(t, PX_AD_mul, half, half);
    return exponent % 2 ? px_tape_entrywise(t, PX_AD_mul, square, a) : square;
}

/* A cheaper way to the same result, or 0. The rules for derivatives give these forms all the time.
 */
static inline px_id simplified(px_tape *t, px_opcode op, px_id a, px_id b)
{
    const px_node *left = &t->nodes[a], *right = &t->nodes[b];
    switch (op) {
    case PX_AD_mul:
        if (is_literal(left) && !is_literal(right))
            return px_tape_entrywise(t, op, b, a);
        return is_exactly(right, 1) ? a : is_exactly(right, -1) ? negated(t, left) : 0;
    case PX_AD_add:
        if (negated(t, right))
            return px_tape_entrywise(t, PX_AD_sub, a, right->a);
        return negated(t, left) ? px_tape_entrywise(t, PX_AD_sub, b, left->a) : 0;
    case PX_AD_mask:
        if ((is_literal(left) && isfinite(left->number)) ||
            (is_literal(right) && right->number != 0))
            return px_tape_entrywise(t, PX_AD_mul, a, b);
        return 0;
    case PX_AD_pow:
        if (is_literal(right) && right->number >= 1 && right->number <= LARGEST_MULTIPLIED_POWER &&
            right->number == (int)right->number)
            return whole_power(t, a, (int)right->number);
        return 0;
    default:
        return 0;
    }
}

px_id px_tape_entrywise(px_tape *t, px_opcode op, px_id a, px_id b)
{
    px_id simpler = simplified(t, op, a, b);
    if (simpler)
        return simpler;
    const px_node *left = &t->nodes[a], *right = &t->nodes[b];
    if (!left->is_number || !right->is_number)
        return add_node(t, (px_node){op, .a = a, .b = b}, px_shape_of(t, left->is_number ? b : a),
                        NULL);
    double value = t->operations->primitives[op].of_numbers(left->number, right->number);
    if (is_literal(left) && is_literal(right))
        return px_tape_number(t, value);
    return append(t, (px_node){op, inherited(t, op, left->depends | right->depends), true, a, b,
                               .number = value});
}

px_id px_tape_apply(px_tape *t, px_opcode op, px_id a, px_id b, int variant)
{
    px_shape shape =
        t->operations->primitives[op].shape(px_shape_of(t, a), px_shape_of(t, b), variant);
    return add_node(t, (px_node){op, .a = a, .b = b, .variant = variant}, shape, NULL);
}

static bool same_shape(px_shape a, px_shape b)
{
    return a.rows == b.rows && a.cols == b.cols && a.is_number == b.is_number;
}

px_id px_tape_take(px_tape *t, px_id a, px_shape shape, size_t first, const size_t *at)
{
    if (!at && same_shape(shape, px_shape_of(t, a)))
        return a;
    if (first > INT32_MAX)
        px_fail(t->env, "an array of more than %d entries cannot be differentiated", INT32_MAX);
    return add_node(t, (px_node){PX_AD_TAKE, .a = a, .variant = (int32_t)first}, shape, at);
}

px_id px_tape_assemble(px_tape *t, px_shape shape, px_piece *pieces, size_t count)
{
    if (count == 1 && !pieces->at && px_size_of(t, pieces->node) == shape.rows * shape.cols)
        return px_tape_take(t, pieces->node, shape, 0, NULL);
    px_node node = {PX_AD_ASSEMBLE, .variant = (int32_t)count};
    for (size_t k = 0; k < count; k++) {
        node.depends |= t->nodes[pieces[k].node].depends;
        pieces[k].count = px_size_of(t, pieces[k].node);
    }
    px_id whole = add_node(t, node, (px_shape){shape.rows, shape.cols}, pieces);
    return px_tape_take(t, whole, shape, 0, NULL);
}

px_id px_tape_operator(px_tape *t, const px_operator *op, px_id a, bool adjoint)
{
    return add_node(t, (px_node){PX_AD_OPERATOR, .a = a, .variant = adjoint},
                    (px_shape){adjoint ? op->cols : op->rows, 1}, op);
}

px_id px_tape_spread(px_tape *t, px_id a, px_shape shape, int axis)
{
    return add_node(t, (px_node){PX_AD_SPREAD, .a = a, .variant = axis}, shape, NULL);
}

px_id px_tape_conform(px_tape *t, px_id a, px_shape shape)
{
    if (t->nodes[a].is_number && !shape.is_number)
        return px_tape_spread(t, a, shape, PX_WHOLE);
    return px_tape_take(t, a, shape, 0, NULL);
}

void px_tape_guard(px_tape *t, px_id a)
{
    if (!t->nodes[a].depends)
        return;
    px_id now = t->nodes[a].is_number ? px_tape_number(t, t->nodes[a].number)
                                      : px_tape_array(t, px_shape_of(t, a), px_entries_of(t, a), 0);
    append(t, (px_node){PX_AD_GUARD, PX_FOLLOWS_X, true, a, now});
}

px_id px_tape_defer(px_tape *t)
{
    t->deferring = true;
    return t->count;
}

void px_tape_settle(px_tape *t, px_id first, px_id result, const double *entries)
{
    t->deferring = false;
    for (px_id id = first; id < t->count; id++) {
        if (id != result)
            evaluate(t, id);
        else if (t->nodes[id].is_number)
            t->nodes[id].number = *entries;
        else
            t->nodes[id].array->own.data = (double *)entries;
    }
}
