#include "host/process/process.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/env.h"
#include "base/system.h"

static void close_stream(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

static void close_streams(int streams[PX_CHILD_STREAMS])
{
    for (int i = 0; i < PX_CHILD_STREAMS; i++)
        close_stream(&streams[i]);
}

/* Moves a descriptor out of the way of those that the child's are about to replace. */
static int moved_aside(int fd)
{
    int moved = fcntl(fd, F_DUPFD_CLOEXEC, PX_CHILD_STREAMS);
    close(fd);
    return moved;
}

static int open_file(int *ours, int *theirs)
{
    FILE *file = tmpfile();
    if (!file)
        return errno;
    *ours = moved_aside(dup(fileno(file)));
    *theirs = moved_aside(dup(fileno(file)));
    fclose(file);
    return *ours < 0 || *theirs < 0 ? EMFILE : 0;
}

/* Input is a socket, because only send() can refuse SIGPIPE without touching the host's handler. */
static int open_stream(int stream, int *ours, int *theirs)
{
    int ends[2];
    if (stream == PX_CHILD_FILE)
        return open_file(ours, theirs);
    if (stream == PX_CHILD_INPUT ? socketpair(AF_UNIX, SOCK_STREAM, 0, ends) : pipe(ends))
        return errno;
    *ours = moved_aside(ends[0]);
    *theirs = moved_aside(ends[1]);
    return *ours < 0 || *theirs < 0 || fcntl(*ours, F_SETFL, O_NONBLOCK) ? EMFILE : 0;
}

static void isolate(posix_spawnattr_t *attributes)
{
    sigset_t none, defaults;
    sigemptyset(&none);
    sigemptyset(&defaults);
    sigaddset(&defaults, SIGPIPE);
    sigaddset(&defaults, SIGINT);
    sigaddset(&defaults, SIGTERM);
    posix_spawnattr_setsigmask(attributes, &none);
    posix_spawnattr_setsigdefault(attributes, &defaults);
    posix_spawnattr_setpgroup(attributes, 0);
    posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK |
                                             POSIX_SPAWN_SETSIGDEF);
}

/* posix_spawn, not fork: OpenMP hangs in a forked child, and large arrays make a fork slow. */
static int launch(pid_t *pid, char *const argv[], char *const envp[], const int streams[])
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    isolate(&attributes);
    for (int i = 0; i < PX_CHILD_STREAMS; i++)
        if (streams[i] >= 0)
            posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    int fault = posix_spawnp(pid, argv[0], &actions, &attributes, argv, envp);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return fault;
}

int px_process_spawn(px_process *p, char *const argv[], char *const envp[], bool capture)
{
    int theirs[PX_CHILD_STREAMS] = {-1, -1, -1, -1};
    int fault = 0;
    *p = (px_process){.streams = {-1, -1, -1, -1}};
    for (int i = 0; i < (capture ? PX_CHILD_STREAMS : 1) && !fault; i++)
        fault = open_stream(i, &p->streams[i], &theirs[i]);
    if (!fault)
        fault = launch(&p->pid, argv, envp, theirs);
    close_streams(theirs);
    if (fault) {
        p->pid = 0;
        close_streams(p->streams);
    }
    return fault;
}

static ssize_t moved_or_ended(ssize_t moved, int *fd)
{
    if (moved > 0)
        return moved;
    if (moved < 0 && (errno == EAGAIN || errno == EINTR))
        return 0;
    close_stream(fd);
    return -1;
}

ssize_t px_process_send(px_process *p, const char *bytes, size_t count)
{
    int *fd = &p->streams[PX_CHILD_INPUT];
    if (*fd < 0)
        return -1;
    return count ? moved_or_ended(send(*fd, bytes, count, MSG_NOSIGNAL), fd) : 0;
}

ssize_t px_process_receive(px_process *p, int stream, char *bytes, size_t capacity)
{
    int *fd = &p->streams[stream];
    return *fd < 0 ? -1 : moved_or_ended(read(*fd, bytes, capacity), fd);
}

int px_process_store(const px_process *p, const char *bytes, size_t count)
{
    int fd = p->streams[PX_CHILD_FILE];
    if (ftruncate(fd, 0) || lseek(fd, 0, SEEK_SET) < 0)
        return errno;
    for (size_t done = 0; done < count;) {
        ssize_t written = pwrite(fd, bytes + done, count - done, (off_t)done);
        if (written < 0)
            return errno;
        done += (size_t)written;
    }
    return 0;
}

void px_process_poll(const px_process *p, double seconds)
{
    struct pollfd wanted[] = {
        {p->streams[PX_CHILD_OUTPUT], POLLIN},
        {p->streams[PX_CHILD_ERRORS], POLLIN},
    };
    poll(wanted, PX_COUNT(wanted), (int)ceil(1000 * fmin(fmax(seconds, 0), 3600)));
}

static bool reap(px_process *p, int flags)
{
    int status = 0;
    pid_t found = p->pid ? waitpid(p->pid, &status, flags) : 0;
    if (found > 0 || (found < 0 && errno == ECHILD)) {
        p->status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
        p->pid = 0;
    }
    return p->pid == 0;
}

bool px_process_wait(px_process *p, double seconds)
{
    double deadline = px_now() + seconds;
    while (!reap(p, WNOHANG)) {
        if (px_now() >= deadline)
            return false;
        poll(NULL, 0, 1);
    }
    return true;
}

void px_process_kill(const px_process *p, int signal_number)
{
    if (p->pid)
        kill(-p->pid, signal_number);
}

void px_process_close(px_process *p, double grace)
{
    close_streams(p->streams);
    if (px_process_wait(p, grace))
        return;
    px_process_kill(p, SIGKILL);
    while (!reap(p, 0))
        continue;
}

double px_process_cpu_time(const px_process *p)
{
    clockid_t clock;
    return !p->pid || clock_getcpuclockid(p->pid, &clock) ? -1 : px_seconds_on(clock);
}
