/* Step rules and whole methods written in Lua. */
#include <string.h>

#include "bind/bind.h"
#include "bind/solver.h"
#include "solver/loop.h"

typedef struct {
    px_rule base;
    px_function *body;
} rule;

static double next_step(px_rule *self, px_run *run, const px_curvature *c)
{
    lua_State *L = px_lua_state(run->host);
    px_lua_push_attached(L, ((rule *)self)->body);
    lua_createtable(L, 0, 8);
    px_lua_set_integer(L, "k", (lua_Integer)fmin(fmax(c->k, 0), 0x1p62));
    px_lua_set_number(L, "step", c->step);
    px_lua_set_number(L, "ratio", c->ratio);
    px_lua_set_number(L, "upper", c->upper);
    px_lua_set_number(L, "lower", c->lower);
    px_lua_set_number(L, "bb", c->bb);
    px_lua_set_number(L, "objective", c->objective);
    lua_call(L, 1, 1);
    if (lua_type(L, -1) != LUA_TNUMBER || !(lua_tonumber(L, -1) > 0))
        px_fail(run->env, "the step rule must return a positive number, found %s at k = %.0f",
                lua_type(L, -1) == LUA_TNUMBER ? lua_tostring(L, -1) : px_lua_type_name(L, -1),
                c->k);
    double step = lua_tonumber(L, -1);
    lua_pop(L, 1);
    return step;
}

static void *init_rule(px_run *run, const px_args *args)
{
    rule *s = px_alloc(run->env, 1, sizeof *s);
    *s = (rule){{next_step}, px_arg(args, "body")->function};
    return px_loop_new(run, args, &s->base);
}

const px_method px_lua_rule = {
    .declaration = {"rule", .options = px_loop_options},
    .series = {PX_LOOP_SERIES},
    .init = init_rule,
    .step = px_loop_step,
};

/*
 * A whole method is a coroutine that asks for one thing each time it is resumed: "eval", "prox" or
 * "report", with a vector and a step. The answer goes in with the next resume.
 */
typedef struct {
    px_function *body;
    px_point last; /* the latest evaluation, which a report of the same x reuses */
    px_point other;
    enum {
        SEND_START,
        SEND_NOTHING,
        SEND_VALUES,
        SEND_PROX
    } answer;
} method;

static int push_answer(lua_State *L, px_run *run, const method *s)
{
    if (s->answer == SEND_NOTHING)
        return 0;
    if (s->answer == SEND_PROX) {
        px_lua_push_copy(L, NULL, s->other.x, run->n);
        return 1;
    }
    lua_pushnumber(L, s->answer == SEND_START ? run->step0 : s->last.f);
    px_lua_push_copy(L, NULL, s->answer == SEND_START ? s->last.x : s->last.g, run->n);
    return 2;
}

static bool is_last(const px_run *run, const method *s, const double *x)
{
    return memcmp(x, s->last.x, run->n * sizeof *x) == 0;
}

static void report(px_run *run, method *s, const double *x, double step)
{
    px_point *at = is_last(run, s, x) ? &s->last : &s->other;
    if (at == &s->other) {
        px_copy(run, at->x, x);
        px_evaluate_aside(run, at);
    }
    at->h = px_h_value(run, at->x);
    px_move move;
    bool finite = px_compare(run, at, at, &move);
    px_report_point(run, at, step, step, NULL);
    if (!finite)
        run->status = PX_NONFINITE;
}

static void serve(px_run *run, method *s, const char *request, const double *x, double step)
{
    if (strcmp(request, "eval") == 0) {
        if (s->answer != SEND_START || !is_last(run, s, x)) {
            px_copy(run, s->last.x, x);
            px_evaluate(run, &s->last);
        }
        s->answer = SEND_VALUES;
    } else if (strcmp(request, "prox") == 0) {
        px_apply_prox(run, x, step, &s->other);
        s->answer = SEND_PROX;
    } else {
        report(run, s, x, step);
        s->answer = SEND_NOTHING;
    }
}

static void resume(px_run *run, void *state)
{
    method *s = state;
    lua_State *L = px_lua_state(run->host);
    px_lua_push_attached(L, s->body);
    lua_call(L, push_answer(L, run, s), 3);
    bool unreported = px_reports_made(run) == 0;
    if (lua_isstring(L, -3)) {
        const double *x = px_lua_check_entries(L, -2, ((px_lua_env *)run->host)->who, "x", run->n);
        serve(run, s, lua_tostring(L, -3), x, lua_tonumber(L, -1));
    } else { /* the method has returned */
        run->status = PX_STOPPED;
    }
    lua_pop(L, 3);
    /* Limits wait for the first entry, so a method that never reports would run for ever. */
    if (unreported && px_reports_made(run) == 0 && (run->status || run->evaluations > 1000))
        px_fail(run->env, "the method must call run.report(x, step) for each iterate, x0 included");
}

static void *init_method(px_run *run, const px_args *args)
{
    method *s = px_alloc(run->env, 1, sizeof *s);
    *s = (method){px_arg(args, "body")->function, .last = run->start};
    px_point_init(run, &s->other, "other");
    return s;
}

const px_method px_lua_method = {.declaration = {"method"}, .init = init_method, .step = resume};
