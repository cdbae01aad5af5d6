/* What the bindings of arrays share. Each array_*.c has one list of operations. */
#ifndef PX_BIND_ARRAY_H
#define PX_BIND_ARRAY_H

#include "array/arrange.h"
#include "bind/bind.h"

#define PX_LUA_RANDOM "random generator"

/* A list ends with {0}. */
typedef struct px_operation px_operation;
struct px_operation {
    const char *who; /* as users write it, such as "x:dot"; also its key in proxlua.core.array */
    int (*run)(lua_State *L, const px_operation *op);
    int arity; /* the most arguments, the receiver included; `run` finds exactly so many. 0: any */
    int variant; /* tells apart operations that share `run` */
};

extern const px_operation px_access_operations[], px_algebra_operations[], px_create_operations[],
    px_decompose_operations[], px_entrywise_operations[], px_random_operations[],
    px_reduce_operations[], px_select_operations[];

/* Arguments: array_args.c */

/* "a vector of 3 entries", "a 2x3 matrix". The text stays on the stack. */
const char *px_lua_push_shape(lua_State *L, int index);
/* An array of any kind. A vector counts as one column. */
px_matrix px_lua_check_any(lua_State *L, int index, const char *who, const char *name);
/* A dense or sparse matrix. */
px_matrix px_lua_check_matrix(lua_State *L, int index, const char *who, const char *name);
double px_lua_check_number(lua_State *L, int index, const char *who, const char *name);
lua_Integer px_lua_check_whole(lua_State *L, int index, const char *who, const char *name,
                               lua_Integer low, lua_Integer high);
size_t px_lua_check_size(lua_State *L, int index, const char *who, const char *name);
/* From 1 to `count` in Lua, and from 0 in the answer. */
size_t px_lua_check_position(lua_State *L, int index, const char *who, const char *name,
                             size_t count);
px_positions px_lua_check_positions(px_lua_env *e, int index, const char *name, size_t count);

/* The entries are left for the caller to write. The second reads `n`, or `m, n`, at `index`. */
px_array *px_lua_new_like(lua_State *L, const char *who, const px_array *shape);
px_array *px_lua_new_shaped(lua_State *L, int index, const char *who);
/* Pushes a copy of s whose values the caller may still write. */
double *px_lua_push_pattern(lua_State *L, const char *who, const px_sparse *s);

static inline bool px_is_vector(const px_matrix *a)
{
    return a->dense && !a->dense->is_matrix;
}

/* Writes: traced.c */

/* Call before changing the array at `index`, whose old entries a gradient may still need. */
void px_lua_before_write(lua_State *L, int index);

/* array_entrywise.c. The operators end here, unless an operand is sparse or they multiply. */
int px_lua_combine(lua_State *L, const px_operation *op);

#endif
