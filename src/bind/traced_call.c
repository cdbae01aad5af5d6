/* What an array operation does when one of its arguments is traced. */
#include <string.h>

#include "bind/traced.h"

enum {
    PRESIZED_ENTRIES = 1 << 16 /* beyond this, the table of entries read grows as it is needed */
};

static bool is_list(lua_State *L, int index)
{
    return lua_istable(L, index) && strcmp(px_lua_type_name(L, index), "table") == 0;
}

static void push_plain_list(lua_State *L, int index, int depth)
{
    if (depth == 0 || !is_list(L, index)) {
        px_lua_push_plain(L, index);
        return;
    }
    luaL_checkstack(L, 8, NULL);
    lua_createtable(L, (int)lua_rawlen(L, index), 0);
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        lua_pushvalue(L, -2);
        push_plain_list(L, lua_gettop(L) - 1, depth - 1);
        lua_rawset(L, -5);
    }
}

/* Appends a piece for each number or vector in the list, and returns the end of the pieces. */
static px_piece *list_pieces(lua_State *L, px_lua_differentiable *f, int index, const char *who,
                             px_piece *end, size_t *position)
{
    for (lua_Integer i = 1, count = (lua_Integer)lua_rawlen(L, index); i <= count; i++) {
        if (lua_rawgeti(L, index, i) == LUA_TTABLE) {
            end = list_pieces(L, f, lua_gettop(L), who, end, position);
        } else {
            *end = (px_piece){px_lua_node(L, f, -1, who), *position};
            *position += px_size_of(&f->base.tape, end++->node);
        }
        lua_pop(L, 1);
    }
    return end;
}

/* Replaces a list by an array, which is traced if any entry is. */
static void lift_list(lua_State *L, px_lua_differentiable *f, int index, const char *who)
{
    if (!px_lua_find_traced(L, index)) {
        px_lua_check_array(L, index, who, "the list");
        return;
    }
    push_plain_list(L, index, 2);
    const px_array *plain = px_lua_check_array(L, -1, who, "the list");
    if (f) {
        px_tape *t = &f->base.tape;
        size_t position = 0;
        px_piece *pieces =
            px_arena_take(&t->arena, t->env, px_array_size(plain) + plain->rows, sizeof *pieces);
        size_t count = (size_t)(list_pieces(L, f, index, who, pieces, &position) - pieces);
        px_lua_wrap_array(L, f,
                          px_tape_assemble(t, (px_shape){plain->rows, plain->cols}, pieces, count));
    }
    lua_replace(L, index);
}

static int run_plain(lua_State *L)
{
    const px_operation *op = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return op->run(L, op);
}

static const px_array *push_plain_copy(lua_State *L, int index, const char *who)
{
    lua_getiuservalue(L, index, 1);
    const px_array *plain = lua_touserdata(L, -1), *copy = px_lua_new_like(L, who, plain);
    memcpy(copy->data, plain->data, px_array_size(plain) * sizeof(double));
    lua_remove(L, -2);
    return copy;
}

/* Leaves the results on the stack, and returns their number. */
static int call_on_plain_values(lua_State *L, const px_operation *op, int count, bool on_a_copy)
{
    luaL_checkstack(L, count + LUA_MINSTACK, NULL);
    lua_pushcfunction(L, run_plain);
    for (int i = 1; i <= count; i++) {
        if (i == 1 && on_a_copy)
            push_plain_copy(L, i, op->who);
        else
            px_lua_push_plain(L, i);
    }
    lua_pushlightuserdata(L, (void *)op);
    lua_call(L, count + 1, LUA_MULTRET);
    return lua_gettop(L) - count;
}

static bool has_slope(const px_traced_call *c, int index)
{
    return px_lua_test_traced(c->L, index) &&
           c->tape->nodes[px_lua_node(c->L, c->f, index, c->op->who)].depends & PX_SLOPES_X;
}

/* Arguments from `first` on will count as constants, which is right only if they have no slope. */
static void freeze_arguments(const px_traced_call *c, int first, const char *refusal)
{
    for (int i = first; i <= c->count; i++) {
        if (has_slope(c, i))
            px_lua_refuse(c->L, c->f, c->op->who, lua_pushfstring(c->L, refusal, i));
        px_lua_guard(c->L, i);
    }
}

px_id px_lua_take(lua_State *L, px_lua_differentiable *f, int index, px_shape shape, size_t first,
                  const size_t *at)
{
    const px_traced *v = px_lua_test_traced(L, index);
    if (v && v->call == f->call && !v->id)
        return px_take_edited(&f->base.tape, v->sources, shape, first, at);
    return px_tape_take(&f->base.tape, px_lua_node(L, f, index, "x[i]"), shape, first, at);
}

