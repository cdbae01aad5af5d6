#include "format/layout.h"

#include <stdio.h>

#include "base/system.h"
#include "format/survey.h"

static bool is_data(const px_survey *s, const px_census *row)
{
    if (row->words == 0)
        return true;
    return row->numbers && row->misplaced == 0 && row->width >= s->usual_width;
}

/* It names every column of numbers, except that pandas and R leave the first one blank. */
static bool is_header(const px_survey *s, const px_census *row)
{
    if (row->numbers || row->last > s->usual_width)
        return false;
    if (row->words == 1 && row->first == 0 && s->usual_width > 1)
        return false;
    bool lacks_first = row->first == 1 && s->is_numeric[0];
    return row->misplaced + lacks_first >= s->numeric_columns && row->width + 1 >= s->usual_width;
}

static bool is_title(const px_census *row)
{
    return row->words == 1 && row->last == row->first + 1;
}

/* Of several candidates the first, lest rows be lost, unless an empty line sets it apart. */
static size_t first_header(const px_survey *s, size_t data)
{
    const px_record *records = s->sample.records;
    for (size_t i = 0; i < data; i++) {
        bool is_apart = i + 1 < data && is_header(s, &s->rows[i + 1]) &&
                        (records[i + 1].line > records[i].line + records[i].lines ||
                         s->rows[i].last < s->rows[i + 1].last);
        if (is_header(s, &s->rows[i]) && !is_apart)
            return i;
    }
    return data;
}

/* NumPy writes the header as a comment. */
static px_span commented_header(const px_input *in, const px_survey *s)
{
    if (s->sample.comment.lines == 0)
        return (px_span){0};
    px_span text = px_record_text(in, s->sample.comment);
    text.begin = px_skip_blanks(text.begin) + 1;
    px_census row = px_take_census(s, text);
    return row.width == s->usual_width && row.words == row.width ? text : (px_span){0};
}

/* Whether the cells from the `from`th on are two whole numbers or more that count up from *first.
 */
static bool counts_up(const px_survey *s, size_t i, size_t from, uint64_t *first)
{
    px_cells cells = {s->sample.text[i], s->delimiter};
    size_t j = 0;
    for (px_cell cell; px_next_cell(&cells, &cell); j++) {
        uint64_t number;
        if (j < from)
            continue;
        if (px_span_length(cell.text) == 0 ||
            px_parse_count(cell.text.begin, &number) != cell.text.end)
            return false;
        *first = j == from ? number : *first;
        if (number != *first + (j - from))
            return false;
    }
    return j >= from + 2;
}

/* Names that are numbers: R and data.save quote them, and pandas writes ",0,1,2" above its index.
 */
static bool has_numbers_as_names(const px_survey *s)
{
    const px_census *top = &s->rows[0];
    if (s->sample.count < 2 || top->numbers == 0 || top->width + 1 < s->usual_width)
        return false;
    bool stands_out = top->quoted == top->numbers;
    for (size_t i = 1; i < s->sample.count; i++)
        stands_out &= s->rows[i].quoted < top->quoted &&
                      (s->rows[i].quoted < s->rows[i].numbers || s->rows[i].numbers == 0);
    uint64_t first = 0;
    return (stands_out && s->rows[1].numbers) ||
           (top->first == 1 && s->rows[1].first == 0 && counts_up(s, 0, 1, &first) && first == 0);
}

/* "0,1,2" or "country,2019,2020" may be data, but is more likely a header if no other row is so. */
static bool may_be_header(const px_survey *s, size_t start)
{
    uint64_t first = 0;
    size_t from = s->rows[start].words;
    if (!counts_up(s, start, from, &first) || (first != 0 && (first < 1900 || first > 2100)))
        return false;
    for (size_t i = start + 1; i < s->sample.count; i++)
        if (counts_up(s, i, from, &first))
            return false;
    return start + 1 < s->sample.count;
}

