/* proxlua.core.solver: runs of the driver, as handles. */
#include "bind/solver.h"

#include <string.h>

#include "bind/bind.h"
#include "bind/modules.h"
#include "ranks/ranks.h"
#include "solver/driver.h"
#include "solver/split/choice.h"

static const char RUN[] = "proxlua.run";

static px_driver *check_run(lua_State *L)
{
    return px_lua_check_handle(L, 1, RUN);
}

static double limit(const px_args *args, const char *name)
{
    return px_arg_given(args, name) ? px_arg_number(args, name) : INFINITY;
}

static void *field_handle(lua_State *L, int table, const char *name, const char *type)
{
    bool absent = lua_getfield(L, table, name) == LUA_TNIL;
    void *handle = absent ? NULL : px_lua_check_handle(L, lua_gettop(L), type);
    lua_pop(L, 1);
    return handle;
}

static px_split_term check_term(lua_State *L, int index, size_t cols)
{
    luaL_checktype(L, index, LUA_TTABLE);
    px_split_term term = {field_handle(L, index, "g", PX_LUA_PROX),
                          field_handle(L, index, "map", PX_LUA_OPERATOR)};
    term.nonlinear = lua_getfield(L, index, "nonlinear") != LUA_TNIL;
    lua_pop(L, 1);
    if (!term.g || term.g->n != (term.map ? term.map->rows : cols) ||
        (term.map && term.map->cols != cols))
        luaL_error(L, "a term is built for another length");
    return term;
}

/* From a table of handles, {f = ..., h = ..., {g = ..., map = ...}, ...}, which `e` then keeps. */
static px_model check_model(px_lua_env *e, int index)
{
    lua_State *L = e->L;
    luaL_checktype(L, index, LUA_TTABLE);
    px_lua_keep(e, index);
    size_t count = lua_rawlen(L, index);
    px_split_term *terms = px_alloc(&e->env, count + 1, sizeof *terms);
    px_model model = {field_handle(L, index, "f", PX_LUA_PROBLEM),
                      field_handle(L, index, "h", PX_LUA_PROX), terms, count};
    size_t penalised = model.f ? model.f->n - model.f->unpenalised : 0;
    if (!model.f || (model.h && model.h->n != penalised))
        px_fail(&e->env, "f is missing, or h is built for another length");
    for (size_t k = 0; k < count; k++) {
        lua_rawgeti(L, index, (lua_Integer)k + 1);
        terms[k] = check_term(L, lua_gettop(L), penalised);
        lua_pop(L, 1);
    }
    return model;
}

static const px_method *method_named(const px_args *args, const char *option)
{
    for (int i = 0; px_methods[i]; i++)
        if (px_arg_is(args, option, px_methods[i]->declaration.name))
            return px_methods[i];
    return NULL;
}

/* start(who, model, x0, args), with the method as its upvalue */
static int start(lua_State *L)
{
    const px_method *method = lua_touserdata(L, lua_upvalueindex(1));
    const char *who = luaL_checkstring(L, 1);
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, who);
    px_model model = check_model(&e, 2);
    const px_problem *f = model.f;
    const double *x0 = px_lua_check_entries(L, 3, who, "x0", f->n);
    px_lua_keep(&e, 4); /* a method may read its options later on */
    px_args args = px_lua_read_args(&e, 4);
    const px_array *sizes = px_arg_array(&args, "run.scale");
    luaL_argcheck(L, !sizes || px_array_size(sizes) == f->n, 4, "sizes for another length");
    px_settings settings = {
        .tol = px_arg_given(&args, "tol") ? px_arg_number(&args, "tol") : -1,
        .step0 = px_arg_number(&args, "step0"),
        .max_iter = limit(&args, "max_iter"),
        .max_evals = limit(&args, "max_evals"),
        .max_time = limit(&args, "max_time"),
        .scale = sizes || px_arg_number(&args, "run.scale") != 0,
        .inner = method_named(&args, "inner"),
        .sizes = sizes ? sizes->data : NULL,
        .default_start = px_arg_number(&args, "run.default_start") != 0,
    };
    px_require_finite(env, "x0", px_lua_test_array(L, 3));
    px_lua_push_handle(&e, RUN, px_driver_new(env, method, &args, &model, x0, &settings));
    return 1;
}

