/* proxlua.core.child: child processes for Lua. One that is closed or collected is reaped. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/system.h"
#include "bind/bind.h"
#include "host/modules.h"
#include "host/process/process.h"

#define CHILD "child process"

enum {
    READS_PER_CALL = 64 /* so that a child that never stops writing cannot hold us */
};

static const double default_grace = 0.5;

typedef struct {
    px_process process;
    pid_t owner;
} child;

/* To a forked worker its parent's children have ended, so it cannot take their output. */
static px_process *check_child(lua_State *L)
{
    child *c = luaL_checkudata(L, 1, CHILD);
    if (c->owner != getpid())
        px_process_close(&c->process, 0);
    return &c->process;
}

/* The strings of the list at `index`, ending in NULL. The list must outlive the result. */
static char **push_strings(lua_State *L, int index)
{
    size_t count = lua_rawlen(L, index);
    char **strings = lua_newuserdatauv(L, (count + 1) * sizeof *strings, 0);
    for (size_t i = 0; i < count; i++) {
        luaL_argexpected(L, lua_rawgeti(L, index, (lua_Integer)i + 1) == LUA_TSTRING, 1,
                         "list of strings");
        strings[i] = (char *)lua_tostring(L, -1);
        lua_pop(L, 1);
    }
    strings[count] = NULL;
    return strings;
}

/* Pushes a list of our own "NAME=value", changed by the table at `changes`; false removes one. */
static void push_environment(lua_State *L, int changes)
{
    lua_Integer count = 0;
    lua_newtable(L);
    int list = lua_gettop(L);
    for (char **entry = environ; *entry; entry++) {
        lua_pushlstring(L, *entry, strcspn(*entry, "="));
        if (lua_rawget(L, changes) == LUA_TNIL) {
            lua_pushstring(L, *entry);
            lua_rawseti(L, list, ++count);
        }
        lua_pop(L, 1);
    }
    for (lua_pushnil(L); lua_next(L, changes); lua_pop(L, 1)) {
        luaL_argexpected(L, lua_type(L, -2) == LUA_TSTRING, 1, "env with names as keys");
        if (lua_isstring(L, -1)) {
            lua_pushfstring(L, "%s=%s", lua_tostring(L, -2), lua_tostring(L, -1));
            lua_rawseti(L, list, ++count);
        }
    }
}

/* spawn{program, arguments..., env = {NAME = value}, inherit = true}: a child, or nil and why. */
static int spawn(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    lua_settop(L, 1);
    lua_getfield(L, 1, "inherit");
    if (lua_getfield(L, 1, "env") != LUA_TTABLE)
        lua_newtable(L);
    push_environment(L, lua_gettop(L));
    char **envp = push_strings(L, lua_gettop(L));
    char **argv = push_strings(L, 1);
    if (!argv[0])
        return luaL_argerror(L, 1, "no program named");
    child *c = lua_newuserdatauv(L, sizeof *c, 0);
    c->owner = getpid();
    int fault = px_process_spawn(&c->process, argv, envp, !lua_toboolean(L, 2));
    luaL_setmetatable(L, CHILD);
    if (!fault)
        return 1;
    lua_pushnil(L);
    lua_pushstring(L, strerror(fault));
    return 2;
}

/* child:send(text): how many bytes its input took, or nil if it is closed. */
static int send_text(lua_State *L)
{
    size_t length;
    const char *text = luaL_checklstring(L, 2, &length);
    ssize_t sent = px_process_send(check_child(L), text, length);
    lua_pushinteger(L, sent);
    return sent >= 0;
}

static void push_received(lua_State *L, px_process *p, int stream)
{
    char bytes[1 << 14];
    luaL_Buffer text;
    luaL_buffinit(L, &text);
    for (int i = 0; i < READS_PER_CALL; i++) {
        ssize_t count = px_process_receive(p, stream, bytes, sizeof bytes);
        if (count <= 0)
            break;
        luaL_addlstring(&text, bytes, (size_t)count);
    }
    luaL_pushresult(&text);
}

/* child:receive(): what has come on its output and its error, and whether the output has ended. */
static int receive(lua_State *L)
{
    px_process *p = check_child(L);
    push_received(L, p, PX_CHILD_OUTPUT);
    push_received(L, p, PX_CHILD_ERRORS);
    lua_pushboolean(L, p->streams[PX_CHILD_OUTPUT] < 0);
    return 3;
}

/* child:store(text) puts it in the child's /dev/fd/3. Returns true, or nil and why not. */
static int store(lua_State *L)
{
    size_t length;
    const char *text = luaL_checklstring(L, 2, &length);
    errno = px_process_store(check_child(L), text, length);
    return luaL_fileresult(L, errno == 0, NULL);
}

/* child:poll(seconds) sleeps until it has written something. */
static int poll_streams(lua_State *L)
{
    px_process_poll(check_child(L), luaL_checknumber(L, 2));
    return 0;
}

/* child:wait(seconds): its exit status, or nil while it runs. */
static int wait_for_end(lua_State *L)
{
    px_process *p = check_child(L);
    bool ended = px_process_wait(p, luaL_optnumber(L, 2, 0));
    lua_pushinteger(L, p->status);
    return ended;
}

/* child:kill("TERM"), "INT" or "KILL" */
static int send_signal(lua_State *L)
{
    static const char *const names[] = {"TERM", "INT", "KILL", NULL};
    static const int numbers[] = {SIGTERM, SIGINT, SIGKILL};
    px_process_kill(check_child(L), numbers[luaL_checkoption(L, 2, "TERM", names)]);
    return 0;
}

/* child:close(grace): its exit status. */
static int close_child(lua_State *L)
{
    px_process *p = check_child(L);
    px_process_close(p, lua_type(L, 2) == LUA_TNUMBER ? lua_tonumber(L, 2) : default_grace);
    lua_pushinteger(L, p->status);
    return 1;
}

/* child:cpu_time(): seconds, or nil. */
static int cpu_time(lua_State *L)
{
    double used = px_process_cpu_time(check_child(L));
    lua_pushnumber(L, used);
    return used >= 0;
}

int px_open_child(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"send", send_text},    {"receive", receive},  {"poll", poll_streams},
        {"wait", wait_for_end}, {"kill", send_signal}, {"close", close_child},
        {"cpu_time", cpu_time}, {"store", store},      {0},
    };
    static const luaL_Reg metamethods[] = {{"__gc", close_child}, {"__close", close_child}, {0}};
    static const luaL_Reg functions[] = {{"spawn", spawn}, {0}};
    luaL_newmetatable(L, CHILD);
    luaL_setfuncs(L, metamethods, 0);
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    luaL_newlib(L, functions);
    px_lua_set_integer(L, "processors", px_processors());
    return 1;
}
