/* proxlua.core.autodiff: Lua as the host of a px_differentiable. */
#include "bind/autodiff.h"
#include "autodiff/operations.h"

#include <string.h>

#include "bind/modules.h"
#include "bind/traced.h"
#include "problem/traced.h"

px_differentiable *px_lua_check_differentiable(lua_State *L, int index)
{
    return px_lua_check_handle(L, index, PX_LUA_DIFFERENTIABLE);
}

static px_lua_differentiable *check_function(lua_State *L)
{
    return (px_lua_differentiable *)px_lua_check_differentiable(L, 1);
}

/* Pushes the keep of the function that `env` belongs to, and returns an env on it. */
static px_env *on_the_stack(px_env *env, px_lua_env *e)
{
    px_lua_differentiable *f =
        (px_lua_differentiable *)(void *)((char *)env - offsetof(px_lua_differentiable, env));
    px_lua_env_new(e, px_lua_state(env), f->env.who);
    px_lua_push_attached(e->L, f);
    lua_replace(e->L, e->keep);
    return &e->env;
}

static void *allocate(px_env *env, size_t bytes)
{
    px_lua_env e;
    void *block = on_the_stack(env, &e)->allocate(&e.env, bytes);
    lua_pop(e.L, 1);
    return block;
}

static void release(px_env *env, void *block)
{
    px_lua_env e;
    on_the_stack(env, &e)->release(&e.env, block);
    lua_pop(e.L, 1);
}

static px_env *enter(px_differentiable *self, px_env *caller)
{
    px_lua_differentiable *f = (px_lua_differentiable *)self;
    lua_State *L = px_lua_state(caller);
    px_lua_recording(L, f->tracer);
    if (f->thread)
        px_fail(caller,
                "a function cannot evaluate its own problem while it is being differentiated");
    f->env.L = L;
    return &f->env.env;
}

/* Calls the keep's function of that name on a copy of x, and leaves the keep and one result. */
static void call_script(px_lua_differentiable *f, const char *name, const double *x)
{
    lua_State *L = f->env.L;
    px_lua_push_attached(L, f);
    lua_getfield(L, -1, name);
    px_lua_push_copy(L, f->env.who, x, f->base.n);
    lua_pushboolean(L, f->for_replay);
    lua_call(L, 2, 1);
    f->env.L = L; /* the function may have run in coroutines */
}

static void record(px_differentiable *self, const double *x, bool for_replay)
{
    px_lua_differentiable *f = (px_lua_differentiable *)self;
    f->for_replay = for_replay;
    call_script(f, "record", x);
    lua_pop(f->env.L, 2);
}

static const double *evaluate(px_differentiable *self, const double *x, size_t *count)
{
    px_lua_differentiable *f = (px_lua_differentiable *)self;
    call_script(f, "evaluate", x);
    lua_State *L = f->env.L;
    if (lua_type(L, -1) == LUA_TNUMBER) {
        self->number = lua_tonumber(L, -1);
        lua_pop(L, 2);
        *count = 1;
        return &self->number;
    }
    const px_array *values = px_lua_check_array(L, -1, f->env.who, "the result");
    lua_setfield(L, -2, "result");
    lua_pop(L, 1);
    *count = px_array_size(values);
    return values->data;
}

static void keep_constants(px_differentiable *self, void *key)
{
    lua_State *L = ((px_lua_differentiable *)self)->env.L;
    px_lua_push_attached(L, self);
    lua_getfield(L, -1, "constants");
    lua_rawsetp(L, -2, key);
    lua_pop(L, 1);
}

/* new(who, n, compile, record, evaluate): a handle. Both functions take x. */
static int new_function(lua_State *L)
{
    static const px_differentiable_host host = {enter, record, evaluate, keep_constants};
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, luaL_checkstring(L, 1));
    px_lua_differentiable *f = px_alloc(env, 1, sizeof *f);
    f->base = (px_differentiable){&host, (size_t)luaL_checkinteger(L, 2), lua_toboolean(L, 3)};
    f->tracer = px_lua_tracer(L);
    f->env = e;
    f->env.env.allocate = allocate;
    f->env.env.release = release;
    px_lua_keep(&e, 1);
    px_lua_attach(&e, f, e.keep);
    lua_pushvalue(L, 4);
    lua_setfield(L, e.keep, "record");
    lua_pushvalue(L, 5);
    lua_setfield(L, e.keep, "evaluate");
    px_lua_push_handle(&e, PX_LUA_DIFFERENTIABLE, f);
    return 1;
}

