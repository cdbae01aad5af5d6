/* From the plan of a tape to the steps of a program. */
#include <string.h>

#include "autodiff/plan.h"
#include "base/system.h"

typedef struct {
    px_plan plan;
    px_program *program;
    px_env *env;
    double *blocks;
} compiler;

static void *take(compiler *c, size_t count, size_t size)
{
    return px_arena_take(&c->program->storage, c->env, count, size);
}

static void *keep(compiler *c, const void *items, size_t count, size_t size)
{
    return memcpy(take(c, count, size), items, count * size);
}

static size_t place_of(const px_plan *p, px_id id)
{
    const px_item *item = &p->items[p->items[id].same];
    return item->role == PX_ALIAS ? p->items[item->root].place + item->place : item->place;
}

static double *address_of(const compiler *c, px_id id)
{
    return c->program->workspace + place_of(&c->plan, id);
}

#define CODE_OF(name)                                                                              \
    case PX_AD_##name:                                                                             \
        return PX_DO_##name;

static uint32_t code_of(px_opcode op)
{
    switch (op) {
        PX_EACH_INNER(CODE_OF)
        CODE_OF(sqrt)
    default:
        return op == PX_AD_GUARD ? PX_DO_GUARD : PX_DO_FUNCTION;
    }
}

static px_instruction instruction_of(const px_plan *p, px_id id)
{
    const px_node *node = &p->tape->nodes[id];
    px_id a = p->items[node->a].same, b = p->items[node->b].same;
    bool is_right = p->items[b].role == PX_ABSORBED;
    if (!is_right && p->items[a].role != PX_ABSORBED)
        return (px_instruction){code_of(node->op), (uint32_t)place_of(p, id),
                                (uint32_t)place_of(p, a), (uint32_t)place_of(p, b ? b : a),
                                node->op};
    px_instruction pair = instruction_of(p, is_right ? b : a);
    px_instruction_code outer = node->op == PX_AD_add   ? PX_DO_add_plus
                                : node->op == PX_AD_mul ? PX_DO_add_times
                                : is_right              ? PX_DO_add_from
                                                        : PX_DO_add_minus;
    pair.code += outer - PX_DO_add;
    pair.out = (uint32_t)place_of(p, id);
    pair.c = (uint32_t)place_of(p, is_right ? a : b);
    return pair;
}

static px_program_step scalar_step(compiler *c, const px_id *ids, size_t count)
{
    px_instruction *list = take(c, count + 1, sizeof *list);
    for (size_t i = 0; i < count; i++)
        list[i] = instruction_of(&c->plan, ids[i]);
    list[count] = (px_instruction){PX_DO_END};
    return (px_program_step){PX_STEP_SCALARS, .instructions = list};
}

static px_stream stream_of(const compiler *c, px_id id)
{
    const px_item *item = &c->plan.items[c->plan.items[id].same];
    if (item->role == PX_STREAMED && !item->escapes)
        return (px_stream){c->blocks + item->place, PX_ONE_BLOCK};
    return (px_stream){address_of(c, id),
                       c->plan.tape->nodes[id].is_number ? PX_ONE_NUMBER : PX_WHOLE_ARRAY};
}

static px_program_step pass_step(compiler *c, const px_id *ids, size_t count)
{
    px_pass_operation *list = take(c, count, sizeof *list);
    size_t length = px_pass_length(&c->plan, *ids);
    for (size_t i = 0; i < count; i++) {
        const px_node *node = &c->plan.tape->nodes[ids[i]];
        list[i] = (px_pass_operation){node->op,
                                      stream_of(c, node->a),
                                      stream_of(c, node->b),
                                      stream_of(c, ids[i]),
                                      node->variant,
                                      px_shape_of(c->plan.tape, ids[i]).cols};
        if (node->is_number)
            list[i].partial = take(c, length / PX_PASS_BLOCK + 1, sizeof(double));
    }
    return (px_program_step){PX_STEP_PASS, .operations = list, .count = count, .length = length};
}

static px_array array_of(const compiler *c, px_id id)
{
    px_shape shape = px_shape_of(c->plan.tape, id);
    return (px_array){shape.rows, shape.cols, address_of(c, id)};
}

static px_matrix matrix_of(compiler *c, px_id user, px_id id)
{
    px_shape shape = px_shape_of(c->plan.tape, id);
    if (px_reads_in_place(&c->plan, user, id)) {
        const px_node_array *host = c->plan.tape->nodes[id].array;
        return (px_matrix){shape.rows, shape.cols, host->sparse ? NULL : host->view, host->sparse};
    }
    px_array view = array_of(c, id);
    return (px_matrix){shape.rows, shape.cols, keep(c, &view, 1, sizeof view)};
}

