/* Memory that is handed out in order and taken back all at once, to be used again. */
#ifndef PX_AUTODIFF_ARENA_H
#define PX_AUTODIFF_ARENA_H

#include "base/env.h"

typedef struct px_chunk px_chunk;

typedef struct {
    px_chunk *chunk; /* NULL before the first */
    size_t used;     /* bytes of that chunk */
} px_arena_mark;

/* Starts as zeros. Every call must bring an env of the same owner. */
typedef struct {
    px_chunk *first;
    px_arena_mark top; /* assigning an earlier value takes back all that came after it */
} px_arena;

/* Not zeroed. */
void *px_arena_take(px_arena *arena, px_env *env, size_t count, size_t size);
void *px_arena_zeros(px_arena *arena, px_env *env, size_t count, size_t size);
void px_arena_release(px_arena *arena, px_env *env);

/*
 * Calls work(inner, data) with an env whose blocks come from the arena and end with the call.
 * Returns false if it left by px_fail.
 */
bool px_arena_attempt(px_arena *arena, px_env *env, void (*work)(px_env *inner, const void *data),
                      const void *data);

#endif