/* open(handle, x): the traced x. The recording lasts until the handle is closed. */
static int open_recording(lua_State *L)
{
    px_lua_differentiable *f = check_function(L);
    const px_array *x = px_lua_check_vector(L, 2, f->env.who, "x");
    px_lua_env e;
    f->base.tape.env = enter(&f->base, px_lua_env_of(&e, L, f->env.who, 1));
    px_tape_clear(&f->base.tape, &px_operations);
    lua_createtable(L, f->arrays, 0);
    lua_setfield(L, e.keep, "arrays");
    lua_pushnil(L);
    lua_setfield(L, e.keep, "constants");
    f->saw_round = f->refused = false;
    f->unfinished = f->arrays = 0;
    f->base.ends = (px_ends){
        px_tape_array(&f->base.tape, (px_shape){x->rows, 1}, x->data, PX_FOLLOWS_X | PX_SLOPES_X)};
    px_lua_open_recording(L, f, 1);
    lua_settop(L, 2);
    px_lua_wrap_array(L, f, f->base.ends.x);
    return 1;
}

static int close_recording(lua_State *L)
{
    px_lua_close_recording(L, check_function(L));
    return 0;
}

/* finish(handle, result): its plain value, the size of the tape, and whether a number was round */
static int finish(lua_State *L)
{
    px_lua_differentiable *f = check_function(L);
    f->env.L = L;
    f->base.ends.value = px_lua_node(L, f, 2, f->env.who);
    f->base.can_replay = f->unfinished == 0;
    px_lua_push_plain(L, 2);
    lua_pushinteger(L, f->base.tape.count);
    lua_pushboolean(L, f->saw_round);
    return 3;
}

/* refused(handle): whether the last recording met something that cannot be differentiated */
static int refused(lua_State *L)
{
    lua_pushboolean(L, check_function(L)->refused);
    return 1;
}

/* plain(value): what a traced value stands for, only to be looked at. Others stay as they are. */
static int plain(lua_State *L)
{
    px_lua_push_plain(L, 1);
    return 1;
}

/* observed(value): the same, for a script that may act on it */
static int observed(lua_State *L)
{
    px_lua_guard(L, 1);
    return plain(L);
}

/* problem(f, residuals or nil, cancellation, nonconvex): the handle of a smooth term */
static int problem(lua_State *L)
{
    px_lua_differentiable *f = check_function(L);
    px_differentiable *residuals = lua_isnil(L, 2) ? NULL : px_lua_check_differentiable(L, 2);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, f->env.who);
    px_lua_keep(&e, 1);
    px_lua_keep(&e, residuals ? 2 : 1);
    px_problem *p = px_problem_traced(env, &f->base, residuals);
    p->cancellation = luaL_checknumber(L, 3);
    p->nonconvex = lua_toboolean(L, 4);
    px_lua_push_handle(&e, PX_LUA_PROBLEM, p);
    return 1;
}

typedef struct {
    px_operator base;
    px_differentiable *c;
} linearised;

static void apply_map(px_operator *self, px_env *env, const double *x, double *out)
{
    px_differentiable *c = ((linearised *)self)->c;
    memcpy(out, px_differentiable_at(c, env, PX_TRANSPOSED_JACOBIAN, x), self->rows * sizeof *out);
}

static void apply_adjoint(px_operator *self, px_env *env, const double *y, double *out)
{
    px_differentiable *c = ((linearised *)self)->c;
    if (!c->running && !c->ends.value)
        px_fail(env, "the map must be applied before its adjoint");
    memcpy(out, px_differentiable_times(c, env, y), self->cols * sizeof *out);
}

/* operator(handle, rows): applies the function, and has the adjoint of its Jacobian at the last x
 */
static int as_operator(lua_State *L)
{
    px_lua_differentiable *f = check_function(L);
    f->base.m = (size_t)luaL_checkinteger(L, 2);
    px_lua_env e;
    linearised *map = px_alloc(px_lua_env_new(&e, L, f->env.who), 1, sizeof *map);
    px_lua_keep(&e, 1);
    *map = (linearised){{f->base.m, f->base.n, apply_map, apply_adjoint}, &f->base};
    px_lua_push_handle(&e, PX_LUA_OPERATOR, map);
    return 1;
}

/* jacobian(handle, who, x) */
static int jacobian(lua_State *L)
{
    px_differentiable *f = px_lua_check_differentiable(L, 1);
    const double *x = px_lua_check_entries(L, 3, luaL_checkstring(L, 2), "x", f->n);
    px_lua_env e;
    px_array matrix = px_differentiable_jacobian(f, px_lua_env_new(&e, L, lua_tostring(L, 2)), x);
    px_lua_push_dense(&e, &matrix);
    return 1;
}

int px_open_autodiff(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"new", new_function},
        {"open", open_recording},
        {"finish", finish},
        {"refused", refused},
        {"plain", plain},
        {"observed", observed},
        {"problem", problem},
        {"jacobian", jacobian},
        {"operator", as_operator},
        {"traceable", px_lua_traceable},
        {0},
    };
    luaL_newmetatable(L, PX_LUA_DIFFERENTIABLE);
    lua_pushcfunction(L, close_recording);
    lua_setfield(L, -2, "__close");
    luaL_newlib(L, functions);
    return 1;
}