static const void *detail_of(compiler *c, px_id id)
{
    const px_node *node = &c->plan.tape->nodes[id];
    if (node->op == PX_AD_TAKE)
        return keep(c, node->array->detail, px_size_of(c->plan.tape, id), sizeof(size_t));
    if (node->op != PX_AD_ASSEMBLE)
        return node->is_number ? NULL : node->array->detail;
    px_piece *pieces = keep(c, node->array->detail, (size_t)node->variant, sizeof *pieces);
    for (px_piece *piece = pieces; piece < pieces + node->variant; piece++) {
        piece->data = address_of(c, piece->node);
        if (piece->at)
            piece->at = keep(c, piece->at, piece->count, sizeof *piece->at);
    }
    return pieces;
}

static px_program_step call_step(compiler *c, px_id id)
{
    const px_node *node = &c->plan.tape->nodes[id];
    px_call call = {
        node->op,        node->variant,   matrix_of(c, id, node->a), matrix_of(c, id, node->b),
        array_of(c, id), detail_of(c, id)};
    return (px_program_step){PX_STEP_CALL, .call = keep(c, &call, 1, sizeof call),
                             .must_succeed = id < c->plan.tape->recorded};
}

static size_t step_length(const px_plan *p, size_t first)
{
    const px_item *head = &p->items[p->order[first]];
    size_t end = first + 1;
    while (end < p->count &&
           (head->role == PX_SCALAR ? p->items[p->order[end]].stage == head->stage
                                    : px_share_a_pass(p, p->order[first], p->order[end])))
        end++;
    return end - first;
}

static void write_steps(compiler *c)
{
    const px_plan *p = &c->plan;
    px_program *program = c->program;
    size_t steps = 0;
    for (size_t first = 0; first < p->count; first += step_length(p, first))
        steps++;
    program->steps = take(c, steps, sizeof *program->steps);
    for (size_t first = 0, count; first < p->count; first += count) {
        const px_id *ids = p->order + first;
        const px_item *head = &p->items[*ids];
        count = step_length(p, first);
        program->steps[program->count++] = head->role == PX_SCALAR ? scalar_step(c, ids, count)
                                           : px_is_in_pass(head)   ? pass_step(c, ids, count)
                                                                   : call_step(c, *ids);
        program->early_count += head->stage < PX_LATE_STAGE;
    }
}

static void fill_workspace(compiler *c)
{
    const px_plan *p = &c->plan;
    px_program *program = c->program;
    program->blocks = p->blocks;
    program->threads = px_threads();
    program->workspace = take(c, p->workspace + PX_PASS_BLOCK, sizeof(double));
    c->blocks = take(c, p->blocks * (size_t)program->threads, sizeof(double));
    for (px_id id = 1; id < p->tape->count; id++) {
        const px_item *item = &p->items[id];
        if (item->role == PX_GIVEN && (item->uses || item->escapes))
            memcpy(address_of(c, id), px_entries_of(p->tape, id),
                   px_size_of(p->tape, id) * sizeof(double));
    }
}

static void compile(px_env *scratch, const void *data)
{
    compiler c = *(const compiler *)data;
    px_plan_simplify(&c.plan, scratch);
    px_plan_schedule(&c.plan, scratch);
    px_plan_storage(&c.plan);
    if (c.plan.workspace > UINT32_MAX)
        px_fail(scratch, "too large");
    fill_workspace(&c);
    write_steps(&c);
    c.program->x = address_of(&c, c.plan.ends.x);
    c.program->v = address_of(&c, c.plan.ends.v);
    c.program->value = address_of(&c, c.plan.ends.value);
    c.program->product = address_of(&c, c.plan.ends.product);
}

void px_program_compile(px_program *program, const px_tape *t, px_ends ends)
{
    program->x_size = px_size_of(t, ends.x);
    program->v_size = ends.v ? px_size_of(t, ends.v) : 0;
    program->value_size = px_size_of(t, ends.value);
    bool fits = px_arena_attempt(&program->scratch, t->env, compile,
                                 &(compiler){{t, ends}, program, t->env});
    px_arena_release(&program->scratch, t->env);
    if (!fits)
        px_fail(t->env, "not enough memory to compile the function (leave out compile = true)");
}

void px_program_release(px_program *program, px_env *env)
{
    px_arena_release(&program->storage, env);
    px_arena_release(&program->scratch, env);
    *program = (px_program){0};
}
