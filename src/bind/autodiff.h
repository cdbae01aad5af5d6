/* A Lua function with its derivatives, for other bindings. proxlua.autodiff makes the handles. */
#ifndef PX_BIND_AUTODIFF_H
#define PX_BIND_AUTODIFF_H

#include "autodiff/differentiable.h"
#include "bind/bind.h"

#define PX_LUA_DIFFERENTIABLE "proxlua.differentiable"

/* Whoever stores the result must keep the handle alive, with px_lua_keep. */
px_differentiable *px_lua_check_differentiable(lua_State *L, int index);

#endif