/* advance(run, who, entries, seconds): the status, or nothing while it is running */
static int advance(lua_State *L)
{
    px_driver *d = check_run(L);
    double entries = luaL_checknumber(L, 3), seconds = luaL_checknumber(L, 4);
    px_lua_env e;
    px_driver_advance(d, px_lua_env_of(&e, L, luaL_checkstring(L, 2), 1), entries, seconds);
    lua_pushstring(L, d->run.status ? px_status_name(d->run.status) : NULL);
    return 1;
}

static int is_shared(lua_State *L)
{
    lua_pushboolean(L, check_run(L)->shared);
    return 1;
}

/* stop(run): true if it can stop now. If other ranks go on, all stop after the next evaluation. */
static int stop(lua_State *L)
{
    px_driver *d = check_run(L);
    d->asked |= PX_VOTE_STOP;
    lua_pushboolean(L, !d->shared || px_ranks_unanimous(d->trace.length));
    return 1;
}

/* pause(run, wanted): true, on all ranks at the same step, soon after any of them has wanted it */
static int pause_run(lua_State *L)
{
    px_driver *d = check_run(L);
    bool wanted = lua_toboolean(L, 2), now = d->shared ? d->agreed & PX_VOTE_PAUSE : wanted;
    d->asked = wanted && !now ? d->asked | PX_VOTE_PAUSE : d->asked & ~PX_VOTE_PAUSE;
    d->agreed &= ~PX_VOTE_PAUSE;
    lua_pushboolean(L, now);
    return 1;
}

static int length(lua_State *L)
{
    lua_pushinteger(L, (lua_Integer)check_run(L)->trace.length);
    return 1;
}

static int evaluation_time(lua_State *L)
{
    lua_pushnumber(L, check_run(L)->run.evaluation_time);
    return 1;
}

/* The residual in the method's variables says nothing new while they are the user's. */
static size_t shown_columns(const px_driver *d)
{
    return d->trace.named - (d->scaling && !px_driver_is_scaled(d));
}

/* The trace as a table of vectors. One pass fills them all, since a long one outgrows the cache. */
static int whole_trace(lua_State *L)
{
    const px_driver *d = check_run(L);
    double *columns[PX_MAX_COLUMNS];
    size_t length = d->trace.length, named = shown_columns(d);
    lua_newtable(L);
    for (size_t j = 0; j < named; j++) {
        columns[j] = px_lua_new_vector(L, NULL, length)->data;
        lua_setfield(L, -2, d->trace.names[j]);
    }
    for (size_t i = 0; i < length; i++)
        for (size_t j = 0; j < named; j++)
            columns[j][i] = d->trace.rows[i * d->trace.width + j];
    return 1;
}

static void copy_columns(const px_trace *trace, size_t first_row, size_t first, px_array *out)
{
    for (size_t i = 0; i < out->rows; i++)
        for (size_t j = 0; j < out->cols; j++)
            out->data[i * out->cols + j] = trace->rows[(first_row + i) * trace->width + first + j];
}

/* series(run, name, first): a column from entry `first` on, or nothing if there is no such one */
static int series(lua_State *L)
{
    const px_driver *d = check_run(L);
    const char *name = luaL_checkstring(L, 2);
    lua_Integer first = luaL_optinteger(L, 3, 1);
    luaL_argcheck(L, first >= 1, 3, "counts from 1");
    size_t skipped = (size_t)first - 1,
           count = d->trace.length > skipped ? d->trace.length - skipped : 0;
    for (size_t column = 0; column < d->trace.named; column++) {
        if (strcmp(name, d->trace.names[column]) == 0) {
            copy_columns(&d->trace, skipped, column, px_lua_new_vector(L, NULL, count));
            return 1;
        }
    }
    return 0;
}

static void choose_sketch_columns(lua_State *L, px_driver *d, int wanted)
{
    size_t count = 0;
    for (size_t column = 0; column < d->trace.named; column++) {
        if (lua_getfield(L, wanted, d->trace.names[column]) != LUA_TNIL)
            d->sketch.columns[count++] = column;
        lua_pop(L, 1);
    }
    d->sketch.table.width = count + 1;
}

