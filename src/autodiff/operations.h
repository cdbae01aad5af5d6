/* The table of operations: for each, the shape of its result, its value and its derivative. */
#ifndef PX_AUTODIFF_OPERATIONS_H
#define PX_AUTODIFF_OPERATIONS_H

#include "autodiff/tape.h"

typedef struct px_primitive px_primitive;

/* One evaluation. A number is an array of one entry. */
typedef struct {
    px_opcode op;
    int variant;
    px_matrix a, b;
    px_array out;
    const void *detail;
} px_call;

/* A node y = op(a, b) during a sweep, with its adjoint g. */
typedef struct {
    px_id y, a, b, g;
    int variant;
} px_site;

struct px_primitive {
    /* NULL for entrywise operations, and for those that are told their shape. */
    px_shape (*shape)(px_shape a, px_shape b, int variant);
    /* Writes all of `out`. Only one that `may_fail` may use the env for memory and px_fail. */
    void (*value)(px_env *env, const px_call *call);
    /*
     * Operand k's share of g; NULL for a step function. For an entrywise operation, g and the share
     * may each be a number that stands for all entries. Otherwise g has the shape of y.
     */
    px_id (*derivative)(px_tape *t, const px_site *s, int k);
    bool only_moves; /* the result is made of sums of entries, with no other arithmetic */
    bool may_fail;
    double (*of_numbers)(double a, double b); /* of an entrywise operation */
};

extern const px_primitive px_primitives[PX_AD_COUNT];

/* Returns false, with NaN in `out`, where the operation fails, as on a singular matrix. */
bool px_perform(const px_call *call, px_arena *scratch, px_env *env);

/* The two above, as a tape takes them. */
struct px_operation_set {
    const px_primitive *primitives;
    bool (*perform)(const px_call *call, px_arena *scratch, px_env *env);
};

extern const px_operation_set px_operations;

/* Entries `first` to first + count - 1 of a spread over rows of `cols` entries. */
void px_spread_run(const double *a, int axis, size_t cols, size_t first, size_t count, double *out);

#endif
