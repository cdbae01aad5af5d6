#include "format/cells.h"

#include "format/number.h"

/* The length of `word` if the text starts with it, else 0. */
static size_t match(px_span text, const char *word)
{
    size_t length = strlen(word);
    return px_span_length(text) >= length && memcmp(text.begin, word, length) == 0 ? length : 0;
}

/* The length of the space at the start. Spreadsheets write no-break and thin spaces too. */
static size_t space_length(px_span text)
{
    static const char *const wide[] = {"\xc2\xa0",     "\xe2\x80\xaf", "\xe2\x80\x89",
                                       "\xe2\x80\x8b", "\xef\xbb\xbf", "\xa0"};
    if (text.begin == text.end || (unsigned char)*text.begin < 0x80)
        return text.begin < text.end && px_is_blank(*text.begin);
    size_t length = 0;
    for (size_t i = 0; i < PX_COUNT(wide) && !length; i++)
        length = match(text, wide[i]);
    return length;
}

static size_t last_space_length(px_span text)
{
    if (px_span_length(text) > 1 && text.end[-1] == '\xa0') /* or Windows-1252's, after a digit */
        return text.end[-2] == '\xc2' ? 2 : px_is_digit(text.end[-2]);
    return text.begin < text.end && px_is_blank(text.end[-1]);
}

static px_span trim(px_span text)
{
    for (size_t length; (length = space_length(text));)
        text.begin += length;
    for (size_t length; (length = last_space_length(text));)
        text.end -= length;
    return text;
}

const char *px_find_delimiter(const char *p, const char *end, char delimiter)
{
    if (delimiter == PX_BLANKS)
        while (p < end && !px_is_blank(*p))
            p++;
    else if (delimiter == PX_DOUBLE_COLON)
        while (p < end && !(p[0] == ':' && p[1] == ':'))
            p++;
    else
        while (p < end && *p != delimiter)
            p++;
    return p;
}

static const char *after_delimiter(const char *p, char delimiter)
{
    return delimiter == PX_BLANKS ? px_skip_blanks(p) : p + 1 + (delimiter == PX_DOUBLE_COLON);
}

static const char *skip_padding(const char *p, char delimiter)
{
    while (*p == ' ' || (*p == '\t' && delimiter != '\t'))
        p++;
    return p;
}

/* From inside a quoted cell; `end` if it stays open. */
static const char *closing_quote(const char *p, const char *end)
{
    for (; p < end; p++)
        if (*p == '"' && *++p != '"')
            return p - 1;
    return end;
}

bool px_next_cell(px_cells *cells, px_cell *cell)
{
    if (cells->done)
        return false;
    const char *begin = skip_padding(cells->rest.begin, cells->delimiter), *end = cells->rest.end;
    const char *quote = *begin == '"' ? closing_quote(begin + 1, end) : begin;
    const char *stop = px_find_delimiter(quote, end, cells->delimiter);
    cell->text = trim((px_span){begin, stop});
    cell->quoted = quote > begin && cell->text.end == quote + 1;
    if (cell->quoted)
        cell->text = trim((px_span){begin + 1, quote});
    cells->rest.begin = stop < end ? after_delimiter(stop, cells->delimiter) : end;
    cells->done = stop == end || (cells->delimiter == PX_BLANKS && cells->rest.begin == end);
    return true;
}

bool px_is_empty_record(px_span record, char delimiter)
{
    px_cells cells = {record, delimiter};
    size_t count = 0;
    px_cell cell = {0};
    for (; px_next_cell(&cells, &cell); count++)
        if (px_span_length(cell.text))
            return false;
    return count > 1 || !cell.quoted; /* "" is how a table of one column lacks a value */
}

px_span px_cell_text(px_cell cell, char *out)
{
    char *end = out;
    for (const char *p = cell.text.begin; p < cell.text.end; p += cell.quoted && *p == '"' ? 2 : 1)
        *end++ = *p;
    return (px_span){out, end};
}

/* A row may start with #N/A or #ff0000 too, and must not vanish. */
bool px_is_comment(px_span record, char delimiter)
{
    const char *p = px_skip_blanks(record.begin);
    if (*p != '#' || px_is_placeholder((px_span){p, record.end}))
        return false;
    return p[1] == ' ' || delimiter == PX_BLANKS ||
           px_find_delimiter(p, record.end, delimiter) == record.end;
}

typedef enum {
    CLOSED,
    OPEN,
    STRAY /* a quote ends a cell of several lines, and text follows: it was never meant as one */
} quoting;

static quoting quoting_after(px_span line, char delimiter, quoting before)
{
    const char *p = line.begin;
    for (bool continued = before == OPEN;; continued = false) {
        p = continued ? p : skip_padding(p, delimiter);
        const char *quote = p;
        if (continued || *p == '"') {
            quote = closing_quote(p + !continued, line.end);
            if (quote == line.end)
                return OPEN;
        }
        p = px_find_delimiter(quote, line.end, delimiter);
        if (continued && px_span_length(trim((px_span){quote + 1, p})))
            return STRAY;
        if (p == line.end)
            return CLOSED;
        p = after_delimiter(p, delimiter);
    }
}

px_span px_record_text(const px_input *in, px_record record)
{
    const char *text = in->layers.top->buffer + in->layers.top->at;
    return (px_span){text + record.begin, text + record.end};
}

