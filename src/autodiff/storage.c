/* Gives each value a place, and gives that place to another once its last user has run. */
#include "autodiff/plan.h"
#include "base/system.h"

enum {
    LINE = PX_ALIGNMENT / sizeof(double),
    CLASSES_AN_OCTAVE = 8,
    CLASSES = 64 * CLASSES_AN_OCTAVE
};

/* Lists of nodes whose places are free, linked by next_free. */
typedef struct {
    px_plan *plan;
    px_id by_class[CLASSES], blocks;
    px_id waiting; /* free only when the present step has ended */
} pool;

/* Rounds *size up by an eighth at most, so that there are few different sizes. */
static size_t class_of(size_t *size)
{
    size_t shift = 0, rounded = *size;
    for (; rounded >= (size_t)2 * CLASSES_AN_OCTAVE; shift++)
        rounded = (rounded + 1) / 2;
    *size = rounded << shift;
    return shift * CLASSES_AN_OCTAVE + rounded;
}

static size_t extend(size_t *end, size_t size)
{
    size_t place = size >= LINE ? px_round_up(*end, LINE) : *end;
    *end = place + size;
    return place;
}

static bool is_one_block(const px_item *item)
{
    return item->role == PX_STREAMED && !item->escapes;
}

static px_id *free_list(pool *from, px_id id, size_t *size)
{
    if (is_one_block(&from->plan->items[id])) {
        *size = PX_PASS_BLOCK;
        return &from->blocks;
    }
    *size = px_size_of(from->plan->tape, id);
    return &from->by_class[class_of(size)];
}

static void push(px_plan *p, px_id *list, px_id id)
{
    p->items[id].next_free = *list;
    *list = id;
}

static px_id pop(const px_plan *p, px_id *list)
{
    px_id id = *list;
    *list = p->items[id].next_free;
    return id;
}

static void give_place(pool *from, px_id id)
{
    px_plan *p = from->plan;
    px_item *item = &p->items[id];
    size_t size;
    px_id *list = free_list(from, id, &size);
    item->place = *list ? p->items[pop(p, list)].place
                        : extend(is_one_block(item) ? &p->blocks : &p->workspace, size);
}

static void release_operands(pool *to, px_id id)
{
    px_plan *p = to->plan;
    for (int k = 0; k < px_operand_count(&p->tape->nodes[id]); k++) {
        px_id root = p->items[px_plan_operand(p, id, k)].root;
        px_item *item = &p->items[root];
        if (item->role == PX_ABSORBED)
            release_operands(to, root);
        else if (item->role != PX_GIVEN && --item->uses == 0 && !item->pinned)
            push(p, is_one_block(item) ? &to->blocks : &to->waiting, root);
    }
}

static void end_step(pool *of)
{
    while (of->waiting) {
        size_t size;
        px_id id = pop(of->plan, &of->waiting);
        push(of->plan, free_list(of, id, &size), id);
    }
}

void px_plan_storage(px_plan *p)
{
    for (px_id id = 1; id < p->tape->count; id++) {
        px_item *item = &p->items[id];
        if (item->role == PX_GIVEN && (item->uses || item->escapes))
            item->place = extend(&p->workspace, px_size_of(p->tape, id));
    }
    pool places = {p};
    for (size_t i = 0; i < p->count; i++) {
        px_id id = p->order[i];
        if (i > 0 && !px_share_a_pass(p, p->order[i - 1], id))
            end_step(&places);
        release_operands(&places, id);
        give_place(&places, id);
    }
}
