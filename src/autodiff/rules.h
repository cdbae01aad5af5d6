/* What the rows of the table are made of, and short names in which to write derivatives. */
#ifndef PX_AUTODIFF_RULES_H
#define PX_AUTODIFF_RULES_H

#include "array/product.h"
#include "autodiff/operations.h"

typedef px_shape px_shape_rule(px_shape a, px_shape b, int variant);
typedef void px_value_rule(px_env *env, const px_call *c);
typedef px_id px_derivative_rule(px_tape *t, const px_site *s, int k);

/* entrywise.c */
px_value_rule px_entrywise_value;
px_derivative_rule px_unary_share, px_binary_share;

/* arrange.c */
px_shape_rule px_transposed_shape;
px_value_rule px_guard_value, px_take_value, px_assemble_value, px_transpose_value, px_spread_value,
    px_argsort_value;
px_derivative_rule px_take_share, px_assemble_share, px_transpose_share, px_spread_share;

/* reduce.c */
px_shape_rule px_reduced_shape;
px_value_rule px_sum_value, px_extreme_value, px_norm_value, px_dot_value, px_cumsum_value;
px_derivative_rule px_sum_share, px_extreme_share, px_norm_share, px_dot_share, px_cumsum_share;

/* algebra.c */
px_shape_rule px_product_shape, px_solve_shape;
px_value_rule px_product_value, px_operator_value, px_solve_value, px_inverse_value, px_det_value,
    px_cofactors_value, px_logdet_value;
px_derivative_rule px_product_share, px_operator_share, px_solve_share, px_inverse_share,
    px_det_share, px_cofactors_share, px_logdet_share;

/* factor.c */
px_shape_rule px_qr_shape, px_eigh_shape, px_svd_shape;
px_value_rule px_cholesky_value, px_qr_value, px_eigh_value, px_svd_value;
px_derivative_rule px_cholesky_share, px_qr_share, px_eigh_share, px_svd_share;

/* These add a node to the tape `t` of the function that they stand in. */
#define NUMBER(value) px_tape_number(t, value)
#define UNARY(name, a) px_tape_entrywise(t, PX_AD_##name, a, 0)
#define BINARY(name, a, b) px_tape_entrywise(t, PX_AD_##name, a, b)
#define ADD(a, b) BINARY(add, a, b)
#define SUB(a, b) BINARY(sub, a, b)
#define MUL(a, b) BINARY(mul, a, b)
#define DIV(a, b) BINARY(div, a, b)
#define MASK(a, b) BINARY(mask, a, b)
#define SCALE(a, factor) MUL(a, NUMBER(factor))
#define NONZERO(a) BINARY(ne, a, NUMBER(0))
#define TRANSPOSE(a) px_tape_apply(t, PX_AD_TRANSPOSE, a, 0, 0)
#define INVERSE(a) px_tape_apply(t, PX_AD_INVERSE, a, 0, 0)
#define A_B(a, b) px_tape_apply(t, PX_AD_PRODUCT, a, b, PX_A_B)
#define AT_B(a, b) px_tape_apply(t, PX_AD_PRODUCT, a, b, PX_AT_B)
#define A_BT(a, b) px_tape_apply(t, PX_AD_PRODUCT, a, b, PX_A_BT)

static inline px_id px_symmetric_part(px_tape *t, px_id a)
{
    return SCALE(ADD(a, TRANSPOSE(a)), 0.5);
}

/*
 * The share of a in its own square, given the adjoint g of that. Any function of a square is even,
 * so at 0 its slope is 0 even if g is infinite, as under the root of a sum of squares.
 */
static inline px_id px_square_share(px_tape *t, px_id g, px_id a)
{
    return MASK(ADD(g, g), a);
}

#endif
