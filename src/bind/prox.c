/* proxlua.core.prox: terms h, each built for one length. */
#include "prox/prox.h"

#include <string.h>

#include "base/system.h"
#include "bind/bind.h"
#include "bind/modules.h"

static size_t check_size(lua_State *L, int index)
{
    lua_Integer n = luaL_checkinteger(L, index);
    luaL_argcheck(L, n >= 0, index, "negative");
    return (size_t)n;
}

static size_t longest_vector(const px_args *args)
{
    size_t longest = 0;
    bool any = false;
    for (size_t i = 0; i < args->count; i++) {
        any |= args->values[i].kind == PX_DENSE;
        longest = px_max_size(longest, args->values[i].dense.rows);
    }
    return any ? longest : 1;
}

/* create(who, args, n), with the kind as its upvalue. Without n: the least n that could fit. */
static int create(lua_State *L)
{
    const px_prox_kind *kind = lua_touserdata(L, lua_upvalueindex(1));
    lua_settop(L, 3);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_args args = px_lua_read_args(&e, 2);
    if (lua_isnil(L, 3)) {
        size_t least = kind->least_length ? kind->least_length(env, &args) : longest_vector(&args);
        px_require_shape(env, least, 1);
        lua_pushinteger(L, (lua_Integer)least);
    } else {
        px_lua_push_handle(&e, PX_LUA_PROX, kind->create(env, &args, check_size(L, 3)));
    }
    return 1;
}

/* The term at `index`, which from now on lives as long as what is built in e. */
static px_prox *keep_part(px_lua_env *e, int index)
{
    px_prox *h = px_lua_check_handle(e->L, index, PX_LUA_PROX);
    px_lua_keep(e, index);
    return h;
}

/* sum(who, a, b): nothing where the sum has no exact prox */
static int sum(lua_State *L)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_prox *a = keep_part(&e, 2), *b = keep_part(&e, 3);
    luaL_argcheck(L, a->n == b->n, 3, "of another length");
    px_prox *h = px_prox_sum(env, a, b);
    if (h)
        px_lua_push_handle(&e, PX_LUA_PROX, h);
    return h != NULL;
}

/* transform(who, handle, weight, scale, shift): shift is nil, a number or a vector */
static int transform(lua_State *L)
{
    const char *who = luaL_checkstring(L, 1);
    px_transform by = {luaL_checknumber(L, 3), luaL_checknumber(L, 4), NULL};
    lua_settop(L, 5);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    px_prox *h = keep_part(&e, 2);
    if (lua_type(L, 5) == LUA_TNUMBER) {
        double *shift = px_doubles(env, h->n), all = lua_tonumber(L, 5);
        for (size_t i = 0; i < h->n; i++)
            shift[i] = all;
        by.shift = shift;
    } else if (!lua_isnil(L, 5)) {
        by.shift = px_lua_check_entries(L, 5, who, "c", h->n);
        px_lua_keep(&e, 5);
    }
    px_lua_push_handle(&e, PX_LUA_PROX, px_prox_transform(env, h, by));
    return 1;
}

/* slices(who, parts, n): parts lists each slice's first index and then its handle */
static int slices(lua_State *L)
{
    luaL_checktype(L, 2, LUA_TTABLE);
    size_t count = lua_rawlen(L, 2) / 2, n = check_size(L, 3), end = 0;
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_slice *parts = px_alloc(env, count, sizeof *parts);
    for (size_t k = 0; k < count; k++) {
        lua_rawgeti(L, 2, 2 * (lua_Integer)k + 1);
        lua_rawgeti(L, 2, 2 * (lua_Integer)k + 2);
        size_t first = check_size(L, -2);
        luaL_argcheck(L, first > end, 2, "out of order");
        parts[k] = (px_slice){first - 1, keep_part(&e, lua_gettop(L))};
        end = parts[k].first + parts[k].h->n;
        if (end > n)
            px_fail(env, "a slice ends at %zu but x has %zu entries", end, n);
        lua_pop(L, 2);
    }
    px_lua_push_handle(&e, PX_LUA_PROX, px_prox_slices(env, parts, count, n));
    return 1;
}

/* Pushes function `which` of a scripted term and a vector of its own, to keep or change. */
static lua_State *push_call(px_prox *self, px_env *env, int which, const double *x)
{
    lua_State *L = px_lua_state(env);
    px_lua_push_attached(L, self);
    lua_rawgeti(L, -1, which);
    lua_remove(L, -2);
    px_lua_push_copy(L, "prox.new", x, self->n);
    return L;
}

static double value_in_lua(px_prox *self, px_env *env, const double *x)
{
    lua_State *L = push_call(self, env, 2, x);
    lua_call(L, 1, 1);
    if (lua_type(L, -1) != LUA_TNUMBER)
        px_lua_error(L, "prox.new", "value must return a number, found %s",
                     px_lua_type_name(L, -1));
    double h = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return h;
}

