#include "format/table.h"

#include <math.h>
#include <stdio.h>

#include "format/number.h"
#include "format/survey.h"

static void tally(px_tally *events, size_t line)
{
    if (events->count++ == 0)
        events->line = line;
}

/* Fills `cells`, and returns how many the record has, not counting empty ones past the table. */
static size_t split(px_table *t, px_span record, bool *margin_is_clear)
{
    px_cells cells = {record, t->layout.delimiter};
    size_t margin = t->layout.margin, width = t->layout.width, count = 0;
    px_cell cell;
    *margin_is_clear = true;
    for (size_t j = 0; px_next_cell(&cells, &cell); j++) {
        bool is_filled = px_span_length(cell.text) > 0;
        if (j < margin)
            *margin_is_clear &= !is_filled;
        else if (j < margin + width)
            t->cells[j - margin] = cell;
        if (j < margin + width || is_filled)
            count = j + 1;
    }
    for (size_t j = count > margin ? count - margin : 0; j < width; j++)
        t->cells[j] = (px_cell){{record.end, record.end}};
    return count;
}

static bool reads_as(px_span text, char decimal, bool grouped)
{
    double x;
    return px_cell_number(text, (px_notation){decimal, grouped}, &x);
}

/* A cell that is a number in one notation only settles it: 1.5, 1,5 or 1,234.5, but not 1,234. */
static void learn_notation(px_notation *notation, px_span text)
{
    if (notation->grouped || reads_as(text, notation->decimal, false))
        return;
    bool with_point = reads_as(text, '.', true);
    if (with_point == reads_as(text, ',', true))
        return;
    char decimal = with_point ? '.' : ',';
    if (!notation->decimal || notation->decimal == decimal)
        *notation = (px_notation){decimal, !reads_as(text, decimal, false)};
}

static _Noreturn void refuse_cell(px_env *env, const px_table *t, size_t j, const char *fault,
                                  const char *remedy)
{
    char column[sizeof(px_excerpt) + 32], value[sizeof(px_excerpt) + 8] = "";
    if (t->layout.names && px_span_length(t->layout.names[j]))
        snprintf(column, sizeof column, "'%s'", px_show(t->layout.names[j]).text);
    else
        snprintf(column, sizeof column, "%zu", j + 1);
    if (px_span_length(t->cells[j].text))
        snprintf(value, sizeof value, "'%s', ", px_show(t->cells[j].text).text);
    px_input_fail(env, t->in, t->line, "column %s is %s%s (%s)", column, value, fault, remedy);
}

/* For a number that the notation so far does not explain. */
static double read_doubtful(px_env *env, px_table *t, size_t j)
{
    px_span text = t->cells[j].text;
    learn_notation(&t->notation, text);
    /* With nothing else to go by: semicolons are used where the comma is the decimal mark. */
    char usual = t->layout.delimiter == ';' ? ',' : '.';
    if (!t->notation.decimal && px_span_has(text, usual))
        t->notation.decimal = usual;
    double x;
    if (px_cell_number(text, t->notation, &x))
        return x;
    if (t->notation.decimal && !reads_as(text, t->notation.decimal, true))
        refuse_cell(env, t, j,
                    t->notation.decimal == '.' ? "but the decimal mark of this file is a point"
                                               : "but the decimal mark of this file is a comma",
                    "decimal sets the mark, which must be the same throughout");
    refuse_cell(env, t, j, "which is ambiguous",
                px_span_has(text, ',')
                    ? "decimal = \",\" reads a fraction, decimal = \".\" thousands"
                    : "decimal = \".\" reads a fraction, decimal = \",\" thousands");
}

static bool read_number(px_env *env, px_table *t, size_t j, double *x)
{
    px_cell cell = t->cells[j];
    /* "1,5 200,3" is more likely two numbers than 1, 5200 and 3. */
    if (t->layout.delimiter == ',' && !cell.quoted && px_span_has(cell.text, ' '))
        return false;
    if (px_cell_number(cell.text, t->notation, x))
        return true;
    if (!px_is_number(cell.text))
        return false;
    *x = read_doubtful(env, t, j);
    return true;
}

