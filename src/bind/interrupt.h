/*
 * Ctrl-C, SIGTERM and SIGHUP as Lua code meets them.
 *
 * A press sets px_interrupted, which the core polls, and a hook that raises the error "interrupted"
 * in Lua code. The hook goes on raising until the flag is cleared, so pcall cannot swallow it.
 * Under a hold, the first press sets only the flag, and the hook follows when the last hold closes.
 *
 * SIGTERM and SIGHUP act as a first press, but they also end the process, at the prompt too. They
 * are left alone where they are ignored, as under nohup, or where another host handles them.
 */
#ifndef PX_BIND_INTERRUPT_H
#define PX_BIND_INTERRUPT_H

#include <lua.h>

/* Takes over the signals for this state, whose coroutine library must be open. */
void px_interrupt_install(lua_State *L);
/* Drops a pending press and gives the signals back. Call it before the state is closed. */
void px_interrupt_remove(void);
/* Acts as a press of Ctrl-C, unless one is pending. Safe in a signal handler. */
void px_interrupt_request(void);
/* SIGTERM or SIGHUP, once one has come; else 0. */
int px_interrupt_ending(void);

/* What px_poll does under Lua: raises once Ctrl-C has been pressed, and shows the progress line. */
void px_lua_poll(lua_State *L, const char *who, double fraction_done);

#endif
