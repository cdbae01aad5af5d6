/*
 * An array that is being written to. Nodes never change, so each entry names the node and position
 * that it now comes from. A write then costs as much as the entries that it writes.
 */
#ifndef PX_AUTODIFF_EDITS_H
#define PX_AUTODIFF_EDITS_H

#include "autodiff/tape.h"

typedef struct {
    px_id node;
    uint32_t position;
} px_source;

/* Lets the entries from `sources` on be those of `node`. */
void px_edit(const px_tape *t, px_source *sources, px_id node);

/* As px_tape_take, from the edited array. */
px_id px_take_edited(px_tape *t, const px_source *sources, px_shape shape, size_t first,
                     const size_t *at);

#endif