/*
 * sketch(run, who, wanted): what the trace has gained since the last call, in few points. `wanted`
 * is a set of names, and counts at the first call. The result also has `iterations`.
 */
static int sketch(lua_State *L)
{
    px_driver *d = check_run(L);
    px_trace *table = &d->sketch.table;
    luaL_checktype(L, 3, LUA_TTABLE);
    if (table->width == 0)
        choose_sketch_columns(L, d, 3);
    px_lua_env e;
    px_sketch_complete(&d->sketch, &d->trace, px_lua_env_of(&e, L, luaL_checkstring(L, 2), 1));
    lua_newtable(L);
    for (size_t j = 0; j < table->width; j++) {
        copy_columns(table, 0, j, px_lua_new_vector(L, NULL, table->length));
        bool is_last = j + 1 == table->width;
        lua_setfield(L, -2, is_last ? "iterations" : d->trace.names[d->sketch.columns[j]]);
    }
    table->length = 0;
    return 1;
}

/* The iterates as the rows of a matrix, or nothing where they were not kept. */
static int path(lua_State *L)
{
    const px_trace *trace = &check_run(L)->trace;
    if (trace->width == trace->named)
        return 0;
    copy_columns(trace, 0, trace->named,
                 px_lua_new_matrix(L, NULL, trace->length, trace->width - trace->named));
    return 1;
}

static void set_count(lua_State *L, const char *key, double count)
{
    px_lua_set_integer(L, key, (lua_Integer)fmin(fmax(count, 0), 0x1p62));
}

static void set_vector(lua_State *L, const char *key, const double *data, size_t count)
{
    px_lua_push_copy(L, NULL, data, count);
    lua_setfield(L, -2, key);
}

/* latest(run, with_x): the last entry as a table. x is right only just after that entry. */
static int latest(lua_State *L)
{
    const px_driver *d = check_run(L);
    luaL_argcheck(L, d->trace.length > 0, 1, "no entry yet");
    bool with_x = lua_toboolean(L, 2);
    const double *row = px_trace_last(&d->trace);
    lua_createtable(L, 0, (int)d->trace.named + 2);
    for (size_t column = 0; column < shown_columns(d); column++)
        px_lua_set_number(L, d->trace.names[column], row[column]);
    set_count(L, "k", (double)d->trace.length - 1);
    set_count(L, "evaluations", row[PX_EVALUATIONS]);
    if (with_x)
        set_vector(L, "x", d->latest, d->run.n);
    return 1;
}

/* The best iterate and the totals. */
static int answer(lua_State *L)
{
    const px_driver *d = check_run(L);
    lua_newtable(L);
    set_vector(L, "x", d->best.x, d->run.n);
    px_lua_set_number(L, "objective", d->best.objective);
    px_lua_set_number(L, "residual", d->best.residual);
    px_lua_set_number(L, "time", d->trace.time);
    set_count(L, "iterations", (double)d->trace.length - 1);
    set_count(L, "evaluations", d->run.evaluations + (d->run.foreseen != NULL));
    for (const px_kept *piece = d->kept; piece < d->kept + d->kept_count; piece++)
        if (piece->is_answer)
            set_vector(L, piece->name, piece->numbers, piece->size);
    return 1;
}

/* What the stopping test knows of the best iterate, in the method's variables. */
static int evidence(lua_State *L)
{
    const px_driver *d = check_run(L);
    const px_tolerance *c = &d->tolerance;
    lua_newtable(L);
    px_lua_set_boolean(L, "watched", c->watched != 0);
    px_lua_set_boolean(L, "scaled", px_driver_is_scaled(d));
    px_lua_set_boolean(L, "opaque", d->run.model.f->opaque);
    px_lua_set_number(L, "error", d->criterion->error(d));
    px_lua_set_number(L, "start", d->trace.length ? d->trace.rows[PX_OBJECTIVE] : NAN);
    px_lua_set_boolean(L, "discord", d->run.discord);
    px_lua_set_boolean(L, "idle", d->best.idle);
    px_lua_set_number(L, "fall", d->best.inner.residual / c->first_residual);
    return 1;
}

