/* proxlua.core.native: a smooth term from a user's shared library. */
#include <dlfcn.h>
#include <string.h>

#include "bind/bind.h"
#include "bind/modules.h"
#include "problem/problem.h"

typedef double native_function(size_t n, const double *x, double *g, const double *data,
                               size_t count);

typedef struct {
    px_problem base;
    native_function *fg;
    const double *data;
    size_t count;
    double *unwanted; /* the gradient, where only the value is asked for */
} native;

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const native *p = (native *)self;
    return p->fg(self->n, x, memset(g ? g : p->unwanted, 0, self->n * sizeof *g), p->data,
                 p->count);
}

static int close_library(lua_State *L)
{
    void **library = lua_touserdata(L, 1);
    if (*library)
        dlclose(*library);
    return 0;
}

/* It closes with the problem, so that a library that was built anew can be loaded again. */
static void *open_library(px_lua_env *e, const char *path)
{
    void **library = memset(lua_newuserdatauv(e->L, sizeof *library, 0), 0, sizeof *library);
    lua_newtable(e->L);
    lua_pushcfunction(e->L, close_library);
    lua_setfield(e->L, -2, "__gc");
    lua_setmetatable(e->L, -2);
    px_lua_keep(e, -1);
    lua_gc(e->L, LUA_GCCOLLECT); /* or the loader would hand out what a dead problem still holds */
    *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!*library)
        px_fail(&e->env, "cannot load %s", dlerror());
    return *library;
}

/* open(who, path, symbol, n, data or nil, nonconvex): a handle */
static int open_native(lua_State *L)
{
    const char *path = luaL_checkstring(L, 2), *name = luaL_checkstring(L, 3);
    const px_array *data = px_lua_test_array(L, 5);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    void *symbol = dlsym(open_library(&e, path), name);
    if (!symbol)
        px_fail(env, "%s has no symbol '%s' (it must not be static, and C++ needs extern \"C\")",
                path, name);
    native *p = px_alloc(env, 1, sizeof *p);
    p->base = (px_problem){.eval = eval,
                           .n = (size_t)luaL_checkinteger(L, 4),
                           .nonconvex = lua_toboolean(L, 6),
                           .opaque = true};
    memcpy(&p->fg, &symbol, sizeof symbol); /* C has no cast from data to a function */
    p->count = data ? px_array_size(data) : 0;
    p->data = data ? px_duplicate(env, data->data, p->count, sizeof(double)) : NULL;
    p->unwanted = px_doubles(env, p->base.n);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, p);
    return 1;
}

int px_open_native(lua_State *L)
{
    static const luaL_Reg functions[] = {{"open", open_native}, {0}};
    luaL_newlib(L, functions);
    return 1;
}
