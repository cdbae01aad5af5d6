/*
 * An env whose blocks can all be released at once. Ordinary blocks live as long as their owner, so
 * code that builds and drops objects in a loop, such as subproblems, builds them in a scope.
 */
#ifndef PX_BASE_SCOPE_H
#define PX_BASE_SCOPE_H

#include "base/env.h"

/* Only for code that never calls back into the host: hosts know their own envs only. */
typedef struct {
    px_env env;
    px_env *outer;
    void **blocks;
    size_t count, capacity;
} px_scope;

px_env *px_scope_open(px_scope *scope, px_env *outer);
void px_scope_close(px_scope *scope);

#endif
