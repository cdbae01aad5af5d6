#include "format/mtx.h"

#include "format/cells.h"
#include "format/entries.h"
#include "format/growth.h"
#include "format/number.h"

typedef struct {
    px_env *env;
    px_input *in;
    bool is_sparse, is_pattern;
    int mirror; /* what an entry's reflection is multiplied by; 0 for a general matrix */
    uint64_t rows, cols;
    double claimed; /* entries in the file */
    size_t size_line;
} reader;

static px_span next_word(const char **p)
{
    px_span word = px_word_at(px_skip_blanks(*p));
    *p = word.end;
    return word;
}

/* The position of the banner's next word among `choices`, which ends with NULL. */
static int choose(const reader *r, const char **p, const char *const *choices, const char *expected)
{
    px_span word = next_word(p);
    for (int i = 0; choices[i]; i++)
        if (px_span_is(word, choices[i]))
            return i;
    if (px_span_is(word, "complex"))
        px_input_fail(r->env, r->in, r->in->line,
                      "holds complex numbers; only real ones can be read");
    px_input_fail(r->env, r->in, r->in->line, "expected %s, found '%s'", expected,
                  px_show(word).text);
}

static void read_banner(reader *r)
{
    static const char *const marks[] = {"%%matrixmarket", "%matrixmarket", NULL};
    static const char *const objects[] = {"matrix", NULL};
    static const char *const formats[] = {"array", "coordinate", NULL};
    static const char *const fields[] = {"pattern",          "real", "double", "integer",
                                         "unsigned-integer", NULL};
    static const char *const symmetries[] = {"general", "skew-symmetric", "symmetric", "hermitian",
                                             NULL};
    const char *p = "\n";
    for (px_span line; *p == '\n' && px_input_line(r->env, r->in, &line);)
        p = *px_skip_blanks(line.begin) == '\n' ? "\n" : line.begin;
    choose(r, &p, marks, "the banner %%MatrixMarket");
    choose(r, &p, objects, "'matrix'");
    r->is_sparse = choose(r, &p, formats, "'coordinate' or 'array'") == 1;
    r->is_pattern = choose(r, &p, fields, "'real', 'integer' or 'pattern'") == 0;
    int symmetry = choose(r, &p, symmetries, "'general', 'symmetric' or 'skew-symmetric'");
    r->mirror = symmetry == 0 ? 0 : symmetry == 1 ? -1 : 1;
    if (r->is_pattern && !r->is_sparse)
        px_input_fail(r->env, r->in, r->in->line, "a pattern needs the coordinate format");
}

/* The next line that is neither empty nor a comment; NULL at the end. */
static const char *next_line(const reader *r)
{
    for (px_span line; px_input_line(r->env, r->in, &line);) {
        const char *p = px_skip_blanks(line.begin);
        if (*p != '\n' && *p != '%')
            return p;
    }
    return NULL;
}

static _Noreturn void refuse_word(const reader *r, const char *expected, const char *p)
{
    px_span word = next_word(&p);
    if (word.begin == word.end)
        px_input_fail(r->env, r->in, r->in->line, "expected %s, but the line ends", expected);
    px_input_fail(r->env, r->in, r->in->line, "expected %s, found '%s'", expected,
                  px_show(word).text);
}

static bool ends_word(const char *p)
{
    return p && (px_is_blank(*p) || *p == '\n');
}

static uint64_t read_count(const reader *r, const char **p, const char *what)
{
    const char *begin = px_skip_blanks(*p);
    uint64_t count;
    *p = px_parse_count(begin + (*begin == '+'), &count);
    if (*p == begin || !px_is_digit((*p)[-1]) || !ends_word(*p))
        refuse_word(r, what, begin);
    return count;
}

static double read_value(const reader *r, const char **p)
{
    const char *begin = px_skip_blanks(*p);
    double x;
    *p = px_parse_number(begin, '.', &x);
    if (ends_word(*p))
        return x;
    *p = begin;
    if (!px_cell_number(next_word(p), (px_notation){'.'}, &x))
        refuse_word(r, "a number", begin);
    return x;
}

static void require_line_end(const reader *r, const char *p)
{
    p = px_skip_blanks(p);
    if (*p != '\n' && *p != '%')
        refuse_word(r, "the end of the line", p);
}

static void read_size(reader *r)
{
    const char *p = next_line(r);
    if (!p)
        px_input_fail(r->env, r->in, r->in->line, "ends before the line with its size");
    r->size_line = r->in->line;
    r->rows = read_count(r, &p, "the number of rows");
    r->cols = read_count(r, &p, "the number of columns");
    double m = (double)r->rows, n = (double)r->cols;
    if (r->is_sparse)
        r->claimed = (double)read_count(r, &p, "the number of entries");
    else
        r->claimed = r->mirror ? n * (n + r->mirror) / 2 : m * n;
    require_line_end(r, p);
    if (r->mirror && r->rows != r->cols)
        px_input_fail(r->env, r->in, r->size_line,
                      "a symmetric matrix must be square, found %.0f x %.0f", m, n);
    px_require_plausible_shape(r->env, r->in, r->size_line, m, n, r->claimed);
}

