/* Delimited tables are read in two calls, between which Lua chooses the columns by name. */
#include "bind/input.h"
#include "format/csv.h"
#include "format/ratings.h"

#define LAYOUT "proxlua.layout"

enum {
    OPTIONS = 2,
    LAYOUT_AT,
    SLOTS,     /* for each column its slot from 1, or false */
    IS_LABELS, /* true for each column of labels; `found` looks for more of them */
};

static void push_words(lua_State *L, const px_span *words, size_t count)
{
    lua_newtable(L);
    for (size_t i = 0; i < count; i++) {
        lua_pushlstring(L, words[i].begin, px_span_length(words[i]));
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

static int choice_option(lua_State *L, const char *key, const char *const *choices)
{
    lua_getfield(L, OPTIONS, key);
    int choice = luaL_checkoption(L, lua_gettop(L), choices[0], choices);
    lua_pop(L, 1);
    return choice;
}

/* layout(options) returns a table of what Lua needs to know, with the whole as `layout`. */
int px_lua_read_layout(lua_State *L)
{
    const char *delimiter = px_lua_text_option(L, "delimiter", "");
    px_layout_options options = {
        .delimiter = (char)(strcmp(delimiter, "::") == 0 ? PX_DOUBLE_COLON : *delimiter),
        .decimal = *px_lua_text_option(L, "decimal", ""),
        .skip = (size_t)px_lua_integer_option(L, "skip", 0)};
    if (lua_getfield(L, OPTIONS, "header") != LUA_TNIL)
        options.header = lua_toboolean(L, -1) ? PX_HEADER_PRESENT : PX_HEADER_ABSENT;
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_layout layout = px_find_layout(&e.env, in, &options);
    lua_newtable(L);
    px_lua_push_handle(&e, LAYOUT, px_duplicate(&e.env, &layout, 1, sizeof layout));
    lua_setfield(L, -2, "layout");
    px_lua_set_integer(L, "width", (lua_Integer)layout.width);
    px_lua_set_integer(L, "model_line", (lua_Integer)layout.model_line);
    px_lua_set_integer(L, "title_line", (lua_Integer)layout.title_line);
    px_lua_set_integer(L, "doubtful_line", (lua_Integer)layout.doubtful_line);
    px_lua_set_boolean(L, "header_is_guess", layout.header_is_guess);
    px_lua_set_boolean(L, "header_has_quotes", layout.header_has_quotes);
    if (layout.names) {
        push_words(L, layout.names, layout.width);
        lua_setfield(L, -2, "names");
    }
    return 1;
}

static px_table check_table(lua_State *L, px_lua_env *e, size_t slots)
{
    static const char *const policies[] = {"error", "drop", "nan", "gaps", NULL};
    px_table table = {.layout = *(px_layout *)px_lua_check_handle(L, LAYOUT_AT, LAYOUT),
                      .missing = (px_missing)choice_option(L, "missing", policies),
                      .decimal = *px_lua_text_option(L, "decimal", "")};
    table.in = px_lua_check_input(L, e);
    bool finds_labels = lua_getfield(L, IS_LABELS, "found") != LUA_TNIL;
    lua_pop(L, 1);
    px_column *columns = px_alloc(&e->env, table.layout.width, sizeof *columns);
    for (size_t j = 0; j < table.layout.width; j++) {
        lua_geti(L, SLOTS, (lua_Integer)j + 1);
        lua_Integer slot = lua_tointeger(L, -1);
        luaL_argcheck(L, (size_t)slot <= slots, SLOTS, "no such slot");
        columns[j].slot = (ptrdiff_t)slot - 1;
        if (lua_geti(L, IS_LABELS, (lua_Integer)j + 1) != LUA_TNIL && slot)
            columns[j].labels = px_alloc(&e->env, 1, sizeof(px_dictionary));
        columns[j].is_undecided = finds_labels && slot && !columns[j].labels;
        lua_pop(L, 2);
    }
    table.columns = columns;
    return table;
}

static void set_tally(lua_State *L, const char *key, px_tally tally)
{
    if (tally.count == 0)
        return;
    lua_newtable(L);
    px_lua_set_integer(L, "count", (lua_Integer)tally.count);
    px_lua_set_integer(L, "line", (lua_Integer)tally.line);
    lua_setfield(L, -2, key);
}

/* Pushes the sorted labels by column, and the tallies by name. */
static void push_findings(lua_State *L, const px_table *table)
{
    lua_newtable(L);
    for (size_t j = 0; j < table->layout.width; j++) {
        const px_dictionary *labels = table->columns[j].labels;
        if (labels) {
            push_words(L, labels->words, labels->count);
            lua_rawseti(L, -2, (lua_Integer)j + 1);
        }
    }
    lua_newtable(L);
    set_tally(L, "dropped", table->dropped);
    set_tally(L, "blank", table->blank);
    set_tally(L, "commented", table->commented);
    set_tally(L, "unread", table->unread);
    set_tally(L, "marks", table->marks);
}

/* csv(options, layout, slots, is_labels, cols, has_target) returns X, y and the findings. */
int px_lua_read_csv(lua_State *L)
{
    size_t cols = (size_t)luaL_checkinteger(L, IS_LABELS + 1);
    bool has_target = lua_toboolean(L, IS_LABELS + 2);
    px_share share = px_lua_share_option(L);
    px_lua_env e;
    px_table table = check_table(L, &e, cols + has_target);
    px_csv data = px_read_csv(&e.env, &table, cols, has_target, share);
    px_lua_push_dense(&e, &data.matrix);
    if (has_target)
        px_lua_push_copy(L, e.who, data.target.data, data.target.rows);
    else
        lua_pushnil(L);
    px_release(&e.env, data.target.data);
    push_findings(L, &table);
    set_tally(L, "totals", (px_tally){data.totals_line != 0, data.totals_line});
    return 4;
}

/* ratings(options, layout, slots, is_labels) returns S, the first line with id 0, and the findings.
 */
int px_lua_read_ratings(lua_State *L)
{
    static const char *const policies[] = {"error", "last", "mean", NULL};
    px_ratings_options options = {{(size_t)px_lua_integer_option(L, "users", 0),
                                   (size_t)px_lua_integer_option(L, "items", 0)},
                                  (int)px_lua_integer_option(L, "base", -1),
                                  (px_repeat)choice_option(L, "repeated", policies)};
    px_lua_env e;
    px_table table = check_table(L, &e, 3);
    px_ratings data = px_read_ratings(&e.env, &table, &options);
    px_lua_push_sparse(&e, &data.matrix);
    lua_pushinteger(L, (lua_Integer)data.zero_line);
    push_findings(L, &table);
    return 4;
}