/* An entry that is read again is the same traced number, which keeps the tape short. */
void px_lua_push_entry(lua_State *L, px_lua_differentiable *f, int index, size_t position)
{
    if (lua_getiuservalue(L, index, 2) == LUA_TNIL) {
        lua_getiuservalue(L, index, 1);
        size_t size = px_array_size(lua_touserdata(L, -1));
        lua_pop(L, 2);
        lua_createtable(L, size <= PRESIZED_ENTRIES ? (int)size : 0, 0);
        lua_pushvalue(L, -1);
        lua_setiuservalue(L, index, 2);
    }
    bool is_current = px_lua_test_traced(L, index)->call == f->call;
    if (lua_rawgeti(L, -1, (lua_Integer)position + 1) == LUA_TNIL || !is_current) {
        lua_pop(L, 1);
        px_lua_push_number_node(L, f, px_lua_take(L, f, index, PX_NUMBER_SHAPE, position, NULL));
        lua_pushvalue(L, -1);
        lua_rawseti(L, -3, (lua_Integer)position + 1);
    }
    lua_remove(L, -2);
}

int px_lua_index_traced(lua_State *L)
{
    const px_traced *v = px_lua_test_traced(L, 1);
    luaL_argexpected(L, v && v->kind == PX_TRACED_VECTOR, 1, "traced vector");
    if (lua_type(L, 2) == LUA_TSTRING) {
        lua_rawget(L, lua_upvalueindex(1));
        return 1;
    }
    lua_getiuservalue(L, 1, 1);
    lua_Unsigned position = (lua_Unsigned)lua_tointeger(L, 2) - 1;
    px_lua_differentiable *f = px_lua_recording(L, v->tracer);
    if (f && position < ((const px_array *)lua_touserdata(L, -1))->rows) {
        px_lua_push_entry(L, f, 1, position);
    } else {
        lua_pushvalue(L, 2);
        lua_gettable(L, -2);
    }
    return 1;
}

/* The plain value that a node holds must not change, so the first edit takes a copy. */
static void begin_edits(const px_traced_call *c, px_traced *v)
{
    if (v->call == c->f->call && v->sources)
        return;
    px_id whole = px_lua_node(c->L, c->f, 1, c->op->who);
    px_source *sources =
        px_arena_take(&c->tape->arena, c->tape->env, px_size_of(c->tape, whole), sizeof *sources);
    px_edit(c->tape, sources, whole);
    push_plain_copy(c->L, 1, c->op->who);
    lua_setiuservalue(c->L, 1, 1);
    v->sources = sources;
}

void px_lua_edit(px_traced_call *c, size_t first, px_id node)
{
    px_traced *v = px_lua_test_traced(c->L, 1);
    px_edit(c->tape, v->sources + first, node);
    v->id = 0;
    bool any_read = lua_getiuservalue(c->L, 1, 2) == LUA_TTABLE;
    for (size_t i = 1, count = px_size_of(c->tape, node); any_read && i <= count; i++) {
        lua_pushnil(c->L);
        lua_rawseti(c->L, -2, (lua_Integer)first + (lua_Integer)i);
    }
    lua_pop(c->L, 1);
}

/* The first argument becomes the traced array on top of the stack. */
static int take_over(lua_State *L)
{
    *px_lua_test_traced(L, 1) = *px_lua_test_traced(L, -1);
    lua_getiuservalue(L, -1, 1);
    lua_setiuservalue(L, 1, 1);
    lua_pushnil(L);
    lua_setiuservalue(L, 1, 2);
    lua_settop(L, 1);
    return 1;
}

static const px_array *result_array(const px_traced_call *c, int k)
{
    return lua_touserdata(c->L, c->count + k);
}

/* The entries of all results, one after another. */
static const double *packed_results(const px_traced_call *c, int results, size_t size)
{
    double *packed = px_arena_take(&c->tape->arena, c->tape->env, size, sizeof *packed),
           *end = packed;
    for (int k = 1; k <= results; k++) {
        const px_array *part = result_array(c, k);
        memcpy(end, part->data, px_array_size(part) * sizeof *end);
        end += px_array_size(part);
    }
    return packed;
}

static int record_results(px_traced_call *c, const px_recorder *r, int results)
{
    px_id first = px_tape_defer(c->tape), y = r->record(c);
    if (c->shape.is_number) {
        px_tape_settle(c->tape, first, y, &(double){lua_tonumber(c->L, -1)});
        px_lua_push_number_node(c->L, c->f, y);
        return 1;
    }
    px_tape_settle(c->tape, first, y,
                   results == 1 ? result_array(c, 1)->data
                                : packed_results(c, results, px_size_of(c->tape, y)));
    size_t offset = 0;
    for (int k = 1; k <= results; k++) {
        const px_array *part = result_array(c, k);
        lua_pushvalue(c->L, c->count + k);
        px_lua_wrap_array(
            c->L, c->f, px_tape_take(c->tape, y, (px_shape){part->rows, part->cols}, offset, NULL));
        offset += px_array_size(part);
    }
    return r->effect == PX_UPDATES ? take_over(c->L) : results;
}

