/* proxlua.core.problem: smooth terms, built-in and written in Lua. */
#include "problem/problem.h"

#include <math.h>
#include <string.h>

#include "bind/bind.h"
#include "bind/modules.h"
#include "problem/sum.h"
#include "solver/descent/descent.h"
#include "solver/scaling.h"

static px_problem *check_problem(lua_State *L)
{
    return px_lua_check_handle(L, 1, PX_LUA_PROBLEM);
}

/* create(who, args), with the kind as its upvalue */
static int create(lua_State *L)
{
    const px_problem_kind *kind = lua_touserdata(L, lua_upvalueindex(1));
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_args args = px_lua_read_args(&e, 2);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, kind->create(env, &args));
    return 1;
}

typedef struct {
    px_problem base;
    bool has_f; /* its address is the key of f, as that of the whole is the key of fg */
} lua_problem;

static void read_gradient(lua_State *L, const char *who, double f, double *g, size_t n)
{
    if (lua_isnil(L, -1) && !isfinite(f)) { /* outside f's domain there is no gradient to give */
        for (size_t i = 0; i < n; i++)
            g[i] = NAN;
        return;
    }
    memcpy(g, px_lua_check_entries(L, -1, who, "the gradient from fg", n), n * sizeof *g);
}

/* The function gets a vector of its own, so it may keep or change it. */
static double eval_in_lua(px_problem *self, px_env *env, const double *x, double *g)
{
    lua_problem *p = (lua_problem *)self;
    lua_State *L = px_lua_state(env);
    const char *who = ((px_lua_env *)env)->who;
    bool by_f = !g && p->has_f;
    px_lua_push_attached(L, by_f ? (void *)&p->has_f : self);
    px_lua_push_copy(L, who, x, self->n);
    lua_call(L, 1, 2);
    if (lua_type(L, -2) != LUA_TNUMBER)
        px_fail(env,
                by_f ? "f must return a number, found %s"
                     : "fg must return a number and then the gradient, found %s first",
                px_lua_type_name(L, -2));
    double f = lua_tonumber(L, -2);
    if (g)
        read_gradient(L, who, f, g, self->n);
    lua_pop(L, 2);
    return f;
}

/*
 * scripted(fg, facts, [f]): facts has n, and may have the other scalar fields of px_problem. Where
 * there is an f, it gives the values that are wanted without a gradient.
 */
static int scripted(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_settop(L, 3);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, "problem.new");
    px_args facts = px_lua_read_args(&e, 2);
    lua_problem *p = px_alloc(env, 1, sizeof *p);
    p->base = (px_problem){
        .eval = eval_in_lua,
        .n = px_arg_size(&facts, "n"),
        .unpenalised = px_arg_size(&facts, "unpenalised"),
        .cancellation = px_arg_number(&facts, "cancellation"),
        .samples = px_arg_number(&facts, "samples"),
        .nonconvex = px_arg_number(&facts, "nonconvex") != 0,
        .opaque = true,
    };
    p->has_f = lua_isfunction(L, 3);
    px_lua_attach(&e, p, 1);
    if (p->has_f)
        px_lua_attach(&e, &p->has_f, 3);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, p);
    return 1;
}

/* sum(who, handle, weight, [handle, weight]) */
static int sum(lua_State *L)
{
    px_weighted terms[2];
    size_t count = lua_isnoneornil(L, 4) ? 1 : 2;
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    for (size_t k = 0; k < count; k++) {
        int index = 2 + 2 * (int)k;
        terms[k].problem = px_lua_check_handle(L, index, PX_LUA_PROBLEM);
        terms[k].weight = luaL_checknumber(L, index + 1);
        px_lua_keep(&e, index);
    }
    px_lua_push_handle(&e, PX_LUA_PROBLEM, px_problem_sum(env, terms, count));
    return 1;
}

