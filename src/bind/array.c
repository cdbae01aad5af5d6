/*
 * proxlua.core.array: every operation on arrays, under the name that users write.
 *
 * An operation that meets a traced value, of automatic differentiation, leaves the whole call to
 * traced_call.c.
 */
#include "bind/array.h"

#include "bind/modules.h"
#include "bind/traced.h"

static int call_operation(lua_State *L)
{
    const px_operation *op = lua_touserdata(L, lua_upvalueindex(1));
    if (op->arity) {
        for (int i = lua_gettop(L); i > op->arity; i--)
            if (!lua_isnil(L, i))
                px_lua_error(L, op->who, "found %d argument(s) too many", i - op->arity);
        lua_settop(L, op->arity);
    }
    for (int i = 1, count = lua_gettop(L); i <= count; i++) {
        px_traced *found = px_lua_find_traced(L, i);
        if (found)
            return px_lua_call_traced(L, op, lua_touserdata(L, lua_upvalueindex(2)), found);
    }
    return op->run(L, op);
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
        lua_pushlightuserdata(L, (void *)px_lua_recorder(op->who));
        lua_pushcclosure(L, call_operation, 2);
        lua_setfield(L, -2, op->who);
    }
}

static void set_traced_metamethods(lua_State *L)
{
    int module = lua_gettop(L);
    luaL_getmetatable(L, PX_LUA_TRACED_VECTOR);
    lua_getfield(L, module, "methods");
    lua_pushcclosure(L, px_lua_index_traced, 1);
    lua_setfield(L, -2, "__index");
    luaL_getmetatable(L, PX_LUA_TRACED_NUMBER);
    lua_pushvalue(L, module);
    px_lua_set_number_metamethods(L, lua_absindex(L, -2));
    lua_settop(L, module);
}

int px_open_array(lua_State *L)
{
    static const px_operation *const lists[] = {
        px_access_operations, px_decompose_operations, px_algebra_operations,
        px_create_operations, px_entrywise_operations, px_random_operations,
        px_reduce_operations, px_select_operations,
    };
    static const char *const types[] = {
        PX_LUA_VECTOR,        PX_LUA_MATRIX,        PX_LUA_SPARSE,       PX_LUA_RANDOM,
        PX_LUA_TRACED_NUMBER, PX_LUA_TRACED_VECTOR, PX_LUA_TRACED_MATRIX};
    px_lua_tracer(L);
    lua_newtable(L);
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
    set_traced_metamethods(L);
    return 1;
}
