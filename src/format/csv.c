#include "format/csv.h"

#include <math.h>

#include "format/growth.h"
#include "format/totals.h"

static void number_labels(px_env *env, const px_column *column, px_csv *data)
{
    const size_t *position = px_dictionary_sort(env, column->labels);
    size_t slot = (size_t)column->slot, cols = data->matrix.cols;
    for (size_t i = 0; i < data->matrix.rows; i++) {
        double *x = slot < cols ? &data->matrix.data[i * cols + slot] : &data->target.data[i];
        if (!isnan(*x))
            *x = (double)position[(size_t)*x] + 1;
    }
}

/* Returns how many rows there is room for. A row's target is first written just past that row. */
static size_t enlarge(px_env *env, px_input *in, px_csv *data, bool has_target, px_share share)
{
    px_array *x = &data->matrix, *y = &data->target;
    px_growth growth = {(x->cols + has_target) * sizeof(double), px_share_fraction(share)};
    size_t room = px_next_capacity(env, in, x->rows + 1, growth);
    x->data = px_resize(env, x->data, px_array_size(x), room * x->cols + 1, sizeof(double));
    y->data = px_resize(env, y->data, y->rows, has_target ? room : 1, sizeof(double));
    return room;
}

px_csv px_read_csv(px_env *env, px_table *table, size_t cols, bool has_target, px_share share)
{
    table->if_empty = "missing = \"drop\" skips such rows, missing = \"nan\" keeps them";
    table->if_text =
        "missing = \"drop\" skips such rows, missing = \"nan\" keeps them; ignore leaves "
        "a column out, categorical numbers its labels, skip passes over lines at the top";
    if (table->missing == PX_MISSING_GAPS) {
        table->if_empty = "remove the line, or add its cells";
        table->if_text = "write a gap as NA or leave it empty; ignore leaves a column out, "
                         "categorical reads it as labels, skip passes over lines at the top";
    }
    table->if_text_columns = "ignore leaves them out, categorical numbers their labels";
    px_table_start(env, table);
    px_csv data = {{0, cols, NULL, true}, {0, 1, NULL, false}};
    px_totals totals = px_totals_start(table);
    size_t rows = 0;
    for (size_t room = 0;; rows++) {
        if (data.matrix.rows == room)
            room = enlarge(env, table->in, &data, has_target, share);
        double *row = data.matrix.data + data.matrix.rows * cols;
        if (!px_table_next(env, table, row))
            break;
        px_totals_add(env, &totals, row);
        if (!px_share_has(share, rows))
            continue;
        data.matrix.rows++;
        if (has_target)
            data.target.data[data.target.rows++] = row[cols];
    }
    if (rows == 0)
        px_input_fail(
            env, table->in, 0, "has no rows left: missing = \"drop\" dropped all %zu (%s)",
            table->dropped.count,
            *table->text_advice ? table->text_advice : "ignore leaves an empty column out");
    data.totals_line = px_totals_line(&totals);
    px_require_shape(env, data.matrix.rows, cols);
    for (size_t j = 0; j < table->layout.width; j++)
        if (table->columns[j].labels && table->columns[j].slot >= 0)
            number_labels(env, &table->columns[j], &data);
    return data;
}

void px_write_csv(px_env *env, px_output *out, const px_matrix *a, char delimiter)
{
    const px_sparse *s = a->sparse;
    for (size_t i = 0, e = 0; i < a->rows; i++) {
        for (size_t j = 0; j < a->cols; j++) {
            double x = a->dense ? a->dense->data[i * a->cols + j] : 0;
            if (s && e < s->start[i + 1] && (size_t)s->index[e] == j)
                x = s->value[e++];
            px_output_number(env, out, x, (char)(j + 1 < a->cols ? delimiter : '\n'));
        }
        px_output_poll(env, i, a->rows, a->cols);
    }
}
