/* Traced values, the recordings that they belong to, and the constants that those hold. */
#include "bind/traced.h"

#include <string.h>

const char px_traced_tag = 0;

static const char TRACER[] = "proxlua.tracer", HELD[] = "proxlua.held";

enum {
    COPIED_ENTRIES = 64,        /* a constant up to this size is cheaper to copy than to watch */
    UNCHECKED_ENTRIES = 1 << 24 /* recorded between two looks at the free memory */
};

px_tracer *px_lua_tracer(lua_State *L)
{
    static const char *const names[] = {PX_LUA_TRACED_NUMBER, PX_LUA_TRACED_VECTOR,
                                        PX_LUA_TRACED_MATRIX};
    lua_rawgetp(L, LUA_REGISTRYINDEX, TRACER);
    px_tracer *tracer = lua_touserdata(L, -1);
    lua_pop(L, 1);
    if (tracer)
        return tracer;
    tracer = memset(lua_newuserdatauv(L, sizeof *tracer, 1), 0, sizeof *tracer);
    lua_newtable(L);
    lua_setiuservalue(L, -2, 1);
    for (size_t kind = 0; kind < PX_COUNT(names); kind++) {
        luaL_newmetatable(L, names[kind]);
        tracer->metatables[kind] = luaL_ref(L, LUA_REGISTRYINDEX);
    }
    lua_rawsetp(L, LUA_REGISTRYINDEX, TRACER);
    return tracer;
}

/* Pops a handle and a thread into the list of open recordings. */
static void set_open(lua_State *L, int depth)
{
    lua_rawgetp(L, LUA_REGISTRYINDEX, TRACER);
    lua_getiuservalue(L, -1, 1);
    lua_rotate(L, -4, 2);
    lua_rawseti(L, -3, 2 * (lua_Integer)depth + 2);
    lua_rawseti(L, -2, 2 * (lua_Integer)depth + 1);
    lua_pop(L, 2);
}

static void close_innermost(lua_State *L, px_tracer *tracer)
{
    tracer->current->thread = NULL;
    tracer->current = tracer->current->outer;
    lua_pushboolean(L, false);
    lua_pushboolean(L, false);
    set_open(L, --tracer->depth);
}

/* A coroutine that dies of an error does not close its variables, so its recordings end here. */
px_lua_differentiable *px_lua_recording(lua_State *L, px_tracer *tracer)
{
    while (tracer->current && tracer->current->thread != L &&
           lua_status(tracer->current->thread) > LUA_YIELD)
        close_innermost(L, tracer);
    if (tracer->current)
        tracer->current->env.L = L;
    return tracer->current;
}

void px_lua_open_recording(lua_State *L, px_lua_differentiable *f, int handle)
{
    px_tracer *tracer = f->tracer;
    lua_pushvalue(L, handle);
    lua_pushthread(L);
    set_open(L, tracer->depth);
    tracer->depth++;
    f->outer = tracer->current;
    f->thread = L;
    f->call = ++tracer->calls;
    tracer->current = f;
}

void px_lua_close_recording(lua_State *L, px_lua_differentiable *f)
{
    while (f->thread == L)
        close_innermost(L, f->tracer);
}

static px_traced *find_in(lua_State *L, int index, int depth)
{
    if (!lua_istable(L, index))
        return px_lua_test_traced(L, index);
    px_traced *found = NULL;
    for (lua_Unsigned i = depth > 0 ? lua_rawlen(L, index) : 0; i > 0 && !found; i--) {
        if (lua_rawgeti(L, index, (lua_Integer)i) != LUA_TNUMBER)
            found = find_in(L, lua_gettop(L), depth - 1);
        lua_pop(L, 1);
    }
    return found;
}

px_traced *px_lua_find_traced(lua_State *L, int index)
{
    return find_in(L, index, 2);
}

void px_lua_push_plain(lua_State *L, int index)
{
    const px_traced *v = px_lua_test_traced(L, index);
    if (!v)
        lua_pushvalue(L, index);
    else if (v->kind == PX_TRACED_NUMBER)
        lua_pushnumber(L, v->number);
    else
        lua_getiuservalue(L, index, 1);
}

void px_lua_refuse(lua_State *L, px_lua_differentiable *f, const char *who, const char *message)
{
    f->refused = true;
    f->base.tape.deferring = false;
    px_lua_error(L, who, "%s", message);
}

void px_lua_keep_constant(lua_State *L, px_lua_differentiable *f, int index)
{
    index = lua_absindex(L, index);
    px_lua_push_attached(L, f);
    luaL_getsubtable(L, -1, "constants");
    lua_pushvalue(L, index);
    lua_pushboolean(L, true);
    lua_rawset(L, -3);
    lua_pop(L, 2);
}

/* From each array that a tape reads to the view through which it does. Both are weak. */
static void push_held(lua_State *L)
{
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, HELD) == LUA_TTABLE)
        return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_newtable(L);
    px_lua_set_text(L, "__mode", "kv");
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, HELD);
}

static const px_array *hold(lua_State *L, px_lua_differentiable *f, int index)
{
    push_held(L);
    lua_pushvalue(L, index);
    if (lua_rawget(L, -2) == LUA_TNIL) {
        lua_pop(L, 1);
        *(px_array *)lua_newuserdatauv(L, sizeof(px_array), 1) = *px_lua_test_array(L, index);
        lua_pushvalue(L, index);
        lua_setiuservalue(L, -2, 1);
        lua_pushvalue(L, index);
        lua_pushvalue(L, -2);
        lua_rawset(L, -4);
    }
    const px_array *view = lua_touserdata(L, -1);
    px_lua_keep_constant(L, f, -1);
    lua_pop(L, 2);
    return view;
}