/* Returns the index of the first row of data, and sets *header where there is one. */
static size_t find_header(px_env *env, const px_input *in, const px_survey *s, px_header presence,
                          px_span *header)
{
    if (has_numbers_as_names(s)) {
        *header = s->sample.text[0];
        return 1;
    }
    size_t data = 0, top = 0;
    while (data < s->sample.count && !is_data(s, &s->rows[data]))
        data++;
    size_t found = first_header(s, data);
    while (top < data && s->rows[top].numbers == 0 && (is_title(&s->rows[top]) || top + 1 < data))
        top++;
    if (found == data) {
        *header = top == data ? commented_header(in, s) : (px_span){0};
        if (top == s->sample.count || header->begin ||
            (top == data && presence != PX_HEADER_PRESENT))
            return top;
        if (s->rows[top].numbers && presence != PX_HEADER_PRESENT)
            px_input_fail(env, in, s->sample.records[top].line,
                          "'%s' mixes text and numbers (header = true takes it as the header, "
                          "header = false as data, skip = %zu passes over it)",
                          px_show(s->sample.text[top]).text, s->sample.records[top].line);
        found = top;
    }
    *header = s->sample.text[found];
    return found + 1;
}

/* "price" above "1,5" and "2,25" is one column, or else a title above two. */
static void refuse_comma_column(px_env *env, const px_input *in, const px_survey *s, size_t start)
{
    if (s->delimiter != ',' || start == 0 || s->rows[start - 1].width > 1)
        return;
    double x;
    for (size_t i = start; i < s->sample.count; i++)
        if (!px_cell_number(s->sample.text[i], (px_notation){',', true}, &x))
            return;
    for (size_t i = start; i < s->sample.count; i++)
        if (s->rows[i].width == 2)
            px_input_fail(env, in, s->sample.records[i].line,
                          "'%s' may be one number or two (decimal = \",\" reads one, "
                          "delimiter = \",\" two)",
                          px_show(s->sample.text[i]).text);
}

/* Spreadsheets save the empty columns beside a table too. */
static void measure(const px_survey *s, px_census model, size_t start, px_layout *layout)
{
    size_t first = model.first, last = model.last;
    for (size_t i = start; i < s->sample.count; i++) {
        first = px_min_size(first, s->rows[i].first);
        last = px_max_size(last, px_min_size(s->rows[i].last, model.width));
    }
    layout->margin = first < last ? first : 0;
    layout->width = first < last ? last - first : model.width;
}

/* R's write.table starts each row with its name, and has no cell for that in the header. */
static bool lacks_corner(const px_survey *s, const px_census *header, size_t start)
{
    bool starts_with_text = !s->is_numeric[0] && s->delimiter != ','; /* "a,1,5" may hold 1.5 */
    for (size_t i = start; i < s->sample.count; i++)
        if (s->rows[i].last != header->width + 1 ||
            !(starts_with_text || *s->sample.text[i].begin == '"'))
            return false;
    return true;
}

/* The header's cells name the columns from the `shift`th on. */
static void keep_names(px_env *env, const px_survey *s, px_span header, size_t shift,
                       px_layout *layout)
{
    layout->names = px_alloc(env, layout->width, sizeof *layout->names);
    char *text = px_alloc(env, px_span_length(header) + 1, 1);
    px_cells cells = {header, s->delimiter};
    px_cell cell;
    for (size_t j = shift; j < layout->margin + layout->width && px_next_cell(&cells, &cell); j++) {
        if (j < layout->margin)
            continue;
        layout->names[j - layout->margin] = px_cell_text(cell, text);
        text += px_span_length(cell.text);
    }
}

