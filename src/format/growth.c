#include "format/growth.h"

#include <math.h>

#include "base/memory.h"

/* Up to so many bytes a list just doubles: the start of a file says too little about the rest. */
static const double SMALL_LIST = 1e6;
/* A guess allows for shorter lines to come, and may take this share of the free memory. */
static const double GUESS_MARGIN = 1.25, GUESS_SHARE = 0.125;
/* A count allows for a part that has longer rows than the others. */
static const double COUNT_MARGIN = 1.02;

size_t px_next_capacity(px_env *env, px_input *in, size_t needed, px_growth growth)
{
    double bytes = (double)growth.item_bytes, doubled = 2 * (double)needed;
    double fraction = px_input_fraction(in);
    if ((double)needed * bytes <= SMALL_LIST || fraction <= 0)
        return 2 * needed;
    double guess = fmax(doubled, GUESS_MARGIN * (double)needed / fraction);
    if (guess * bytes <= GUESS_SHARE * px_available_memory())
        return (size_t)guess;

    px_text_counts counts = px_input_counts(in);
    double bound = 2 + COUNT_MARGIN * (growth.per_line * (double)counts.lines +
                                       growth.per_colon * (double)counts.colons);
    if (bound < (double)needed)
        return 2 * needed;
    /* Comments and dropped rows count too, so a list may still fit where its bound does not. */
    double room = px_room_for(env, bound * bytes);
    if (bound * bytes > room && doubled * bytes <= room)
        return 2 * needed;
    px_require_memory(env, (size_t)bound, growth.item_bytes);
    return (size_t)bound;
}

void *px_resize(px_env *env, void *block, size_t count, size_t capacity, size_t size)
{
    void *resized = px_alloc_raw(env, capacity, size);
    if (block)
        memcpy(resized, block, count * size);
    px_release(env, block);
    return resized;
}
