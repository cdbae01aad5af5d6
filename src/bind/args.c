/* Declarations travel from C to Lua, and checked arguments travel back. */
#include "bind/bind.h"

static void set_options(lua_State *L, const char *key, const px_option *options)
{
    lua_newtable(L);
    for (int i = 0; options && options[i].name; i++) {
        lua_createtable(L, 0, 5);
        px_lua_set_text(L, "name", options[i].name);
        px_lua_set_text(L, "type", options[i].type);
        px_lua_set_text(L, "fallback", options[i].fallback);
        px_lua_set_text(L, "range", options[i].range);
        px_lua_set_text(L, "help", options[i].help);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, key);
}

void px_lua_push_declaration(lua_State *L, const px_declaration *declaration)
{
    lua_newtable(L);
    px_lua_set_text(L, "name", declaration->name);
    px_lua_set_text(L, "summary", declaration->summary);
    px_lua_set_text(L, "details", declaration->details);
    px_lua_set_text(L, "example", declaration->example);
    set_options(L, "arguments", declaration->arguments);
    set_options(L, "options", declaration->options);
}

typedef struct {
    px_function base;
    char name[32];
} lua_function;

static double call_function(px_function *self, px_env *env, double argument)
{
    lua_State *L = px_lua_state(env);
    px_lua_push_attached(L, self);
    lua_Integer whole;
    if (lua_numbertointeger(argument, &whole) && (double)whole == argument)
        lua_pushinteger(L, whole);
    else
        lua_pushnumber(L, argument);
    lua_call(L, 1, 1);
    if (lua_type(L, -1) != LUA_TNUMBER)
        px_fail(env, "the function %s must return a number, found %s", ((lua_function *)self)->name,
                px_lua_type_name(L, -1));
    double answer = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return answer;
}

static px_function *read_function(px_lua_env *e, const char *name)
{
    lua_function *function = px_alloc(&e->env, 1, sizeof *function);
    function->base.call = call_function;
    snprintf(function->name, sizeof function->name, "%s", name);
    px_lua_attach(e, function, -1);
    return &function->base;
}

/* Of the key and value on top of the stack. What the core has no form for counts as absent. */
static px_value read_value(px_lua_env *e)
{
    lua_State *L = e->L;
    px_value value = {.name = lua_type(L, -2) == LUA_TSTRING ? lua_tostring(L, -2) : ""};
    const px_array *dense = px_lua_test_array(L, -1);
    const px_sparse *sparse = px_lua_test_sparse(L, -1);
    struct px_operator *map = px_lua_test_handle(L, -1, PX_LUA_OPERATOR);
    int type = lua_type(L, -1);
    if (type == LUA_TNUMBER || type == LUA_TBOOLEAN) {
        value.kind = PX_NUMBER;
        value.number = type == LUA_TNUMBER ? lua_tonumber(L, -1) : lua_toboolean(L, -1);
    } else if (type == LUA_TSTRING) {
        value.kind = PX_TEXT;
        value.text = lua_tostring(L, -1);
    } else if (type == LUA_TFUNCTION) {
        value.kind = PX_FUNCTION;
        value.function = read_function(e, value.name);
    } else if (dense) {
        value.kind = PX_DENSE;
        value.dense = *dense;
    } else if (sparse) {
        value.kind = PX_SPARSE;
        value.sparse = *sparse;
        px_lua_keep(e, -1);
    } else if (map) {
        value.kind = PX_OPERATOR;
        value.map = map;
        px_lua_keep(e, -1);
    }
    return value;
}

px_args px_lua_read_args(px_lua_env *e, int index)
{
    lua_State *L = e->L;
    index = lua_absindex(L, index);
    luaL_checktype(L, index, LUA_TTABLE);
    px_value *values = NULL;
    size_t count = 0, capacity = 0;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        values = px_grow(&e->env, values, &capacity, count + 8, sizeof *values);
        values[count++] = read_value(e);
    }
    return (px_args){values, count};
}

void px_lua_push_value(px_lua_env *e, const px_value *value)
{
    if (value->kind == PX_NUMBER)
        lua_pushnumber(e->L, value->number);
    else if (value->kind == PX_TEXT)
        lua_pushstring(e->L, value->text);
    else if (value->kind == PX_DENSE)
        px_lua_push_dense(e, &value->dense);
    else if (value->kind == PX_SPARSE)
        px_lua_push_sparse(e, &value->sparse);
    else
        lua_pushnil(e->L);
}
