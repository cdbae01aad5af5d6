#include "base/places.h"

#include <omp.h>

int px_places(void)
{
    return omp_get_proc_bind() == omp_proc_bind_false ? 0 : omp_get_num_places();
}

static void add_place(cpu_set_t *processors, int place)
{
    int members[CPU_SETSIZE], count = omp_get_place_num_procs(place);
    if (count > CPU_SETSIZE)
        return;
    omp_get_place_proc_ids(place, members);
    for (int i = 0; i < count; i++)
        CPU_SET(members[i], processors);
}

void px_allowed_processors(cpu_set_t *processors)
{
    CPU_ZERO(processors);
    sched_getaffinity(0, sizeof *processors, processors);
    for (int place = 0; place < px_places(); place++)
        add_place(processors, place);
}

void px_move_to_place(int place)
{
    int places = px_places();
    if (places == 0)
        return;
    cpu_set_t processors;
    CPU_ZERO(&processors);
    add_place(&processors, place % places);
    sched_setaffinity(0, sizeof processors, &processors);
}
