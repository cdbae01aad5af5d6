#include "base/load.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The start of a file, or an empty text if it cannot be read. */
static char *read_start(const char *path, char *text, size_t capacity)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, text, capacity - 1);
    if (file >= 0)
        close(file);
    text[length > 0 ? length : 0] = '\0';
    return text;
}

/* Reads `count` numbers, and returns the last. */
static double last_of(int count, char **text)
{
    unsigned long long number = 0;
    while (count-- > 0)
        number = strtoull(*text, text, 10);
    return (double)number;
}

/* The file holds the nanoseconds run, the nanoseconds waited, and the number of turns. */
static double waited_by(long thread)
{
    char path[64], text[96];
    snprintf(path, sizeof path, "/proc/self/task/%ld/schedstat", thread);
    char *numbers = read_start(path, text, sizeof text);
    return 1e-9 * last_of(2, &numbers);
}

double px_time_waited(void)
{
    int folder = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return 0;
    double total = 0;
    long self = syscall(SYS_gettid);
    _Alignas(struct dirent64) char entries[4096];
    for (long size; (size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0;) {
        for (long at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)(entries + at);
            long thread = strtol(entry->d_name, NULL, 10);
            total += thread > 0 && thread != self ? waited_by(thread) : 0;
            at += entry->d_reclen;
        }
    }
    close(folder);
    return total;
}

/* A line is "cpuN user nice system idle iowait ...", and the last two both count as idle. */
double px_time_idle(const cpu_set_t *processors)
{
    char text[96 * CPU_SETSIZE];
    double ticks = 0;
    for (char *at = read_start("/proc/stat", text, sizeof text); (at = strstr(at, "\ncpu"));) {
        at += strlen("\ncpu");
        size_t processor = strtoul(at, &at, 10);
        double idle = last_of(4, &at);
        idle += last_of(1, &at);
        ticks += CPU_ISSET(processor, processors) ? idle : 0;
    }
    return ticks / (double)sysconf(_SC_CLK_TCK);
}
