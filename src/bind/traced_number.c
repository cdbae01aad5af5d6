/* Arithmetic, comparisons and the math library on traced numbers. */
#include <string.h>

#include "autodiff/rules.h"
#include "bind/traced.h"

typedef struct {
    const char *event, *who;
    int lua_operator;
    px_opcode op;
} arithmetic_row;

static bool is_number(lua_State *L, int index, const px_traced *v)
{
    return v ? v->kind == PX_TRACED_NUMBER : lua_type(L, index) == LUA_TNUMBER;
}

static px_id number_node(lua_State *L, px_lua_differentiable *f, int index, const px_traced *v,
                         const char *who)
{
    return v && v->call == f->call ? v->id : px_lua_node(L, f, index, who);
}

static const char *plain_type(lua_State *L, int index)
{
    px_lua_push_plain(L, index);
    return px_lua_type_name(L, -1);
}

/* The second upvalue is the same operator for arrays, if there is one. */
static int with_an_array(lua_State *L, const char *who)
{
    if (lua_isnil(L, lua_upvalueindex(2)))
        px_lua_error(L, who, "takes numbers, found %s and %s", plain_type(L, 1), plain_type(L, 2));
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_insert(L, 1);
    lua_call(L, lua_gettop(L) - 1, 1);
    return 1;
}

/* A loop over entries spends its time here. */
static int arithmetic(lua_State *L)
{
    const arithmetic_row *row = lua_touserdata(L, lua_upvalueindex(1));
    const px_traced *x = px_lua_test_traced(L, 1), *y = px_lua_test_traced(L, 2);
    if (!is_number(L, 1, x) || !is_number(L, 2, y))
        return with_an_array(L, row->who);
    px_lua_differentiable *f = x || y ? px_lua_recording(L, (x ? x : y)->tracer) : NULL;
    if (!f) {
        px_lua_push_plain(L, 1);
        px_lua_push_plain(L, 2);
        lua_arith(L, row->lua_operator);
        return 1;
    }
    px_tape *t = &f->base.tape;
    px_id a = number_node(L, f, 1, x, row->who);
    px_id b = row->lua_operator == LUA_OPUNM ? NUMBER(-1) : number_node(L, f, 2, y, row->who);
    px_id first = t->count, result = px_tape_entrywise(t, row->op, a, b);
    if (row->lua_operator == LUA_OPIDIV)
        result = UNARY(floor, result);
    else if (row->op == PX_AD_pow && result > first) /* several products, which round differently */
        t->nodes[result].number =
            px_primitives[PX_AD_pow].of_numbers(t->nodes[a].number, t->nodes[b].number);
    px_lua_push_number_node(L, f, result);
    return 1;
}

static bool is_of(const px_lua_differentiable *f, const px_traced *v)
{
    return !v || v->call == f->call;
}

static void guard_comparison(lua_State *L, px_opcode op)
{
    const px_traced *x = px_lua_test_traced(L, 1), *y = px_lua_test_traced(L, 2);
    px_lua_differentiable *f = x || y ? px_lua_recording(L, (x ? x : y)->tracer) : NULL;
    if (f && !(is_of(f, x) && is_of(f, y))) {
        px_lua_guard(L, 1);
        px_lua_guard(L, 2);
    } else if (f && f->for_replay) {
        px_id a = px_lua_node(L, f, 1, NULL), b = px_lua_node(L, f, 2, NULL);
        px_tape_guard(&f->base.tape, px_tape_entrywise(&f->base.tape, op, a, b));
    }
}

static int compare(lua_State *L)
{
    const arithmetic_row *row = lua_touserdata(L, lua_upvalueindex(1));
    px_lua_push_plain(L, 1);
    px_lua_push_plain(L, 2);
    bool are_numbers = lua_type(L, -1) == LUA_TNUMBER && lua_type(L, -2) == LUA_TNUMBER;
    if (!are_numbers && row->op != PX_AD_eq)
        px_lua_error(L, NULL, "attempt to compare %s with %s", px_lua_type_name(L, -2),
                     px_lua_type_name(L, -1));
    if (are_numbers)
        guard_comparison(L, row->op);
    lua_pushboolean(L, are_numbers && lua_compare(L, -2, -1, row->lua_operator));
    return 1;
}

void px_lua_set_number_metamethods(lua_State *L, int metatable)
{
    static const arithmetic_row rows[] = {
        {"__add", "x + y", LUA_OPADD, PX_AD_add},    {"__sub", "x - y", LUA_OPSUB, PX_AD_sub},
        {"__mul", "x * y", LUA_OPMUL, PX_AD_mul},    {"__div", "x / y", LUA_OPDIV, PX_AD_div},
        {"__pow", "x ^ y", LUA_OPPOW, PX_AD_pow},    {"__mod", "x % y", LUA_OPMOD, PX_AD_mod},
        {"__idiv", "x // y", LUA_OPIDIV, PX_AD_div}, {"__unm", "-x", LUA_OPUNM, PX_AD_mul},
        {"__lt", "x < y", LUA_OPLT, PX_AD_lt},       {"__le", "x <= y", LUA_OPLE, PX_AD_le},
        {"__eq", "x == y", LUA_OPEQ, PX_AD_eq},
    };
    for (const arithmetic_row *row = rows; row < rows + PX_COUNT(rows); row++) {
        lua_pushlightuserdata(L, (void *)row);
        lua_getfield(L, -2, row->who);
        lua_pushcclosure(L, px_primitives[row->op].derivative ? arithmetic : compare, 2);
        lua_setfield(L, metatable, row->event);
    }
}

