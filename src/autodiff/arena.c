#include "autodiff/arena.h"

#include <setjmp.h>
#include <string.h>

#include "base/system.h"

/* The bytes follow this header, at the next multiple of PX_ALIGNMENT. */
struct px_chunk {
    px_chunk *next;
    size_t size;
};

enum {
    FIRST_CHUNK = 1 << 12,
    LARGEST_SHARED_CHUNK = 1 << 22,
    SMALL_BLOCK = 256 /* below this, aligning to a cache line would waste more than it gains */
};

/* A chunk that is too small is replaced, so calls of changing sizes do not pile chunks up. */
static px_chunk *next_chunk(px_arena *arena, px_env *env, size_t bytes)
{
    px_chunk *last = arena->top.chunk, **link = last ? &last->next : &arena->first, *old = *link;
    if (old && old->size >= bytes)
        return old;
    size_t usual = last ? px_min_size(2 * last->size, LARGEST_SHARED_CHUNK) : FIRST_CHUNK;
    size_t size = px_max_size(bytes, usual);
    px_chunk *chunk = px_alloc_raw(env, size + PX_ALIGNMENT, 1);
    *chunk = (px_chunk){old ? old->next : NULL, size};
    *link = chunk;
    px_release(env, old);
    return chunk;
}

void *px_arena_take(px_arena *arena, px_env *env, size_t count, size_t size)
{
    size_t bytes = px_product(env, count, size);
    size_t unit = bytes < SMALL_BLOCK ? sizeof(double) : PX_ALIGNMENT;
    size_t start = (arena->top.used + unit - 1) & ~(unit - 1);
    if (!arena->top.chunk || start + bytes > arena->top.chunk->size) {
        arena->top.chunk = next_chunk(arena, env, bytes);
        start = 0;
    }
    arena->top.used = start + bytes;
    return (char *)arena->top.chunk + PX_ALIGNMENT + start;
}

void *px_arena_zeros(px_arena *arena, px_env *env, size_t count, size_t size)
{
    return memset(px_arena_take(arena, env, count, size), 0, count * size);
}

void px_arena_release(px_arena *arena, px_env *env)
{
    px_chunk *chunk = arena->first;
    *arena = (px_arena){0};
    while (chunk) {
        px_chunk *next = chunk->next;
        px_release(env, chunk);
        chunk = next;
    }
}

typedef struct {
    px_env base, *outer;
    px_arena *arena;
    jmp_buf way_out;
} attempt;

static void *allocate(px_env *env, size_t bytes)
{
    attempt *a = (attempt *)env;
    return px_arena_take(a->arena, a->outer, px_max_size(bytes, SMALL_BLOCK), 1);
}

static void keep_until_the_end(px_env *env, void *block)
{
    (void)env;
    (void)block;
}

static void give_up(px_env *env, const char *message)
{
    (void)message;
    longjmp(((attempt *)env)->way_out, 1);
}

bool px_arena_attempt(px_arena *arena, px_env *env, void (*work)(px_env *inner, const void *data),
                      const void *data)
{
    attempt a = {{allocate, keep_until_the_end, give_up}, env, arena};
    px_arena_mark before = arena->top;
    if (setjmp(a.way_out)) {
        arena->top = before;
        return false;
    }
    work(&a.base, data);
    arena->top = before;
    return true;
}