static void follow_header(px_env *env, const px_survey *s, px_span header, size_t start,
                          px_layout *layout)
{
    size_t shift = 0, model = start - (start && header.begin == s->sample.text[start - 1].begin);
    px_census names = px_take_census(s, header);
    layout->header_is_guess = model < start && names.numbers == 0 && names.misplaced == 0 &&
                              !lacks_corner(s, &names, start);
    layout->header_has_quotes = px_span_has(header, '"');
    if (lacks_corner(s, &names, start)) {
        shift = 1;
        names = (px_census){.width = names.width + 1, .last = names.width + 1};
    }
    measure(s, names, start, layout);
    keep_names(env, s, header, shift, layout);
    layout->model_line = s->sample.records[model].line;
    layout->title_line = model ? s->sample.records[model - 1].line : 0;
}

/* The first row sets the width, unless it is the ragged one. */
static void follow_rows(const px_survey *s, size_t start, px_layout *layout)
{
    size_t usual = start, like_first = 0, like_usual = 0;
    for (size_t i = s->sample.count; i-- > start;) {
        like_first += s->rows[i].width == s->rows[start].width;
        like_usual += s->rows[i].width == s->usual_width;
        usual = s->rows[i].width == s->usual_width ? i : usual;
    }
    size_t model = like_usual > like_first ? usual : start;
    measure(s, s->rows[model], start, layout);
    layout->model_line = s->sample.records[model].line;
    layout->title_line = start ? s->sample.records[start - 1].line : 0;
    layout->doubtful_line = may_be_header(s, start) ? s->sample.records[start].line : 0;
}

px_layout px_find_layout(px_env *env, px_input *in, const px_layout_options *options)
{
    px_survey *s = px_alloc(env, 1, sizeof *s);
    px_input_as_text(env, in);
    px_survey_rows(env, in, options->delimiter, options->decimal, options->skip, s);
    px_span header = {0};
    size_t start =
        options->header == PX_HEADER_ABSENT ? 0 : find_header(env, in, s, options->header, &header);
    if (start == s->sample.count)
        px_input_fail(env, in, 0,
                      "has no rows of numbers after '%s' (header = false reads that line as data)",
                      px_show(s->sample.text[start - 1]).text);
    if (!options->delimiter && !options->decimal)
        refuse_comma_column(env, in, s, start);

    px_layout layout = {s->delimiter};
    if (header.begin)
        follow_header(env, s, header, start, &layout);
    else
        follow_rows(s, start, &layout);
    px_input_skip(in, s->sample.records[start].begin);
    in->line = s->sample.records[start].line - 1;
    px_release(env, s);
    return layout;
}

/* Whether a message shows it as it is, and Lua takes it between double quotes. */
static bool can_be_typed(px_span name)
{
    size_t length = px_span_length(name);
    if (length == 0 || px_span_has(name, '"') || px_span_has(name, '\\'))
        return false;
    px_excerpt shown = px_show(name);
    return strlen(shown.text) == length && memcmp(shown.text, name.begin, length) == 0;
}

/* Returns whether all fitted. `names` may be NULL. */
static bool write_list(const px_span *names, size_t width, const bool *is_chosen, char *list)
{
    size_t length = 0;
    for (size_t j = 0; j < width; j++) {
        if (!is_chosen[j])
            continue;
        size_t room = PX_COLUMN_LIST_SIZE - length;
        if (room < sizeof(px_excerpt)) {
            snprintf(list + length, room, ", ...}");
            return false;
        }
        const char *before = length ? ", " : "{";
        if (names && can_be_typed(names[j]))
            length +=
                (size_t)snprintf(list + length, room, "%s\"%s\"", before, px_show(names[j]).text);
        else
            length += (size_t)snprintf(list + length, room, "%s%zu", before, j + 1);
    }
    snprintf(list + length, PX_COLUMN_LIST_SIZE - length, length ? "}" : "{}");
    return true;
}

void px_list_columns(const px_layout *layout, const bool *is_chosen, char list[PX_COLUMN_LIST_SIZE])
{
    if (!write_list(layout->names, layout->width, is_chosen, list))
        write_list(NULL, layout->width, is_chosen, list);
}
