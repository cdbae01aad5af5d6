/* proxlua_mpi.so: the only code that links to MPI. */
#include "ranks/transport.h"

#include <mpi.h>
#include <stddef.h>

static const char *start(px_place *place)
{
    static char machine[MPI_MAX_PROCESSOR_NAME];
    int started, level, length;
    MPI_Initialized(&started);
    if (started)
        return "MPI has been started already, and cannot start twice";
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level) != MPI_SUCCESS)
        return "MPI did not start";
    if (level < MPI_THREAD_FUNNELED)
        return "this MPI allows no threads in a process (MPI_THREAD_FUNNELED is needed)";
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(MPI_COMM_WORLD, &place->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &place->size);
    MPI_Get_processor_name(machine, &length);
    place->machine = machine;
    return NULL;
}

static void sum(double *values, int count)
{
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

static void finish(void)
{
    MPI_Finalize();
}

static void abort_all(int status)
{
    MPI_Abort(MPI_COMM_WORLD, status);
}

__attribute__((visibility("default")))
const px_transport px_transport_1 = {start, sum, finish, abort_all};
