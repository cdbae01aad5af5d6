#include "format/totals.h"

#include <math.h>

/* A spreadsheet rounds what it shows, the total and its parts each on their own. */
static const double SUM_TOLERANCE = 1e-3;

px_totals px_totals_start(const px_table *table)
{
    px_totals totals = {table};
    for (size_t j = 0; j < table->layout.width; j++) {
        if (!px_wants_number(&table->columns[j]))
            totals.has_text = true;
        else if (totals.column_count < PX_SUMMED_COLUMNS)
            totals.columns[totals.column_count++].slot = table->columns[j].slot;
    }
    return totals;
}

void px_totals_add(px_env *env, px_totals *totals, const double *row)
{
    for (px_column_sum *c = totals->columns; c < totals->columns + totals->column_count; c++) {
        c->sum += isnan(c->last) ? 0 : c->last;
        c->largest = fabs(c->last) > c->largest ? fabs(c->last) : c->largest;
        c->last = row[c->slot];
    }
    totals->rows++;
    totals->line = totals->table->line;
    if (!totals->has_text)
        return;
    size_t length = totals->record_length = px_span_length(totals->table->record);
    totals->record = px_grow(env, totals->record, &totals->record_room, length + 1, 1);
    memcpy(totals->record, totals->table->record.begin, length + 1);
}

/* Whether the text is one of the words, or starts with it as in "Total:" or "Total (net)". */
static bool starts_with_any(px_span text, const char *const *words)
{
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (px_span_length(text) < length || !px_starts_with_word(text.begin, *words))
            continue;
        const char *rest = px_skip_blanks(text.begin + length);
        if (rest >= text.end || *rest == ':' || *rest == '(')
            return true;
    }
    return false;
}

static bool is_called_total(const px_totals *totals)
{
    static const char *const sums[] = {"total",  "totals", "grand total", "sum",       "totale",
                                       "totaal", "summe",  "gesamt",      "insgesamt", NULL};
    /* Beyond the first column, these are more likely grades. */
    static const char *const means[] = {"mean", "average", NULL};
    const px_layout *layout = &totals->table->layout;
    px_cells cells = {{totals->record, totals->record + totals->record_length}, layout->delimiter};
    px_cell cell;
    for (size_t j = 0; px_next_cell(&cells, &cell); j++)
        if (starts_with_any(cell.text, sums) ||
            (j == layout->margin && starts_with_any(cell.text, means)))
            return true;
    return false;
}

/* Sums of zeros, or of signs that cancel, match by chance. So one must exceed all its parts. */
static bool holds_sums(const px_totals *totals)
{
    bool stands_out = false;
    for (size_t k = 0; k < totals->column_count; k++) {
        const px_column_sum *c = &totals->columns[k];
        if (fabs(c->last - c->sum) > SUM_TOLERANCE * fabs(c->sum))
            return false;
        stands_out |= isfinite(c->sum) && fabs(c->last) > c->largest;
    }
    return stands_out;
}

size_t px_totals_line(const px_totals *totals)
{
    bool is_named = totals->has_text && totals->rows > 1 && is_called_total(totals);
    /* With fewer rows, 1, 2, 3 would be a column with its sum. */
    return is_named || (totals->rows > 3 && holds_sums(totals)) ? totals->line : 0;
}
