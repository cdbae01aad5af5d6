-- The Lua module alone. In a checkout: luarocks --lua-version 5.4 make scripts/package/proxlua-dev-1.rockspec

rockspec_format = "3.0"
package = "proxlua"
version = "dev-1"
source = { url = "git+file://." }

description = {
    summary = "Solvers for composite optimization, min f(x) + h(x)",
    detailed = "Needs pkg-config, OpenBLAS, LAPACKE, libarchive, zlib, FFTW, libpng and SuiteSparse; "
        .. "plots need gnuplot.",
    license = "MIT",
}

supported_platforms = { "linux" }
dependencies = { "lua >= 5.4, < 5.5" }

build = {
    type = "make",
    build_target = "module",
    install_target = "install-module",
    variables = { CFLAGS = "$(CFLAGS)", CPPFLAGS = "-isystem $(LUA_INCDIR)", LUA_CMODDIR = "$(LIBDIR)" },
    copy_directories = {},
}
