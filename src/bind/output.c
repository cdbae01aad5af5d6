/* proxlua.core.output: the writers. */
#include "bind/array.h"
#include "bind/files.h"
#include "bind/modules.h"
#include "format/csv.h"
#include "format/libsvm.h"
#include "format/mtx.h"
#include "format/npy.h"
#include "format/number.h"
#include "format/png.h"

#define OUTPUT "proxlua.output"

static px_output *check_output(lua_State *L, px_lua_env *e)
{
    px_output *out = luaL_checkudata(L, 1, OUTPUT);
    luaL_argcheck(L, out->archive, 1, "the file is closed");
    px_lua_file_env(e, L, 1);
    return out;
}

/* member(name) starts a file inside a zip archive. */
static int member(lua_State *L)
{
    const char *name = luaL_checkstring(L, 2);
    px_lua_env e;
    px_output_member(&e.env, check_output(L, &e), name, -1);
    return 0;
}

static int write_text(lua_State *L)
{
    size_t length;
    const char *text = luaL_checklstring(L, 2, &length);
    px_lua_env e;
    px_output_write(&e.env, check_output(L, &e), text, length);
    return 0;
}

/* npy(member or nil, array) */
static int npy(lua_State *L)
{
    const char *name = luaL_optstring(L, 2, NULL);
    const px_array *a = px_lua_check_array(L, 3, NULL, "the value");
    px_binary header = {'f', sizeof *a->data, .axes = a->is_matrix ? 2 : 1,
                        .shape = {a->rows, a->cols}};
    px_lua_env e;
    px_write_npy(&e.env, check_output(L, &e), name, &header, a->data);
    return 0;
}

/* npy_items(member or nil, kind, bytes [, count]): a scalar, or a list of `count` items. */
static int npy_items(lua_State *L)
{
    const char *name = luaL_optstring(L, 2, NULL);
    size_t size, count = (size_t)luaL_optinteger(L, 5, 1);
    const char *items = luaL_checklstring(L, 4, &size);
    luaL_argcheck(L, count > 0 && count <= size, 5, "more items than bytes");
    px_binary header = {*luaL_checkstring(L, 3), size / count, .axes = !lua_isnoneornil(L, 5),
                        .shape = {count}};
    px_lua_env e;
    px_write_npy(&e.env, check_output(L, &e), name, &header, items);
    return 0;
}

/* sparse_npz(prefix, S) */
static int sparse_npz(lua_State *L)
{
    const char *prefix = luaL_checkstring(L, 2);
    const px_sparse *s = px_lua_check_handle(L, 3, PX_LUA_SPARSE);
    px_lua_env e;
    px_write_sparse_npz(&e.env, check_output(L, &e), prefix, s);
    return 0;
}

/* csv(A, delimiter) */
static int csv(lua_State *L)
{
    px_matrix a = px_lua_check_any(L, 2, NULL, "the value");
    char delimiter = *luaL_checkstring(L, 3);
    px_lua_env e;
    px_write_csv(&e.env, check_output(L, &e), &a, delimiter);
    return 0;
}

static int mtx(lua_State *L)
{
    px_matrix a = px_lua_check_any(L, 2, NULL, "the value");
    px_lua_env e;
    px_write_mtx(&e.env, check_output(L, &e), &a);
    return 0;
}

/* libsvm(S, labels) */
static int libsvm(lua_State *L)
{
    const px_sparse *s = px_lua_check_handle(L, 2, PX_LUA_SPARSE);
    lua_settop(L, 3);
    px_lua_env e;
    px_output *out = check_output(L, &e);
    px_write_libsvm(&e.env, out, s, px_lua_check_entries(L, 3, e.who, "labels", s->rows));
    return 0;
}

/* png(bits, channel, ...) */
static int png(lua_State *L)
{
    int bits = luaL_checkinteger(L, 2) == 16 ? 16 : 8;
    px_image image = {(size_t)lua_gettop(L) - 2};
    luaL_argcheck(L, image.count >= 1 && image.count <= PX_MAX_CHANNELS, 3, "1 to 4 channels");
    for (size_t c = 0; c < image.count; c++) {
        const px_array *a = px_lua_check_array(L, (int)c + 3, NULL, "a channel");
        image.channel[c] = *a;
        luaL_argcheck(L, a->rows == image.channel[0].rows && a->cols == image.channel[0].cols,
                      (int)c + 3, "of another shape");
    }
    px_lua_env e;
    px_write_png(&e.env, check_output(L, &e), &image, bits);
    return 0;
}

static int commit(lua_State *L)
{
    px_lua_env e;
    px_output_commit(&e.env, check_output(L, &e));
    return 0;
}

static int close_output(lua_State *L)
{
    px_output_close(luaL_checkudata(L, 1, OUTPUT));
    return 0;
}

/* open(path [, compression [, container]]) */
static int open_output(lua_State *L)
{
    static const char *const compressions[] = {"plain", "gz", "bz2", "xz", "zst", NULL};
    static const char *const containers[] = {"bare", "stored", "deflated", NULL};
    px_output *out = luaL_checkudata(L, 1, OUTPUT);
    const char *path = luaL_checkstring(L, 2);
    px_compression compression = (px_compression)luaL_checkoption(L, 3, "plain", compressions);
    px_container container = (px_container)luaL_checkoption(L, 4, "bare", containers);
    luaL_argcheck(L, !out->path[0], 1, "the file has been opened before");
    px_lua_env e;
    px_output_open(px_lua_file_env(&e, L, 1), out, path, compression, container);
    return 0;
}

/* new(who) */
static int new_output(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"open", open_output},
        {"member", member},
        {"write", write_text},
        {"npy", npy},
        {"npy_items", npy_items},
        {"sparse_npz", sparse_npz},
        {"csv", csv},
        {"mtx", mtx},
        {"png", png},
        {"libsvm", libsvm},
        {"commit", commit},
        {0},
    };
    px_lua_new_file(L, OUTPUT, sizeof(px_output), methods, close_output);
    return 1;
}

static int number(lua_State *L)
{
    char text[PX_NUMBER_SIZE];
    if (lua_isinteger(L, 1))
        lua_pushfstring(L, "%I", lua_tointeger(L, 1));
    else
        lua_pushlstring(L, text, px_format_number(text, luaL_checknumber(L, 1)));
    return 1;
}

int px_open_output(lua_State *L)
{
    static const luaL_Reg functions[] = {{"new", new_output}, {"number", number}, {0}};
    luaL_newlib(L, functions);
    return 1;
}