bool px_next_record(px_env *env, px_input *in, char delimiter, px_record *record)
{
    *record = (px_record){record->end + 1, record->end, record->line + record->lines, 0};
    quoting state = CLOSED;
    do {
        ptrdiff_t end = px_input_line_end(env, in, record->end + 1);
        if (end < 0 && state == CLOSED)
            return false;
        if (end < 0 || (size_t)end - record->begin > in->max_line)
            break;
        px_span line = px_record_text(in, (px_record){record->end + 1, (size_t)end});
        record->end = (size_t)end;
        record->lines++;
        if (delimiter && px_span_has(line, '"') &&
            (state == OPEN || !px_is_comment(line, delimiter)))
            state = quoting_after(line, delimiter, state);
    } while (state == OPEN);
    if (state != CLOSED)
        px_input_fail(env, in, record->line, "a quote opens a cell and is never closed");
    return true;
}

static size_t group_mark_length(px_span text, px_notation notation)
{
    if (notation.grouped && *text.begin == (notation.decimal == '.' ? ',' : '.'))
        return 1;
    return space_length(text) + match(text, "'") + match(text, "\xe2\x80\x99");
}

static size_t copy_digits(px_span *text, char **out)
{
    size_t count = 0;
    for (; text->begin < text->end && px_is_digit(*text->begin); count++)
        *(*out)++ = *text->begin++;
    return count;
}

/* Copies the digits before the decimal mark. Groups have three, or two in the middle as in India.
 */
static bool copy_groups(px_span *text, px_notation notation, char **out)
{
    bool starts_with_zero = *text->begin == '0';
    size_t digits = copy_digits(text, out), groups = 1;
    for (size_t mark; text->begin < text->end && (mark = group_mark_length(*text, notation));) {
        if (starts_with_zero || digits < (groups == 1 ? 1 : 2) || digits > 3)
            return false;
        text->begin += mark;
        digits = copy_digits(text, out);
        groups++;
    }
    return groups == 1 || digits == 3;
}

static const char *const CURRENCIES[] = {"$",        "\xe2\x82\xac", "\xc2\xa3",
                                         "\xc2\xa5", "\x80",         "\xa3"};

static px_span without_currency(px_span text)
{
    for (size_t i = 0; i < PX_COUNT(CURRENCIES); i++) {
        size_t length = strlen(CURRENCIES[i]);
        if (px_span_length(text) <= length)
            continue;
        if (match(text, CURRENCIES[i]))
            return trim((px_span){text.begin + length, text.end});
        if (match((px_span){text.end - length, text.end}, CURRENCIES[i]))
            return trim((px_span){text.begin, text.end - length});
    }
    return text;
}

/* Moves past a sign, and returns whether it was a minus. */
static bool take_sign(px_span *text)
{
    size_t minus = match(*text, "-") + match(*text, "\xe2\x88\x92") + match(*text, "\xe2\x80\x93") +
                   match(*text, "\x96");
    text->begin += minus ? minus : match(*text, "+");
    return minus > 0;
}

static bool parse_styled(px_span text, px_notation notation, double *x)
{
    char plain[128], *out = plain;
    if (px_span_length(text) >= sizeof plain)
        return false;
    const char *start = text.begin;
    bool is_negative = take_sign(&text), has_sign = text.begin > start;
    text = without_currency(text);
    if (is_negative || (!has_sign && take_sign(&text)))
        *out++ = '-';
    if (text.begin == text.end || (!px_is_digit(*text.begin) && *text.begin != notation.decimal) ||
        !copy_groups(&text, notation, &out))
        return false;
    for (const char *p = text.begin; p < text.end; p++) {
        bool is_fortran = px_lower(*p) == 'd' && (p[1] == '+' || p[1] == '-' || *p == 'D');
        *out++ = (char)(is_fortran ? 'e' : *p);
    }
    *out = '\n';
    return px_parse_number(plain, notation.decimal, x) == out;
}

bool px_cell_number(px_span text, px_notation notation, double *x)
{
    if (text.begin == text.end)
        return false;
    if (px_parse_number(text.begin, notation.decimal, x) == text.end)
        return true;
    *x = px_span_is(text, "true");
    return *x || px_span_is(text, "false") || parse_styled(text, notation, x);
}

bool px_is_number(px_span text)
{
    double x;
    return px_cell_number(text, (px_notation){'.', true}, &x) ||
           px_cell_number(text, (px_notation){',', true}, &x);
}

bool px_is_placeholder(px_span text)
{
    static const char *const words[] = {"na",    "n/a",    "null",    "none",    "?",
                                        "-",     "#n/a",   "#div/0!", "#value!", "#ref!",
                                        "#num!", "#name?", "#nv",     "#null!",  "<na>"};
    for (size_t i = 0; i < PX_COUNT(words); i++)
        if (px_span_is(text, words[i]))
            return true;
    return false;
}

bool px_is_missing_label(px_span text)
{
    static const char *const marks[] = {"NA",   "N/A",  "n/a", "#N/A", "<NA>",
                                        "NULL", "null", "NaN", "nan",  "?"};
    size_t length = px_span_length(text);
    for (size_t i = 0; length >= 1 && length <= 4 && i < PX_COUNT(marks); i++)
        if (*text.begin == *marks[i] && match(text, marks[i]) == length)
            return true;
    return false;
}