static void find_operands(px_traced_call *c, const px_recorder *r)
{
    if (r->effect == PX_READS)
        return;
    for (int i = 1; i <= (r->operands < 0 ? c->count : r->operands); i++) {
        bool is_wanted = px_lua_test_traced(c->L, i) ||
                         (r->operands > 0 && !px_lua_test_handle(c->L, i, PX_LUA_OPERATOR));
        px_id node = is_wanted ? px_lua_node(c->L, c->f, i, c->op->who) : 0;
        *(i == 1 ? &c->a : &c->b) = node;
    }
}

static int record(px_traced_call *c, const px_recorder *r)
{
    lua_State *L = c->L;
    if (r->effect == PX_EDITS) {
        begin_edits(c, px_lua_test_traced(L, 1));
        c->b = px_lua_test_traced(L, c->count) ? px_lua_node(L, c->f, c->count, c->op->who) : 0;
    }
    c->f->unfinished++;
    int results = call_on_plain_values(L, c->op, c->count, r->effect == PX_UPDATES);
    c->f->unfinished--;
    if (r->effect == PX_EDITS) {
        r->record(c);
        lua_settop(L, 1);
        return results;
    }
    if (px_lua_test_sparse(L, -1))
        px_lua_refuse(L, c->f, c->op->who,
                      "cannot be differentiated where the result is sparse: use S:dense() "
                      "(or write the gradient yourself, with fg)");
    if (lua_isuserdata(L, -1) && !px_lua_test_array(L, -1))
        px_lua_refuse(
            L, c->f, c->op->who,
            "cannot be differentiated where the result is an operator: apply it first, as in c * (L * x)");
    find_operands(c, r);
    if (r->effect == PX_DECIDES) {
        px_tape_guard(c->tape, r->record(c));
        return results;
    }
    if (lua_istable(L, -1)) {
        r->record(c);
        return 1;
    }
    const px_array *result = result_array(c, 1);
    c->shape = result ? (px_shape){result->rows, result->cols} : PX_NUMBER_SHAPE;
    return record_results(c, r, results);
}

static bool all_of_this_call(const px_traced_call *c)
{
    for (int i = 1; i <= c->count; i++) {
        const px_traced *v = px_lua_test_traced(c->L, i);
        if (v && v->call != c->f->call)
            return false;
    }
    return true;
}

/* Whether the operation can run on plain values, after any guards that this needs. */
static bool needs_no_record(const px_traced_call *c, const px_recorder *r)
{
    if (!r) {
        freeze_arguments(
            c, 1,
            "cannot be differentiated: use other operations (or write the gradient yourself, with fg)");
        return true;
    }
    if (r->effect >= PX_UPDATES && !px_lua_test_traced(c->L, 1)) {
        freeze_arguments(c, 1,
                         "a plain array cannot hold values that depend on x: build a new one, with "
                         "vector.new(n, function(i) ... end), vector{...} or y = y + ...");
        return true;
    }
    if (r->effect == PX_STEPS || r->effect == PX_DECIDES) {
        if (r->record && c->f->for_replay && all_of_this_call(c))
            return false;
        for (int i = 1; r->record && i <= c->count; i++)
            px_lua_guard(c->L, i);
        return true;
    }
    if (r->operands < 0 || r->effect == PX_EDITS)
        return false;
    freeze_arguments(c, r->operands + 1,
                     "cannot be differentiated with respect to argument %d (or write the "
                     "gradient yourself, with fg)");
    return r->operands == 1 && !px_lua_test_traced(c->L, 1);
}

int px_lua_call_traced(lua_State *L, const px_operation *op, const px_recorder *recorder,
                       px_traced *found)
{
    px_lua_differentiable *f = px_lua_recording(L, found->tracer);
    px_traced_call c = {
        L, f, f ? &f->base.tape : NULL, op, recorder ? recorder->variant : 0, lua_gettop(L)};
    for (int i = 1; i <= c.count; i++)
        if (is_list(L, i))
            lift_list(L, f, i, op->who);
    const px_traced *receiver = px_lua_test_traced(L, 1);
    bool writes = recorder && recorder->effect >= PX_UPDATES && receiver;
    if (writes && receiver->kind == PX_TRACED_NUMBER)
        px_lua_error(L, op->who,
                     "only a vector or a dense matrix can be changed in place, found number");
    if (writes && !f)
        px_lua_error(
            L, op->who,
            "a traced array cannot be changed once f has returned (use problem.untraced(x))");
    if (!f || needs_no_record(&c, recorder))
        return call_on_plain_values(L, op, c.count, false);
    return record(&c, recorder);
}
