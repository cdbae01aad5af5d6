/* What every binding uses: errors, envs, handles, and arrays and arguments as the core wants them.
 */
#ifndef PX_BIND_BIND_H
#define PX_BIND_BIND_H

#include <lauxlib.h>
#include <lua.h>

#include "array/args.h"

/* Errors and envs: env.c */

/* Raises "script.lua:3: who: message", at the nearest line outside our library. who may be NULL. */
_Noreturn void px_lua_error(lua_State *L, const char *who, const char *format, ...) PX_PRINTF(3, 4);

/* "vector", "matrix", "sparse matrix", "problem" and so on, or else Lua's name for the type. */
const char *px_lua_type_name(lua_State *L, int index);

/* An env whose blocks are userdata in a table, the keep, so the collector sees and frees them. */
typedef struct {
    px_env env;
    lua_State *L;
    const char *who; /* the public function that errors name */
    int keep;        /* stack index */
} px_lua_env;

/* Pushes a new keep. */
px_env *px_lua_env_new(px_lua_env *e, lua_State *L, const char *who);
/* Pushes the keep of the handle at `index`, so that new blocks live as long as it does. */
px_env *px_lua_env_of(px_lua_env *e, lua_State *L, const char *who, int index);
/* For callbacks from the core into Lua. */
lua_State *px_lua_state(px_env *env);

/* Makes the value at `index` live as long as the env's blocks. */
void px_lua_keep(px_lua_env *e, int index);
/* The same for a function or table, which px_lua_push_attached then finds from `object`. */
void px_lua_attach(px_lua_env *e, const void *object, int index);
void px_lua_push_attached(lua_State *L, const void *object);

/* A handle is a userdata that points at a core object and owns the keep that it was built in. */
#define PX_LUA_SPARSE "sparse matrix"
#define PX_LUA_OPERATOR "operator"
#define PX_LUA_PROBLEM "proxlua.smooth"
#define PX_LUA_PROX "proxlua.term"

void px_lua_push_handle(px_lua_env *e, const char *type, void *object);
void *px_lua_test_handle(lua_State *L, int index, const char *type);
void *px_lua_check_handle(lua_State *L, int index, const char *type);

/* Arrays: value.c. Each type's name is also the registry key of its metatable. */

#define PX_LUA_VECTOR "vector"
#define PX_LUA_MATRIX "matrix"

/* The entries are left for the caller to write. */
px_array *px_lua_new_vector(lua_State *L, const char *who, size_t count);
px_array *px_lua_new_matrix(lua_State *L, const char *who, size_t rows, size_t cols);
px_array *px_lua_push_copy(lua_State *L, const char *who, const double *data, size_t count);
/* Hand an array built in this env to Lua without a copy. It holds on to the whole keep. */
void px_lua_push_dense(px_lua_env *e, const px_array *a);
void px_lua_push_sparse(px_lua_env *e, const px_sparse *s);

px_array *px_lua_test_array(lua_State *L, int index);
const px_sparse *px_lua_test_sparse(lua_State *L, int index);
/* These also take a list of numbers, or of rows, and replace it on the stack with an array. */
px_array *px_lua_check_array(lua_State *L, int index, const char *who, const char *name);
px_array *px_lua_check_vector(lua_State *L, int index, const char *who, const char *name);
/* The entries of a vector that must have `count` of them. */
double *px_lua_check_entries(lua_State *L, int index, const char *who, const char *name,
                             size_t count);

/* Declarations and arguments: args.c */

/* Pushes a table in the form that lua/proxlua/api.lua takes. */
void px_lua_push_declaration(lua_State *L, const px_declaration *declaration);
/* Reads a table of checked values. It must stay on the stack while the result is in use. */
px_args px_lua_read_args(px_lua_env *e, int index);
void px_lua_push_value(px_lua_env *e, const px_value *value);

/* Fields of the table on top of the stack: fields.c */

void px_lua_set_number(lua_State *L, const char *key, double value);
void px_lua_set_integer(lua_State *L, const char *key, lua_Integer value);
void px_lua_set_boolean(lua_State *L, const char *key, bool value);
void px_lua_set_text(lua_State *L, const char *key, const char *value);

#endif