static void require_count(const reader *r, size_t found)
{
    if ((double)found != r->claimed)
        px_input_fail(r->env, r->in, r->size_line, "claims %.0f entries, but the file holds %zu",
                      r->claimed, found);
}

static px_sparse read_coordinates(const reader *r)
{
    px_entries entries = {.is_mirrored = r->mirror != 0};
    size_t found = 0;
    for (const char *p; (p = next_line(r)); found++) {
        uint64_t i = read_count(r, &p, "a row"), j = read_count(r, &p, "a column");
        double x = r->is_pattern ? 1 : read_value(r, &p);
        require_line_end(r, p);
        if (i < 1 || i > r->rows || j < 1 || j > r->cols)
            px_input_fail(
                r->env, r->in, r->in->line,
                "entry (%zu, %zu) is outside the %zu x %zu matrix, whose indices start at 1",
                (size_t)i, (size_t)j, (size_t)r->rows, (size_t)r->cols);
        px_entries_add(r->env, r->in, &entries, i - 1, j - 1, x);
        if (r->mirror && i != j)
            px_entries_add(r->env, r->in, &entries, j - 1, i - 1, r->mirror * x);
    }
    require_count(r, found);
    px_sparse s = px_entries_matrix(r->env, &entries, r->rows, r->cols);
    px_entries_release(r->env, &entries);
    return s;
}

/* Column by column; of a symmetric matrix the lower triangle, and of a skew one without diagonal.
 */
static px_array read_array(const reader *r)
{
    size_t found = 0, room = 0;
    double *values = NULL;
    for (const char *p; (p = next_line(r)); found++) {
        if (found == room) {
            room = px_next_capacity(r->env, r->in, found + 1, (px_growth){sizeof *values, 1});
            values = px_resize(r->env, values, found, room, sizeof *values);
        }
        values[found] = read_value(r, &p);
        require_line_end(r, p);
    }
    require_count(r, found);
    px_array a = px_matrix_new(r->env, r->rows, r->cols);
    for (size_t j = 0, e = 0; e < found; j++) {
        for (size_t i = r->mirror ? j + (r->mirror < 0) : 0; i < a.rows; i++, e++) {
            a.data[i * a.cols + j] = values[e];
            if (r->mirror)
                a.data[j * a.cols + i] = r->mirror * values[e];
        }
    }
    px_release(r->env, values);
    return a;
}

px_matrix px_read_mtx(px_env *env, px_input *in)
{
    reader r = {env, in};
    px_input_as_text(env, in);
    read_banner(&r);
    read_size(&r);
    px_matrix result = {r.rows, r.cols};
    if (r.is_sparse) {
        px_sparse s = read_coordinates(&r);
        result.sparse = px_duplicate(env, &s, 1, sizeof s);
    } else {
        px_array a = read_array(&r);
        result.dense = px_duplicate(env, &a, 1, sizeof a);
    }
    return result;
}

static void write_coordinates(px_env *env, px_output *out, const px_sparse *s)
{
    px_output_number(env, out, (double)px_sparse_count(s), '\n');
    for (size_t i = 0; i < s->rows; i++) {
        for (size_t e = s->start[i]; e < s->start[i + 1]; e++) {
            px_output_number(env, out, (double)i + 1, ' ');
            px_output_number(env, out, s->index[e] + 1, ' ');
            px_output_number(env, out, s->value[e], '\n');
        }
        px_output_poll(env, i, s->rows, px_sparse_count(s) / s->rows);
    }
}

void px_write_mtx(px_env *env, px_output *out, const px_matrix *a)
{
    const char *banner = a->sparse ? "%%MatrixMarket matrix coordinate real general\n"
                                   : "%%MatrixMarket matrix array real general\n";
    px_output_write(env, out, banner, strlen(banner));
    px_output_number(env, out, (double)a->rows, ' ');
    px_output_number(env, out, (double)a->cols, a->sparse ? ' ' : '\n');
    if (a->sparse) {
        write_coordinates(env, out, a->sparse);
        return;
    }
    for (size_t j = 0; j < a->cols; j++) {
        for (size_t i = 0; i < a->rows; i++)
            px_output_number(env, out, a->dense->data[i * a->cols + j], '\n');
        px_output_poll(env, j, a->cols, a->rows);
    }
}
