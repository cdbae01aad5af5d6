#include "format/mps_draft.h"

#include <math.h>

static double or_default(double given, double fallback)
{
    return isnan(given) ? fallback : given;
}

/* Subtracting from 0 leaves no negative zeros. */
static void negate(double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = 0 - values[i];
}

/* A range R gives a row its second bound, |R| away. For an equation its sign picks the side. */
static void bound_row(const px_mps_row *row, double *lower, double *upper)
{
    double side = or_default(row->side, 0);
    double range = or_default(row->range, row->type == 'e' ? 0 : INFINITY);
    *lower = *upper = side;
    if (row->type == 'l' || (row->type == 'e' && range < 0))
        *lower = isinf(range) ? -INFINITY : side - fabs(range);
    else
        *upper = isinf(range) ? INFINITY : side + fabs(range);
}

static void finish_rows(px_env *env, const px_mps_draft *d, px_mps *p)
{
    p->lower = px_vector_new(env, d->constraints);
    p->upper = px_vector_new(env, d->constraints);
    p->rows = px_alloc(env, d->constraints, sizeof *p->rows);
    for (size_t i = 0; i < d->row_names.count; i++) {
        const px_mps_row *row = &d->rows[i];
        if (i == d->objective)
            p->constant = 0 - or_default(row->side, 0);
        if (row->type == 'n')
            continue;
        p->rows[row->place] = d->row_names.words[i];
        bound_row(row, &p->lower.data[row->place], &p->upper.data[row->place]);
    }
}

static void finish_columns(px_env *env, const px_mps_draft *d, px_mps *p)
{
    size_t n = d->column_names.count;
    p->c = px_vector_new(env, n);
    p->x_lower = px_vector_new(env, n);
    p->x_upper = px_vector_new(env, n);
    p->columns = d->column_names.words;
    for (size_t j = 0; j < n; j++) {
        const px_mps_column *column = &d->columns[j];
        bool is_binary = column->is_marked && isnan(column->lower);
        bool loses_lower = column->upper < 0 && isnan(column->lower);
        p->c.data[j] = or_default(column->cost, 0);
        p->x_lower.data[j] = or_default(column->lower, loses_lower ? -INFINITY : 0);
        p->x_upper.data[j] = or_default(column->upper, is_binary ? 1 : INFINITY);
        if (loses_lower && !p->negative_upper_line)
            p->negative_upper_line = column->upper_line;
    }
}

/* The first entry whose place an earlier one has. There must be one. */
static size_t first_repeat(px_env *env, const px_entries *entries, const px_sparse *s)
{
    bool *is_taken = px_alloc(env, px_sparse_count(s), sizeof *is_taken);
    for (size_t e = 0;; e++) {
        size_t place = px_sparse_seek(s, (size_t)entries->row[e], (size_t)entries->col[e]);
        if (is_taken[place])
            return e;
        is_taken[place] = true;
    }
}

/* Other programs add repeated entries, or keep the first, so no reading of them is safe. */
static px_sparse assemble(px_env *env, const px_input *in, const px_mps_entries *list,
                          const px_span *rows, size_t count, const px_mps *p)
{
    const px_entries *entries = &list->entries;
    px_require_shape(env, count, p->c.rows);
    px_sparse s = px_entries_matrix(env, entries, count, p->c.rows);
    if (px_sparse_count(&s) == entries->count)
        return s;
    size_t e = first_repeat(env, entries, &s);
    px_input_fail(env, in, list->lines[e], "the entry of '%s' and '%s' is given twice%s",
                  px_show(rows[entries->row[e]]).text, px_show(p->columns[entries->col[e]]).text,
                  rows == p->columns ? " (only QMATRIX lists both triangles)" : "");
}

static double entry_at(const px_sparse *s, size_t i, size_t j)
{
    size_t e = px_sparse_seek(s, i, j);
    return e < s->start[i + 1] && (size_t)s->index[e] == j ? s->value[e] : 0;
}

static void require_symmetry(px_env *env, const px_input *in, const px_mps_entries *list,
                             const px_mps *p)
{
    for (size_t e = 0; e < list->entries.count; e++) {
        size_t i = (size_t)list->entries.row[e], j = (size_t)list->entries.col[e];
        if (entry_at(&p->Q, j, i) != list->entries.value[e])
            px_input_fail(env, in, list->lines[e],
                          "QMATRIX must be symmetric, but the entry of '%s' and '%s' differs from "
                          "its mirror image (QUADOBJ lists one triangle)",
                          px_show(p->columns[i]).text, px_show(p->columns[j]).text);
    }
}

static void release(px_env *env, px_mps_entries *list)
{
    px_entries_release(env, &list->entries);
    px_release(env, list->lines);
}

void px_finish_mps(px_env *env, const px_input *in, px_mps_draft *draft, px_mps *program)
{
    finish_rows(env, draft, program);
    finish_columns(env, draft, program);
    program->A = assemble(env, in, &draft->linear, program->rows, draft->constraints, program);
    release(env, &draft->linear);
    program->Q = assemble(env, in, &draft->quadratic, program->columns, program->c.rows, program);
    require_symmetry(env, in, &draft->quadratic, program);
    release(env, &draft->quadratic);
    if (program->maximise) {
        negate(program->Q.value, px_sparse_count(&program->Q));
        negate(program->c.data, program->c.rows);
        negate(&program->constant, 1);
    }
}
