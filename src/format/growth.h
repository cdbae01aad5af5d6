/*
 * The lists that a reader fills without knowing their length. Growing one takes the old block and
 * the new at once, and under `ulimit -v` unused room counts too. So the final length is guessed
 * where a wrong guess is cheap, and counted in a pass of its own where it is not.
 */
#ifndef PX_FORMAT_GROWTH_H
#define PX_FORMAT_GROWTH_H

#include "format/input.h"

typedef struct {
    size_t item_bytes; /* in all the arrays that grow together */
    /* The most items that each line, and each colon, of the text adds. */
    double per_line, per_colon;
} px_growth;

/* The capacity, of `needed` items at least, that a full list should get. */
size_t px_next_capacity(px_env *env, px_input *in, size_t needed, px_growth growth);

/* A block for exactly `capacity` items that starts with the first `count` of `block`. */
void *px_resize(px_env *env, void *block, size_t count, size_t capacity, size_t size);

#endif
