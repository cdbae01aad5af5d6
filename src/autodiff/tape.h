/*
 * The record of a computation: a list of nodes, each an operation on earlier ones, with its value.
 *
 * The rule for an operation's derivative adds more nodes to the same tape. So a gradient can be
 * differentiated again, and one compiler serves values, gradients and second derivatives.
 */
#ifndef PX_AUTODIFF_TAPE_H
#define PX_AUTODIFF_TAPE_H

#include "array/array.h"
#include "autodiff/arena.h"
#include "kernel/entries.h"
#include "operator/operator.h"

/* A node's place on its tape. 0 stands for none, and for a derivative that is zero. */
typedef int32_t px_id;

#define PX_AD_NAME(name) PX_AD_##name,

/* The rows of the table in operations.c. The entrywise ones come first, in the kernels' order. */
/* clang-format off */
typedef enum {
    PX_EACH_UNARY(PX_AD_NAME)
    PX_EACH_BINARY(PX_AD_NAME)
    PX_AD_CONSTANT,
    PX_AD_INPUT,
    PX_AD_GUARD,     /* fails unless a equals the constant b */
    PX_AD_TAKE,      /* entries of a: a run from `variant` on, or those that `detail` lists */
    PX_AD_ASSEMBLE,  /* zeros plus `variant` pieces, which `detail` lists */
    PX_AD_TRANSPOSE,
    PX_AD_SPREAD,    /* repeats a, undoing a reduction along the axis `variant` */
    PX_AD_SUM,       /* this and the next three reduce along the axis `variant` */
    PX_AD_MIN,
    PX_AD_MAX,
    PX_AD_NORM,      /* b is p, a constant */
    PX_AD_DOT,
    PX_AD_CUMSUM,    /* from the end if `variant` is set */
    PX_AD_ARGSORT,
    PX_AD_PRODUCT,   /* `variant` is a px_product_form */
    PX_AD_OPERATOR,  /* `detail` is a px_operator, and `variant` asks for its adjoint */
    PX_AD_SOLVE,
    PX_AD_INVERSE,
    PX_AD_DET,
    PX_AD_COFACTORS,
    PX_AD_LOGDET,
    PX_AD_CHOLESKY,
    PX_AD_QR,        /* this and the next two give their results one after another in a vector */
    PX_AD_EIGH,
    PX_AD_SVD,
    PX_AD_COUNT
} px_opcode;
/* clang-format on */

/* Axes, as the array methods number them. */
enum {
    PX_WHOLE,
    PX_DOWN_COLUMNS,
    PX_ALONG_ROWS
};

/* What a node depends on. One that depends on nothing is a constant. */
enum {
    PX_FOLLOWS_X = 1,  /* in any way, if only by a comparison */
    PX_SLOPES_X = 2,   /* with a derivative */
    PX_FOLLOWS_V = 4,  /* on the vector that a derivative is multiplied by */
    PX_SLOPES_DUAL = 8 /* on the stand-in that turns a transposed Jacobian round */
};

/* A vector is one column. */
typedef struct {
    size_t rows, cols;
    bool is_number;
} px_shape;

#define PX_NUMBER_SHAPE ((px_shape){1, 1, true})

/* What a node that is no single number has. */
typedef struct {
    px_array own;
    const px_array *view; /* &own, or else the host's view of a constant, whose entries may move */
    const px_sparse *sparse;
    const void *detail;
} px_node_array;

typedef struct {
    uint8_t op, depends;
    bool is_number;
    px_id a, b;
    int32_t variant;
    union {
        double number;
        px_node_array *array;
    };
} px_node;

/* A node whose entries are added to a run from `first` on, or else at the positions `at`. */
typedef struct {
    px_id node;
    size_t first, count;
    const size_t *at;
    const double *data; /* set by whoever evaluates it */
} px_piece;

/* What the opcodes mean. Their derivative rules record on a tape, so it is handed them from above.
 */
