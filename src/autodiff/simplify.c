/* Drops what no output needs, folds constants and shares equal subexpressions. */
#include <string.h>

#include "autodiff/plan.h"

enum {
    HASHED_ENTRIES = 16 /* of a constant; the rest are compared only when these agree */
};

static px_role role_of(const px_node *node)
{
    if (!node->depends || node->op == PX_AD_INPUT)
        return PX_GIVEN;
    if (node->op == PX_AD_TAKE && (node->is_number || !node->array->detail))
        return PX_ALIAS;
    if (px_is_entrywise(node->op))
        return node->is_number ? PX_SCALAR : PX_STREAMED;
    if (node->op == PX_AD_SPREAD)
        return PX_STREAMED;
    return node->op == PX_AD_DOT || (node->op == PX_AD_SUM && node->is_number) ? PX_GATHERED
                                                                               : PX_CALLED;
}

/* A call that f made, and that can fail, stays even if nothing uses it: its error is a branch. */
static bool decides_the_path(const px_plan *p, px_id id)
{
    const px_node *node = &p->tape->nodes[id];
    return id < p->tape->recorded && node->depends && px_primitives[node->op].may_fail;
}

static void mark_needed(px_plan *p)
{
    const px_node *nodes = p->tape->nodes;
    const px_id ends[] = {p->ends.x, p->ends.value, p->ends.v, p->ends.product};
    for (size_t i = 0; i < PX_COUNT(ends); i++)
        p->items[ends[i]].role = PX_GIVEN;
    for (px_id id = p->tape->count - 1; id > 0; id--) {
        if (p->items[id].role == PX_UNUSED && !decides_the_path(p, id))
            continue;
        bool guards_a_number = nodes[id].op == PX_AD_GUARD && nodes[nodes[id].a].is_number;
        p->items[id].role = guards_a_number ? PX_SCALAR : role_of(&nodes[id]);
        for (int k = 0; p->items[id].role != PX_GIVEN && k < px_operand_count(&nodes[id]); k++)
            p->items[px_operand_of(&nodes[id], k)].role = PX_GIVEN;
    }
}

/* All that decides a node's entries; for a constant, apart from the entries themselves. */
typedef struct {
    uint64_t words[5];
} signature;

static signature signature_of(const px_plan *p, px_id id)
{
    const px_tape *t = p->tape;
    const px_node *node = &t->nodes[id];
    signature s = {{node->is_number, px_size_of(t, id)}};
    if (!node->depends)
        return s;
    uint64_t a = (uint64_t)p->items[node->a].same, b = (uint64_t)p->items[node->b].same;
    bool commutes = node->op == PX_AD_add || node->op == PX_AD_mul;
    s.words[0] |= (uint64_t)node->op << 1 | 1U << 16 | (uint64_t)node->variant << 32;
    s.words[2] = commutes && a > b ? b << 32 | a : a << 32 | b;
    if (!px_is_entrywise(node->op)) {
        s.words[3] = px_shape_of(t, node->a).rows << 32 | px_shape_of(t, id).rows;
        s.words[4] = node->is_number ? 0 : (uintptr_t)node->array->detail;
    }
    return s;
}

static uint64_t mixed(uint64_t hash, const void *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, (const char *)words + i * sizeof word, sizeof word);
        hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    return hash;
}

static bool are_equal(const px_plan *p, px_id id, const signature *s, px_id other)
{
    signature theirs = signature_of(p, other);
    if (memcmp(s, &theirs, sizeof theirs) != 0)
        return false;
    const double *a = px_entries_of(p->tape, id), *b = px_entries_of(p->tape, other);
    return p->tape->nodes[id].depends || a == b ||
           memcmp(a, b, px_size_of(p->tape, id) * sizeof *a) == 0;
}

/* `table` is a hash table with mask + 1 slots. */
static px_id first_equal(const px_plan *p, px_id *table, size_t mask, px_id id)
{
    const px_node *node = &p->tape->nodes[id];
    if (node->op == PX_AD_INPUT || (!node->is_number && node->array->sparse))
        return id;
    signature s = signature_of(p, id);
    uint64_t hash = mixed(0, s.words, PX_COUNT(s.words));
    size_t size = px_size_of(p->tape, id), stride = size / HASHED_ENTRIES + 1;
    for (size_t i = 0; !node->depends && i < size; i += stride)
        hash = mixed(hash, px_entries_of(p->tape, id) + i, 1);
    /* Giving up after a few tries keeps the time linear among constants that are nearly equal. */
    for (size_t tries = 0, slot = hash & mask; tries < 16; tries++, slot = (slot + 1) & mask) {
        if (!table[slot])
            return table[slot] = id;
        if (are_equal(p, id, &s, table[slot]))
            return table[slot];
    }
    return id;
}

static bool only_reshapes(const px_plan *p, px_id id)
{
    const px_tape *t = p->tape;
    px_id a = t->nodes[id].a;
    return p->items[id].role == PX_ALIAS && px_size_of(t, id) == px_size_of(t, a) &&
           t->nodes[id].is_number == t->nodes[a].is_number;
}

static void count_uses(px_plan *p, px_id id)
{
    px_item *item = &p->items[id];
    const px_node *node = &p->tape->nodes[id];
    item->root = id;
    if (item->role == PX_ALIAS) {
        const px_item *whole = &p->items[px_plan_operand(p, id, 0)];
        item->root = whole->root;
        item->place = whole->place + (size_t)node->variant;
        p->items[item->root].escapes = true;
        return;
    }
    for (int k = 0; item->role != PX_GIVEN && k < px_operand_count(node); k++)
        if (!px_reads_in_place(p, id, px_operand_of(node, k)))
            p->items[p->items[px_plan_operand(p, id, k)].root].uses++;
}

void px_plan_simplify(px_plan *p, px_env *env)
{
    size_t count = (size_t)p->tape->count, slots = 64;
    while (slots < 2 * count)
        slots *= 2;
    p->items = px_alloc(env, count, sizeof *p->items);
    px_id *table = px_alloc(env, slots, sizeof *table);
    mark_needed(p);
    for (px_id id = 1; id < p->tape->count; id++) {
        px_item *item = &p->items[id];
        if (item->role == PX_UNUSED)
            continue;
        item->same =
            only_reshapes(p, id) ? px_plan_operand(p, id, 0) : first_equal(p, table, slots - 1, id);
        if (item->same == id)
            count_uses(p, id);
        else
            item->role = PX_UNUSED;
    }
    const px_id ends[] = {p->ends.x, p->ends.value, p->ends.v, p->ends.product};
    for (size_t i = 0; i < PX_COUNT(ends); i++) {
        px_item *root = &p->items[p->items[p->items[ends[i]].same].root];
        root->escapes = root->pinned = true;
    }
}