static void set_blocks(lua_State *L, const px_problem *p)
{
    lua_newtable(L);
    for (size_t i = 0; i < p->block_count; i++) {
        lua_newtable(L);
        px_lua_set_integer(L, "rows", (lua_Integer)p->blocks[i].rows);
        px_lua_set_integer(L, "cols", (lua_Integer)p->blocks[i].cols);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, -2, "blocks");
}

/* facts(handle): the fields of px_problem, as a table */
static int facts(lua_State *L)
{
    const px_problem *p = check_problem(L);
    lua_newtable(L);
    px_lua_set_integer(L, "n", (lua_Integer)p->n);
    px_lua_set_integer(L, "unpenalised", (lua_Integer)p->unpenalised);
    px_lua_set_number(L, "cancellation", p->cancellation);
    px_lua_set_number(L, "samples", p->samples);
    px_lua_set_boolean(L, "nonconvex", p->nonconvex);
    px_lua_set_boolean(L, "layered", p->layered);
    set_blocks(L, p);
    if (p->classes) {
        px_lua_push_copy(L, NULL, p->labels, p->classes);
        lua_setfield(L, -2, "labels");
    }
    return 1;
}

/* start(handle): a new vector */
static int start(lua_State *L)
{
    const px_problem *p = check_problem(L);
    if (p->x0)
        px_lua_push_copy(L, NULL, p->x0, p->n);
    else
        memset(px_lua_new_vector(L, NULL, p->n)->data, 0, p->n * sizeof(double));
    return 1;
}

/* eval(handle, who, x, value_only) */
static int eval(lua_State *L)
{
    px_problem *p = check_problem(L);
    const char *who = luaL_checkstring(L, 2);
    const double *x = px_lua_check_entries(L, 3, who, "x", p->n);
    bool value_only = lua_toboolean(L, 4);
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, who, 1);
    double *g = value_only ? NULL : px_lua_new_vector(L, who, p->n)->data;
    lua_pushnumber(L, p->eval(p, env, x, g));
    if (value_only)
        return 1;
    lua_insert(L, -2);
    return 2;
}

/* query(handle, who, name, args): the answer, or nil where the problem has no such query */
static int query(lua_State *L)
{
    px_problem *p = check_problem(L);
    const char *who = luaL_checkstring(L, 2);
    const char *name = luaL_checkstring(L, 3);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    px_args args = px_lua_read_args(&e, 4);
    const px_array *x = px_arg_array(&args, "x");
    if (x && px_array_size(x) != p->n)
        px_fail(env, "x has %zu entries but must have %zu", px_array_size(x), p->n);
    px_value answer = px_problem_ask(p, env, name, &args);
    px_lua_push_value(&e, &answer);
    return 1;
}

/* Pushes a new keep, which holds on to the problem that is the first argument. */
static px_env *derived_env(px_lua_env *e, lua_State *L)
{
    px_env *env = px_lua_env_new(e, L, luaL_checkstring(L, 2));
    px_lua_keep(e, 1);
    return env;
}

/* reweighted(handle, who, factors, for_scoring): a handle, or nothing where f has no rows */
static int reweighted(lua_State *L)
{
    px_problem *p = check_problem(L);
    if (!p->reweighted)
        return 0;
    const px_array *factors = px_lua_check_vector(L, 3, luaL_checkstring(L, 2), "factors");
    bool for_scoring = lua_toboolean(L, 4);
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, p->reweighted(p, env, factors, for_scoring));
    return 1;
}

/* zero(who, n): a handle of f = 0 */
static int zero(lua_State *L)
{
    lua_Integer n = luaL_checkinteger(L, 2);
    luaL_argcheck(L, n > 0, 2, "must be positive");
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_lua_push_handle(&e, PX_LUA_PROBLEM, px_problem_zero(env, (size_t)n));
    return 1;
}

/* rescaled(handle, who, sizes): a handle of f(sizes * z), entry by entry, as a function of z */
static int rescaled(lua_State *L)
{
    px_problem *p = check_problem(L);
    const double *sizes = px_lua_check_entries(L, 3, luaL_checkstring(L, 2), "sizes", p->n);
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    px_variables by = {.size = px_duplicate(env, sizes, p->n, sizeof *sizes)};
    px_lua_push_handle(&e, PX_LUA_PROBLEM, &px_scaling_new(env, p, NULL, by)->base);
    return 1;
}

