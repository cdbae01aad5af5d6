/*
 * proxlua.core.array: every operation on arrays, under the name that users write.
 *
 * Traced values, those of automatic differentiation, are tables whose metatable has a function
 * __trace(who, ...). An operation that meets one leaves the whole call to that function.
 */
#include "bind/array.h"

#include "bind/modules.h"

/* Pushes the __trace of the table at `index` or, in a plain list, that of an entry. */
static bool push_tracer(lua_State *L, int index, int depth)
{
    if (luaL_getmetafield(L, index, "__trace") != LUA_TNIL)
        return true;
    for (lua_Unsigned i = depth > 0 ? lua_rawlen(L, index) : 0; i > 0; i--) {
        if (lua_rawgeti(L, index, (lua_Integer)i) == LUA_TTABLE &&
            push_tracer(L, lua_gettop(L), depth - 1)) {
            lua_remove(L, -2);
            return true;
        }
        lua_pop(L, 1);
    }
    return false;
}

/* Whether an argument was traced. If so, the stack now holds the tracer's results. */
static bool traced_call(lua_State *L, const char *who)
{
    for (int i = 1, count = lua_gettop(L); i <= count; i++) {
        if (!lua_istable(L, i) || !push_tracer(L, i, 2))
            continue;
        lua_pushstring(L, who);
        lua_rotate(L, 1, 2);
        lua_call(L, count + 1, LUA_MULTRET);
        return true;
    }
    return false;
}

static int call_operation(lua_State *L)
{
    const px_operation *op = lua_touserdata(L, lua_upvalueindex(1));
    if (op->arity) {
        for (int i = lua_gettop(L); i > op->arity; i--)
            if (!lua_isnil(L, i))
                px_lua_error(L, op->who, "found %d argument(s) too many", i - op->arity);
        lua_settop(L, op->arity);
    }
    return traced_call(L, op->who) ? lua_gettop(L) : op->run(L, op);
}

static int call_traceable(lua_State *L)
{
    if (traced_call(L, lua_tostring(L, lua_upvalueindex(1))))
        return lua_gettop(L);
    return lua_tocfunction(L, lua_upvalueindex(2))(L);
}

/* traceable(who, f): the same for a function of Lua's math library. Any other f comes back. */
static int traceable(lua_State *L)
{
    luaL_checkstring(L, 1);
    lua_settop(L, 2);
    if (lua_iscfunction(L, 2) && !lua_getupvalue(L, 2, 1))
        lua_pushcclosure(L, call_traceable, 2);
    else
        lua_settop(L, 2);
    return 1;
}

/*
 * __index of a vector, with the methods as its upvalue. One past the end is nil, which is what
 * ends ipairs.
 */
static int index_vector(lua_State *L)
{
    if (lua_type(L, 2) == LUA_TSTRING) {
        lua_rawget(L, lua_upvalueindex(1));
        return 1;
    }
    const px_array *x = px_lua_check_vector(L, 1, "x[i]", "x");
    if (lua_tointeger(L, 2) == (lua_Integer)x->rows + 1)
        return 0;
    lua_pushnumber(L, x->data[px_lua_check_position(L, 2, "x[i]", "i", x->rows)]);
    return 1;
}

static void add_operations(lua_State *L, const px_operation *list)
{
    for (const px_operation *op = list; op->who; op++) {
        lua_pushlightuserdata(L, (void *)op);
        lua_pushcclosure(L, call_operation, 1);
        lua_setfield(L, -2, op->who);
    }
}

int px_open_array(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"traceable", traceable}, {"watch_writes", px_lua_watch_writes}, {0}};
    static const px_operation *const lists[] = {
        px_access_operations, px_decompose_operations, px_algebra_operations,
        px_create_operations, px_entrywise_operations, px_random_operations,
        px_reduce_operations, px_select_operations,
    };
    static const char *const types[] = {PX_LUA_VECTOR, PX_LUA_MATRIX, PX_LUA_SPARSE, PX_LUA_RANDOM};
    luaL_newlib(L, functions);
    for (size_t i = 0; i < PX_COUNT(lists); i++)
        add_operations(L, lists[i]);

    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, "methods");
    lua_pushcclosure(L, index_vector, 1);
    lua_setfield(L, -2, "index_vector");

    lua_newtable(L);
    for (size_t i = 0; i < PX_COUNT(types); i++) {
        luaL_newmetatable(L, types[i]);
        lua_setfield(L, -2, types[i]);
    }
    lua_setfield(L, -2, "metatables");
    return 1;
}
