/* Lets automatic differentiation copy an array that its tape needs, before f changes that array. */
#include "bind/array.h"

static const char WRITE_WATCHER[] = "proxlua.write_watcher";

/* watch_writes(f): from now on f(array) runs before any array changes. */
int px_lua_watch_writes(lua_State *L)
{
    lua_settop(L, 1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, WRITE_WATCHER);
    return 0;
}

void px_lua_before_write(lua_State *L, int index)
{
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, WRITE_WATCHER) == LUA_TNIL) {
        lua_pop(L, 1);
        return;
    }
    lua_pushvalue(L, index);
    lua_call(L, 1, 0);
}
