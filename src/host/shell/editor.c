/* proxlua.core.editor: reads lines, and asks Lua for completions. */
#include "host/shell/editor.h"

#include <errno.h>
#include <fcntl.h>
#include <lauxlib.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <readline/history.h>
#include <readline/readline.h>

#include "base/system.h"
#include "host/folder.h"

/* The stack of read_line while readline runs. The last two are the completer's results. */
enum {
    PROMPT = 1,
    COMPLETER,
    WORD,
    CANDIDATES
};

static lua_State *reading;
static int keys_since_interrupt;
static struct sigaction own_sigint; /* as it was before readline put in its handler */

/* Ctrl-C reads as Ctrl-G, which ends a search, and then as an error, on which readline returns. */
static int abandoning_key(void)
{
    if (keys_since_interrupt++ == 0 && RL_ISSTATE(RL_STATE_ISEARCH))
        return CTRL('G');
    rl_point = rl_end;
    rl_redisplay();
    fputs("^C", rl_outstream);
    return READERR;
}

/*
 * Ctrl-C makes the terminal discard the keys that poll has just reported, and a plain read would
 * then sleep until the next one. Other programs share the flag, so it is set for this read alone.
 */
static ssize_t read_without_waiting(int keyboard, unsigned char *key)
{
    int flags = fcntl(keyboard, F_GETFL);
    fcntl(keyboard, F_SETFL, flags | O_NONBLOCK);
    ssize_t count = read(keyboard, key, 1);
    int fault = errno;
    fcntl(keyboard, F_SETFL, flags & ~O_NONBLOCK);
    errno = fault;
    return count;
}

/*
 * On Ctrl-C, the handler of readline 8.3 frees a search that is still in use (until its patch 3).
 * So we take the signal back, and leave it the others. It takes them all again after a Ctrl-Z.
 */
static int read_key(FILE *input)
{
    const int recheck_ms = 250; /* for a signal that comes just before the wait */
    struct pollfd keyboard = {.fd = fileno(input), .events = POLLIN};
    for (;;) {
        rl_check_signals();
        sigaction(SIGINT, &own_sigint, NULL);
        if (px_interrupted)
            return abandoning_key();
        if (poll(&keyboard, 1, recheck_ms) <= 0 || px_interrupted)
            continue;
        unsigned char key;
        ssize_t count = read_without_waiting(keyboard.fd, &key);
        if (count == 1)
            return key;
        if (count == 0 || (errno != EAGAIN && errno != EINTR))
            return count < 0 && RL_ISSTATE(RL_STATE_READCMD) ? READERR : EOF;
    }
}

/* Lua decides where the word starts, so the one character before it is readline's only break. */
static char *find_word_break(void)
{
    static char word_break[2];
    lua_State *L = reading;
    lua_settop(L, COMPLETER);
    lua_pushvalue(L, COMPLETER);
    lua_pushlstring(L, rl_line_buffer, (size_t)rl_point);
    lua_pcall(L, 1, 2, 0);
    lua_settop(L, CANDIDATES);
    int start = lua_istable(L, CANDIDATES) ? rl_point - (int)lua_rawlen(L, WORD) : 0;
    word_break[0] = (char)(start > 0 ? rl_line_buffer[start - 1] : '\n');
    return word_break;
}

static char *next_candidate(const char *word, int already_given)
{
    (void)word;
    if (!lua_istable(reading, CANDIDATES))
        return NULL;
    lua_rawgeti(reading, CANDIDATES, already_given + 1);
    char *candidate = lua_isstring(reading, -1) ? strdup(lua_tostring(reading, -1)) : NULL;
    lua_pop(reading, 1);
    return candidate;
}

static char **complete(const char *word, int start, int end)
{
    (void)start;
    (void)end;
    rl_attempted_completion_over = 1;
    rl_completion_suppress_append = 1;
    return rl_completion_matches(word, next_candidate);
}

static void start_readline(void)
{
    rl_readline_name = "proxlua";
    rl_outstream = isatty(STDOUT_FILENO) ? stdout : stderr;
    rl_change_environment = 0;
    rl_getc_function = read_key;
    rl_basic_quote_characters = "";
    rl_completion_word_break_hook = find_word_break;
    rl_attempted_completion_function = complete;
    rl_variable_bind("show-all-if-ambiguous", "on");
    rl_variable_bind("revert-all-at-newline", "on");
    rl_variable_bind("echo-control-characters", "off");
    if (rl_variable_value("enable-active-region")) /* since 8.1; before, binding it complains */
        rl_variable_bind("enable-active-region", "off");
    px_editor_bind_keys();
    using_history();
}

/*
 * read(prompt, completer) returns the text, or nil at the end of input or on Ctrl-C.
 * completer(text before the cursor) returns the word at its end and a list of replacements for it.
 */
static int read_line(lua_State *L)
{
    const char *prompt = luaL_checkstring(L, PROMPT);
    luaL_checktype(L, COMPLETER, LUA_TFUNCTION);
    if (reading)
        return luaL_error(L, "the prompt is already open");
    fflush(stdout);
    reading = L;
    keys_since_interrupt = 0;
#if RL_READLINE_VERSION >= 0x0802
    rl_eof_found = 0; /* left over from the last Ctrl-C, it would add a blank row to the next */
#endif
    /* Readline sees a resize only while it reads. */
    if (RL_ISSTATE(RL_STATE_INITIALIZED))
        rl_reset_screen_size();
    sigaction(SIGINT, NULL, &own_sigint);
    char *line = readline(prompt);
    reading = NULL;
    /* Readline ends the row itself only when it has bracketed paste to turn off. */
    if (!line && strcmp(rl_variable_value("enable-bracketed-paste"), "on") != 0)
        rl_crlf();
    lua_pushstring(L, line);
    free(line);
    return 1;
}

static int remember(lua_State *L)
{
    add_history(luaL_checkstring(L, 1));
    return 0;
}

/* paths(prefix) lists the paths that start so, with a slash after each folder. */
static int paths(lua_State *L)
{
    const char *prefix = luaL_checkstring(L, 1);
    lua_newtable(L);
    char *path;
    for (int count = 0; (path = rl_filename_completion_function(prefix, count)); count++) {
        struct stat status;
        bool is_folder = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
        lua_pushfstring(L, "%s%s", path, is_folder ? "/" : "");
        free(path);
        lua_rawseti(L, -2, count + 1);
    }
    return 1;
}

/* create_private(path) makes the file and its folders, where missing, for the user's eyes only. */
static int create_private(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1), *slash = strrchr(path, '/');
    px_make_folders(L, path, slash ? (size_t)(slash - path) : 0, S_IRWXU);
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    return luaL_fileresult(L, file >= 0 && close(file) == 0, path);
}

int px_open_editor(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"read", read_line},
        {"remember", remember},
        {"paths", paths},
        {"create_private", create_private},
        {0},
    };
    start_readline();
    luaL_newlib(L, functions);
    return 1;
}
