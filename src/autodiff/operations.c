#include "autodiff/operations.h"

#include "autodiff/rules.h"

/* The functions of numbers are the C library's, as in Lua, so tracing changes no bit of a value. */
#define OF_NUMBERS(name, formula)                                                                  \
    static double name##_of(double a, double b)                                                    \
    {                                                                                              \
        (void)b;                                                                                   \
        return formula;                                                                            \
    }

static double by_kernel(px_unary_op op, double a)
{
    PX_KERNELS(px_entries)->unary[op](&a, &a, 1);
    return a;
}

OF_NUMBERS(abs, fabs(a))
OF_NUMBERS(sign, a > 0 ? 1 : a < 0 ? -1 : a - a)
OF_NUMBERS(sqrt, sqrt(a))
OF_NUMBERS(exp, exp(a))
OF_NUMBERS(expm1, expm1(a))
OF_NUMBERS(log, log(a))
OF_NUMBERS(log1p, log1p(a))
OF_NUMBERS(sin, sin(a))
OF_NUMBERS(cos, cos(a))
OF_NUMBERS(tanh, tanh(a))
OF_NUMBERS(sigmoid, by_kernel(PX_OP_sigmoid, a))
OF_NUMBERS(softplus, by_kernel(PX_OP_softplus, a))
OF_NUMBERS(relu, a < 0 ? 0 : a)
OF_NUMBERS(floor, floor(a))
OF_NUMBERS(ceil, ceil(a))
OF_NUMBERS(round, rint(a))
OF_NUMBERS(tan, tan(a))
OF_NUMBERS(asin, asin(a))
OF_NUMBERS(acos, acos(a))
OF_NUMBERS(atan, atan(a))
OF_NUMBERS(sinh, sinh(a))
OF_NUMBERS(cosh, cosh(a))
OF_NUMBERS(asinh, asinh(a))
OF_NUMBERS(acosh, acosh(a))
OF_NUMBERS(atanh, atanh(a))
OF_NUMBERS(erf, erf(a))
OF_NUMBERS(sech2, by_kernel(PX_OP_sech2, a))
OF_NUMBERS(add, a + b)
OF_NUMBERS(sub, a - b)
OF_NUMBERS(mul, (a * b))
OF_NUMBERS(div, a / b)
OF_NUMBERS(pow, b == 2 ? a * a : pow(a, b))
OF_NUMBERS(maximum, a < b ? b : a)
OF_NUMBERS(minimum, b < a ? b : a)
OF_NUMBERS(mask, b == 0 ? 0 : a * b)
OF_NUMBERS(lt, a < b)
OF_NUMBERS(le, a <= b)
OF_NUMBERS(gt, a > b)
OF_NUMBERS(ge, a >= b)
OF_NUMBERS(eq, a == b)
OF_NUMBERS(ne, a != b)
OF_NUMBERS(above, a > b ? 1 : a == b ? 0.5 : 0)
OF_NUMBERS(atan2, atan2(a, b))
OF_NUMBERS(mod, px_modulo(a, b))
OF_NUMBERS(fmod, fmod(a, b))

static px_shape same_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    (void)variant;
    return a;
}

