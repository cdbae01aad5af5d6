#include "schedule/schedule.h"

#include <stdbool.h>

#include "base/system.h"

/*
 * Long work goes in rounds of one share a thread, large ones first. These are the rounds' bounds in
 * slots: a core at half the speed of the others ends its first share as they end the rest.
 */
enum {
    ROUNDS = 3,
    SLOTS = 18
};
static const int bounds[ROUNDS + 1] = {0, 12, 16, SLOTS};

px_schedule px_schedule_for(size_t items, double work, double grain, double upkeep)
{
    size_t most = px_max_size(items, 1);
    int threads = (int)px_min_size((size_t)px_threads_for(work, grain + upkeep), most);
    double slot = work / threads / SLOTS;
    bool in_rounds = threads > 1 && items >= (size_t)threads * SLOTS && slot >= grain + 4 * upkeep;
    return (px_schedule){items, threads, in_rounds ? ROUNDS * threads : threads};
}

size_t px_schedule_start(const px_schedule *schedule, int share)
{
    int threads = schedule->threads;
    if (schedule->count == threads || share == schedule->count)
        return px_part_start(schedule->items, share, schedule->count, 1);
    const int *round = bounds + share / threads;
    int slot = round[0] * threads + share % threads * (round[1] - round[0]);
    return px_part_start(schedule->items, slot, SLOTS * threads, 1);
}
