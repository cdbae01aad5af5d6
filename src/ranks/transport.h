/* All that proxlua asks of MPI. The optional module exports one of these, as px_transport_1. */
#ifndef PX_RANKS_TRANSPORT_H
#define PX_RANKS_TRANSPORT_H

typedef struct {
    int rank, size; /* the rank counts from 0 */
    const char *machine;
} px_place;

/* For the main thread alone. A failure of the network ends every rank. */
typedef struct {
    /* Once only. Returns NULL, or what went wrong. */
    const char *(*start)(px_place *place);
    /* In place. Every rank gives the same count, and gets the same bits. */
    void (*sum)(double *values, int count);
    void (*finish)(void);
    void (*abort)(int status); /* ends every rank */
} px_transport;

#endif
