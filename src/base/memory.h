/* How much more memory this process can have before Linux kills it. */
#ifndef PX_BASE_MEMORY_H
#define PX_BASE_MEMORY_H

/* In bytes: what the machine has free, or less under the limit of a container, a job or ulimit. */
double px_available_memory(void);

#endif
