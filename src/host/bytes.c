/* proxlua.core.bytes: arrays as strings of bytes and back, hashes, checksums, and zlib streams. */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "array/checksum.h"
#include "bind/array.h"
#include "bind/bind.h"
#include "host/modules.h"

/* A string's bytes, or an array's entries as they are in memory. */
static const char *check_bytes(lua_State *L, size_t *size)
{
    const px_array *a = px_lua_test_array(L, 1);
    if (!a)
        return luaL_checklstring(L, 1, size);
    *size = a->rows * a->cols * sizeof *a->data;
    return (const char *)a->data;
}

/* hash(string or array): 64-bit FNV-1a, as sixteen hexadecimal digits. */
static int hash(lua_State *L)
{
    size_t size;
    const char *bytes = check_bytes(L, &size);
    uint64_t sum = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        sum = (sum ^ (unsigned char)bytes[i]) * 0x100000001b3;
    char digits[2 * sizeof sum + 1];
    snprintf(digits, sizeof digits, "%016" PRIx64, sum);
    lua_pushstring(L, digits);
    return 1;
}

/* checksum(array): the three fields of px_checksum. */
static int checksum(lua_State *L)
{
    px_matrix a = px_lua_check_any(L, 1, NULL, "the value");
    px_checksum found = px_checksum_of(&a);
    lua_pushnumber(L, found.sum);
    lua_pushnumber(L, found.scale);
    lua_pushinteger(L, (lua_Integer)found.special);
    return 3;
}

static int of_array(lua_State *L)
{
    size_t size;
    const char *bytes = check_bytes(L, &size);
    lua_pushlstring(L, bytes, size);
    return 1;
}

static int to_vector(lua_State *L)
{
    size_t size;
    const char *bytes = check_bytes(L, &size);
    px_array *x = px_lua_new_vector(L, NULL, size / sizeof *x->data);
    memcpy(x->data, bytes, x->rows * sizeof *x->data);
    return 1;
}

/* zlib's memory comes from userdata that the table at index 3 keeps, so an error leaks nothing. */
static void *allocate_for_zlib(void *state, unsigned count, unsigned size)
{
    lua_State *L = state;
    void *block = lua_newuserdatauv(L, (size_t)count * size, 0);
    lua_rawsetp(L, 3, block);
    return block;
}

static void leave_to_collector(void *state, void *block)
{
    (void)state;
    (void)block;
}

/* inflate(zlib stream, most bytes) returns the content, or nil and "limit" or "damaged". */
static int inflate_stream(lua_State *L)
{
    size_t size;
    const char *packed = luaL_checklstring(L, 1, &size);
    double limit = luaL_checknumber(L, 2);
    luaL_argcheck(L, size <= UINT_MAX, 1, "too long");
    lua_settop(L, 2);
    lua_newtable(L);
    z_stream z = {.next_in = (Bytef *)packed,
                  .avail_in = (uInt)size,
                  .zalloc = allocate_for_zlib,
                  .zfree = leave_to_collector,
                  .opaque = L};
    int status = inflateInit(&z);
    luaL_Buffer content;
    luaL_buffinit(L, &content);
    while (status == Z_OK && (double)luaL_bufflen(&content) <= limit) {
        const uInt room = 1 << 16;
        z.next_out = (Bytef *)luaL_prepbuffsize(&content, room);
        z.avail_out = room;
        status = inflate(&z, Z_NO_FLUSH);
        luaL_addsize(&content, room - z.avail_out);
    }
    bool is_too_long = (double)luaL_bufflen(&content) > limit;
    if (status == Z_STREAM_END && !is_too_long) {
        luaL_pushresult(&content);
        return 1;
    }
    lua_pushnil(L);
    lua_pushstring(L, is_too_long ? "limit" : "damaged");
    return 2;
}

int px_open_bytes(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"hash", hash},           {"checksum", checksum},      {"of_array", of_array},
        {"to_vector", to_vector}, {"inflate", inflate_stream}, {0}};
    luaL_newlib(L, functions);
    return 1;
}
