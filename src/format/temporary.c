#include "format/temporary.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A name is PREFIX, then PROCESS-SERIAL@MACHINE, then SUFFIX. Release 0.1.0 gave no @MACHINE. */
#define PREFIX ".proxlua-"
#define SUFFIX ".tmp"

enum {
    /* We cannot ask whether another machine's process lives, but no save pauses for this long. */
    FOREIGN_SECONDS = 24 * 60 * 60,
    ENDING_SIZE = 32
};

/* A sweep saves thousands of files in one folder, which must not be searched for each of them. */
static char last_searched[PATH_MAX] = "none";

/* "@MACHINE.tmp". A process id means something only on one host, and in one container there. */
static void write_own_ending(char ending[ENDING_SIZE])
{
    char host[256] = "";
    struct stat container = {0};
    gethostname(host, sizeof host - 1);
    stat("/proc/self/ns/pid", &container);
    unsigned long long hash = container.st_ino;
    for (const char *letter = host; *letter; letter++)
        hash = (hash ^ (unsigned char)*letter) * 0x100000001b3;
    snprintf(ending, ENDING_SIZE, "@%016llx" SUFFIX, hash);
}

/* What follows the serial number, or NULL where the name is not one of ours. */
static const char *parse(const char *name, pid_t *process)
{
    if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
        return NULL;
    char *rest;
    long number = strtol(name + strlen(PREFIX), &rest, 10);
    if (number <= 0 || number > INT_MAX || *rest != '-')
        return NULL;
    *process = (pid_t)number;
    return rest + 1 + strspn(rest + 1, "0123456789");
}

static bool is_abandoned(int folder, const char *name, const char *own_ending)
{
    pid_t process;
    const char *ending = parse(name, &process);
    if (!ending)
        return false;
    if (strcmp(ending, own_ending) == 0 || strcmp(ending, SUFFIX) == 0)
        return kill(process, 0) != 0 && errno == ESRCH;
    const char *suffix = strchr(ending, '.');
    struct stat file;
    return *ending == '@' && suffix && strcmp(suffix, SUFFIX) == 0 &&
           fstatat(folder, name, &file, AT_SYMLINK_NOFOLLOW) == 0 &&
           difftime(time(NULL), file.st_mtime) > FOREIGN_SECONDS;
}

void px_remove_abandoned(const char *folder)
{
    snprintf(last_searched, sizeof last_searched, "%s", folder);
    DIR *listing = opendir(*folder ? folder : ".");
    if (!listing)
        return;
    char ending[ENDING_SIZE];
    write_own_ending(ending);
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_abandoned(dirfd(listing), entry->d_name, ending))
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

int px_open_temporary(const char *path, int length, char **name)
{
    static unsigned serial;
    char folder[PATH_MAX], ending[ENDING_SIZE];
    snprintf(folder, sizeof folder, "%.*s", length, path);
    if (strcmp(folder, last_searched) != 0)
        px_remove_abandoned(folder);
    write_own_ending(ending);
    for (;;) {
        char *tried;
        if (asprintf(&tried, "%.*s" PREFIX "%ld-%u%s", length, path, (long)getpid(), serial++,
                     ending) < 0)
            return -1;
        int fd = open(tried, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (fd >= 0) {
            *name = tried;
            return fd;
        }
        free(tried);
        if (errno != EEXIST)
            return -1;
    }
}
