/* Operations that only move or compare entries. */
#include "array/arrange.h"

#include <string.h>

#include "array/entrywise.h"
#include "autodiff/rules.h"
#include "base/system.h"

void px_guard_value(px_env *env, const px_call *c)
{
    const double *found = c->a.dense->data, *recorded = c->b.dense->data;
    for (size_t i = 0; i < px_array_size(c->a.dense); i++)
        if (found[i] != recorded[i] && !(isnan(found[i]) && isnan(recorded[i])))
            px_fail(env, "a branch has turned");
}

void px_take_value(px_env *env, const px_call *c)
{
    (void)env;
    const size_t *at = c->detail;
    const double *from = c->a.dense->data + c->variant;
    for (size_t i = 0, count = px_array_size(&c->out); i < count; i++)
        c->out.data[i] = from[at ? at[i] : i];
}

/* The share has the shape of y. The sweep puts all such pieces of an adjoint in place at once. */
px_id px_take_share(px_tape *t, const px_site *s, int k)
{
    (void)t;
    (void)k;
    return s->g;
}

static void add_run(const double *from, double *to, size_t count)
{
    if (count == 1)
        *to += *from;
    else
        PX_KERNELS(px_entries)->binary[PX_OP_add]((px_operand){to}, (px_operand){from}, to, count);
}

/* Entries before `written` hold sums, and the rest nothing yet, so runs in order are just copied.
 */
void px_assemble_value(px_env *env, const px_call *c)
{
    (void)env;
    double *out = c->out.data;
    size_t size = px_array_size(&c->out), written = 0;
    for (const px_piece *p = c->detail, *end = p + c->variant; p < end; p++) {
        if (!p->at && p->first == written) {
            if (p->count == 1)
                out[written] = *p->data;
            else
                memcpy(out + written, p->data, p->count * sizeof *out);
            written += p->count;
            continue;
        }
        size_t reach = p->at ? size : p->first + p->count;
        if (reach > written) {
            memset(out + written, 0, (reach - written) * sizeof *out);
            written = reach;
        }
        if (!p->at)
            add_run(p->data, out + p->first, p->count);
        for (size_t i = 0; p->at && i < p->count; i++)
            out[p->at[i]] += p->data[i];
    }
    memset(out + written, 0, (size - written) * sizeof *out);
}

px_id px_assemble_share(px_tape *t, const px_site *s, int k)
{
    const px_piece *piece = (const px_piece *)t->nodes[s->y].array->detail + k;
    px_shape shape = px_shape_of(t, piece->node);
    if (shape.is_number && piece->at)
        return px_tape_take(t, s->g, shape, *piece->at, NULL);
    return px_tape_take(t, s->g, shape, piece->first, piece->at);
}

px_shape px_transposed_shape(px_shape a, px_shape b, int variant)
{
    (void)b;
    (void)variant;
    return (px_shape){a.cols, a.rows};
}

void px_transpose_value(px_env *env, const px_call *c)
{
    (void)env;
    px_transpose_cols(c->a.dense, 0, c->a.cols, c->out.data);
}

px_id px_transpose_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return TRANSPOSE(s->g);
}

void px_spread_run(const double *a, int axis, size_t cols, size_t first, size_t count, double *out)
{
    if (count == 0)
        return;
    size_t row = axis == PX_WHOLE ? 0 : first / cols, col = axis == PX_WHOLE ? 0 : first % cols;
    for (; count > 0; row++, col = 0) {
        size_t length = axis == PX_WHOLE ? count : px_min_size(count, cols - col);
        if (axis == PX_DOWN_COLUMNS) {
            memcpy(out, a + col, length * sizeof *out);
        } else {
            double value = a[row];
#pragma omp simd
            for (size_t j = 0; j < length; j++)
                out[j] = value;
        }
        out += length;
        count -= length;
    }
}

void px_spread_value(px_env *env, const px_call *c)
{
    (void)env;
    px_spread_run(c->a.dense->data, c->variant, c->out.cols, 0, px_array_size(&c->out),
                  c->out.data);
}

px_id px_spread_share(px_tape *t, const px_site *s, int k)
{
    (void)k;
    return px_tape_apply(t, PX_AD_SUM, s->g, 0, s->variant);
}

void px_argsort_value(px_env *env, const px_call *c)
{
    const size_t *order = px_sorted_order(env, c->a.dense->data, c->out.rows);
    for (size_t i = 0; i < c->out.rows; i++)
        c->out.data[i] = (double)order[i] + 1;
}