void px_lua_before_write(lua_State *L, int index)
{
    int top = lua_gettop(L);
    bool any_held = lua_rawgetp(L, LUA_REGISTRYINDEX, HELD) == LUA_TTABLE;
    lua_pushvalue(L, index);
    if (any_held && lua_rawget(L, -2) != LUA_TNIL) {
        px_array *view = lua_touserdata(L, -1);
        double *copy = px_lua_new_like(L, NULL, view)->data;
        view->data = memcpy(copy, view->data, px_array_size(view) * sizeof *copy);
        lua_setiuservalue(L, -2, 1);
        lua_pushvalue(L, index);
        lua_pushnil(L);
        lua_rawset(L, top + 1);
    }
    lua_settop(L, top);
}

static px_id constant_node(lua_State *L, px_lua_differentiable *f, int index, const char *who)
{
    px_tape *t = &f->base.tape;
    if (lua_isnumber(L, index)) /* the math library takes numerals too */
        return px_tape_number(t, lua_tonumber(L, index));
    px_matrix a = px_lua_check_any(L, index, who, "the operand");
    if (a.sparse) {
        px_lua_keep_constant(L, f, index);
        return px_tape_sparse(t, a.sparse);
    }
    size_t count = a.rows * a.cols;
    if (count > COPIED_ENTRIES)
        return px_tape_view(t, hold(L, f, lua_absindex(L, index)));
    double *copy = px_arena_take(&t->arena, t->env, count, sizeof *copy);
    return px_tape_array(t, (px_shape){a.rows, a.cols},
                         memcpy(copy, a.dense->data, count * sizeof *copy), 0);
}

px_id px_lua_node(lua_State *L, px_lua_differentiable *f, int index, const char *who)
{
    px_traced *v = px_lua_test_traced(L, index);
    if (!v)
        return constant_node(L, f, index, who);
    if (v->call != f->call)
        px_lua_refuse(L, f, who,
                      "this traced value is from another call of f, so its derivative is lost "
                      "(keep problem.untraced(v) in its place)");
    if (!v->id) {
        lua_getiuservalue(L, index, 1);
        const px_array *plain = lua_touserdata(L, -1);
        lua_pop(L, 1);
        v->id = px_take_edited(&f->base.tape, v->sources, (px_shape){plain->rows, plain->cols}, 0,
                               NULL);
        px_edit(&f->base.tape, v->sources, v->id);
    }
    return v->id;
}

/* The value may belong to an outer function, which is evaluating another. */
void px_lua_guard(lua_State *L, int index)
{
    const px_traced *v = px_lua_test_traced(L, index);
    for (px_lua_differentiable *f = v ? px_lua_recording(L, v->tracer) : NULL; f; f = f->outer) {
        if (f->call == v->call && f->for_replay) {
            f->env.L = L;
            px_tape_guard(&f->base.tape, px_lua_node(L, f, index, NULL));
        }
    }
}

static px_traced *push_traced(lua_State *L, px_lua_differentiable *f, px_id id, px_traced_kind kind)
{
    if (f->base.tape.count > PX_TRACE_LIMIT) {
        f->refused = true;
        px_lua_error(
            L, NULL,
            "one call of f may record %d operations, and this one has more (use array "
            "operations in place of loops over entries, or write the gradient yourself, with fg)",
            PX_TRACE_LIMIT);
    }
    px_traced *v = lua_newuserdatauv(L, sizeof *v, kind == PX_TRACED_NUMBER ? 0 : 2);
    *v = (px_traced){&px_traced_tag, f->tracer, f->call, id, kind, .sources = NULL};
    lua_rawgeti(L, LUA_REGISTRYINDEX, f->tracer->metatables[kind]);
    lua_setmetatable(L, -2);
    return v;
}

void px_lua_push_number_node(lua_State *L, px_lua_differentiable *f, px_id id)
{
    const px_node *node = &f->base.tape.nodes[id];
    double value = node->number, millionths = value * 1e6;
    if (node->depends & PX_SLOPES_X) {
        f->saw_round |= !(fabs(millionths) < 0x1p53) || millionths == (double)(int64_t)millionths;
        push_traced(L, f, id, PX_TRACED_NUMBER)->number = value;
        return;
    }
    if (f->for_replay)
        px_tape_guard(&f->base.tape, id);
    lua_pushnumber(L, value);
}

/* The derivatives will take about twice the memory of what was recorded. */
px_traced *px_lua_wrap_array(lua_State *L, px_lua_differentiable *f, px_id id)
{
    const px_array *plain = lua_touserdata(L, -1);
    f->entries += px_array_size(plain);
    if (f->entries > UNCHECKED_ENTRIES) {
        px_require_memory(f->base.tape.env, 3 * f->entries, sizeof(double));
        f->entries = 0;
    }
    px_lua_push_attached(L, f);
    lua_getfield(L, -1, "arrays");
    lua_pushvalue(L, -3);
    lua_rawseti(L, -2, ++f->arrays);
    lua_pop(L, 2);
    px_traced *v = push_traced(L, f, id, plain->is_matrix ? PX_TRACED_MATRIX : PX_TRACED_VECTOR);
    lua_insert(L, -2);
    lua_setiuservalue(L, -2, 1);
    return v;
}