static double apply_in_lua(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    lua_State *L = push_call(self, env, 1, v);
    lua_pushnumber(L, t);
    lua_call(L, 2, 1);
    const double *x = px_lua_check_entries(L, -1, "prox.new", "the result of apply", self->n);
    memcpy(out, x, self->n * sizeof *out);
    lua_pop(L, 1);
    return value_in_lua(self, env, out);
}

/* scripted({apply, value}, n) */
static int scripted(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    size_t n = check_size(L, 2);
    px_lua_env e;
    px_prox *h = px_alloc(px_lua_env_new(&e, L, "prox.new"), 1, sizeof *h);
    *h = (px_prox){.apply = apply_in_lua, .value = value_in_lua, .n = n};
    px_lua_attach(&e, h, 1);
    px_lua_push_handle(&e, PX_LUA_PROX, h);
    return 1;
}

/* apply(handle, v, t, in_place, convex_part): the prox of the term, and its value there */
static int apply(lua_State *L)
{
    px_prox *h = px_lua_check_handle(L, 1, PX_LUA_PROX);
    h = lua_toboolean(L, 5) ? h : px_prox_whole(h);
    double *v = px_lua_check_entries(L, 2, "h:apply", "v", h->n);
    double t = luaL_checknumber(L, 3);
    bool in_place = lua_toboolean(L, 4);
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, "h:apply", 1);
    double *out = in_place ? v : px_lua_new_vector(L, "h:apply", h->n)->data;
    if (in_place)
        lua_pushvalue(L, 2);
    lua_pushnumber(L, h->apply(h, env, v, t, out));
    return 2;
}

/* value(handle, who, x): the whole term, with its smooth part. x may go on past the term's end. */
static int value(lua_State *L)
{
    px_prox *h = px_prox_whole(px_lua_check_handle(L, 1, PX_LUA_PROX));
    const char *who = luaL_checkstring(L, 2);
    const px_array *x = px_lua_check_vector(L, 3, who, "x");
    luaL_argcheck(L, x->rows >= h->n, 3, "too short");
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, who, 1);
    lua_pushnumber(L, h->value(h, env, x->data));
    return 1;
}

/* split(handle, x), as solvers see it: the convex value, the smooth one, its gradient, separable */
static int split(lua_State *L)
{
    px_prox *h = px_lua_check_handle(L, 1, PX_LUA_PROX);
    const double *x = px_lua_check_entries(L, 2, NULL, "x", h->n);
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, NULL, 1);
    lua_pushnumber(L, h->value(h, env, x));
    double *g = memset(px_lua_new_vector(L, NULL, h->n)->data, 0, h->n * sizeof *g);
    lua_pushnumber(L, h->smooth ? h->smooth(h, env, x, g) : 0);
    lua_insert(L, -2);
    lua_pushboolean(L, h->separable != NULL);
    return 4;
}

/* derivative(handle, v, t): that of the prox in each entry, or nothing where the term has none */
static int derivative(lua_State *L)
{
    px_prox *h = px_lua_check_handle(L, 1, PX_LUA_PROX);
    const double *v = px_lua_check_entries(L, 2, NULL, "v", h->n);
    double t = luaL_checknumber(L, 3);
    if (!h->derivative)
        return 0;
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, NULL, 1);
    double *x = px_lua_new_vector(L, NULL, h->n)->data;
    h->apply(h, env, v, t, x);
    h->derivative(h, v, t, x, px_lua_new_vector(L, NULL, h->n)->data);
    return 1;
}

static int is_indicator(lua_State *L)
{
    const px_prox *h = px_lua_check_handle(L, 1, PX_LUA_PROX);
    lua_pushboolean(L, h->is_indicator);
    return 1;
}

static int is_separable(lua_State *L)
{
    const px_prox *h = px_lua_check_handle(L, 1, PX_LUA_PROX);
    lua_pushboolean(L, h->separable != NULL);
    return 1;
}

int px_open_prox(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"apply", apply},
        {"value", value},
        {"split", split},
        {"sum", sum},
        {"transform", transform},
        {"slices", slices},
        {"scripted", scripted},
        {"derivative", derivative},
        {"is_indicator", is_indicator},
        {"is_separable", is_separable},
        {0},
    };
    luaL_newlib(L, functions);
    lua_newtable(L);
    for (int i = 0; px_prox_kinds[i]; i++) {
        px_lua_push_declaration(L, &px_prox_kinds[i]->declaration);
        lua_pushlightuserdata(L, (void *)px_prox_kinds[i]);
        lua_pushcclosure(L, create, 1);
        lua_setfield(L, -2, "create");
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "kinds");
    return 1;
}
