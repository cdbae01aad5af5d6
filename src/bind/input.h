/* What the methods of an input share. Each has the input at index 1, and its options at index 2. */
#ifndef PX_BIND_INPUT_H
#define PX_BIND_INPUT_H

#include "bind/bind.h"
#include "format/input.h"

#define PX_LUA_INPUT "proxlua.input"

/* Arguments: input_args.c */

/* Also pushes a keep, and sets up *e. */
px_input *px_lua_check_input(lua_State *L, px_lua_env *e);

lua_Integer px_lua_integer_option(lua_State *L, const char *key, lua_Integer fallback);
const char *px_lua_text_option(lua_State *L, const char *key, const char *fallback);
px_share px_lua_share_option(lua_State *L);

/* The methods in input_table.c */
int px_lua_read_layout(lua_State *L);
int px_lua_read_csv(lua_State *L);
int px_lua_read_ratings(lua_State *L);

/* The method in input_mps.c */
int px_lua_read_mps(lua_State *L);

#endif
