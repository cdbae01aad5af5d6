/* Operators that are made of others: transposes, multiples, sums, products and stacks. */
#include <math.h>
#include <string.h>

#include "array/entrywise.h"
#include "array/product.h"
#include "operator/common.h"

typedef struct {
    px_operator base;
    px_operator *a, *b;
    double weight;
    double *scratch;
} compound;

static compound *new_compound(px_env *env, px_operator base, px_operator *a, px_operator *b)
{
    compound *c = px_alloc(env, 1, sizeof *c);
    *c = (compound){base, a, b};
    if (!a->entries || (b && !b->entries))
        c->base.entries = NULL;
    return c;
}

static bool has_bound(const px_operator *a)
{
    return a->norm > 0 || a->norm_is_exact;
}

static void add_to(double *sum, double *term, size_t n)
{
    px_array total = {n, 1, sum};
    px_combine_entries(PX_OP_add, &total, &(px_array){n, 1, term}, &total);
}

static void scale(double *x, double weight, size_t n)
{
    px_array all = {n, 1, x};
    px_combine_entries(PX_OP_mul, &all, &(px_array){1, 1, &weight}, &all);
}

static void apply_transpose(px_operator *self, px_env *env, const double *x, double *out)
{
    px_operator *a = ((compound *)self)->a;
    a->adjoint(a, env, x, out);
}

static void adjoint_transpose(px_operator *self, px_env *env, const double *y, double *out)
{
    px_operator *a = ((compound *)self)->a;
    a->apply(a, env, y, out);
}

static px_sparse transpose_entries(px_operator *self, px_env *env)
{
    px_operator *a = ((compound *)self)->a;
    px_sparse s = a->entries(a, env), transposed = px_sparse_transpose(env, &s);
    px_sparse_release(env, &s);
    return transposed;
}

px_operator *px_operator_transpose(px_env *env, px_operator *a)
{
    px_operator base = {a->cols,           a->rows,   apply_transpose, adjoint_transpose,
                        transpose_entries, a->stored, a->norm,         a->norm_is_exact};
    return &new_compound(env, base, a, NULL)->base;
}

static void apply_multiple(px_operator *self, px_env *env, const double *x, double *out)
{
    const compound *c = (compound *)self;
    c->a->apply(c->a, env, x, out);
    scale(out, c->weight, self->rows);
}

static void adjoint_multiple(px_operator *self, px_env *env, const double *y, double *out)
{
    const compound *c = (compound *)self;
    c->a->adjoint(c->a, env, y, out);
    scale(out, c->weight, self->cols);
}

static px_sparse multiple_entries(px_operator *self, px_env *env)
{
    const compound *c = (compound *)self;
    px_sparse s = c->a->entries(c->a, env);
    scale(s.value, c->weight, px_sparse_count(&s));
    return s;
}

px_operator *px_operator_multiple(px_env *env, double weight, px_operator *a)
{
    if (!isfinite(weight))
        px_fail(env, "the factor of an operator must be finite, found %g", fabs(weight));
    px_operator base = {a->rows, a->cols, apply_multiple, adjoint_multiple, multiple_entries};
    base.stored = a->stored;
    base.norm = fabs(weight) * a->norm;
    base.norm_is_exact = a->norm_is_exact;
    compound *c = new_compound(env, base, a, NULL);
    c->weight = weight;
    return &c->base;
}

static _Noreturn void refuse_shapes(px_env *env, const px_operator *a, const px_operator *b)
{
    px_fail(env, "the sizes do not match: %zux%zu and %zux%zu", a->rows, a->cols, b->rows, b->cols);
}

/* An estimate of a number of entries, which cannot pass that of a dense matrix. */
static size_t at_most_dense(const px_operator *a, double entries)
{
    return (size_t)fmin(entries, (double)a->rows * (double)a->cols);
}

static void apply_sum(px_operator *self, px_env *env, const double *x, double *out)
{
    const compound *c = (compound *)self;
    c->a->apply(c->a, env, x, out);
    c->b->apply(c->b, env, x, c->scratch);
    add_to(out, c->scratch, self->rows);
}

static void adjoint_sum(px_operator *self, px_env *env, const double *y, double *out)
{
    const compound *c = (compound *)self;
    c->a->adjoint(c->a, env, y, out);
    c->b->adjoint(c->b, env, y, c->scratch);
    add_to(out, c->scratch, self->cols);
}

static px_sparse sum_entries(px_operator *self, px_env *env)
{
    const compound *c = (compound *)self;
    px_sparse a = c->a->entries(c->a, env), b = c->b->entries(c->b, env);
    px_sparse sum = px_sparse_add(env, &a, 1, &b);
    px_sparse_release(env, &a);
    px_sparse_release(env, &b);
    return sum;
}

