/*
 * The analysis of a tape that is to be replayed: what to compute, in which order, and where each
 * value lies in one workspace. simplify.c, schedule.c and storage.c fill it in, in that order.
 */
#ifndef PX_AUTODIFF_PLAN_H
#define PX_AUTODIFF_PLAN_H

#include "autodiff/program.h"

typedef enum {
    PX_UNUSED,
    PX_GIVEN,    /* a constant, or an input */
    PX_ALIAS,    /* a run of another node's entries */
    PX_SCALAR,   /* an instruction on numbers */
    PX_ABSORBED, /* a part of the instruction of its only user */
    PX_STREAMED, /* computed a block at a time, in a pass */
    PX_GATHERED, /* a sum over the blocks of a pass */
    PX_CALLED    /* any other operation */
} px_role;

/* What is known of one node. */
typedef struct {
    uint8_t role;
    bool escapes; /* it is needed whole, and not only block by block in its own pass */
    bool pinned;  /* its storage is never used again */
    px_id same;   /* the first node with the same entries; the other fields are valid there */
    px_id root;   /* the node whose storage it lies in */
    px_id next_free;
    int32_t uses; /* of a root */
    uint32_t stage;
    size_t place; /* in the workspace or the blocks; of an alias, in its root */
} px_item;

typedef struct {
    const px_tape *tape;
    px_ends ends;
    px_item *items;
    px_id *order; /* of the nodes that are computed */
    size_t count;
    size_t workspace, blocks; /* sizes, in entries */
} px_plan;

/* Nodes that depend on v are in the stages from this one on. */
#define PX_LATE_STAGE ((uint32_t)3 << 30)

void px_plan_simplify(px_plan *p, px_env *env);
void px_plan_schedule(px_plan *p, px_env *env);
void px_plan_storage(px_plan *p);

static inline px_id px_plan_operand(const px_plan *p, px_id id, int k)
{
    return p->items[px_operand_of(&p->tape->nodes[id], k)].same;
}

static inline bool px_is_in_pass(const px_item *item)
{
    return item->role == PX_STREAMED || item->role == PX_GATHERED;
}

static inline size_t px_pass_length(const px_plan *p, px_id id)
{
    return px_size_of(p->tape, p->items[id].role == PX_GATHERED ? p->tape->nodes[id].a : id);
}

static inline bool px_share_a_pass(const px_plan *p, px_id a, px_id b)
{
    return px_is_in_pass(&p->items[a]) && p->items[a].stage == p->items[b].stage &&
           px_pass_length(p, a) == px_pass_length(p, b);
}

/* A product reads a constant of the host's where it is. Only other users need a copy. */
static inline bool px_reads_in_place(const px_plan *p, px_id id, px_id operand)
{
    const px_node *node = &p->tape->nodes[operand];
    return p->tape->nodes[id].op == PX_AD_PRODUCT && !node->is_number &&
           (node->array->sparse || node->array->view != &node->array->own);
}

#endif
