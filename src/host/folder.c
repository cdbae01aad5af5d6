/* proxlua.core.folder: folders, links and locks, which Lua's own library lacks. */
#include "host/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "format/temporary.h"
#include "host/modules.h"

#define LOCK "proxlua.lock"
#define GUARD "proxlua.guard"
#define LISTING "proxlua.listing"

int px_make_folders(lua_State *L, const char *path, size_t length, mode_t mode)
{
    int fault = 0;
    for (size_t end = 1; end <= length; end++) {
        if (end < length && path[end] != '/')
            continue;
        fault = mkdir(lua_pushlstring(L, path, end), mode) == 0 ? 0 : errno;
        lua_pop(L, 1);
    }
    return fault;
}

/* make(path) makes it and its parents. Returns its absolute path, or nil and why not. */
static int make(lua_State *L)
{
    size_t length;
    const char *path = luaL_checklstring(L, 1, &length);
    int fault = px_make_folders(L, path, length, 0777);
    char absolute[PATH_MAX];
    if (realpath(lua_pushfstring(L, "%s/", path), absolute)) {
        lua_pushstring(L, absolute);
        return 1;
    }
    if (fault && fault != EEXIST)
        errno = fault;
    return luaL_fileresult(L, false, NULL);
}

static int is_writable(lua_State *L)
{
    return luaL_fileresult(L, access(luaL_checkstring(L, 1), W_OK) == 0, NULL);
}

static int close_listing(lua_State *L)
{
    DIR **folder = luaL_checkudata(L, 1, LISTING);
    if (*folder)
        closedir(*folder);
    *folder = NULL;
    return 0;
}

/*
 * list(path, [hidden]): the names that do not start with a dot, or with `hidden` those that do. A
 * folder that cannot be read has none.
 */
static int list(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    bool hidden = lua_toboolean(L, 2);
    DIR **folder = (DIR **)lua_newuserdatauv(L, sizeof(DIR *), 0);
    *folder = opendir(path);
    luaL_setmetatable(L, LISTING);
    lua_toclose(L, -1);
    lua_newtable(L);
    lua_Integer count = 0;
    for (const struct dirent *entry; *folder && (entry = readdir(*folder));) {
        if ((entry->d_name[0] == '.') != hidden)
            continue;
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, ++count);
    }
    return 1;
}

/*
 * claim(path, owner): whoever claimed the path first, or nil and why that is not known. A symbolic
 * link gets its name and its content in one step, on network file systems too, and needs no lock.
 */
static int claim(lua_State *L)
{
    const char *path = luaL_checkstring(L, 1);
    if (symlink(luaL_checkstring(L, 2), path) != 0 && errno != EEXIST)
        return luaL_fileresult(L, false, path);
    char owner[PATH_MAX];
    ssize_t length = readlink(path, owner, sizeof owner);
    if (length < 0)
        return luaL_fileresult(L, false, path);
    lua_pushlstring(L, owner, (size_t)length);
    return 1;
}

static int unlock(lua_State *L)
{
    int *fd = luaL_checkudata(L, 1, LOCK);
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    return 0;
}

/* Pushes the lock's object. These locks belong to the open file, so they end with its process. */
static int request_lock(lua_State *L, int command, struct flock *range)
{
    const char *path = luaL_checkstring(L, 1);
    *range = (struct flock){
        .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = luaL_checkinteger(L, 2), .l_len = 1};
    int *fd = lua_newuserdatauv(L, sizeof *fd, 0);
    *fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    luaL_setmetatable(L, LOCK);
    if (*fd < 0)
        return ENOLCK;
    return fcntl(*fd, command, range) == 0 ? 0 : errno;
}

/*
 * lock(path, byte): an object that holds that byte of the file until it is closed, or nil while
 * another holds it. Where the file system has no locks, everyone gets one.
 */
static int lock(lua_State *L)
{
    struct flock range;
    int fault = request_lock(L, F_OFD_SETLK, &range);
    if (fault != EAGAIN && fault != EACCES)
        return 1;
    lua_toclose(L, -1);
    return 0;
}

/* is_free(path, byte): whether it is certain that nobody holds it. */
static int is_free(lua_State *L)
{
    struct flock range;
    int fault = request_lock(L, F_OFD_GETLK, &range);
    lua_toclose(L, -1);
    lua_pushboolean(L, !fault && range.l_type == F_UNLCK);
    return 1;
}

/* A lock on a whole file that exists for that alone, and only while the lock is held. */
typedef struct {
    int fd;
    char path[];
} guard;

/* The file goes first, so that nobody can lock it just before it is removed. */
static int drop_guard(lua_State *L)
{
    guard *g = luaL_checkudata(L, 1, GUARD);
    if (g->fd >= 0) {
        unlink(g->path);
        close(g->fd);
    }
    g->fd = -1;
    return 0;
}

static bool has_its_name(int fd, const char *path)
{
    struct stat opened, named;
    return fstat(fd, &opened) != 0 || (stat(path, &named) == 0 && named.st_ino == opened.st_ino);
}

/* Returns false where another holds it. Its last holder may remove the file while we open it. */
static bool take_guard(guard *g)
{
    for (;;) {
        int fd = open(g->path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (fd < 0)
            return true;
        struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
        bool is_held = fcntl(fd, F_OFD_SETLK, &whole) != 0 && (errno == EAGAIN || errno == EACCES);
        if (!is_held && has_its_name(fd, g->path)) {
            g->fd = fd;
            return true;
        }
        close(fd);
        if (is_held)
            return false;
    }
}

/*
 * guard(path): an object that holds the file .NAME.lock beside it until it is closed, or nil while
 * another holds that. Where the file cannot be made or locked, everyone gets one.
 */
static int new_guard(lua_State *L)
{
    char resolved[PATH_MAX];
    const char *path = luaL_checkstring(L, 1);
    path = realpath(path, resolved) ? resolved : path;
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    size_t size = strlen(path) + sizeof "..lock";
    guard *g = lua_newuserdatauv(L, sizeof *g + size, 0);
    g->fd = -1;
    snprintf(g->path, size, "%.*s.%s.lock", (int)(name - path), path, name);
    luaL_setmetatable(L, GUARD);
    return take_guard(g);
}

/* tidy(path) removes the temporary files that dead processes have left in a folder. */
static int tidy(lua_State *L)
{
    px_remove_abandoned(luaL_checkstring(L, 1));
    return 0;
}

static void define_closable(lua_State *L, const char *type, lua_CFunction release)
{
    const luaL_Reg metamethods[] = {{"__gc", release}, {"__close", release}, {0}};
    luaL_newmetatable(L, type);
    luaL_setfuncs(L, metamethods, 0);
}

int px_open_folder(lua_State *L)
{
    static const luaL_Reg functions[] = {
        {"make", make},
        {"is_writable", is_writable},
        {"list", list},
        {"claim", claim},
        {"lock", lock},
        {"is_free", is_free},
        {"guard", new_guard},
        {"tidy", tidy},
        {0},
    };
    define_closable(L, LOCK, unlock);
    define_closable(L, GUARD, drop_guard);
    define_closable(L, LISTING, close_listing);
    luaL_newlib(L, functions);
    return 1;
}