typedef struct px_operation_set px_operation_set;

/* Starts as zeros, with `env` set anew for each call from the host. */
typedef struct {
    px_env *env;
    const px_operation_set *operations;
    px_node *nodes; /* they move as the tape grows */
    px_id count;
    px_id recorded; /* the nodes before this one are the function's own, and the rest derivatives */
    size_t capacity;
    px_arena arena;
    px_id recent[64]; /* where a constant may be already, by a hash of its bits */
    bool deferring;   /* see px_tape_defer */
} px_tape;

void px_tape_clear(px_tape *t, const px_operation_set *operations);

px_id px_tape_number(px_tape *t, double value);
/* An array whose entries the caller keeps alive and unchanged. `depends` makes it an input. */
px_id px_tape_array(px_tape *t, px_shape shape, const double *entries, int depends);
/* Constants that the host keeps alive. It may point `view` at a copy of the entries at any time. */
px_id px_tape_view(px_tape *t, const px_array *view);
px_id px_tape_sparse(px_tape *t, const px_sparse *s);

/* Each operand of an entrywise operation is a number, or has as many entries as the result. */
px_id px_tape_entrywise(px_tape *t, px_opcode op, px_id a, px_id b);
/* Any other operation whose shape follows from its operands. */
px_id px_tape_apply(px_tape *t, px_opcode op, px_id a, px_id b, int variant);
/* The lists and the operator that these three get must last as long as the tape. */
px_id px_tape_take(px_tape *t, px_id a, px_shape shape, size_t first, const size_t *at);
px_id px_tape_assemble(px_tape *t, px_shape shape, px_piece *pieces, size_t count);
px_id px_tape_operator(px_tape *t, const px_operator *op, px_id a, bool adjoint);
px_id px_tape_spread(px_tape *t, px_id a, px_shape shape, int axis);
/* a in another shape of the same size, or a number repeated over that shape. */
px_id px_tape_conform(px_tape *t, px_id a, px_shape shape);
/* A replay of this tape holds only where `a` has the value that it has now. */
void px_tape_guard(px_tape *t, px_id a);

/*
 * For a host that has computed a result already. Nodes added after px_tape_defer wait for
 * px_tape_settle, which gives `result` the host's entries and evaluates the others.
 */
px_id px_tape_defer(px_tape *t);
void px_tape_settle(px_tape *t, px_id first, px_id result, const double *entries);

/*
 * sweep.c: the transposed Jacobian of `output` with respect to `input`, times `seed`. A careful
 * sweep costs about twice as much, and keeps out the NaNs of entries that the output does not use.
 */
px_id px_tape_sweep(px_tape *t, px_id output, px_id seed, px_id input, bool careful);

static inline px_shape px_shape_of(const px_tape *t, px_id id)
{
    const px_node *node = &t->nodes[id];
    return node->is_number ? PX_NUMBER_SHAPE
                           : (px_shape){node->array->own.rows, node->array->own.cols};
}

static inline size_t px_size_of(const px_tape *t, px_id id)
{
    return t->nodes[id].is_number ? 1 : px_array_size(&t->nodes[id].array->own);
}

/* Those of a number move when the tape grows. */
static inline double *px_entries_of(const px_tape *t, px_id id)
{
    return t->nodes[id].is_number ? &t->nodes[id].number : t->nodes[id].array->view->data;
}

static inline int px_operand_count(const px_node *node)
{
    return node->op == PX_AD_ASSEMBLE ? node->variant : (node->a != 0) + (node->b != 0);
}

static inline px_id px_operand_of(const px_node *node, int k)
{
    if (node->op == PX_AD_ASSEMBLE)
        return ((const px_piece *)node->array->detail)[k].node;
    return k ? node->b : node->a;
}

static inline bool px_is_entrywise(int op)
{
    return op < PX_AD_CONSTANT;
}

#endif