#define ENTRYWISE(name, share)                                                                     \
    [PX_AD_##name] = {NULL, px_entrywise_value, share, .of_numbers = name##_of}
#define OF_ONE(name) ENTRYWISE(name, px_unary_share)
#define OF_TWO(name) ENTRYWISE(name, px_binary_share)
#define STEP(name) ENTRYWISE(name, NULL)

/* clang-format off */
const px_primitive px_primitives[PX_AD_COUNT] = {
    OF_ONE(abs), OF_ONE(sqrt), OF_ONE(exp), OF_ONE(expm1), OF_ONE(log), OF_ONE(log1p),
    OF_ONE(sin), OF_ONE(cos), OF_ONE(tan), OF_ONE(asin), OF_ONE(acos), OF_ONE(atan),
    OF_ONE(sinh), OF_ONE(cosh), OF_ONE(tanh), OF_ONE(asinh), OF_ONE(acosh), OF_ONE(atanh),
    OF_ONE(sigmoid), OF_ONE(softplus), OF_ONE(relu), OF_ONE(erf), OF_ONE(sech2),
    OF_TWO(add), OF_TWO(sub), OF_TWO(mul), OF_TWO(div), OF_TWO(pow), OF_TWO(maximum),
    OF_TWO(minimum), OF_TWO(mask), OF_TWO(atan2), OF_TWO(mod), OF_TWO(fmod),
    STEP(sign), STEP(floor), STEP(ceil), STEP(round),
    STEP(lt), STEP(le), STEP(gt), STEP(ge), STEP(eq), STEP(ne), STEP(above),

    [PX_AD_GUARD] = {NULL, px_guard_value, .may_fail = true},
    [PX_AD_TAKE] = {NULL, px_take_value, px_take_share, .only_moves = true},
    [PX_AD_ASSEMBLE] = {NULL, px_assemble_value, px_assemble_share, .only_moves = true},
    [PX_AD_TRANSPOSE] = {px_transposed_shape, px_transpose_value, px_transpose_share,
                         .only_moves = true},
    [PX_AD_SPREAD] = {NULL, px_spread_value, px_spread_share, .only_moves = true},
    [PX_AD_ARGSORT] = {same_shape, px_argsort_value, .may_fail = true},

    [PX_AD_SUM] = {px_reduced_shape, px_sum_value, px_sum_share, .only_moves = true,
                   .may_fail = true},
    [PX_AD_MIN] = {px_reduced_shape, px_extreme_value, px_extreme_share, .may_fail = true},
    [PX_AD_MAX] = {px_reduced_shape, px_extreme_value, px_extreme_share, .may_fail = true},
    [PX_AD_NORM] = {px_reduced_shape, px_norm_value, px_norm_share, .may_fail = true},
    [PX_AD_DOT] = {px_reduced_shape, px_dot_value, px_dot_share},
    [PX_AD_CUMSUM] = {same_shape, px_cumsum_value, px_cumsum_share, .only_moves = true},

    [PX_AD_PRODUCT] = {px_product_shape, px_product_value, px_product_share},
    [PX_AD_OPERATOR] = {NULL, px_operator_value, px_operator_share},
    [PX_AD_SOLVE] = {px_solve_shape, px_solve_value, px_solve_share, .may_fail = true},
    [PX_AD_INVERSE] = {same_shape, px_inverse_value, px_inverse_share, .may_fail = true},
    [PX_AD_DET] = {px_reduced_shape, px_det_value, px_det_share, .may_fail = true},
    [PX_AD_COFACTORS] = {same_shape, px_cofactors_value, px_cofactors_share, .may_fail = true},
    [PX_AD_LOGDET] = {px_reduced_shape, px_logdet_value, px_logdet_share, .may_fail = true},
    [PX_AD_CHOLESKY] = {same_shape, px_cholesky_value, px_cholesky_share, .may_fail = true},
    [PX_AD_QR] = {px_qr_shape, px_qr_value, px_qr_share, .may_fail = true},
    [PX_AD_EIGH] = {px_eigh_shape, px_eigh_value, px_eigh_share, .may_fail = true},
    [PX_AD_SVD] = {px_svd_shape, px_svd_value, px_svd_share, .may_fail = true},
};
/* clang-format on */

static void evaluate(px_env *env, const void *data)
{
    const px_call *call = data;
    px_primitives[call->op].value(env, call);
}

bool px_perform(const px_call *call, px_arena *scratch, px_env *env)
{
    if (!px_primitives[call->op].may_fail) {
        evaluate(env, call);
        return true;
    }
    if (px_arena_attempt(scratch, env, evaluate, call))
        return true;
    for (size_t i = 0; i < px_array_size(&call->out); i++)
        call->out.data[i] = NAN;
    return false;
}

const px_operation_set px_operations = {px_primitives, px_perform};
