#include "autodiff/edits.h"

void px_edit(const px_tape *t, px_source *sources, px_id node)
{
    for (size_t i = 0, count = px_size_of(t, node); i < count; i++)
        sources[i] = (px_source){node, (uint32_t)i};
}

typedef struct {
    const px_source *sources;
    const size_t *at;
    size_t count;
} selection;

static px_source source_of(const selection *s, size_t i)
{
    return s->sources[s->at ? s->at[i] : i];
}

/* How many entries from the i-th on lie side by side in one node. */
static size_t run_length(const selection *s, size_t i)
{
    px_source head = source_of(s, i);
    size_t length = 1;
    while (i + length < s->count && source_of(s, i + length).node == head.node &&
           source_of(s, i + length).position == head.position + length)
        length++;
    return length;
}

px_id px_take_edited(px_tape *t, const px_source *sources, px_shape shape, size_t first,
                     const size_t *at)
{
    selection s = {sources + first, at, shape.rows * shape.cols};
    if (shape.is_number)
        return px_tape_take(t, s.sources->node, shape, s.sources->position, NULL);
    size_t runs = 0;
    for (size_t i = 0; i < s.count; i += run_length(&s, i))
        runs++;
    px_piece *pieces = px_arena_take(&t->arena, t->env, runs, sizeof *pieces);
    for (size_t i = 0, k = 0, length; i < s.count; i += length) {
        px_source head = source_of(&s, i);
        length = run_length(&s, i);
        pieces[k++] = (px_piece){
            px_tape_take(t, head.node, (px_shape){length, 1, length == 1}, head.position, NULL), i};
    }
    return px_tape_assemble(t, shape, pieces, runs);
}
