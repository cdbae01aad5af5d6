#include "kernel/entries.h"

#include "kernel/isa/simd.h"

#define ONES(condition) px_select((px_mask)(condition), px_splat(1), px_splat(0))

PX_INLINE px_vec keeping_nan(px_vec from, px_vec otherwise)
{
    return px_select((px_mask)(px_abs(from) >= 0), otherwise, from);
}

/* exp(-|v|) cannot overflow. */
PX_INLINE px_vec sigmoid_of(px_vec v)
{
    px_vec small = px_exp(-px_abs(v));
    return px_select((px_mask)(v >= 0), px_splat(1), small) / (1 + small);
}

/* The slope of tanh. 1 - tanh^2 would lose its digits in the tails. */
PX_INLINE px_vec sech2_of(px_vec v)
{
    px_vec small = px_exp(-2 * px_abs(v));
    return 4 * small / ((1 + small) * (1 + small));
}

#define UNARY(name, formula)                                                                       \
    PX_INLINE px_vec name##_lanes(px_vec v)                                                        \
    {                                                                                              \
        return formula;                                                                            \
    }                                                                                              \
    static void name##_loop(const double *x, double *out, size_t n)                                \
    {                                                                                              \
        size_t i = 0;                                                                              \
        for (; i + PX_LANES <= n; i += PX_LANES)                                                   \
            px_store(out + i, name##_lanes(px_load(x + i)));                                       \
        if (i < n)                                                                                 \
            px_store_some(out + i, name##_lanes(px_load_some(x + i, n - i)), n - i);               \
    }

#define UNARY_BY_ENTRY(name, function)                                                             \
    static void name##_loop(const double *x, double *out, size_t n)                                \
    {                                                                                              \
        for (size_t i = 0; i < n; i++)                                                             \
            out[i] = function(x[i]);                                                               \
    }

UNARY(abs, px_abs(v))
UNARY(sign, keeping_nan(v, ONES(v > 0) - ONES(v < 0)))
UNARY(sqrt, px_sqrt(v))
UNARY(exp, px_exp(v))
UNARY(expm1, px_expm1(v))
UNARY(log, px_log(v))
UNARY(log1p, px_log1p(v))
UNARY(tanh, px_tanh(v))
UNARY(sigmoid, sigmoid_of(v))
UNARY(softplus, px_max(px_splat(0), v) + px_log1p(px_exp(-px_abs(v))))
UNARY(relu, px_max(px_splat(0), v))
UNARY(sech2, sech2_of(v))
UNARY_BY_ENTRY(floor, floor)
UNARY_BY_ENTRY(ceil, ceil)
UNARY_BY_ENTRY(round, rint)
UNARY_BY_ENTRY(sin, sin)
UNARY_BY_ENTRY(cos, cos)
UNARY_BY_ENTRY(tan, tan)
UNARY_BY_ENTRY(asin, asin)
UNARY_BY_ENTRY(acos, acos)
UNARY_BY_ENTRY(atan, atan)
UNARY_BY_ENTRY(sinh, sinh)
UNARY_BY_ENTRY(cosh, cosh)
UNARY_BY_ENTRY(asinh, asinh)
UNARY_BY_ENTRY(acosh, acosh)
UNARY_BY_ENTRY(atanh, atanh)
UNARY_BY_ENTRY(erf, erf)

PX_INLINE const double *lanes_of(px_operand operand, double *copies)
{
    if (!operand.repeated)
        return operand.data;
    px_store(copies, px_splat(*operand.data));
    return copies;
}

/* A repeated operand is read from a vector's worth of copies, so the loop has no branch. */
#define BINARY(name, formula)                                                                      \
    PX_INLINE px_vec name##_lanes(px_vec a, px_vec b)                                              \
    {                                                                                              \
        return formula;                                                                            \
    }                                                                                              \
    static void name##_loop(px_operand left, px_operand right, double *out, size_t n)              \
    {                                                                                              \
        double copies[2][PX_LANES];                                                                \
        const double *a = lanes_of(left, copies[0]), *b = lanes_of(right, copies[1]);              \
        size_t a_step = left.repeated ? 0 : PX_LANES, b_step = right.repeated ? 0 : PX_LANES;      \
        for (; n >= PX_LANES; n -= PX_LANES, out += PX_LANES, a += a_step, b += b_step)            \
            px_store(out, name##_lanes(px_load(a), px_load(b)));                                   \
        if (n)                                                                                     \
            px_store_some(out, name##_lanes(px_load_some(a, n), px_load_some(b, n)), n);           \
    }

#define BINARY_BY_ENTRY(name, function)                                                            \
    static void name##_loop(px_operand left, px_operand right, double *out, size_t n)              \
    {                                                                                              \
        for (size_t i = 0; i < n; i++)                                                             \
            out[i] =                                                                               \
                function(left.data[left.repeated ? 0 : i], right.data[right.repeated ? 0 : i]);    \
    }

BINARY(add, a + b)
BINARY(sub, a - b)
BINARY(mul, (a * b))
BINARY(div, a / b)
BINARY(maximum, keeping_nan(a, px_max(a, b)))
BINARY(minimum, keeping_nan(a, px_min(a, b)))
BINARY(mask, px_select((px_mask)(b == 0), px_splat(0), (a * b)))
BINARY(lt, ONES(a < b))
BINARY(le, ONES(a <= b))
BINARY(gt, ONES(a > b))
BINARY(ge, ONES(a >= b))
BINARY(eq, ONES(a == b))
BINARY(ne, ONES(a != b))
BINARY(above, (ONES(a > b) + ONES(a >= b)) / 2)
BINARY_BY_ENTRY(atan2, atan2)
BINARY_BY_ENTRY(mod, px_modulo)
BINARY_BY_ENTRY(fmod, fmod)
BINARY_BY_ENTRY(any_power, pow)

static void pow_loop(px_operand left, px_operand right, double *out, size_t n)
{
    if (right.repeated && right.data[0] == 2)
        mul_loop(left, left, out, n);
    else
        any_power_loop(left, right, out, n);
}

typedef struct {
    px_vec total, error;
} running_sum;

/* Knuth's two-sum: the rounding error of the addition is found exactly. */
PX_INLINE void add_term(running_sum *sum, px_vec term)
{
    px_vec total = sum->total + term, taken = total - sum->total;
    sum->error += (sum->total - (total - taken)) + (term - taken);
    sum->total = total;
}

/* Past an overflow the errors are NaN, and the plain total is the answer. */
PX_INLINE double across_lanes(running_sum lanes)
{
    running_sum all = {px_splat(0), px_splat(px_lane_sum(lanes.error))};
    for (int lane = 0; lane < PX_LANES; lane++)
        add_term(&all, px_splat(lanes.total[lane]));
    return isfinite(all.error[0]) ? all.total[0] + all.error[0] : all.total[0];
}

PX_INLINE px_vec term_at(const double *x, const double *y, bool absolute, size_t i, size_t count)
{
    px_vec v = px_load_some(x + i, count);
    if (y)
        return v * px_load_some(y + i, count);
    return absolute ? px_abs(v) : v;
}

PX_INLINE double sum_terms(const double *x, const double *y, bool absolute, size_t n)
{
    running_sum lanes = {px_splat(0), px_splat(0)};
    size_t i = 0;
    for (; i + PX_LANES <= n; i += PX_LANES)
        add_term(&lanes, term_at(x, y, absolute, i, PX_LANES));
    add_term(&lanes, term_at(x, y, absolute, i, n - i));
    return across_lanes(lanes);
}

static double sum(const double *x, size_t n)
{
    return sum_terms(x, NULL, false, n);
}

static double sum_abs(const double *x, size_t n)
{
    return sum_terms(x, NULL, true, n);
}

static double dot(const double *x, const double *y, size_t n)
{
    return sum_terms(x, y, false, n);
}

static void accumulate(const double *x, double *totals, double *errors, size_t n)
{
    for (size_t i = 0; i < n; i += PX_LANES) {
        size_t count = n - i < PX_LANES ? n - i : PX_LANES;
        running_sum lanes = {px_load_some(totals + i, count), px_load_some(errors + i, count)};
        add_term(&lanes, px_load_some(x + i, count));
        px_store_some(totals + i, lanes.total, count);
        px_store_some(errors + i, lanes.error, count);
    }
}

#define LOOP(name) name##_loop,

const px_entry_kernels PX_KERNEL(px_entries) = {
    {PX_EACH_UNARY(LOOP)}, {PX_EACH_BINARY(LOOP)}, sum, sum_abs, dot, accumulate,
};
