/* The C modules. Row `name` is px_open_name here, and require "proxlua.core.name" in Lua. */
#ifndef PX_BIND_MODULES_H
#define PX_BIND_MODULES_H

#include <lua.h>

/* clang-format off */
#define PX_EACH_MODULE(ROW) \
    ROW(array) \
    ROW(autodiff) \
    ROW(base) \
    ROW(console) \
    ROW(input) \
    ROW(interrupt) \
    ROW(native) \
    ROW(operator) \
    ROW(output) \
    ROW(problem) \
    ROW(prox) \
    ROW(solver)
/* clang-format on */

#define PX_DECLARE_MODULE(name) int px_open_##name(lua_State *L);
PX_EACH_MODULE(PX_DECLARE_MODULE)

#endif