/* 5% may be meant as 5 or as 0.05, and (5) as -5. */
static bool is_styled_amount(px_span text)
{
    bool is_bracketed = *text.begin == '(' && text.end[-1] == ')';
    return (is_bracketed || text.end[-1] == '%' || text.end[-1] == '-') &&
           px_span_length(text) > 1U + is_bracketed &&
           px_is_number((px_span){text.begin + is_bracketed, text.end - 1});
}

static _Noreturn void refuse_text(px_env *env, const px_table *t, size_t j, const char *remedy)
{
    px_span text = t->cells[j].text;
    if (px_span_length(text) == 0)
        refuse_cell(env, t, j, "empty", t->if_empty);
    if (is_styled_amount(text)) /* dropping such rows would be bad advice */
        refuse_cell(env, t, j, "a percentage or an amount in accounting style",
                    "save the column as plain numbers; ignore leaves it out");
    refuse_cell(env, t, j, "not a number", remedy);
}

/* What the first rows hold in one column of numbers. */
typedef struct {
    size_t numbers, words;
    size_t amounts;    /* the words that are percentages or the like */
    size_t first_word; /* its row in the sample */
} column_census;

static column_census *count_words(px_env *env, px_table *t, const px_sample *sample)
{
    column_census *columns = px_alloc(env, t->layout.width, sizeof *columns);
    for (size_t i = 0; i < sample->count; i++) {
        bool margin_is_clear;
        if (split(t, sample->text[i], &margin_is_clear) != t->layout.margin + t->layout.width)
            continue;
        for (size_t j = 0; j < t->layout.width; j++) {
            px_span text = t->cells[j].text;
            if (!px_wants_number(&t->columns[j]) || !px_span_length(text))
                continue;
            if (px_is_missing_label(text))
                continue;
            if (px_is_number(text))
                columns[j].numbers++;
            else if (!px_is_placeholder(text) && columns[j].words++ == 0)
                columns[j].first_word = i;
            columns[j].amounts += is_styled_amount(text);
        }
    }
    return columns;
}

static void decide(px_env *env, px_column *column, bool is_text)
{
    column->is_undecided = false;
    if (is_text)
        column->labels = px_alloc(env, 1, sizeof *column->labels);
}

/* A column with nothing but gaps in the first rows is left for its first value to decide. */
static void find_text_columns(px_env *env, px_table *t, const px_sample *sample)
{
    column_census *columns = count_words(env, t, sample);
    for (size_t j = 0; j < t->layout.width; j++) {
        column_census c = columns[j];
        if (t->columns[j].is_undecided && c.numbers + c.words > 0)
            decide(env, &t->columns[j], c.words > c.numbers + 2 * c.amounts);
    }
    px_release(env, columns);
}

/*
 * Dropping rows does not help against a column that is mostly text. Where there is one, every
 * column with any text is named at once, so that one change of the options settles them all.
 */
static void check_text_columns(px_env *env, px_table *t, const px_sample *sample)
{
    size_t width = t->layout.width, first = width;
    column_census *columns = count_words(env, t, sample);
    bool *has_text = px_alloc(env, width, sizeof *has_text), margin_is_clear;
    for (size_t j = width; j-- > 0;) {
        has_text[j] = columns[j].words > 0;
        first = columns[j].words > columns[j].numbers ? j : first;
    }
    if (first == width)
        return;
    char list[PX_COLUMN_LIST_SIZE];
    px_list_columns(&t->layout, has_text, list);
    snprintf(t->text_advice, sizeof t->text_advice, "there is text in the columns %s: %s", list,
             t->if_text_columns);
    if (t->missing != PX_MISSING_ERROR)
        return;
    size_t row = columns[first].first_word;
    t->line = sample->records[row].line;
    split(t, sample->text[row], &margin_is_clear);
    refuse_text(env, t, first, t->text_advice);
}

void px_table_start(px_env *env, px_table *t)
{
    t->cells = px_alloc(env, t->layout.width, sizeof *t->cells);
    t->notation = (px_notation){t->decimal, t->decimal != 0};
    px_sample *sample = px_alloc(env, 1, sizeof *sample);
    px_take_sample(env, t->in, t->layout.delimiter, sample);
    find_text_columns(env, t, sample);
    for (size_t i = 0; i < sample->count; i++) {
        bool margin_is_clear;
        split(t, sample->text[i], &margin_is_clear);
        for (size_t j = 0; j < t->layout.width; j++)
            if (px_wants_number(&t->columns[j]))
                learn_notation(&t->notation, t->cells[j].text);
    }
    check_text_columns(env, t, sample);
    px_release(env, sample);
}

