/* The executable: sets up the process and the Lua state. lua/proxlua/shell does the rest. */
#include <errno.h>
#include <lualib.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/system.h"
#include "bind/bind.h"
#include "bind/console.h"
#include "bind/interrupt.h"
#include "host/module.h"
#include "host/process/worker.h"
#include "host/shell/editor.h"

static volatile sig_atomic_t output_closed;

/* Once nobody reads the output, stop as for Ctrl-C. On any other pipe the write just fails. */
static void on_sigpipe(int number)
{
    (void)number;
    int saved_errno = errno;
    struct pollfd output = {.fd = STDOUT_FILENO};
    if (!output_closed && poll(&output, 1, 0) > 0) {
        output_closed = true;
        px_interrupt_request();
    }
    errno = saved_errno;
}

/* Past `ulimit -f` a write then fails as on a full disk. SIG_IGN would pass to other programs. */
static void on_sigxfsz(int number)
{
    (void)number;
}

static bool output_is_whole(void)
{
    bool flushed = fflush(stdout) == 0;
    if (flushed && !ferror(stdout) && !output_closed)
        return true;
    const char *reason = output_closed ? strerror(EPIPE)
                         : flushed     ? "some of it is lost"
                                       : strerror(errno);
    fprintf(stderr, "proxlua: cannot write to standard output: %s\n", reason);
    return false;
}

/* Closing the state runs the finalizers that finish files and reap child processes. */
static _Noreturn void leave(lua_State *L, int status)
{
    static bool closing; /* a finalizer may call os.exit */
    px_worker_exit(status);
    px_interrupt_remove();
    px_console_erase();
    if (!closing) {
        closing = true;
        lua_close(L);
    }
    if (px_interrupt_ending())
        exit(128 + px_interrupt_ending());
    if ((status == EXIT_SUCCESS || output_closed) && !output_is_whole())
        status = EXIT_FAILURE;
    exit(status);
}

static int os_exit(lua_State *L)
{
    if (lua_isboolean(L, 1))
        leave(L, lua_toboolean(L, 1) ? EXIT_SUCCESS : EXIT_FAILURE);
    leave(L, (int)luaL_optinteger(L, 1, EXIT_SUCCESS));
}

static int is_output_closed(lua_State *L)
{
    lua_pushboolean(L, output_closed);
    return 1;
}

/* proxlua.core.host */
static int open_host(lua_State *L)
{
    static const luaL_Reg functions[] = {{"output_closed", is_output_closed}, {0}};
    luaL_newlib(L, functions);
    px_lua_set_text(L, "lua_release", LUA_RELEASE);
    px_lua_set_text(L, "default_path", LUA_PATH_DEFAULT);
    px_lua_set_text(L, "default_cpath", LUA_CPATH_DEFAULT);
    return 1;
}

static void open_libraries(lua_State *L)
{
    static const luaL_Reg modules[] = {
        {"proxlua.core.host", open_host}, {"proxlua.core.editor", px_open_editor}, {0}};
    luaL_openlibs(L);
    lua_getglobal(L, "os");
    lua_pushcfunction(L, os_exit);
    lua_setfield(L, -2, "exit");
    px_interrupt_install(L);
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
    luaL_setfuncs(L, modules, 0);
    luaL_requiref(L, "proxlua", luaopen_proxlua, true);
}

static int run(lua_State *L)
{
    char **argv = lua_touserdata(L, 1);
    lua_gc(L, LUA_GCSTOP); /* nearly all that the start allocates stays in use */
    open_libraries(L);
    lua_getglobal(L, "require");
    lua_pushliteral(L, "proxlua.shell.main");
    lua_call(L, 1, 1);
    lua_gc(L, LUA_GCRESTART);
    lua_gc(L, LUA_GCGEN, 0, 0); /* temporary arrays die young, and are reused while in cache */
    lua_newtable(L);
    for (int i = 0; argv[i]; i++) {
        lua_pushstring(L, argv[i]);
        lua_rawseti(L, -2, i);
    }
    lua_call(L, 1, 1);
    return 1;
}

int main(int argc, char **argv)
{
    (void)argc;
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = on_sigpipe, .sa_flags = SA_RESTART}, NULL);
    sigaction(SIGXFSZ, &(struct sigaction){.sa_handler = on_sigxfsz, .sa_flags = SA_RESTART}, NULL);
    lua_State *L = luaL_newstate();
    if (!L) {
        fputs("proxlua: not enough memory to start\n", stderr);
        return EXIT_FAILURE;
    }
    lua_pushcfunction(L, run);
    lua_pushlightuserdata(L, argv);
    if (lua_pcall(L, 1, 1, 0) == LUA_OK)
        leave(L, (int)lua_tointeger(L, -1));
    fprintf(stderr, "proxlua: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "unknown error");
    leave(L, px_interrupted ? 128 + SIGINT : EXIT_FAILURE);
}
