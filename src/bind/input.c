/* proxlua.core.input: the readers. lua/proxlua/data has checked their options. */
#include <math.h>

#include "bind/files.h"
#include "bind/input.h"
#include "bind/modules.h"
#include "format/idx.h"
#include "format/libsvm.h"
#include "format/mtx.h"
#include "format/npy.h"
#include "format/png.h"
#include "format/scipy.h"

/* The name of the current file of an archive, and whether the input is an archive. */
static int member(lua_State *L)
{
    const px_input *in = luaL_checkudata(L, 1, PX_LUA_INPUT);
    lua_pushstring(L, in->member);
    lua_pushboolean(L, in->archive != NULL);
    return 2;
}

static int next_member(lua_State *L)
{
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    if (in->member)
        px_input_next_member(&e.env, in);
    return member(L);
}

/* "npy", "idx", "image" or nil */
static int binary_kind(lua_State *L)
{
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    const char *kind = px_is_npy(&e.env, in) ? "npy" : px_is_idx(&e.env, in) ? "idx" : NULL;
    lua_pushstring(L, px_is_png(&e.env, in) ? "image" : kind);
    return 1;
}

/* The start of the text, which stays unread. */
static int preview(lua_State *L)
{
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_input_as_text(&e.env, in);
    px_span text = px_input_peek(&e.env, in, PX_CHUNK);
    lua_pushlstring(L, text.begin, px_span_length(text));
    return 1;
}

static int mtx(lua_State *L)
{
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_matrix a = px_read_mtx(&e.env, in);
    if (a.sparse)
        px_lua_push_sparse(&e, a.sparse);
    else
        px_lua_push_dense(&e, a.dense);
    return 1;
}

/* scipy(format, rows, cols, block_rows, first, second, data) */
static int scipy(lua_State *L)
{
    px_scipy_parts parts = {luaL_checkstring(L, 2),
                            luaL_checknumber(L, 3),
                            luaL_checknumber(L, 4),
                            (size_t)luaL_checkinteger(L, 5),
                            px_lua_check_array(L, 6, NULL, "first"),
                            px_lua_check_array(L, 7, NULL, "second"),
                            px_lua_check_array(L, 8, NULL, "data")};
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_sparse s = px_sparse_from_scipy(&e.env, in, &parts);
    px_lua_push_sparse(&e, &s);
    return 1;
}

/* Returns A, y and the first line with an index 0, or 0. */
static int libsvm(lua_State *L)
{
    px_libsvm_options options = {(size_t)px_lua_integer_option(L, "features", 0),
                                 (int)px_lua_integer_option(L, "base", -1), px_lua_share_option(L)};
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_libsvm data = px_read_libsvm(&e.env, in, &options);
    px_lua_push_sparse(&e, &data.matrix);
    px_lua_push_copy(L, e.who, data.labels.data, data.labels.rows);
    px_release(&e.env, data.labels.data);
    lua_pushinteger(L, (lua_Integer)data.zero_line);
    return 3;
}

/* idx([divisor]) divides in place, which spares a copy of all the images. */
static int idx(lua_State *L)
{
    double divisor = luaL_optnumber(L, 2, 1);
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_array a = px_read_idx(&e.env, in);
    for (size_t i = 0, count = divisor == 1 ? 0 : px_array_size(&a); i < count; i++)
        a.data[i] /= divisor;
    px_lua_push_dense(&e, &a);
    return 1;
}

/* Returns a matrix for each channel. */
static int png(lua_State *L)
{
    double max_pixels = (double)px_lua_integer_option(L, "max_pixels", 0);
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_image image = px_read_png(&e.env, in, max_pixels);
    for (size_t c = 0; c < image.count; c++)
        px_lua_push_dense(&e, &image.channel[c]);
    return (int)image.count;
}

