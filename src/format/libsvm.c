#include "format/libsvm.h"

#include <stdlib.h>

#include "format/growth.h"
#include "format/number.h"

typedef struct {
    px_env *env;
    px_input *in;
    px_libsvm data; /* with the indices as they are written */
    size_t count;   /* of entries in the rows that are kept */
    size_t row_room, entry_room;
    double share; /* of the rows that are kept */
    int32_t largest;
    size_t largest_line;
} reader;

typedef struct {
    int32_t index;
    double value;
} entry;

static bool ends_row(char c)
{
    return c == '\n' || c == '#';
}

static bool ends_word(const char *p)
{
    return p && (px_is_blank(*p) || ends_row(*p));
}

static const char *read_label(const reader *r, const char *p, double *label)
{
    const char *end = px_parse_number(p, '.', label);
    if (ends_word(end))
        return end;
    px_span word = px_word_at(p);
    const char *hint = "";
    if (px_span_has(word, ':'))
        hint = " (the label is missing)";
    else if (px_span_has(word, ',') || px_span_has(word, ';'))
        hint = " (a row has one label, with a decimal point; data.csv reads tables)";
    px_input_fail(r->env, r->in, r->in->line, "expected a number as the label, found '%s'%s",
                  px_show(word).text, hint);
}

static _Noreturn void refuse_entry(const reader *r, const char *p)
{
    px_span word = px_word_at(p);
    uint64_t index;
    const char *colon = px_parse_count(p, &index), *hint = "";
    if (*colon == ':' && index >= PX_MAX_DIMENSION)
        px_input_fail(r->env, r->in, r->in->line, "index %s is too large (the limit is %zu)",
                      px_show((px_span){p, colon}).text, PX_MAX_DIMENSION - 1);
    if (!px_span_has(word, ':'))
        hint = " (data.csv reads tables)";
    else if (px_span_has(word, ','))
        hint = " (numbers need a decimal point, and entries a space between them)";
    px_input_fail(r->env, r->in, r->in->line, "expected index:value, found '%s'%s",
                  px_show(word).text, hint);
}

static int by_index(const void *a, const void *b)
{
    int32_t i = ((const entry *)a)->index, j = ((const entry *)b)->index;
    return (i > j) - (i < j);
}

static void sort_row(const reader *r, int32_t *index, double *value, size_t count)
{
    entry few[256];
    entry *entries = count > PX_COUNT(few) ? px_alloc_raw(r->env, count, sizeof *entries) : few;
    for (size_t e = 0; e < count; e++)
        entries[e] = (entry){index[e], value[e]};
    qsort(entries, count, sizeof *entries, by_index);
    for (size_t e = 0; e < count; e++) {
        index[e] = entries[e].index;
        value[e] = entries[e].value;
        if (e && index[e] == index[e - 1])
            px_input_fail(r->env, r->in, r->in->line, "index %d appears twice", index[e]);
    }
    if (entries != few)
        px_release(r->env, entries);
}

/* Puts the entries after those that are kept, in order, and returns their number. */
static size_t read_entries(const reader *r, const char *p)
{
    int32_t *index = r->data.matrix.index + r->count, previous = -1;
    double *value = r->data.matrix.value + r->count;
    size_t count = 0;
    bool sorted = true;
    for (p = px_skip_blanks(p); !ends_row(*p); p = px_skip_blanks(p)) {
        uint64_t number;
        const char *colon = px_parse_count(p, &number);
        if (colon == p && px_starts_with_word(p, "qid:")) {
            p = px_word_at(p).end;
            continue;
        }
        if (colon == p || *colon != ':' || number >= PX_MAX_DIMENSION)
            refuse_entry(r, p);
        const char *end = px_parse_number(colon + 1, '.', &value[count]);
        if (!ends_word(end))
            refuse_entry(r, p);
        sorted &= (int32_t)number > previous;
        index[count++] = previous = (int32_t)number;
        p = end;
    }
    if (!sorted)
        sort_row(r, index, value, count);
    return count;
}