/* state(run, name): copies of all the kept pieces and the trace, or of the one named */
static int state(lua_State *L)
{
    const px_driver *d = check_run(L);
    const char *only = lua_tostring(L, 2);
    lua_newtable(L);
    for (const px_kept *piece = d->kept; piece < d->kept + d->kept_count; piece++) {
        if (only && strcmp(only, piece->name) != 0)
            continue;
        if (piece->count)
            set_vector(L, piece->name, &(double){*piece->count}, 1);
        else
            set_vector(L, piece->name, piece->vector ? *piece->vector : piece->numbers,
                       piece->size);
    }
    if (!only) {
        copy_columns(&d->trace, 0, 0, px_lua_new_matrix(L, NULL, d->trace.length, d->trace.width));
        lua_setfield(L, -2, "trace");
        /* Such a run has nothing to keep, and is better begun again. */
        if (d->cut_short || (d->run.foreseen && d->trace.length <= 1))
            set_vector(L, "unbegun", &(double){1}, 1);
    }
    return 1;
}

/* restore(run, who, state) */
static int restore(lua_State *L)
{
    px_driver *d = check_run(L);
    px_lua_env e;
    px_env *env = px_lua_env_of(&e, L, luaL_checkstring(L, 2), 1);
    px_args saved = px_lua_read_args(&e, 3);
    px_driver_restore(d, env, &saved);
    return 0;
}

/* traits(model): for each need that a method can have, whether it is met */
static int traits(lua_State *L)
{
    px_lua_env e;
    px_lua_env_new(&e, L, "solve");
    px_model model = check_model(&e, 1);
    lua_newtable(L);
    for (const px_need *need = px_needs; need->name; need++)
        px_lua_set_boolean(L, need->name, need->is_met(&model));
    return 1;
}

/* fastest_split(model): the name of a method */
static int fastest_split(lua_State *L)
{
    px_lua_env e;
    px_env *env = px_lua_env_new(&e, L, "solve");
    px_model model = check_model(&e, 1);
    lua_pushstring(L, px_fastest_split(env, &model));
    return 1;
}

static void push_needs(lua_State *L)
{
    lua_newtable(L);
    for (int i = 0; px_needs[i].name; i++) {
        lua_newtable(L);
        lua_pushstring(L, px_needs[i].name);
        lua_setfield(L, -2, "name");
        lua_pushstring(L, px_needs[i].phrase);
        lua_setfield(L, -2, "phrase");
        lua_rawseti(L, -2, i + 1);
    }
}

static void push_method(lua_State *L, const px_method *method)
{
    px_lua_push_declaration(L, &method->declaration);
    px_lua_set_boolean(L, "splits", method->criterion != NULL);
    px_lua_set_boolean(L, "scaled", method->scaled);
    px_lua_set_boolean(L, "needs_convex_prox", !method->takes_any_prox);
    px_lua_set_boolean(L, "reconstructed", method->reconstructed);
    lua_newtable(L);
    for (int i = 0; i < PX_MAX_NEEDS && method->needs[i]; i++)
        px_lua_set_boolean(L, method->needs[i], true);
    lua_setfield(L, -2, "needs");
    lua_pushlightuserdata(L, (void *)method);
    lua_pushcclosure(L, start, 1);
    lua_setfield(L, -2, "start");
}

int px_open_solver(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"advance", advance},
        {"is_shared", is_shared},
        {"stop", stop},
        {"pause", pause_run},
        {"length", length},
        {"evaluation_time", evaluation_time},
        {"trace", whole_trace},
        {"series", series},
        {"path", path},
        {"latest", latest},
        {"answer", answer},
        {"state", state},
        {"restore", restore},
        {"traits", traits},
        {"sketch", sketch},
        {"evidence", evidence},
        {"fastest_split", fastest_split},
        {0},
    };
    luaL_newlib(L, functions);
    lua_newtable(L);
    for (int i = 0; px_methods[i]; i++) {
        push_method(L, px_methods[i]);
        lua_rawseti(L, -2, i + 1);
    }
    lua_setfield(L, -2, "methods");
    push_needs(L);
    lua_setfield(L, -2, "needs");
    push_method(L, &px_lua_rule);
    lua_setfield(L, -2, "lua_rule");
    push_method(L, &px_lua_method);
    lua_setfield(L, -2, "lua_method");
    return 1;
}
