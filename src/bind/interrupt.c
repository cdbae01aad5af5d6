/* proxlua.core.interrupt */
#include "bind/interrupt.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/system.h"
#include "bind/bind.h"
#include "bind/console.h"
#include "bind/modules.h"

static const char HOLD[] = "proxlua.hold";

/* Seconds within which two signals are one press: timeout(1) signals a process and its group. */
static const double SAME_PRESS = 0.05;
/* Seconds that our own Lua code may run on, to reach a point where stopping breaks nothing. */
static const double LIBRARY_PATIENCE = 0.25, RESULT_PATIENCE = 5;

enum {
    GRACE = 200,       /* instructions in which a user's code may keep a result or tidy up */
    FATAL_PRESSES = 3, /* that go unanswered, before a script stuck in C is killed */
    /* Nobody may be there to send a second SIGTERM. This is twice what Slurm allows by default. */
    SECONDS_TO_END = 60
};

static const int ENDING_SIGNALS[] = {SIGTERM, SIGHUP};

/* Shared with the signal handler. */
static lua_State *volatile running; /* NULL unless SIGINT is ours */
static volatile sig_atomic_t presses, unanswered, holds, at_prompt, ending;

/* How far the pending interrupt has got. */
static struct unwinding {
    int presses_seen;
    int grace;
    bool had_grace;
    double library_deadline;
} unwinding;

static struct sigaction previous_action;
static bool borrowed;  /* SIGINT belongs to another host, and is ours for the length of a hold */
static unsigned epoch; /* holds from before the last clear() no longer count */

static bool must_raise(void)
{
    return px_interrupted && (holds == 0 || presses > 1);
}

static void give_grace(int instructions)
{
    unwinding.grace = unwinding.had_grace ? 0 : instructions;
    unwinding.had_grace = true;
}

static void raise_interrupt(lua_State *L)
{
    unanswered = 0;
    unwinding.presses_seen = presses;
    unwinding.library_deadline = px_now() + LIBRARY_PATIENCE;
    give_grace(GRACE);
    luaL_checkstack(L, 1, NULL);
    lua_pushliteral(L, "interrupted");
    lua_error(L);
}

static void hook(lua_State *L, lua_Debug *frame)
{
    px_console_end_work();
    if (!must_raise()) {
        lua_sethook(L, NULL, 0, 0);
        if (!must_raise()) /* a press may have come in between */
            return;
        lua_sethook(L, hook, LUA_MASKCOUNT, 1);
    }
    if (unwinding.presses_seen != presses) {
        unwinding.presses_seen = presses;
        unwinding.grace = 0;
        unwinding.library_deadline = px_now() + LIBRARY_PATIENCE;
    }
    lua_getinfo(L, "S", frame);
    bool in_library = strncmp(frame->source, "@proxlua/", 9) == 0;
    if (in_library ? px_now() > unwinding.library_deadline : unwinding.grace-- <= 0)
        raise_interrupt(L);
}

static void arm(lua_State *L)
{
    if (L && must_raise())
        lua_sethook(L, hook, LUA_MASKCOUNT, 1);
}

static void press(void)
{
    px_interrupted = 1;
    presses++;
    arm(running);
}

void px_interrupt_request(void)
{
    if (!px_interrupted)
        press();
}

static void die_by(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

static void on_sigint(int number)
{
    static double last_press = -1;
    double now = px_now();
    if (px_interrupted && now - last_press < SAME_PRESS)
        return;
    last_press = now;
    if (++unanswered >= FATAL_PRESSES && !at_prompt)
        die_by(number);
    press();
}

static void on_deadline(int number)
{
    (void)number;
    die_by(ending);
}

/* A closed terminal, Slurm and mpirun may each send several. A repeat must not cut a save short. */
static void on_ending(int number)
{
    if (ending)
        return;
    ending = number;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_deadline}, NULL);
    alarm(SECONDS_TO_END);
    px_interrupt_request();
}

int px_interrupt_ending(void)
{
    return ending;
}

static void replace_ending_handlers(void (*old)(int), void (*new)(int))
{
    for (size_t i = 0; i < PX_COUNT(ENDING_SIGNALS); i++) {
        struct sigaction current;
        if (sigaction(ENDING_SIGNALS[i], NULL, &current) == 0 && current.sa_handler == old)
            sigaction(ENDING_SIGNALS[i], &(struct sigaction){.sa_handler = new}, NULL);
    }
}

static void forget_presses(void)
{
    px_interrupted = presses = unanswered = 0;
    unwinding = (struct unwinding){0};
}

/* Without SA_RESTART, so that a blocked read returns. */
static void take_signals(lua_State *L)
{
    running = L;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_sigint}, &previous_action);
    replace_ending_handlers(SIG_DFL, on_ending);
}

void px_interrupt_remove(void)
{
    if (running)
        sigaction(SIGINT, &previous_action, NULL);
    if (!ending) /* or a repeat would kill the process while it closes its files */
        replace_ending_handlers(on_ending, SIG_DFL);
    running = NULL;
    borrowed = false;
    forget_presses();
}