/*
 * remembering(handle, who, [sibling]): the same f, on which each solve by coordinate_descent leaves
 * what it has learned to the next. It shares copied columns with a sibling that was made this way.
 */
static int remembering(lua_State *L)
{
    px_problem *p = check_problem(L);
    luaL_argcheck(L, p->columns, 1, "f has no columns");
    px_problem *sibling = lua_isnoneornil(L, 3) ? NULL : px_lua_check_handle(L, 3, PX_LUA_PROBLEM);
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    if (sibling)
        px_lua_keep(&e, 3);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, px_descent_remember(env, p, sibling, true));
    return 1;
}

/* subproblem(handle, who, kept): a handle, or nothing where f offers none */
static int subproblem(lua_State *L)
{
    px_problem *p = check_problem(L);
    if (!p->subproblem)
        return 0;
    const px_array *list = px_lua_check_vector(L, 3, luaL_checkstring(L, 2), "kept");
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    int32_t *kept = px_alloc(env, list->rows, sizeof *kept);
    for (size_t k = 0; k < list->rows; k++) {
        double index = list->data[k], least = k ? kept[k - 1] + 2 : 1;
        if (!(index >= least && index <= (double)(p->n - p->unpenalised)))
            px_fail(env, "kept must list penalised coordinates in rising order");
        kept[k] = (int32_t)index - 1;
    }
    px_lua_push_handle(&e, PX_LUA_PROBLEM, p->subproblem(p, env, kept, list->rows));
    return 1;
}

/* diagonal(handle, who): a vector, or nothing where f offers none */
static int diagonal(lua_State *L)
{
    px_problem *p = check_problem(L);
    if (!p->diagonal)
        return 0;
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    p->diagonal(p, env, px_lua_new_vector(L, e.who, p->n)->data);
    return 1;
}

/* hessian_times(handle, who, x, v): for a matrix v, row by row. Nothing where f offers none. */
static int hessian_times(lua_State *L)
{
    px_problem *p = check_problem(L);
    const double *x = px_lua_check_entries(L, 3, luaL_checkstring(L, 2), "x", p->n);
    if (!p->hessian_times)
        return 0;
    const px_array *v = px_lua_check_array(L, 4, lua_tostring(L, 2), "v");
    px_lua_env e;
    px_env *env = derived_env(&e, L);
    if ((v->is_matrix ? v->cols : v->rows) != p->n)
        px_fail(env, "v has %zu entries but must have %zu", px_array_size(v), p->n);
    double *out = (v->is_matrix ? px_lua_new_matrix(L, e.who, v->rows, p->n)
                                : px_lua_new_vector(L, e.who, p->n))
                      ->data;
    for (size_t first = 0; first < px_array_size(v); first += p->n) {
        p->hessian_times(p, env, x, first > 0, v->data + first, out + first);
        px_poll(env, (double)first / (double)px_array_size(v));
    }
    return 1;
}

int px_open_problem(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"scripted", scripted},
        {"facts", facts},
        {"start", start},
        {"eval", eval},
        {"query", query},
        {"sum", sum},
        {"reweighted", reweighted},
        {"rescaled", rescaled},
        {"remembering", remembering},
        {"zero", zero},
        {"subproblem", subproblem},
        {"diagonal", diagonal},
        {"hessian_times", hessian_times},
        {0},
    };
    luaL_newlib(L, functions);
    lua_newtable(L);
    for (int i = 0; px_problem_kinds[i]; i++) {
        px_lua_push_declaration(L, &px_problem_kinds[i]->declaration);
        px_lua_set_text(L, "implied_term", px_problem_kinds[i]->implied_term);
        lua_pushlightuserdata(L, (void *)px_problem_kinds[i]);
        lua_pushcclosure(L, create, 1);
        lua_setfield(L, -2, "create");
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "kinds");
    return 1;
}