/* A function of the math library: op(a) times `factor`, or op(a, b), or op over all arguments. */
typedef struct {
    const char *who;
    px_opcode op;
    double factor;
} math_row;

static const math_row MATH[] = {
    {"math.abs", PX_AD_abs, 1},
    {"math.sqrt", PX_AD_sqrt, 1},
    {"math.exp", PX_AD_exp, 1},
    {"math.log", PX_AD_log, 1},
    {"math.sin", PX_AD_sin, 1},
    {"math.cos", PX_AD_cos, 1},
    {"math.tan", PX_AD_tan, 1},
    {"math.asin", PX_AD_asin, 1},
    {"math.acos", PX_AD_acos, 1},
    {"math.atan", PX_AD_atan, 1},
    {"math.floor", PX_AD_floor, 1},
    {"math.ceil", PX_AD_ceil, 1},
    {"math.deg", PX_AD_mul, 180 / M_PI},
    {"math.rad", PX_AD_mul, M_PI / 180},
    {"math.fmod", PX_AD_fmod},
    {"math.max", PX_AD_maximum},
    {"math.min", PX_AD_minimum},
    /* Only a Lua built for compatibility with 5.3 has the rest. */
    {"math.atan2", PX_AD_atan, 1},
    {"math.pow", PX_AD_pow},
    {"math.log10", PX_AD_log, M_LOG10E},
    {"math.sinh", PX_AD_sinh, 1},
    {"math.cosh", PX_AD_cosh, 1},
    {"math.tanh", PX_AD_tanh, 1},
};

static px_id math_node(lua_State *L, px_lua_differentiable *f, const math_row *row, int count)
{
    px_tape *t = &f->base.tape;
    px_id y = px_lua_node(L, f, 1, row->who);
    bool has_second = count > 1 && !lua_isnil(L, 2);
    if (has_second && row->op == PX_AD_atan)
        return BINARY(atan2, y, px_lua_node(L, f, 2, row->who));
    if (has_second && row->op == PX_AD_log && row->factor == 1)
        return DIV(UNARY(log, y), UNARY(log, px_lua_node(L, f, 2, row->who)));
    if (row->factor != 0) {
        y = row->op == PX_AD_mul ? y : px_tape_entrywise(t, row->op, y, 0);
        return row->factor == 1 ? y : SCALE(y, row->factor);
    }
    int last = row->op == PX_AD_maximum || row->op == PX_AD_minimum ? count : 2;
    for (int i = 2; i <= last; i++)
        y = px_tape_entrywise(t, row->op, y, px_lua_node(L, f, i, row->who));
    return y;
}

static int call_traced_math(lua_State *L, px_tracer *tracer)
{
    const math_row *row = lua_touserdata(L, lua_upvalueindex(1));
    px_lua_differentiable *f = px_lua_recording(L, tracer);
    int count = lua_gettop(L);
    luaL_checkstack(L, count + LUA_MINSTACK, NULL);
    lua_pushvalue(L, lua_upvalueindex(2));
    for (int i = 1; i <= count; i++) {
        px_lua_push_plain(L, i);
        if (f && lua_isuserdata(L, -1))
            px_lua_refuse(
                L, f, row->who,
                lua_pushfstring(L, "takes numbers, found %s (arrays have methods, such as x:exp())",
                                px_lua_type_name(L, -1)));
    }
    lua_call(L, count, 1);
    if (!f)
        return 1;
    px_tape *t = &f->base.tape;
    px_id first = t->count, y = math_node(L, f, row, count);
    if (y >= first)
        t->nodes[y].number = lua_tonumber(L, -1);
    px_lua_push_number_node(L, f, y);
    if (lua_type(L, -1) == LUA_TNUMBER) /* the library's own result may be an integer */
        lua_pop(L, 1);
    return 1;
}

static int call_math(lua_State *L)
{
    for (int i = lua_gettop(L); i > 0; i--) {
        const px_traced *v = px_lua_test_traced(L, i);
        if (v)
            return call_traced_math(L, v->tracer);
    }
    return lua_tocfunction(L, lua_upvalueindex(2))(L);
}

/* traceable(math): lets the library's own functions in this table take traced numbers too. */
int px_lua_traceable(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    for (const math_row *row = MATH; row < MATH + PX_COUNT(MATH); row++) {
        lua_settop(L, 1);
        lua_pushstring(L, strchr(row->who, '.') + 1);
        lua_pushlightuserdata(L, (void *)row);
        lua_pushvalue(L, 2);
        lua_rawget(L, 1);
        if (lua_iscfunction(L, -1) && !lua_getupvalue(L, -1, 1)) {
            lua_pushcclosure(L, call_math, 2);
            lua_rawset(L, 1);
        }
    }
    return 0;
}
