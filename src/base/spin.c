#include "base/spin.h"

#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <strings.h>

/* Threads sleep by waiting for this lock, and end once it is opened. */
static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static pthread_t leader;
static bool has_spare_team;

static void *wait_at_gate(void *unused)
{
    pthread_mutex_lock(&gate);
    pthread_mutex_unlock(&gate);
    return unused;
}

/* OpenMP ends the process if it cannot start a thread, as under `ulimit -v` or a limit on tasks. */
static bool can_start_threads(int count)
{
    pthread_t trial[CPU_SETSIZE];
    int started = 0;
    pthread_mutex_lock(&gate);
    while (started < count && started < CPU_SETSIZE &&
           pthread_create(&trial[started], NULL, wait_at_gate, NULL) == 0)
        started++;
    pthread_mutex_unlock(&gate);
    for (int i = 0; i < started; i++)
        pthread_join(trial[i], NULL);
    return started == count;
}

/* With a working team of two or more, one spare thread for each processor is then too many. */
static void *lead_spare_team(void *unused)
{
    omp_set_dynamic(false);
#pragma omp parallel num_threads(omp_get_num_procs())
    wait_at_gate(NULL);
    return unused;
}

static bool never_spins(void)
{
    const char *policy = getenv("OMP_WAIT_POLICY");
    return policy && strcasecmp(policy, "passive") == 0;
}

void px_allow_spinning(bool allowed)
{
    if (allowed && has_spare_team) {
        pthread_mutex_unlock(&gate);
        pthread_join(leader, NULL);
        has_spare_team = false;
    } else if (!allowed && !has_spare_team && !never_spins() &&
               can_start_threads(2 * omp_get_num_procs())) { /* the working team may yet grow */
        pthread_mutex_lock(&gate);
        has_spare_team = pthread_create(&leader, NULL, lead_spare_team, NULL) == 0;
        if (!has_spare_team)
            pthread_mutex_unlock(&gate);
    }
}
