/*
 * A tape compiled for replay. Constants are folded, equal subexpressions shared, and entrywise work
 * on arrays fused into passes over blocks that fit the cache. A replay allocates nothing but the
 * scratch space of decompositions, and that only once.
 */
#ifndef PX_AUTODIFF_PROGRAM_H
#define PX_AUTODIFF_PROGRAM_H

#include "autodiff/operations.h"

/* The inputs and outputs of a tape. The last two may be 0. */
typedef struct {
    px_id x, value, v, product;
} px_ends;

enum {
    PX_PASS_BLOCK = 512 /* entries; a few blocks fit the first-level cache together */
};

/* The operations that an instruction can do in pairs: out = outer(inner(a, b), c). */
#define PX_EACH_INNER(ROW) ROW(add) ROW(sub) ROW(mul) ROW(div) ROW(mask)
#define PX_PAIRS_WITH(name)                                                                        \
    PX_DO_##name, PX_DO_##name##_plus, PX_DO_##name##_minus, PX_DO_##name##_from,                  \
        PX_DO_##name##_times,

/* clang-format off */
typedef enum {
    PX_EACH_INNER(PX_PAIRS_WITH)
    PX_DO_sqrt,
    PX_DO_FUNCTION, /* the opcode is in c */
    PX_DO_GUARD,
    PX_DO_END
} px_instruction_code;
/* clang-format on */

/* Its operands are places in the workspace. */
typedef struct {
    uint32_t code, out, a, b, c;
} px_instruction;

typedef struct {
    double *data;
    enum {
        PX_WHOLE_ARRAY,
        PX_ONE_BLOCK, /* of which each thread has its own */
        PX_ONE_NUMBER
    } extent;
} px_stream;

typedef struct {
    px_opcode op;
    px_stream a, b, out;
    int axis; /* of a spread, like the next */
    size_t cols;
    double *partial; /* of a sum: one for each block */
} px_pass_operation;

typedef struct {
    enum {
        PX_STEP_SCALARS,
        PX_STEP_PASS,
        PX_STEP_CALL
    } kind;
    const px_instruction *instructions;
    const px_pass_operation *operations;
    size_t count, length; /* the operations and the entries of a pass */
    const px_call *call;
    bool must_succeed; /* f itself made this call, and would have met an error */
} px_program_step;

typedef struct {
    px_arena storage, scratch;
    px_program_step *steps;
    size_t early_count, count; /* the early steps do not depend on v */
    double *workspace, *x, *v;
    const double *value, *product;
    size_t x_size, v_size, value_size;
    size_t blocks; /* the entries that each thread needs for its blocks */
    int threads;
} px_program;

/* Fills in a program of zeros. It goes on reading the host's constants, and no more of the tape. */
void px_program_compile(px_program *program, const px_tape *t, px_ends ends);
void px_program_release(px_program *program, px_env *env);

/* Runs the early steps. False means that at this x, f would not do what the tape says. */
bool px_program_start(px_program *program, px_env *env, const double *x);
/* Runs the others, any number of times after one start. */
void px_program_finish(px_program *program, px_env *env, const double *v);

#endif
