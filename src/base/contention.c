#include "base/contention.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#include "base/load.h"
#include "base/places.h"
#include "base/spin.h"
#include "base/system.h"

/* Seconds between looks: short at first and after a wait, and doubling while all is well. */
static const double SHORT_INTERVAL = 0.004, BUSY_INTERVAL = 0.02, IDLE_INTERVAL = 0.1;
/* Under contention we look at idle time, which is counted in coarse steps. */
static const double CONTENDED_INTERVAL = 0.05;
/* A look reads a file for each thread, and may take at most this share of the time. */
static const double LOOKING_SHARE = 0.01;

/* Waits up to this share of the time are usual. Contention is an excess of so many seconds. */
static const double USUAL_WAITING = 0.2, EXCESS_WAITING = 0.012;

/* A processor counts as ours if this share of it is, and so does a whole team's worth. */
static const double MOST_OF_ONE = 0.7, MOST_OF_ALL = 0.85;

/*
 * Processors can look free when they are not, as under a quota that several programs share. So when
 * contention returns within RELAPSE seconds, the next back-off lasts at least twice as long.
 */
static const double RELAPSE = 0.5, SHORTEST_BACK_OFF = 0.04, LONGEST_BACK_OFF = 3;

static atomic_int limit;       /* the threads granted under contention, and otherwise 0 */
static atomic_int last_wanted; /* by the code that computes */

static struct {
    atomic_bool tried; /* to start it */
    pid_t owner;       /* the process in which the thread runs, or 0 */
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool ending;
    cpu_set_t processors;
} watch;

/* Returns false, and at once, if the watch is to end. */
static bool sleep_for(double seconds)
{
    double whole, fraction = modf(px_now() + seconds, &whole);
    struct timespec until = {(time_t)whole, (long)(1e9 * fraction)};
    pthread_mutex_lock(&watch.lock);
    while (!watch.ending && pthread_cond_timedwait(&watch.wake, &watch.lock, &until) == 0)
        continue;
    bool goes_on = !watch.ending;
    pthread_mutex_unlock(&watch.lock);
    return goes_on;
}

static double time_used(void)
{
    return px_seconds_on(CLOCK_PROCESS_CPUTIME_ID);
}

/* Returns true when there is contention, or false when the watch ends. */
static bool await_contention(void)
{
    double time = px_now(), waited = px_time_waited(), used = time_used();
    for (double excess = 0, interval = SHORT_INTERVAL; excess < EXCESS_WAITING;) {
        if (!sleep_for(interval))
            return false;
        double look_began = px_seconds_on(CLOCK_THREAD_CPUTIME_ID);
        double elapsed = px_now() - time, more_waited = px_time_waited() - waited;
        double more_used = time_used() - used;
        excess = fmax(0, excess + more_waited - USUAL_WAITING * elapsed);
        time += elapsed, waited += more_waited, used += more_used;
        double longest = more_used > elapsed / 10 ? BUSY_INTERVAL : IDLE_INTERVAL;
        interval = excess > 0 ? SHORT_INTERVAL : fmin(2 * interval, longest);
        interval =
            fmax(interval, (px_seconds_on(CLOCK_THREAD_CPUTIME_ID) - look_began) / LOOKING_SHARE);
    }
    return true;
}

/* The processor time that was ours or nobody's. */
static double time_available(void)
{
    return time_used() + px_time_idle(&watch.processors);
}

/* Follows the processors that are to spare, until there are enough and `least` seconds have passed.
 */
static void back_off(double least)
{
    limit = 1;
    px_allow_spinning(false);
    double began = px_now(), time = began, available = time_available();
    while (sleep_for(CONTENDED_INTERVAL)) {
        double elapsed = px_now() - time, more = time_available() - available;
        double processors = more / elapsed;
        time += elapsed, available += more;
        if (processors >= MOST_OF_ALL * last_wanted && time - began >= least)
            break;
        limit = (int)fmax(1, processors + 1 - MOST_OF_ONE);
    }
    px_allow_spinning(true);
    limit = 0;
}

static void *keep_watch(void *unused)
{
    double least = SHORTEST_BACK_OFF, calm_since = -INFINITY;
    while (await_contention()) {
        bool relapsed = px_now() - calm_since < RELAPSE;
        least = relapsed ? fmin(2 * least, LONGEST_BACK_OFF) : SHORTEST_BACK_OFF;
        back_off(least);
        calm_since = px_now();
    }
    return unused;
}

static void prepare_to_sleep(void)
{
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&watch.wake, &steady);
    pthread_condattr_destroy(&steady);
    pthread_mutex_init(&watch.lock, NULL);
    watch.ending = false;
}

/* The thread blocks every signal, so that they interrupt the waits of the thread that handles them.
 */
static bool start_thread(void)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(&watch.thread, NULL, keep_watch, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

static void start_watching(void)
{
    static bool stops_at_exit; /* the spare team must end before the OpenMP library does */
    const char *dynamic = getenv("OMP_DYNAMIC");
    if (dynamic && strcasecmp(dynamic, "false") == 0)
        return;
    px_allowed_processors(&watch.processors);
    prepare_to_sleep();
    watch.owner = start_thread() ? getpid() : 0;
    stops_at_exit = stops_at_exit || atexit(px_stop_watching) == 0;
}

void px_stop_watching(void)
{
    if (watch.owner == getpid()) {
        pthread_mutex_lock(&watch.lock);
        watch.ending = true;
        pthread_cond_signal(&watch.wake);
        pthread_mutex_unlock(&watch.lock);
        pthread_join(watch.thread, NULL);
    }
    watch.owner = 0;
    watch.tried = false;
}

int px_threads_granted(int wanted)
{
    if (!watch.tried && !atomic_exchange(&watch.tried, true))
        start_watching();
    if (last_wanted != wanted)
        last_wanted = wanted;
    int most = limit;
    return most && most < wanted ? most : wanted;
}

bool px_is_contended(void)
{
    return limit > 0;
}