/* Where gaps are errors, NA stays a label, so that a file which uses it as one can be read. */
static bool is_label(px_table *t, px_span text)
{
    if (!px_is_missing_label(text))
        return px_span_length(text) > 0;
    if (t->missing == PX_MISSING_ERROR)
        tally(&t->marks, t->line);
    return t->missing == PX_MISSING_ERROR;
}

static void read_cells(px_env *env, px_table *t, double *row)
{
    for (size_t j = 0; j < t->layout.width; j++) {
        px_column *column = &t->columns[j];
        if (column->slot < 0)
            continue;
        px_span text = t->cells[j].text;
        if (column->is_undecided && px_span_length(text) && !px_is_missing_label(text))
            decide(env, column, !px_is_number(text));
        double *x = &row[column->slot];
        *x = 0; /* which a label keeps until number_labels */
        if (column->labels ? is_label(t, text) : read_number(env, t, j, x))
            continue;
        bool is_gap = column->labels || !px_span_length(text) || px_is_placeholder(text);
        if (t->missing == PX_MISSING_ERROR || (t->missing == PX_MISSING_GAPS && !is_gap))
            refuse_text(env, t, j, t->if_text);
        if (t->missing == PX_MISSING_NAN && !is_gap)
            tally(&t->unread, t->line);
        *x = NAN;
    }
}

static bool is_kept(const px_table *t, const double *row)
{
    for (size_t j = 0; t->missing == PX_MISSING_DROP && j < t->layout.width; j++)
        if (t->columns[j].slot >= 0 && isnan(row[t->columns[j].slot]))
            return false;
    return true;
}

static _Noreturn void refuse_width(px_env *env, const px_table *t, px_span record, size_t count)
{
    size_t expected = t->layout.margin + t->layout.width;
    bool is_short = count < expected;
    px_input_fail(
        env, t->in, t->line,
        "column %zu is %s: the row '%s' has %zu cell(s), but line %zu has %zu (%s; skip, delimiter and decimal set the layout)",
        (is_short ? count : expected) + 1, is_short ? "absent" : "one too many",
        px_show(record).text, count, t->layout.model_line, expected,
        is_short && t->layout.delimiter != PX_BLANKS ? t->if_empty
                                                     : "missing = \"drop\" skips such rows");
}

/* Whether a comment may be a row all the same: one whose first cell is "# 12", say. */
static bool looks_like_row(px_table *t, px_span record)
{
    bool margin_is_clear;
    return t->layout.width > 1 &&
           split(t, record, &margin_is_clear) == t->layout.margin + t->layout.width &&
           px_is_number(t->cells[t->layout.width - 1].text);
}

/* Whether the record is a comment or empty. Counts it if it may have been meant as a row. */
static bool passes_over(px_table *t, px_span record)
{
    char delimiter = t->layout.delimiter;
    if (px_is_comment(record, delimiter)) {
        if (looks_like_row(t, record))
            tally(&t->commented, t->line);
        return true;
    }
    if (!px_is_empty_record(record, delimiter))
        return false;
    if (t->layout.width == 1 || (delimiter != PX_BLANKS && px_span_has(record, delimiter)))
        tally(&t->pending, t->line);
    return true;
}

/* A label gets its number only once its row is sure to be kept. */
static void number_labels(px_env *env, const px_table *t, double *row)
{
    for (size_t j = 0; j < t->layout.width; j++) {
        const px_column *column = &t->columns[j];
        if (column->labels && column->slot >= 0 && !isnan(row[column->slot]))
            row[column->slot] = (double)px_dictionary_add(env, column->labels, t->cells[j]);
    }
}

