#include "base/env.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/memory.h"

size_t px_product(px_env *env, size_t a, size_t b)
{
    size_t product;
    if (__builtin_mul_overflow(a, b, &product))
        px_fail(env, "a size of %zu x %zu is too large", a, b);
    return product;
}

double px_room_for(px_env *env, double bytes)
{
    double room = px_available_memory();
    if (bytes <= room || !env->reclaim)
        return room;
    env->reclaim(env);
    return px_available_memory();
}

/* Linux grants more than it has and kills the process later, so malloc cannot be left to refuse. */
void px_require_memory(px_env *env, size_t count, size_t size)
{
    double bytes = (double)count * (double)size;
    double room = bytes < 1e8 ? bytes : px_room_for(env, bytes);
    if (bytes > room)
        px_fail(env, "%s%snot enough memory: this needs %.3g GB, and %.3g GB are free",
                env->subject ? env->subject : "", env->subject ? ": " : "", bytes / 1e9,
                room / 1e9);
}

/* Huge pages make the first touch of a large block several times cheaper, and reading it faster. */
static void *prefer_huge_pages(char *block, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t page = (size_t)2 << 20, lead = -(uintptr_t)block % page;
    if (bytes >= 4 * page)
        madvise(block + lead, (bytes - lead) / page * page, MADV_HUGEPAGE);
#endif
    return block;
}

void *px_alloc_raw(px_env *env, size_t count, size_t size)
{
    px_require_memory(env, count, size);
    return prefer_huge_pages(env->allocate(env, count * size), count * size);
}

void *px_alloc(px_env *env, size_t count, size_t size)
{
    void *block = px_alloc_raw(env, count, size);
    return memset(block, 0, count * size);
}

double *px_doubles(px_env *env, size_t count)
{
    return px_alloc(env, count, sizeof(double));
}

void *px_duplicate(px_env *env, const void *items, size_t count, size_t size)
{
    void *block = px_alloc_raw(env, count, size);
    return count ? memcpy(block, items, count * size) : block;
}

void *px_grow(px_env *env, void *block, size_t *capacity, size_t needed, size_t size)
{
    if (block && needed <= *capacity)
        return block;
    size_t larger = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *grown = px_alloc_raw(env, larger, size);
    if (block) {
        memcpy(grown, block, *capacity * size);
        px_release(env, block);
    }
    *capacity = larger;
    return grown;
}

void px_release(px_env *env, void *block)
{
    if (block)
        env->release(env, block);
}

void px_fail(px_env *env, const char *format, ...)
{
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    env->fail(env, message);
    abort(); /* the host broke its contract */
}

void px_poll(px_env *env, double fraction_done)
{
    if (env->poll)
        env->poll(env, fraction_done);
}
