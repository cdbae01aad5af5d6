/*
 * A user's function c from n numbers to m, with its derivatives. The host runs it on a tape. If the
 * user allows it, that tape is compiled, and replayed for as long as c takes the same branches.
 *
 *     const double *c = px_differentiable_at(f, env, PX_TRANSPOSED_JACOBIAN, x);    f->m entries
 *     const double *product = px_differentiable_times(f, env, y);                   J(x)^T y
 *
 * What these return belongs to f, and lasts until the next px_differentiable_at; a product, until
 * the next call of either. Any env of the host will do: f has an owner of its own.
 */
#ifndef PX_AUTODIFF_DIFFERENTIABLE_H
#define PX_AUTODIFF_DIFFERENTIABLE_H

#include "autodiff/program.h"

/* What px_differentiable_times will multiply by. */
typedef enum {
    PX_NO_DERIVATIVE,
    PX_GRADIENT, /* for m = 1, like the next. It takes no vector */
    PX_HESSIAN,
    PX_JACOBIAN,
    PX_TRANSPOSED_JACOBIAN,
    PX_DERIVATIVE_KINDS
} px_derivative;

enum {
    PX_KEPT_PATHS = 4 /* the programs kept for each kind of derivative */
};

typedef struct px_differentiable px_differentiable;

typedef struct {
    /* The env that owns f's memory, for use until the caller's own ends. */
    px_env *(*enter)(px_differentiable *f, px_env *caller);
    /*
     * Clears the tape, runs c on it, and sets ends.x, ends.value and can_replay. With `for_replay`,
     * all that c's course depends on must get a guard.
     */
    void (*record)(px_differentiable *f, const double *x, bool for_replay);
    /* c(x) on plain numbers. It sets *count, and the entries last until the next call. */
    const double *(*evaluate)(px_differentiable *f, const double *x, size_t *count);
    /* Keeps the constants of the tape alive, until px_release is called on `key`. */
    void (*keep_constants)(px_differentiable *f, void *key);
} px_differentiable_host;

/* The host sets the first three members, and the others to zeros. */
struct px_differentiable {
    const px_differentiable_host *host;
    size_t n;
    bool compile;

    size_t m; /* known after the first call, and the same from then on */
    px_tape tape;
    px_ends ends;
    bool can_replay;

    px_derivative kind;
    bool careful;            /* see px_tape_sweep */
    bool outdated;           /* the programs are from before that was set */
    double number;           /* a value that is one number, since nodes move */
    px_id first_sweep, dual; /* what a product is the second sweep of, and with respect to */
    px_id prepared;          /* the tape's length before any product, or 0 */
    px_arena_mark prepared_top;

    px_program programs[PX_DERIVATIVE_KINDS][PX_KEPT_PATHS], *running;
    size_t last_use[PX_DERIVATIVE_KINDS][PX_KEPT_PATHS];
    size_t replays, next_check;     /* the replay that will next be compared with plain numbers */
    size_t debt, pause, pause_left; /* see differentiable.c on paths that keep changing */
};

const double *px_differentiable_at(px_differentiable *f, px_env *env, px_derivative kind,
                                   const double *x);
const double *px_differentiable_times(px_differentiable *f, px_env *env, const double *v);

/* The m x n Jacobian, as a new block of `env`. */
px_array px_differentiable_jacobian(px_differentiable *f, px_env *env, const double *x);

#endif