/* Any record at all. Returns whether it gave a row. */
static bool read_record(px_env *env, px_table *t, px_span record, double *row)
{
    char delimiter = t->layout.delimiter;
    if (passes_over(t, record))
        return false;
    bool margin_is_clear;
    size_t count = split(t, record, &margin_is_clear),
           expected = t->layout.margin + t->layout.width;
    if (!margin_is_clear)
        px_input_fail(env, t->in, t->line,
                      "has a value before the first column, where the rows above have none "
                      "(a header that names every column settles it)");
    /* Between blanks, nothing shows which cell of a short row is the absent one. */
    bool can_pad = count < expected && t->missing == PX_MISSING_NAN && delimiter != PX_BLANKS;
    if (count != expected && !can_pad) {
        if (t->missing != PX_MISSING_DROP)
            refuse_width(env, t, record, count);
        tally(&t->dropped, t->line);
        return false;
    }
    read_cells(env, t, row);
    if (!is_kept(t, row)) {
        tally(&t->dropped, t->line);
        return false;
    }
    number_labels(env, t, row);
    return true;
}

/* Where a cell that is left out ends; NULL where it might make its record empty, long or a comment.
 */
static const char *pass_plain_cell(const char *p, const char *end, char delimiter)
{
    bool is_plain = *p > '#' && *p < 0x7f && *p != delimiter && *p != ':';
    return is_plain ? px_find_delimiter(p, end, delimiter) : NULL;
}

/* The same for a label that is no gap, and has nothing to be trimmed. */
static const char *take_plain_label(const char *p, const char *end, char delimiter, px_cell *cell)
{
    const char *stop = pass_plain_cell(p, end, delimiter);
    *cell = (px_cell){{p, stop}};
    bool is_plain = stop && stop[-1] > ' ' && stop[-1] < 0x7f && !px_is_missing_label(cell->text);
    return is_plain ? stop : NULL;
}

static const char *take_plain_number(const char *p, char decimal, double *x)
{
    if (*p != '"')
        return px_parse_number(p, decimal, x);
    p = px_parse_number(p + 1, decimal, x);
    return p && *p == '"' ? p + 1 : NULL;
}

/* The usual record, one line of plain cells, in one pass. False leaves it to the above. */
static bool read_plain_line(const px_table *t, px_span line, double *row, bool *has_labels)
{
    const char *p = line.begin, delimiter = t->layout.delimiter, decimal = t->notation.decimal;
    if (t->layout.margin || decimal == delimiter)
        return false;
    for (const px_column *column = t->columns, *last = column + t->layout.width - 1;; column++) {
        while (*p == ' ')
            p++;
        if (column->slot < 0) {
            p = pass_plain_cell(p, line.end, delimiter);
        } else if (column->labels) {
            p = take_plain_label(p, line.end, delimiter, &t->cells[column - t->columns]);
            row[column->slot] = 0;
            *has_labels = true;
        } else {
            p = take_plain_number(p, decimal, &row[column->slot]);
        }
        if (!p || column->is_undecided)
            return false;
        if (column == last)
            return px_skip_blanks(p) == line.end && is_kept(t, row);
        if (delimiter == PX_DOUBLE_COLON && p[0] == ':' && p[1] == ':')
            p += 2;
        else if (*p++ != delimiter)
            return false;
    }
}

/* Moves the input past the record, whose text stays valid until the input is used again. */
static px_span take(px_table *t, px_record record)
{
    t->record = px_record_text(t->in, record);
    px_input_skip(t->in, record.end + 1);
    t->in->line += record.lines;
    t->line = record.line;
    return t->record;
}

static bool find_row(px_env *env, px_table *t, double *row)
{
    for (ptrdiff_t end; (end = px_input_line_end(env, t->in, 0)) >= 0;) {
        px_record record = {0, (size_t)end, t->in->line + 1, 1};
        bool has_labels = false;
        if (read_plain_line(t, px_record_text(t->in, record), row, &has_labels)) {
            if (has_labels)
                number_labels(env, t, row);
            take(t, record);
            return true;
        }
        record = px_no_record(t->in);
        px_next_record(env, t->in, t->layout.delimiter, &record);
        if (read_record(env, t, take(t, record), row))
            return true;
    }
    return false;
}

bool px_table_next(px_env *env, px_table *t, double *row)
{
    if (!find_row(env, t, row))
        return false;
    t->blank = t->pending;
    return true;
}