static void make_room_for_entries(reader *r, px_span line)
{
    if (r->count + px_span_length(line) / 4 < r->entry_room) /* the shortest is " 1:1" */
        return;
    size_t needed = r->count + 1;
    for (const char *p = line.begin; p < line.end; p++)
        needed += *p == ':';
    if (needed <= r->entry_room)
        return;
    px_sparse *s = &r->data.matrix;
    px_growth growth = {sizeof *s->index + sizeof *s->value, .per_colon = r->share};
    r->entry_room = px_next_capacity(r->env, r->in, needed, growth);
    s->index = px_resize(r->env, s->index, r->count, r->entry_room, sizeof *s->index);
    s->value = px_resize(r->env, s->value, r->count, r->entry_room, sizeof *s->value);
}

static void make_room_for_row(reader *r)
{
    px_sparse *s = &r->data.matrix;
    if (s->rows < r->row_room)
        return;
    double **labels = &r->data.labels.data;
    px_growth growth = {sizeof *s->start + sizeof **labels, .per_line = r->share};
    r->row_room = px_next_capacity(r->env, r->in, s->rows + 1, growth);
    s->start = px_resize(r->env, s->start, s->rows + 1, r->row_room + 1, sizeof *s->start);
    *labels = px_resize(r->env, *labels, s->rows, r->row_room, sizeof **labels);
}

static void note_range(reader *r, size_t count)
{
    const int32_t *index = r->data.matrix.index + r->count;
    if (count && index[0] == 0 && !r->data.zero_line)
        r->data.zero_line = r->in->line;
    if (count && index[count - 1] > r->largest) {
        r->largest = index[count - 1];
        r->largest_line = r->in->line;
    }
}

static void settle_columns(reader *r, const px_libsvm_options *options)
{
    px_sparse *s = &r->data.matrix;
    int base = options->base >= 0 ? options->base : !r->data.zero_line;
    if (base == 1 && r->data.zero_line)
        px_input_fail(r->env, r->in, r->data.zero_line,
                      "there is an index 0, but base = 1 (base = 0 reads indices that start at 0)");
    size_t needed = r->largest_line ? (size_t)(r->largest - base) + 1 : 0;
    if (options->features && needed > options->features)
        px_input_fail(r->env, r->in, r->largest_line,
                      "index %d needs %zu columns, but features = %zu", r->largest, needed,
                      options->features);
    s->cols = options->features ? options->features : needed;
    px_require_shape(r->env, s->rows, s->cols);
    for (size_t e = 0; base && e < r->count; e++)
        s->index[e]--;
}

px_libsvm px_read_libsvm(px_env *env, px_input *in, const px_libsvm_options *options)
{
    reader r = {.env = env, .in = in, .share = px_share_fraction(options->share), .largest = -1};
    px_sparse *s = &r.data.matrix;
    px_input_as_text(env, in);
    size_t rows = 0; /* in all parts: each reads every row, to agree on the width and the base */
    for (px_span line; px_input_line(env, in, &line);) {
        const char *p = px_skip_blanks(line.begin);
        if (ends_row(*p))
            continue;
        make_room_for_row(&r);
        make_room_for_entries(&r, line);
        size_t count = read_entries(&r, read_label(&r, p, &r.data.labels.data[s->rows]));
        note_range(&r, count);
        if (px_share_has(options->share, rows++))
            s->start[++s->rows] = r.count += count;
    }
    if (rows == 0)
        px_input_fail(env, in, 0, "has no rows");
    s->start[0] = 0;
    settle_columns(&r, options);
    r.data.labels.rows = s->rows;
    r.data.labels.cols = 1;
    return r.data;
}

void px_write_libsvm(px_env *env, px_output *out, const px_sparse *s, const double *labels)
{
    for (size_t i = 0; i < s->rows; i++) {
        size_t end = s->start[i + 1];
        px_output_number(env, out, labels[i], s->start[i] < end ? ' ' : '\n');
        for (size_t e = s->start[i]; e < end; e++) {
            px_output_number(env, out, s->index[e] + 1, ':');
            px_output_number(env, out, s->value[e], e + 1 < end ? ' ' : '\n');
        }
        px_output_poll(env, i, s->rows, px_sparse_count(s) / s->rows);
    }
}
