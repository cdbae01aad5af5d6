/* proxlua.core.worker: forked workers, and the pipes on which they answer. */
#include "host/process/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "bind/bind.h"
#include "bind/console.h"
#include "bind/interrupt.h"
#include "host/modules.h"

#define WORKER "proxlua.worker"

typedef struct {
    pid_t pid; /* 0 once it is reaped */
    pid_t parent;
    int answers; /* our end of its pipe; -1 once closed */
    int status;  /* as waitpid gives it */
    int seat;    /* a small number that no other living worker has */
} worker;

static bool seated[PX_MAX_THREADS];

/* The last seat is shared by any workers beyond it. */
static int vacant_seat(void)
{
    int seat = 0;
    while (seated[seat] && seat < PX_MAX_THREADS - 1)
        seat++;
    return seat;
}

static int to_parent = -1; /* set in a worker only */

void px_worker_exit(int status)
{
    if (to_parent < 0)
        return;
    fflush(NULL); /* only what the worker wrote: the buffers were empty at the fork */
    _exit(px_interrupt_ending() ? 128 + px_interrupt_ending() : status);
}

/* One Ctrl-C may come both from the terminal and from the parent. */
static void on_sigint(int number)
{
    (void)number;
    px_interrupt_request();
}

/* Calls the function at index 1. */
static _Noreturn void be_worker(lua_State *L, pid_t parent, const int ends[2])
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent) /* it died before the line above */
        _exit(EXIT_FAILURE);
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_sigint}, NULL);
    close(ends[0]);
    to_parent = ends[1];
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing > STDIN_FILENO) {
        dup2(nothing, STDIN_FILENO);
        close(nothing);
    }
    lua_pushvalue(L, 1);
    px_worker_exit(lua_pcall(L, 0, 0, 0) == LUA_OK ? EXIT_SUCCESS : EXIT_FAILURE);
    abort();
}

/* start(body): a worker that calls body and ends, or nil and why not. */
static int start(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    worker *w = lua_newuserdatauv(L, sizeof *w, 0);
    *w = (worker){.parent = getpid(), .answers = -1};
    luaL_setmetatable(L, WORKER);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return luaL_fileresult(L, false, NULL);
    px_console_erase();
    fflush(NULL);
    px_end_threads();
    w->seat = vacant_seat();
    pid_t pid = fork();
    if (pid == 0) {
        px_take_seat(w->seat);
        px_blas_after_fork();
        be_worker(L, w->parent, ends);
    }
    int fault = errno;
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        errno = fault;
        return luaL_fileresult(L, false, NULL);
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    seated[w->seat] = true;
    w->pid = pid;
    w->answers = ends[0];
    return 1;
}

/* answer(bytes), in a worker. */
static int answer(lua_State *L)
{
    size_t length;
    const char *bytes = luaL_checklstring(L, 1, &length);
    fflush(NULL); /* a crash in the next run must not take this one's output along */
    for (size_t done = 0; done < length;) {
        ssize_t more = write(to_parent, bytes + done, length - done);
        if (more >= 0)
            done += (size_t)more;
        else if (errno != EINTR)
            return luaL_error(L, "cannot answer: %s", strerror(errno));
    }
    return 0;
}

static void reap(worker *w, int flags)
{
    pid_t found;
    do
        found = w->pid ? waitpid(w->pid, &w->status, flags) : 0;
    while (found < 0 && errno == EINTR);
    if (found != 0) {
        w->pid = 0;
        seated[w->seat] = false;
    }
}

/* worker:receive(): the bytes that have come, and with the last of them, how the worker ended. */
static int receive(lua_State *L)
{
    worker *w = luaL_checkudata(L, 1, WORKER);
    reap(w, WNOHANG);
    luaL_Buffer bytes;
    luaL_buffinit(L, &bytes);
    const size_t chunk = 1 << 16;
    for (ssize_t count; (count = read(w->answers, luaL_prepbuffsize(&bytes, chunk), chunk)) > 0;)
        luaL_addsize(&bytes, (size_t)count);
    luaL_pushresult(&bytes);
    if (w->pid)
        return 1;
    if (WIFSIGNALED(w->status))
        lua_pushfstring(L, "was ended by signal %d (%s)", WTERMSIG(w->status),
                        strsignal(WTERMSIG(w->status)));
    else
        lua_pushfstring(L, "exited with status %d", WEXITSTATUS(w->status));
    return 2;
}

static int interrupt(lua_State *L)
{
    const worker *w = luaL_checkudata(L, 1, WORKER);
    if (w->pid)
        kill(w->pid, SIGINT);
    return 0;
}

/* worker:close() kills and reaps it, unless it is a sibling's handle that a fork has copied. */
static int close_worker(lua_State *L)
{
    worker *w = luaL_checkudata(L, 1, WORKER);
    if (w->pid && w->parent == getpid()) {
        kill(w->pid, SIGKILL);
        reap(w, 0);
    }
    if (w->answers >= 0)
        close(w->answers);
    w->answers = -1;
    return 0;
}

/* wait(workers, seconds) sleeps until one of the list answers or ends, or a signal comes. */
static int wait_for_any(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TTABLE);
    int milliseconds = (int)(1e3 * luaL_checknumber(L, 2));
    size_t count = lua_rawlen(L, 1);
    struct pollfd *pipes = lua_newuserdatauv(L, count * sizeof *pipes, 0);
    for (size_t i = 0; i < count; i++) {
        lua_rawgeti(L, 1, (lua_Integer)i + 1);
        const worker *w = luaL_checkudata(L, -1, WORKER);
        pipes[i] = (struct pollfd){.fd = w->answers, .events = POLLIN};
        lua_pop(L, 1);
    }
    poll(pipes, count, milliseconds);
    return 0;
}

int px_open_worker(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"receive", receive}, {"interrupt", interrupt}, {"close", close_worker}, {0}};
    static const luaL_Reg functions[] = {
        {"start", start}, {"answer", answer}, {"wait", wait_for_any}, {0}};
    luaL_newmetatable(L, WORKER);
    lua_pushcfunction(L, close_worker);
    lua_setfield(L, -2, "__gc");
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    luaL_newlib(L, functions);
    px_lua_set_integer(L, "machine_processors", sysconf(_SC_NPROCESSORS_ONLN));
    return 1;
}
