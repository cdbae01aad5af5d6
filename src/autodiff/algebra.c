/* Matrix products, linear solves and determinants. */
#include "array/decompose.h"
#include "autodiff/rules.h"

px_shape px_product_shape(px_shape a, px_shape b, int variant)
{
    return (px_shape){variant == PX_AT_B ? a.cols : a.rows, variant == PX_A_BT ? b.rows : b.cols};
}

void px_product_value(px_env *env, const px_call *c)
{
    (void)env;
    px_array out = c->out;
    px_multiply((px_product_form)c->variant, &c->a, &c->b, &out);
}

/* The form a b^T takes no sparse factor, so those cases go through a transpose. */
px_id px_product_share(px_tape *t, const px_site *s, int k)
{
    px_id g = s->g, a = s->a, b = s->b;
    if (s->variant == PX_A_BT)
        return k ? AT_B(g, a) : A_B(g, b);
    if (k)
        return s->variant == PX_A_B ? AT_B(a, g) : A_B(a, g);
    if (!t->nodes[b].array->sparse)
        return s->variant == PX_A_B ? A_BT(g, b) : A_BT(b, g);
    px_id product = A_B(b, TRANSPOSE(g));
    return s->variant == PX_A_B ? TRANSPOSE(product) : product;
}

void px_operator_value(px_env *env, const px_call *c)
{
    px_operator *op = (px_operator *)c->detail;
    (c->variant ? op->adjoint : op->apply)(op, env, c->a.dense->data, c->out.data);
}

px_id px_operator_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return px_tape_operator(t, t->nodes[s->y].array->detail, s->g, !s->variant);
}

px_shape px_solve_shape(px_shape a, px_shape b, int variant)
{
    (void)variant;
    return (px_shape){a.cols, b.cols};
}

void px_solve_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    px_require_finite(env, "b", c->b.dense);
    px_solve_linear(env, c->a.dense, c->b.dense, c->out.data);
}

/* The last two terms, of Golub and Pereyra, vanish for a square matrix. */
px_id px_solve_share(px_tape *t, const px_site *s, int k)
{
    px_id a = s->a, transposed = TRANSPOSE(a),
          of_b = px_tape_apply(t, PX_AD_SOLVE, transposed, s->g, 0);
    if (k)
        return of_b;
    px_id share = SCALE(A_BT(of_b, s->y), -1);
    if (px_shape_of(t, a).rows == px_shape_of(t, a).cols)
        return share;
    px_id residual = SUB(s->b, A_B(a, s->y)), unseen = SUB(s->g, AT_B(a, of_b));
    share = ADD(share, A_BT(residual, px_tape_apply(t, PX_AD_SOLVE, a, of_b, 0)));
    return ADD(share, A_BT(px_tape_apply(t, PX_AD_SOLVE, transposed, s->y, 0), unseen));
}

void px_inverse_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    px_invert(env, c->a.dense, c->out.data);
}

px_id px_inverse_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return SCALE(AT_B(s->y, A_BT(s->g, s->y)), -1);
}

void px_det_value(px_env *env, const px_call *c)
{
    px_require_finite(env, "A", c->a.dense);
    *c->out.data = px_determinant(env, c->a.dense);
}

px_id px_det_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return MUL(s->g, px_tape_apply(t, PX_AD_COFACTORS, s->a, 0, 0));
}

/* det(a) a^-T, from the singular values, so that it is right for a singular matrix too. */
void px_cofactors_value(px_env *env, const px_call *c)
{
    size_t n = c->a.rows;
    px_array u = px_matrix_new(env, n, n), v = px_matrix_new(env, n, n), out = c->out;
    double *values = px_doubles(env, n);
    px_require_finite(env, "A", c->a.dense);
    px_decompose_singular(env, c->a.dense, u.data, values, v.data);
    double sign = copysign(1, px_determinant(env, &u) * px_determinant(env, &v));
    for (size_t j = 0; j < n; j++) {
        double others = sign;
        for (size_t i = 0; i < n; i++)
            others *= i == j ? 1 : values[i];
        for (size_t i = 0; i < n; i++)
            u.data[i * n + j] *= others;
    }
    px_multiply(PX_A_BT, &(px_matrix){n, n, &u}, &(px_matrix){n, n, &v}, &out);
}

px_id px_cofactors_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    px_id inverse = TRANSPOSE(INVERSE(s->a));
    px_id first = MUL(px_tape_apply(t, PX_AD_DOT, s->g, inverse, 0), s->y);
    return SUB(first, A_B(A_BT(s->y, s->g), inverse));
}

void px_logdet_value(px_env *env, const px_call *c)
{
    *c->out.data = px_log_determinant(env, c->a.dense);
}

/* Made symmetric to the last bit, so that a symmetric iterate stays so. */
px_id px_logdet_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return MUL(s->g, px_symmetric_part(t, INVERSE(px_symmetric_part(t, s->a))));
}
