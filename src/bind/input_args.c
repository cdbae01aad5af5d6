/* The arguments that every method of an input starts with: the input, and its options. */
#include "bind/files.h"
#include "bind/input.h"

px_input *px_lua_check_input(lua_State *L, px_lua_env *e)
{
    px_input *in = luaL_checkudata(L, 1, PX_LUA_INPUT);
    luaL_argcheck(L, in->layers.top, 1, "the file is closed");
    px_lua_file_env(e, L, 1)->subject = in->path;
    return in;
}

lua_Integer px_lua_integer_option(lua_State *L, const char *key, lua_Integer fallback)
{
    lua_Integer value = lua_getfield(L, 2, key) == LUA_TNIL ? fallback : lua_tointeger(L, -1);
    lua_pop(L, 1);
    return value;
}

const char *px_lua_text_option(lua_State *L, const char *key, const char *fallback)
{
    const char *text = lua_getfield(L, 2, key) == LUA_TSTRING ? lua_tostring(L, -1) : fallback;
    lua_pop(L, 1); /* the table keeps the string alive */
    return text;
}

px_share px_lua_share_option(lua_State *L)
{
    return (px_share){(size_t)px_lua_integer_option(L, "part", 1) - 1,
                      (size_t)px_lua_integer_option(L, "parts", 1)};
}
