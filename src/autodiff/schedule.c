/*
 * Puts each node in the earliest stage that its operands allow. Stages take turns: instructions on
 * numbers, passes over arrays, calls. All entrywise work of one length in a stage is one pass, so a
 * value and its gradient often come from a single sweep over the data.
 */
#include <stdlib.h>

#include "autodiff/plan.h"

enum {
    TURNS = 3
};

static bool is_computed(const px_item *item)
{
    return item->role > PX_ALIAS && item->role != PX_ABSORBED;
}

/* Whether `id` can take each block of its operand as soon as that is there. */
static bool can_stream(const px_plan *p, px_id id, px_id operand)
{
    return px_is_in_pass(&p->items[id]) && p->tape->nodes[id].op != PX_AD_SPREAD &&
           p->items[operand].role == PX_STREAMED;
}

static uint32_t earliest_stage(const px_plan *p, px_id id)
{
    const px_node *node = &p->tape->nodes[id];
    uint32_t stage = node->depends & PX_FOLLOWS_V ? PX_LATE_STAGE : 0;
    for (int k = 0; k < px_operand_count(node); k++) {
        px_id operand = px_plan_operand(p, id, k);
        const px_item *root = &p->items[p->items[operand].root];
        uint32_t ready = root->stage + (px_is_in_pass(root) && !can_stream(p, id, operand));
        stage = ready > stage ? ready : stage;
    }
    uint32_t turn = p->items[id].role == PX_SCALAR ? 0 : p->items[id].role == PX_CALLED ? 2 : 1;
    return stage + (turn + TURNS - stage % TURNS) % TURNS;
}

static bool is_private(const px_item *item)
{
    return item->uses == 1 && !item->escapes;
}

/* A spread is cheaper to repeat than to store, so it waits for its user. */
static void delay_spreads(px_plan *p, px_id id)
{
    for (int k = 0; px_is_in_pass(&p->items[id]) && k < px_operand_count(&p->tape->nodes[id]);
         k++) {
        px_id operand = px_plan_operand(p, id, k);
        if (can_stream(p, id, operand) && p->tape->nodes[operand].op == PX_AD_SPREAD &&
            is_private(&p->items[operand]))
            p->items[operand].stage = p->items[id].stage;
    }
}

static bool can_be_outer(int op)
{
    return op == PX_AD_add || op == PX_AD_sub || op == PX_AD_mul;
}

static bool has_absorbed(const px_plan *p, px_id id)
{
    return p->items[px_plan_operand(p, id, 0)].role == PX_ABSORBED ||
           p->items[px_plan_operand(p, id, 1)].role == PX_ABSORBED;
}

/* Two operations in one instruction save a dispatch, a store and a load. */
static void absorb_an_operand(px_plan *p, px_id id)
{
    for (int k = 1; p->items[id].role == PX_SCALAR && can_be_outer(p->tape->nodes[id].op) && k >= 0;
         k--) {
        px_id operand = px_plan_operand(p, id, k);
        px_item *inner = &p->items[operand];
        int op = p->tape->nodes[operand].op;
        if (inner->role == PX_SCALAR && (can_be_outer(op) || op == PX_AD_mask || op == PX_AD_div) &&
            is_private(inner) && inner->stage == p->items[id].stage && !has_absorbed(p, operand)) {
            inner->role = PX_ABSORBED;
            return;
        }
    }
}

static void mark_lifetimes(px_plan *p, px_id id)
{
    for (int k = 0; k < px_operand_count(&p->tape->nodes[id]); k++) {
        px_id root = p->items[px_plan_operand(p, id, k)].root;
        px_item *item = &p->items[root];
        item->escapes |= item->role == PX_STREAMED && !px_share_a_pass(p, id, root);
        item->pinned |= item->stage < PX_LATE_STAGE && p->items[id].stage >= PX_LATE_STAGE;
    }
}

typedef struct {
    uint32_t stage;
    px_id id;
    size_t length;
} ranked;

static int by_stage(const void *left, const void *right)
{
    const ranked *a = left, *b = right;
    if (a->stage != b->stage)
        return a->stage < b->stage ? -1 : 1;
    return a->length != b->length ? (a->length < b->length ? -1 : 1) : a->id - b->id;
}

static void sort_by_stage(px_plan *p, px_env *env)
{
    ranked *list = px_alloc_raw(env, (size_t)p->tape->count, sizeof *list);
    bool is_sorted = true;
    for (px_id id = 1; id < p->tape->count; id++) {
        const px_item *item = &p->items[id];
        if (!is_computed(item))
            continue;
        list[p->count] = (ranked){item->stage, id, px_is_in_pass(item) ? px_pass_length(p, id) : 0};
        is_sorted &= p->count == 0 || by_stage(&list[p->count - 1], &list[p->count]) < 0;
        p->count++;
    }
    if (!is_sorted)
        qsort(list, p->count, sizeof *list, by_stage);
    p->order = px_alloc_raw(env, p->count, sizeof *p->order);
    for (size_t i = 0; i < p->count; i++)
        p->order[i] = list[i].id;
}

void px_plan_schedule(px_plan *p, px_env *env)
{
    for (px_id id = 1; id < p->tape->count; id++) {
        if (!is_computed(&p->items[id]))
            continue;
        p->items[id].stage = earliest_stage(p, id);
        delay_spreads(p, id);
        absorb_an_operand(p, id);
    }
    for (px_id id = 1; id < p->tape->count; id++)
        if (p->items[id].role > PX_ALIAS)
            mark_lifetimes(p, id);
    sort_by_stage(p, env);
}