px_operator *px_operator_sum(px_env *env, px_operator *a, px_operator *b)
{
    if (a->rows != b->rows || a->cols != b->cols)
        refuse_shapes(env, a, b);
    px_operator base = {a->rows, a->cols, apply_sum, adjoint_sum, sum_entries};
    base.stored = at_most_dense(&base, (double)a->stored + (double)b->stored);
    base.norm = has_bound(a) && has_bound(b) ? a->norm + b->norm : 0;
    compound *c = new_compound(env, base, a, b);
    c->scratch = px_alloc_raw(env, px_max_size(a->rows, a->cols), sizeof *c->scratch);
    return &c->base;
}

static void apply_product(px_operator *self, px_env *env, const double *x, double *out)
{
    const compound *c = (compound *)self;
    c->b->apply(c->b, env, x, c->scratch);
    c->a->apply(c->a, env, c->scratch, out);
}

static void adjoint_product(px_operator *self, px_env *env, const double *y, double *out)
{
    const compound *c = (compound *)self;
    c->a->adjoint(c->a, env, y, c->scratch);
    c->b->adjoint(c->b, env, c->scratch, out);
}

static px_sparse product_entries(px_operator *self, px_env *env)
{
    const compound *c = (compound *)self;
    px_sparse a = c->a->entries(c->a, env), b = c->b->entries(c->b, env);
    px_sparse product = px_sparse_multiply(env, &a, &b);
    px_sparse_release(env, &a);
    px_sparse_release(env, &b);
    return product;
}

px_operator *px_operator_product(px_env *env, px_operator *a, px_operator *b)
{
    if (a->cols != b->rows)
        refuse_shapes(env, a, b);
    px_operator base = {a->rows, b->cols, apply_product, adjoint_product, product_entries};
    double row_of_b = (double)b->stored / (double)px_max_size(b->rows, 1);
    base.stored = at_most_dense(&base, (double)a->stored * row_of_b);
    base.norm = a->norm * b->norm;
    compound *c = new_compound(env, base, a, b);
    c->scratch = px_alloc_raw(env, b->rows, sizeof *c->scratch);
    return &c->base;
}

typedef struct {
    px_operator base;
    px_operator **parts;
    size_t count;
    double *scratch;
} stack;

static void apply_stack(px_operator *self, px_env *env, const double *x, double *out)
{
    const stack *s = (stack *)self;
    for (size_t k = 0; k < s->count; out += s->parts[k++]->rows)
        s->parts[k]->apply(s->parts[k], env, x, out);
}

static void adjoint_stack(px_operator *self, px_env *env, const double *y, double *out)
{
    const stack *s = (stack *)self;
    for (size_t k = 0; k < s->count; y += s->parts[k++]->rows) {
        s->parts[k]->adjoint(s->parts[k], env, y, k == 0 ? out : s->scratch);
        if (k > 0)
            add_to(out, s->scratch, self->cols);
    }
}

static px_sparse stack_entries(px_operator *self, px_env *env)
{
    const stack *s = (stack *)self;
    px_sparse *parts = px_alloc(env, s->count, sizeof *parts);
    size_t total = 0;
    for (size_t k = 0; k < s->count; k++) {
        parts[k] = s->parts[k]->entries(s->parts[k], env);
        total += px_sparse_count(&parts[k]);
    }
    px_sparse all = px_sparse_new(env, self->rows, self->cols, total);
    for (size_t k = 0, row = 0; k < s->count; k++) {
        size_t first = all.start[row], count = px_sparse_count(&parts[k]);
        memcpy(all.index + first, parts[k].index, count * sizeof *all.index);
        memcpy(all.value + first, parts[k].value, count * sizeof *all.value);
        for (size_t i = 1; i <= parts[k].rows; i++)
            all.start[++row] = first + parts[k].start[i];
        px_sparse_release(env, &parts[k]);
    }
    px_release(env, parts);
    return all;
}

px_operator *px_operator_stack(px_env *env, px_operator *const *parts, size_t count)
{
    px_operator base = {0, parts[0]->cols, apply_stack, adjoint_stack, stack_entries};
    bool bounded = true;
    for (size_t k = 0; k < count; k++) {
        if (parts[k]->cols != base.cols)
            px_fail(env, "part %zu has %zu columns but the first has %zu", k + 1, parts[k]->cols,
                    base.cols);
        base.rows += parts[k]->rows;
        px_require_shape(env, base.rows, base.cols);
        base.stored += parts[k]->stored;
        base.norm = hypot(base.norm, parts[k]->norm);
        bounded = bounded && has_bound(parts[k]);
        base.entries = parts[k]->entries ? base.entries : NULL;
    }
    base.norm = bounded ? base.norm : 0;
    stack *s = px_alloc(env, 1, sizeof *s);
    *s = (stack){base, px_duplicate(env, parts, count, sizeof(px_operator *)), count};
    s->scratch = px_alloc_raw(env, base.cols, sizeof *s->scratch);
    return &s->base;
}
