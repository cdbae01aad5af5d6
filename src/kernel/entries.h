/*
 * Vectorised loops over plain arrays of doubles: functions of one or two arguments applied entry by
 * entry, and sums. src/array adds shapes and threads to them.
 */
#ifndef PX_KERNEL_ENTRIES_H
#define PX_KERNEL_ENTRIES_H

#include <math.h>
#include <stddef.h>

#include "kernel/isa.h"

/* clang-format off */
#define PX_EACH_UNARY(ROW) \
    ROW(abs) ROW(sign) ROW(sqrt) ROW(exp) ROW(expm1) ROW(log) ROW(log1p) ROW(sin) ROW(cos) \
    ROW(tanh) ROW(sigmoid) ROW(softplus) ROW(relu) ROW(floor) ROW(ceil) ROW(round) \
    ROW(tan) ROW(asin) ROW(acos) ROW(atan) ROW(sinh) ROW(cosh) ROW(asinh) ROW(acosh) ROW(atanh) \
    ROW(erf) ROW(sech2)

/*
 * Comparisons give 1 or 0, and `above` is gt with 1/2 at a tie. mask is a product in which a zero on
 * the right erases even a NaN. mod has the sign of the divisor, and fmod that of the dividend.
 */
#define PX_EACH_BINARY(ROW) \
    ROW(add) ROW(sub) ROW(mul) ROW(div) ROW(pow) ROW(maximum) ROW(minimum) ROW(mask) \
    ROW(lt) ROW(le) ROW(gt) ROW(ge) ROW(eq) ROW(ne) ROW(above) ROW(atan2) ROW(mod) ROW(fmod)
/* clang-format on */

#define PX_ENTRY_OPERATION(name) PX_OP_##name,

typedef enum {
    PX_EACH_UNARY(PX_ENTRY_OPERATION) PX_UNARY_COUNT
} px_unary_op;

typedef enum {
    PX_EACH_BINARY(PX_ENTRY_OPERATION) PX_BINARY_COUNT
} px_binary_op;

static inline double px_modulo(double a, double b)
{
    double rest = fmod(a, b);
    return (rest > 0 && b < 0) || (rest < 0 && b > 0) ? rest + b : rest;
}

/* Entries side by side or, where `repeated` is set, one number that stands for them all. */
typedef struct {
    const double *data;
    bool repeated;
} px_operand;

/* `out` may be one of the inputs. A NaN stays a NaN, except as said above. */
typedef struct {
    void (*unary[PX_UNARY_COUNT])(const double *x, double *out, size_t n);
    void (*binary[PX_BINARY_COUNT])(px_operand a, px_operand b, double *out, size_t n);

    /* Compensated, so that the error does not grow with n. */
    double (*sum)(const double *x, size_t n);
    double (*sum_abs)(const double *x, size_t n);
    double (*dot)(const double *x, const double *y, size_t n);
    /* Adds x to running totals, whose rounding errors gather in `errors`. */
    void (*accumulate)(const double *x, double *totals, double *errors, size_t n);
} px_entry_kernels;

PX_DECLARE_KERNELS(px_entry_kernels, px_entries);

#endif
