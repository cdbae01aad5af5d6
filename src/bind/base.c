/* proxlua.core.base: errors, coercion to arrays, and the machine. */
#include <stdlib.h>
#include <string.h>

#include "base/blas.h"
#include "base/contention.h"
#include "base/system.h"
#include "base/team.h"
#include "bind/bind.h"
#include "bind/modules.h"
#include "kernel/isa.h"

/* fail(who, message) */
static int fail(lua_State *L)
{
    px_lua_error(L, lua_tostring(L, 1), "%s", luaL_checkstring(L, 2));
}

static int type_name(lua_State *L)
{
    lua_pushstring(L, px_lua_type_name(L, 1));
    return 1;
}

/* to_array(value, who, name): a list becomes an array, and an array stays as it is. */
static int to_array(lua_State *L)
{
    px_lua_check_array(L, 1, luaL_checkstring(L, 2), luaL_checkstring(L, 3));
    lua_settop(L, 1);
    return 1;
}

static int now(lua_State *L)
{
    lua_pushnumber(L, px_now());
    return 1;
}

static void use_threads(int count)
{
    px_set_threads(count);
    px_blas_follow_threads();
    px_seat_team();
}

/* threads([count]) sets the count, if given, and returns it. */
static int threads(lua_State *L)
{
    if (!lua_isnoneornil(L, 1)) {
        lua_Integer count = luaL_checkinteger(L, 1);
        if (count < 1 || count > PX_MAX_THREADS)
            px_lua_error(L, NULL, "the number of threads must be from 1 to %d", PX_MAX_THREADS);
        use_threads((int)count);
    }
    lua_pushinteger(L, px_threads());
    return 1;
}

/* Whether the threads have backed off, because others compete for the processors. */
static int contended(lua_State *L)
{
    lua_pushboolean(L, px_is_contended());
    return 1;
}

static void use_isa(lua_State *L, const char *who, const char *name)
{
    for (px_isa isa = PX_BASELINE; isa < PX_ISA_COUNT; isa++) {
        if (strcmp(name, px_isa_name(isa)) != 0)
            continue;
        if (!px_isa_supported(isa))
            px_lua_error(L, who, "this processor lacks %s", name);
        px_current_isa = isa;
        return;
    }
    px_lua_error(L, who, "expected avx512, avx2 or baseline, found '%s'", name);
}

/* isa([name]) sets the instruction set, if given, and returns it. */
static int isa(lua_State *L)
{
    if (!lua_isnoneornil(L, 1))
        use_isa(L, "isa", luaL_checkstring(L, 1));
    lua_pushstring(L, px_isa_name(px_current_isa));
    return 1;
}

/* The instruction sets of this processor, the best last. */
static int isas(lua_State *L)
{
    lua_newtable(L);
    for (px_isa each = PX_BASELINE; each < PX_ISA_COUNT && px_isa_supported(each); each++) {
        lua_pushstring(L, px_isa_name(each));
        lua_rawseti(L, -2, each + 1);
    }
    return 1;
}

static void choose_isa(lua_State *L)
{
    const char *wanted = getenv("PROXLUA_ISA");
    if (wanted && *wanted) {
        use_isa(L, "PROXLUA_ISA", wanted);
        return;
    }
    for (px_isa each = PX_BASELINE; each < PX_ISA_COUNT && px_isa_supported(each); each++)
        px_current_isa = each;
}

int px_open_base(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"fail", fail}, {"type_name", type_name}, {"to_array", to_array},
        {"now", now},   {"threads", threads},     {"isa", isa},
        {"isas", isas}, {"contended", contended}, {0},
    };
    choose_isa(L);
    px_set_threads(px_default_threads());
    if (!getenv("OPENBLAS_NUM_THREADS"))
        px_blas_follow_threads();
    luaL_newlib(L, functions);
    px_lua_set_text(L, "version", PX_VERSION);
    px_lua_set_text(L, "blas", openblas_get_config());
    px_lua_set_text(L, "blas_kernel", openblas_get_corename());
    return 1;
}