static void push_scalar(px_lua_env *e, px_input *in, const px_binary *header)
{
    if (header->kind == 'i' && header->size == 8 && header->big_endian == PX_BIG_ENDIAN) {
        size_t count;
        int64_t whole; /* a double would lose the last digits of a seed */
        memcpy(&whole, px_read_items(&e->env, in, header, &count), sizeof whole);
        lua_pushinteger(e->L, whole);
        return;
    }
    double x = px_read_numbers(&e->env, in, header).data[0];
    if (header->kind == 'b')
        lua_pushboolean(e->L, x != 0);
    else if (header->kind != 'f' && fabs(x) < 0x1p53)
        lua_pushinteger(e->L, (lua_Integer)x);
    else
        lua_pushnumber(e->L, x);
}

static void push_strings(px_lua_env *e, px_input *in, const px_binary *header)
{
    if (header->axes > 1 || (header->axes == 1 && header->size == 0))
        px_input_fail(&e->env, in, 0, "holds strings, but neither one string nor a list of them");
    size_t count;
    const char *items = px_read_items(&e->env, in, header, &count);
    lua_newtable(e->L);
    for (size_t i = 0; i < count; i++) {
        lua_pushlstring(e->L, items + i * header->size, header->size);
        lua_rawseti(e->L, -2, (lua_Integer)i + 1);
    }
    if (header->kind == 'U')
        px_lua_set_text(e->L, "character", header->big_endian ? ">I4" : "<I4");
}

/* Returns the value and the lengths of its first two axes. Strings come undecoded, in a list. */
static int npy(lua_State *L)
{
    px_lua_env e;
    px_input *in = px_lua_check_input(L, &e);
    px_binary header = px_read_npy_header(&e.env, in);
    if (!px_binary_is_numeric(&header)) {
        push_strings(&e, in, &header);
    } else if (header.axes == 0) {
        push_scalar(&e, in, &header);
    } else {
        px_array a = px_read_numbers(&e.env, in, &header);
        px_lua_push_dense(&e, &a);
    }
    int axes = header.axes < 2 ? (int)header.axes : 2;
    for (int axis = 0; axis < axes; axis++)
        lua_pushinteger(L, (lua_Integer)header.shape[axis]);
    return 1 + axes;
}

/* Lua raises this fixed message, with no position, where its allocator fails. */
static bool is_memory_error(lua_State *L, int index)
{
    return lua_type(L, index) == LUA_TSTRING &&
           strcmp(lua_tostring(L, index), "not enough memory") == 0;
}

/* As __close, this gets the error that ends the reading. Lua's own names no file, so add that. */
static int close_input(lua_State *L)
{
    px_input *in = luaL_checkudata(L, 1, PX_LUA_INPUT);
    char path[sizeof in->path];
    memcpy(path, in->path, sizeof path);
    px_input_close(in);
    if (path[0] && is_memory_error(L, 2)) {
        px_lua_env e;
        px_fail(px_lua_file_env(&e, L, 1), "%s: not enough memory", path);
    }
    return 0;
}

/* open(options, path) */
static int open_input(lua_State *L)
{
    px_input *in = luaL_checkudata(L, 1, PX_LUA_INPUT);
    const char *path = luaL_checkstring(L, 3);
    px_input_options options = {(double)px_lua_integer_option(L, "max_bytes", 0),
                                (size_t)px_lua_integer_option(L, "max_line", 0),
                                px_lua_text_option(L, "encoding", NULL)};
    px_input_close(in);
    px_lua_env e;
    px_input_open(px_lua_file_env(&e, L, 1), in, path, &options);
    return 0;
}

/* new(who) opens nothing yet, so its variable is to be closed before anything can fail. */
static int new_input(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"open", open_input},
        {"member", member},
        {"next_member", next_member},
        {"libsvm", libsvm},
        {"idx", idx},
        {"npy", npy},
        {"mtx", mtx},
        {"mps", px_lua_read_mps},
        {"png", png},
        {"scipy", scipy},
        {"binary_kind", binary_kind},
        {"preview", preview},
        {"layout", px_lua_read_layout},
        {"csv", px_lua_read_csv},
        {"ratings", px_lua_read_ratings},
        {0},
    };
    px_lua_new_file(L, PX_LUA_INPUT, sizeof(px_input), methods, close_input);
    return 1;
}

int px_open_input(lua_State *L)
{
    static const luaL_Reg functions[] = {{"new", new_input}, {0}};
    luaL_newlib(L, functions);
    return 1;
}
