/* The method of an input that reads a linear or quadratic program. */
#include "bind/input.h"
#include "format/mps.h"

static void set_vector(px_lua_env *e, int table, const char *key, const px_array *a)
{
    px_lua_push_copy(e->L, e->who, a->data, a->rows);
    lua_setfield(e->L, table, key);
}

static void set_names(lua_State *L, int table, const char *key, const px_span *names, size_t count)
{
    lua_createtable(L, (int)count, 0);
    for (size_t i = 0; i < count; i++) {
        lua_pushlstring(L, names[i].begin, px_span_length(names[i]));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
    lua_setfield(L, table, key);
}

static void set_sparse(px_lua_env *e, int table, const char *key, px_sparse *s)
{
    px_lua_push_sparse(e, s);
    lua_setfield(e->L, table, key);
}

/* mps(options, relax) returns the program, and the three lines that px_mps has for notes. */
int px_lua_read_mps(lua_State *L)
{
    bool relax = lua_toboolean(L, 3);
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_mps p = px_read_mps(&e.env, in, relax);
    lua_newtable(L);
    int table = lua_gettop(L);
    px_lua_set_number(L, "constant", p.constant);
    if (p.maximise)
        px_lua_set_boolean(L, "maximise", true);
    lua_pushlstring(L, p.name.begin, px_span_length(p.name));
    lua_setfield(L, table, "name");
    set_names(L, table, "rows", p.rows, p.A.rows);
    set_names(L, table, "columns", p.columns, p.A.cols);
    set_vector(&e, table, "c", &p.c);
    set_vector(&e, table, "lower", &p.lower);
    set_vector(&e, table, "upper", &p.upper);
    set_vector(&e, table, "x_lower", &p.x_lower);
    set_vector(&e, table, "x_upper", &p.x_upper);
    set_sparse(&e, table, "A", &p.A);
    if (px_sparse_count(&p.Q))
        set_sparse(&e, table, "Q", &p.Q);
    lua_pushinteger(L, (lua_Integer)p.free_row_line);
    lua_pushinteger(L, (lua_Integer)p.other_set_line);
    lua_pushinteger(L, (lua_Integer)p.negative_upper_line);
    return 4;
}
