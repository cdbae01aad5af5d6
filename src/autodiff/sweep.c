/* Reverse-mode differentiation: from the output back, each node passes its adjoint to its operands.
 */
#include "autodiff/rules.h"

typedef struct piece_link {
    px_piece piece;
    struct piece_link *next;
} piece_link;

/*
 * For each node, a sum of shares. That of an array may be a number, which stands for every entry.
 * Shares of a few entries wait in a list, so that they cost nothing like the size of the array.
 */
typedef struct {
    px_id *sums;
    piece_link **pieces;
} totals;

typedef struct {
    px_tape *tape;
    int wanted; /* the dependence that is being differentiated */
    totals adjoints;
    totals uses; /* in a careful sweep: positive for the entries that the output depends on */
} sweep;

static totals new_totals(px_tape *t, size_t count)
{
    px_id *sums = px_arena_zeros(&t->arena, t->env, count, sizeof *sums);
    return (totals){sums, px_arena_zeros(&t->arena, t->env, count, sizeof(piece_link *))};
}

static inline void add_share(px_tape *t, totals *to, px_id id, px_id share)
{
    to->sums[id] = to->sums[id] ? ADD(to->sums[id], share) : share;
}

static void add_piece(px_tape *t, totals *to, px_id taken, px_id share)
{
    const px_node *node = &t->nodes[taken];
    const size_t *at = node->is_number ? NULL : node->array->detail;
    piece_link *link = px_arena_take(&t->arena, t->env, 1, sizeof *link);
    *link = (piece_link){{share, (size_t)node->variant, .at = at}, to->pieces[node->a]};
    to->pieces[node->a] = link;
}

static px_id assembled(px_tape *t, px_id id, const piece_link *list)
{
    size_t count = 0;
    for (const piece_link *link = list; link; link = link->next)
        count++;
    px_piece *pieces = px_arena_take(&t->arena, t->env, count, sizeof *pieces);
    for (size_t k = 0; list; list = list->next)
        pieces[k++] = list->piece;
    return px_tape_assemble(t, px_shape_of(t, id), pieces, count);
}

static inline px_id total(px_tape *t, totals *of, px_id id)
{
    if (of->pieces[id])
        add_share(t, of, id, assembled(t, id, of->pieces[id]));
    return of->sums[id];
}

/* A number that met an array was repeated over it, and gets the sum of its shares. */
static inline void add_entrywise(px_tape *t, totals *to, px_id y, px_id operand, px_id share)
{
    if (t->nodes[operand].is_number && !t->nodes[y].is_number)
        share = t->nodes[share].is_number ? SCALE(share, (double)px_size_of(t, y))
                                          : px_tape_apply(t, PX_AD_SUM, share, 0, PX_WHOLE);
    add_share(t, to, operand, share);
}

static void pass_entrywise(sweep *w, const px_site *s, px_id used)
{
    px_tape *t = w->tape;
    px_opcode op = t->nodes[s->y].op;
    for (int k = 0; k < 2; k++) {
        px_id operand = k ? s->b : s->a;
        px_id share =
            t->nodes[operand].depends & w->wanted ? px_primitives[op].derivative(t, s, k) : 0;
        if (!share)
            continue;
        add_entrywise(t, &w->adjoints, s->y, operand, used ? MASK(share, used) : share);
        if (used)
            add_entrywise(t, &w->uses, s->y, operand,
                          op == PX_AD_mask && k == 0 ? MUL(used, NONZERO(s->b)) : used);
    }
}

static void pass_to_operands(sweep *w, totals *to, px_site s)
{
    px_tape *t = w->tape;
    px_node node = t->nodes[s.y];
    s.g = px_tape_conform(t, s.g, px_shape_of(t, s.y));
    for (int k = 0, count = px_operand_count(&node); k < count; k++) {
        px_id operand = px_operand_of(&node, k);
        if (!(t->nodes[operand].depends & w->wanted))
            continue;
        bool uses_all = to == &w->uses && !px_primitives[node.op].only_moves;
        px_id share = uses_all ? NUMBER(1) : px_primitives[node.op].derivative(t, &s, k);
        if (node.op == PX_AD_TAKE)
            add_piece(t, to, s.y, share);
        else if (share)
            add_share(t, to, operand, share);
    }
}

static inline void pass_back(sweep *w, px_id id)
{
    px_tape *t = w->tape;
    px_id g = total(t, &w->adjoints, id);
    if (!g)
        return;
    px_id used = w->uses.sums ? NONZERO(total(t, &w->uses, id)) : 0;
    const px_node *node = &t->nodes[id];
    px_site s = {id, node->a, node->b, g, node->variant};
    if (px_is_entrywise(node->op)) {
        pass_entrywise(w, &s, used);
        return;
    }
    pass_to_operands(w, &w->adjoints, s);
    s.g = used;
    if (used)
        pass_to_operands(w, &w->uses, s);
}

px_id px_tape_sweep(px_tape *t, px_id output, px_id seed, px_id input, bool careful)
{
    sweep w = {t, t->nodes[input].depends & (PX_SLOPES_X | PX_SLOPES_DUAL)};
    if (!(t->nodes[output].depends & w.wanted))
        return px_tape_conform(t, NUMBER(0), px_shape_of(t, input));
    w.adjoints = new_totals(t, (size_t)output + 1);
    w.adjoints.sums[output] = seed;
    if (careful) {
        w.uses = new_totals(t, (size_t)output + 1);
        w.uses.sums[output] = NUMBER(1);
    }
    for (px_id id = output; id > input; id--)
        pass_back(&w, id);
    px_id result = total(t, &w.adjoints, input);
    return px_tape_conform(t, result ? result : NUMBER(0), px_shape_of(t, input));
}
