/*
 * How much more memory this process can have before Linux kills it. Linux grants allocations that
 * it cannot back, so large ones are checked against this first, and refused with an error.
 */
#ifndef PX_BASE_MEMORY_H
#define PX_BASE_MEMORY_H

/* In bytes: what the machine has free, or less under the limit of a container, a job or ulimit. */
double px_available_memory(void);

#endif
