/* proxlua.core.operator: linear operators. Users hold the handles themselves. */
#include "operator/operator.h"

#include <string.h>

#include "bind/array.h"
#include "bind/modules.h"

static px_operator *check_operator(lua_State *L, int index)
{
    return px_lua_check_handle(L, index, PX_LUA_OPERATOR);
}

/* The operator at `index`, which from now on lives as long as what is built in e. */
static px_operator *keep_part(px_lua_env *e, int index)
{
    px_lua_keep(e, index);
    return check_operator(e->L, index);
}

/* Every constructor takes the name of the public function first. */
static px_env *start_building(px_lua_env *e, lua_State *L)
{
    return px_lua_env_new(e, L, luaL_checkstring(L, 1));
}

static int push_operator(px_lua_env *e, px_operator *a)
{
    px_lua_push_handle(e, PX_LUA_OPERATOR, a);
    return 1;
}

/* create(who, args), with the kind as its upvalue */
static int create(lua_State *L)
{
    const px_operator_kind *kind = lua_touserdata(L, lua_upvalueindex(1));
    px_lua_env e;
    px_env *env = start_building(&e, L);
    px_args args = px_lua_read_args(&e, 2);
    return push_operator(&e, kind->create(env, &args));
}

/* from_matrix(who, A, name) */
static int from_matrix(lua_State *L)
{
    const char *name = luaL_checkstring(L, 3);
    px_matrix a = px_lua_check_matrix(L, 2, luaL_checkstring(L, 1), name);
    px_lua_env e;
    px_env *env = start_building(&e, L);
    px_require_finite_matrix(env, name, &a);
    return push_operator(&e, px_operator_from_matrix(env, &a));
}

/* transpose(who, a) */
static int transpose(lua_State *L)
{
    px_lua_env e;
    px_env *env = start_building(&e, L);
    return push_operator(&e, px_operator_transpose(env, keep_part(&e, 2)));
}

/* multiple(who, weight, a) */
static int multiple(lua_State *L)
{
    px_lua_env e;
    px_env *env = start_building(&e, L);
    return push_operator(&e, px_operator_multiple(env, luaL_checknumber(L, 2), keep_part(&e, 3)));
}

/* sum(who, a, b) */
static int sum(lua_State *L)
{
    px_lua_env e;
    px_env *env = start_building(&e, L);
    return push_operator(&e, px_operator_sum(env, keep_part(&e, 2), keep_part(&e, 3)));
}

/* product(who, a, b) */
static int product(lua_State *L)
{
    px_lua_env e;
    px_env *env = start_building(&e, L);
    return push_operator(&e, px_operator_product(env, keep_part(&e, 2), keep_part(&e, 3)));
}

/* stack(who, a, ...) */
static int stack(lua_State *L)
{
    check_operator(L, 2);
    size_t count = (size_t)lua_gettop(L) - 1;
    px_lua_env e;
    px_env *env = start_building(&e, L);
    px_operator **parts = px_alloc(env, count, sizeof(px_operator *));
    for (size_t k = 0; k < count; k++)
        parts[k] = keep_part(&e, (int)k + 2);
    return push_operator(&e, px_operator_stack(env, parts, count));
}

/* A scripted operator's function gets a vector of its own, to keep or change. */
static void call_script(px_operator *self, px_env *env, bool is_adjoint, const double *x,
                        double *out)
{
    size_t in = is_adjoint ? self->rows : self->cols, length = is_adjoint ? self->cols : self->rows;
    lua_State *L = px_lua_state(env);
    px_lua_push_attached(L, self);
    lua_rawgeti(L, -1, is_adjoint ? 2 : 1);
    px_lua_push_copy(L, "operator.new", x, in);
    lua_call(L, 1, 1);
    const char *name = is_adjoint ? "the result of adjoint" : "the result of apply";
    memcpy(out, px_lua_check_entries(L, -1, "operator.new", name, length), length * sizeof *out);
    lua_pop(L, 2);
}

