/* Runs a compiled program. */
#include <string.h>

#include "autodiff/program.h"
#include "base/system.h"
#include "base/team.h"

/* Operations times entries. Less than this does not pay for waking a thread. */
static const double WORK_A_THREAD = 1 << 17;

#define INNER_add (w[i->a] + w[i->b])
#define INNER_sub (w[i->a] - w[i->b])
#define INNER_mul (w[i->a] * w[i->b])
#define INNER_div (w[i->a] / w[i->b])
#define INNER_mask (w[i->b] == 0 ? 0 : w[i->a] * w[i->b])

/*
 * Each instruction jumps straight to the next, by the labels-as-values of GCC and clang. Against a
 * switch, that saves a jump, and lets the processor learn what follows each kind.
 */
#define NEXT __extension__({ goto *labels[(++i)->code]; })
#define CASE(name, formula)                                                                        \
    do_##name : w[i->out] = formula;                                                               \
    NEXT;
#define CASES_WITH(name)                                                                           \
    CASE(name, INNER_##name)                                                                       \
    CASE(name##_plus, INNER_##name + w[i->c])                                                      \
    CASE(name##_minus, INNER_##name - w[i->c])                                                     \
    CASE(name##_from, w[i->c] - INNER_##name)                                                      \
    CASE(name##_times, INNER_##name *w[i->c])
#define LABEL(name) [PX_DO_##name] = __extension__ && do_##name,
#define LABELS_WITH(name)                                                                          \
    LABEL(name) LABEL(name##_plus) LABEL(name##_minus) LABEL(name##_from) LABEL(name##_times)

/* clang-format off */
static bool run_instructions(const px_instruction *i, double *w)
{
    static const void *const labels[] = {
        PX_EACH_INNER(LABELS_WITH) LABEL(sqrt) LABEL(FUNCTION) LABEL(GUARD) LABEL(END)
    };
    __extension__({ goto *labels[i->code]; });
    PX_EACH_INNER(CASES_WITH)
    CASE(sqrt, sqrt(w[i->a]))
    CASE(FUNCTION, px_primitives[i->c].of_numbers(w[i->a], w[i->b]))
do_GUARD:
    if (w[i->a] != w[i->b] && !(isnan(w[i->a]) && isnan(w[i->b])))
        return false;
    NEXT;
do_END:
    return true;
}
/* clang-format on */

/* The block from entry `first` on, for the thread whose blocks are `shift` entries further on. */
static inline double *block_of(px_stream s, size_t first, size_t shift)
{
    return s.data + (s.extent == PX_WHOLE_ARRAY ? first : s.extent == PX_ONE_BLOCK ? shift : 0);
}

static void run_block(const px_program_step *pass, size_t first, size_t shift)
{
    const px_entry_kernels *kernels = PX_KERNELS(px_entries);
    size_t n = px_min_size(PX_PASS_BLOCK, pass->length - first);
    for (const px_pass_operation *o = pass->operations, *end = o + pass->count; o < end; o++) {
        px_operand a = {block_of(o->a, first, shift), o->a.extent == PX_ONE_NUMBER};
        px_operand b = {block_of(o->b, first, shift), o->b.extent == PX_ONE_NUMBER};
        double *out = block_of(o->out, first, shift);
        if (o->op < PX_AD_add)
            kernels->unary[o->op](a.data, out, n);
        else if (px_is_entrywise(o->op))
            kernels->binary[o->op - PX_AD_add](a, b, out, n);
        else if (o->op == PX_AD_SPREAD)
            px_spread_run(o->a.data, o->axis, o->cols, first, n, out);
        else
            o->partial[first / PX_PASS_BLOCK] =
                o->op == PX_AD_SUM ? kernels->sum(a.data, n) : kernels->dot(a.data, b.data, n);
    }
}

static void run_part(const px_program *program, const px_program_step *pass, int part, int parts)
{
    size_t end = px_part_start(pass->length, part + 1, parts, PX_PASS_BLOCK);
    for (size_t first = px_part_start(pass->length, part, parts, PX_PASS_BLOCK); first < end;
         first += PX_PASS_BLOCK)
        run_block(pass, first, (size_t)part * program->blocks);
}

/* Sums are kept by block, so their bits do not depend on the number of threads. */
static void run_pass(const px_program *program, const px_program_step *pass)
{
    size_t blocks = (pass->length + PX_PASS_BLOCK - 1) / PX_PASS_BLOCK;
    int parts =
        blocks > 1 ? px_threads_for((double)pass->length * (double)pass->count, WORK_A_THREAD) : 1;
    parts = parts < program->threads ? parts : program->threads;
    if (parts == 1) {
        for (size_t k = 0; k < blocks; k++)
            run_block(pass, k * PX_PASS_BLOCK, 0);
    } else {
#pragma omp parallel for num_threads(px_team(parts))
        for (int part = 0; part < parts; part++)
            run_part(program, pass, part, parts);
    }
    for (const px_pass_operation *o = pass->operations, *end = o + pass->count; o < end; o++)
        if (o->partial)
            *o->out.data =
                blocks == 1 ? *o->partial : PX_KERNELS(px_entries)->sum(o->partial, blocks);
}

static bool run_steps(px_program *program, px_env *env, size_t first, size_t end)
{
    for (const px_program_step *step = program->steps + first; step < program->steps + end;
         step++) {
        if (step->kind == PX_STEP_PASS)
            run_pass(program, step);
        else if (step->kind == PX_STEP_SCALARS
                     ? !run_instructions(step->instructions, program->workspace)
                     : !px_perform(step->call, &program->scratch, env) && step->must_succeed)
            return false;
    }
    return true;
}

bool px_program_start(px_program *program, px_env *env, const double *x)
{
    memmove(program->x, x, program->x_size * sizeof *x);
    return run_steps(program, env, 0, program->early_count);
}

void px_program_finish(px_program *program, px_env *env, const double *v)
{
    if (program->v_size)
        memmove(program->v, v, program->v_size * sizeof *v);
    run_steps(program, env, program->early_count, program->count);
}