/* A hook belongs to one coroutine, so the handler has to know which one runs. */

static lua_CFunction plain_resume, plain_close;

static int tracked(lua_State *L, lua_CFunction enter)
{
    luaL_checktype(L, 1, LUA_TTHREAD);
    lua_State *outer = running, *inner = lua_tothread(L, 1);
    if (!outer)
        return enter(L);
    running = inner;
    arm(inner);
    int results = enter(L);
    running = outer;
    arm(L);
    return results;
}

static int resume(lua_State *L)
{
    return tracked(L, plain_resume);
}

static int resume_wrapped(lua_State *L)
{
    lua_pushvalue(L, lua_upvalueindex(1));
    lua_insert(L, 1);
    int results = resume(L);
    if (lua_toboolean(L, -results))
        return results - 1;
    if (lua_status(lua_tothread(L, 1)) > LUA_YIELD) /* it died: close its variables */
        tracked(L, plain_close);
    return lua_error(L);
}

static int wrap(lua_State *L)
{
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_State *inner = lua_newthread(L);
    lua_pushvalue(L, 1);
    lua_xmove(L, inner, 1);
    lua_pushcclosure(L, resume_wrapped, 1);
    return 1;
}

void px_interrupt_install(lua_State *L)
{
    static const luaL_Reg replacements[] = {{"resume", resume}, {"wrap", wrap}, {0}};
    lua_getglobal(L, "coroutine");
    lua_getfield(L, -1, "resume");
    lua_getfield(L, -2, "close");
    plain_resume = lua_tocfunction(L, -2);
    plain_close = lua_tocfunction(L, -1);
    lua_pop(L, 2);
    luaL_setfuncs(L, replacements, 0);
    lua_pop(L, 1);
    take_signals(L);
}

static int check(lua_State *L)
{
    if (must_raise())
        raise_interrupt(L);
    return 0;
}

void px_lua_poll(lua_State *L, const char *who, double fraction_done)
{
    check(L);
    if (holds > 0 || (lua_gethook(L) && lua_gethook(L) != hook))
        return;
    /* The next Lua instruction marks the end of the work, however it ends. */
    if (px_console_show_work(who, fraction_done))
        lua_sethook(L, hook, LUA_MASKCOUNT, 1);
}

static int pending(lua_State *L)
{
    lua_pushboolean(L, px_interrupted);
    return 1;
}

/* ending(): whether the process has been told to end. Unlike a press, that cannot be cleared. */
static int is_ending(lua_State *L)
{
    lua_pushboolean(L, ending);
    return 1;
}

/* The other host hears of the signal now, when the work has been put in order. */
static void return_signals(void)
{
    bool pressed = px_interrupted;
    px_interrupt_remove();
    if (ending) {
        fflush(NULL);
        die_by(ending);
    }
    if (pressed)
        raise(SIGINT);
}

static int release(lua_State *L)
{
    unsigned *taken_in = luaL_checkudata(L, 1, HOLD);
    bool counts = *taken_in == epoch;
    *taken_in = epoch - 1;
    if (!counts || --holds > 0)
        return 0;
    if (borrowed) {
        return_signals();
    } else if (px_interrupted) {
        unwinding.presses_seen = presses;
        unwinding.library_deadline = px_now() + RESULT_PATIENCE;
        give_grace(at_prompt ? GRACE : 0);
        arm(running);
    }
    return 0;
}

static int hold(lua_State *L)
{
    *(unsigned *)lua_newuserdatauv(L, sizeof epoch, 0) = epoch;
    luaL_setmetatable(L, HOLD);
    holds++;
    if (!running) {
        borrowed = true;
        lua_rawgeti(L, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
        take_signals(lua_tothread(L, -1));
        lua_pop(L, 1);
    }
    return 1;
}

/* The prompt calls this around each entry. It returns whether a press was pending. */
static int clear(lua_State *L)
{
    /* Ctrl-C fails a write that is under way. On a terminal, to lose that text is its purpose. */
    if (px_interrupted && isatty(STDOUT_FILENO))
        clearerr(stdout);
    lua_pushboolean(L, px_interrupted);
    at_prompt = true;
    holds = 0;
    epoch++;
    forget_presses();
    return 1;
}

int px_open_interrupt(lua_State *L)
{
    static const luaL_Reg functions[] = {{"check", check},      {"pending", pending},
                                         {"ending", is_ending}, {"hold", hold},
                                         {"clear", clear},      {0}};
    /* __gc ends the hold of a coroutine that was abandoned. */
    static const luaL_Reg hold_methods[] = {{"__close", release}, {"__gc", release}, {0}};
    luaL_newmetatable(L, HOLD);
    luaL_setfuncs(L, hold_methods, 0);
    luaL_newlib(L, functions);
    return 1;
}