static void apply_in_lua(px_operator *self, px_env *env, const double *x, double *out)
{
    call_script(self, env, false, x, out);
}

static void adjoint_in_lua(px_operator *self, px_env *env, const double *y, double *out)
{
    call_script(self, env, true, y, out);
}

/* scripted(who, {apply, adjoint}, rows, cols) */
static int scripted(lua_State *L)
{
    luaL_checktype(L, 2, LUA_TTABLE);
    px_lua_env e;
    px_operator *a = px_alloc(start_building(&e, L), 1, sizeof *a);
    *a = (px_operator){px_lua_check_size(L, 3, e.who, "rows"),
                       px_lua_check_size(L, 4, e.who, "cols"), apply_in_lua, adjoint_in_lua};
    px_lua_attach(&e, a, 2);
    return push_operator(&e, a);
}

/* apply(who, a, x) */
static int apply(lua_State *L)
{
    const char *who = luaL_checkstring(L, 1);
    px_operator *a = check_operator(L, 2);
    const px_array *x = px_lua_check_vector(L, 3, who, "x");
    if (x->rows != a->cols)
        px_lua_error(L, who, "the sizes do not match: a %zux%zu operator and %s", a->rows, a->cols,
                     px_lua_push_shape(L, 3));
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    a->apply(a, env, x->data, px_lua_new_vector(L, who, a->rows)->data);
    return 1;
}

/* shape(a) */
static int shape(lua_State *L)
{
    const px_operator *a = check_operator(L, 1);
    lua_pushinteger(L, (lua_Integer)a->rows);
    lua_pushinteger(L, (lua_Integer)a->cols);
    return 2;
}

/* norm(a) */
static int norm(lua_State *L)
{
    px_operator *a = check_operator(L, 1);
    px_lua_env e;
    lua_pushnumber(L, px_operator_norm(a, px_lua_env_new(&e, L, "L:norm")));
    return 1;
}

/* dense(a) */
static int dense(lua_State *L)
{
    px_operator *a = check_operator(L, 1);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, "L:dense");
    px_operator_to_dense(a, env, px_lua_new_matrix(L, e.who, a->rows, a->cols)->data);
    return 1;
}

/* adjoint_error(a, seed) */
static int adjoint_error(lua_State *L)
{
    px_operator *a = check_operator(L, 1);
    uint64_t seed = (uint64_t)luaL_checkinteger(L, 2);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, "L:check_adjoint");
    lua_pushnumber(L, px_operator_adjoint_error(a, env, seed));
    return 1;
}

/* structure(a), as solvers see it: the bound on its norm, `stored`, and its entries if known */
static int structure(lua_State *L)
{
    px_operator *a = check_operator(L, 1);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, NULL);
    lua_pushnumber(L, a->norm);
    lua_pushinteger(L, (lua_Integer)a->stored);
    if (!a->entries)
        return 2;
    px_sparse entries = a->entries(a, env);
    px_lua_push_sparse(&e, &entries);
    return 3;
}

int px_open_operator(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"from_matrix", from_matrix},
        {"transpose", transpose},
        {"multiple", multiple},
        {"sum", sum},
        {"product", product},
        {"stack", stack},
        {"scripted", scripted},
        {"apply", apply},
        {"shape", shape},
        {"norm", norm},
        {"dense", dense},
        {"adjoint_error", adjoint_error},
        {"structure", structure},
        {0},
    };
    luaL_newlib(L, functions);
    luaL_newmetatable(L, PX_LUA_OPERATOR);
    lua_setfield(L, -2, "metatable");
    lua_newtable(L);
    for (int i = 0; px_operator_kinds[i]; i++) {
        px_lua_push_declaration(L, &px_operator_kinds[i]->declaration);
        lua_pushlightuserdata(L, (void *)px_operator_kinds[i]);
        lua_pushcclosure(L, create, 1);
        lua_setfield(L, -2, "create");
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "kinds");
    return 1;
}
