/* The sections of an MPS file. mps_card.c splits their lines, and mps_draft.c joins the results. */
#include "format/mps.h"

#include <math.h>

#include "format/mps_card.h"
#include "format/mps_draft.h"

/* Files write an absent bound as a number of at least this size. */
static const double INFINITE_BOUND = 1e20;

typedef struct reader reader;

typedef struct {
    const char *keyword;
    void (*read)(reader *r, px_span line);
    void (*open)(reader *r, px_span rest); /* takes what follows the keyword */
    const char *refused;                   /* what the section holds, if no program has that */
} section;

struct reader {
    px_env *env;
    px_input *in;
    px_mps_draft draft;
    px_mps program;
    const section *section;
    px_dictionary sets;     /* the names of the sets in this section */
    px_span objective_name; /* from OBJNAME */
    size_t row_room, column_room;
    bool relax, is_free, is_between_markers, has_ended;
};

#define REFUSE(r, ...) px_input_fail((r)->env, (r)->in, (r)->in->line, __VA_ARGS__)

static px_card split(reader *r, px_span line, px_card_kind kind)
{
    return px_split_card(r->env, r->in, line, kind, &r->is_free);
}

static px_span copy_of(const reader *r, px_span text)
{
    const char *copy = px_duplicate(r->env, text.begin, px_span_length(text), 1);
    return (px_span){copy, copy + px_span_length(text)};
}

static size_t position(const reader *r, px_dictionary *names, px_span name)
{
    return px_dictionary_add(r->env, names, (px_cell){name});
}

static size_t find_row(reader *r, px_span name)
{
    size_t count = r->draft.row_names.count, i = position(r, &r->draft.row_names, name);
    if (i == count)
        REFUSE(r, "the row '%s' is not in ROWS", px_show(name).text);
    return i;
}

static size_t find_column(reader *r, px_span name)
{
    size_t count = r->draft.column_names.count, j = position(r, &r->draft.column_names, name);
    if (j == count)
        REFUSE(r, "the column '%s' is not in COLUMNS", px_show(name).text);
    return j;
}

static double number(const reader *r, px_span text)
{
    double x;
    if (!px_cell_number(text, (px_notation){'.'}, &x) || isnan(x))
        REFUSE(r, "expected a number, found '%s'", px_show(text).text);
    return x;
}

static double coefficient(const reader *r, px_span text)
{
    double x = number(r, text);
    if (isinf(x))
        REFUSE(r, "a coefficient must be finite, found '%s'", px_show(text).text);
    return x;
}

static double bound(const reader *r, px_span text)
{
    double x = number(r, text);
    return fabs(x) >= INFINITE_BOUND ? copysign(INFINITY, x) : x;
}

static void set_once(const reader *r, double *slot, double value, const char *what, px_span name)
{
    if (!isnan(*slot))
        REFUSE(r, "the %s of '%s' is given twice", what, px_show(name).text);
    *slot = value;
}

static void remember_line(const reader *r, size_t *first)
{
    if (!*first)
        *first = r->in->line;
}

static void add_entry(const reader *r, px_mps_entries *list, size_t i, size_t j, double value)
{
    size_t e = list->entries.count;
    px_entries_add(r->env, r->in, &list->entries, i, j, value);
    list->lines = px_grow(r->env, list->lines, &list->room, e + 1, sizeof *list->lines);
    list->lines[e] = r->in->line;
}

/* Whether the card has a pair of a name and a number that starts at this field. */
static bool has_pair(const px_card *card, size_t key)
{
    return key < PX_CARD_FIELDS && px_span_length(card->field[key]) > 0;
}

static void read_name(reader *r, px_span line)
{
    r->program.name = copy_of(r, px_trim_blanks(line));
}

static void read_sense(reader *r, px_span line)
{
    px_span word = px_trim_blanks(line);
    r->program.maximise =
        px_span_is(word, "max") || px_span_is(word, "maximize") || px_span_is(word, "maximise");
    if (!r->program.maximise && !px_span_is(word, "min") && !px_span_is(word, "minimize") &&
        !px_span_is(word, "minimise"))
        REFUSE(r, "expected MIN or MAX, found '%s'", px_show(word).text);
}

static void read_objective_name(reader *r, px_span line)
{
    if (r->draft.row_names.count)
        REFUSE(r, "OBJNAME must come before ROWS");
    r->objective_name = copy_of(r, px_trim_blanks(line));
}

static bool may_be_objective(const reader *r, px_span name)
{
    size_t length = px_span_length(name);
    return !r->objective_name.begin || (px_span_length(r->objective_name) == length &&
                                        memcmp(r->objective_name.begin, name.begin, length) == 0);
}

static void read_row(reader *r, px_span line)
{
    px_mps_draft *d = &r->draft;
    px_card card = split(r, line, PX_ROW_CARD);
    px_span name = card.field[PX_CARD_NAME], word = card.field[PX_CARD_TYPE];
    char type = px_lower(*word.begin);
    if (px_span_length(word) != 1 || (type != 'n' && type != 'e' && type != 'l' && type != 'g'))
        REFUSE(r, "a row's type must be N, E, L or G, found '%s'", px_show(word).text);
    size_t i = d->row_names.count;
    if (position(r, &d->row_names, name) != i)
        REFUSE(r, "the row '%s' is given twice", px_show(name).text);
    d->rows = px_grow(r->env, d->rows, &r->row_room, i + 1, sizeof *d->rows);
    d->rows[i] = (px_mps_row){type, d->constraints, NAN, NAN};
    if (type != 'n')
        d->constraints++;
    else if (d->objective == SIZE_MAX && may_be_objective(r, name))
        d->objective = i;
    else
        remember_line(r, &r->program.free_row_line);
}

static void allow_integers(const reader *r)
{
    if (!r->relax)
        REFUSE(r, "has integer variables, which no method handles (relax = true reads them as "
                  "continuous)");
}

static void read_marker(reader *r, const px_card *card)
{
    bool is_last = has_pair(card, PX_CARD_SECOND_KEY);
    px_span word = card->field[is_last ? PX_CARD_SECOND_KEY : PX_CARD_VALUE];
    r->is_between_markers = px_span_is(word, "'intorg'");
    if (!r->is_between_markers && !px_span_is(word, "'intend'"))
        REFUSE(r, "expected the marker 'INTORG' or 'INTEND', found %s", px_show(word).text);
    allow_integers(r);
}

static void read_column(reader *r, px_span line)
{
    px_mps_draft *d = &r->draft;
    px_card card = split(r, line, PX_ENTRY_CARD);
    if (px_span_is(card.field[PX_CARD_KEY], "'marker'")) {
        read_marker(r, &card);
        return;
    }
    px_span name = card.field[PX_CARD_NAME];
    size_t count = d->column_names.count, j = position(r, &d->column_names, name);
    if (j == count) {
        d->columns = px_grow(r->env, d->columns, &r->column_room, j + 1, sizeof *d->columns);
        d->columns[j] = (px_mps_column){NAN, NAN, NAN, .is_marked = r->is_between_markers};
    }
    for (size_t key = PX_CARD_KEY; has_pair(&card, key); key += 2) {
        size_t i = find_row(r, card.field[key]);
        double value = coefficient(r, card.field[key + 1]);
        if (i == d->objective)
            set_once(r, &d->columns[j].cost, value, "cost", name);
        else if (d->rows[i].type != 'n')
            add_entry(r, &d->linear, d->rows[i].place, j, value);
    }
}

/* A section may hold several sets to choose from, and the first is the default. */
static bool is_in_first_set(reader *r, const px_card *card)
{
    px_span name = card->field[PX_CARD_NAME];
    if (!px_span_length(name) || position(r, &r->sets, name) == 0)
        return true;
    remember_line(r, &r->program.other_set_line);
    return false;
}

static void read_side(reader *r, px_span line)
{
    px_card card = split(r, line, PX_SIDE_CARD);
    for (size_t key = PX_CARD_KEY; has_pair(&card, key) && is_in_first_set(r, &card); key += 2) {
        size_t i = find_row(r, card.field[key]);
        double value = (i == r->draft.objective ? coefficient : bound)(r, card.field[key + 1]);
        set_once(r, &r->draft.rows[i].side, value, "right-hand side", card.field[key]);
    }
}

static void read_range(reader *r, px_span line)
{
    px_card card = split(r, line, PX_SIDE_CARD);
    for (size_t key = PX_CARD_KEY; has_pair(&card, key) && is_in_first_set(r, &card); key += 2) {
        size_t i = find_row(r, card.field[key]);
        double value = bound(r, card.field[key + 1]);
        set_once(r, &r->draft.rows[i].range, value, "range", card.field[key]);
    }
}

typedef struct {
    const char *name;
    bool sets_lower, sets_upper, is_integer;
    double lower, upper; /* NaN stands for the card's number */
} bound_type;

static const bound_type *find_bound_type(const reader *r, px_span word)
{
    static const bound_type types[] = {
        {"lo", true, false, false, NAN, NAN},
        {"up", false, true, false, NAN, NAN},
        {"fx", true, true, false, NAN, NAN},
        {"fr", true, true, false, -INFINITY, INFINITY},
        {"mi", true, false, false, -INFINITY, INFINITY},
        {"pl", false, true, false, -INFINITY, INFINITY},
        {"bv", true, true, true, 0, 1},
        {"li", true, false, true, NAN, NAN},
        {"ui", false, true, true, NAN, NAN},
    };
    for (size_t i = 0; i < PX_COUNT(types); i++)
        if (px_span_is(word, types[i].name))
            return &types[i];
    if (px_span_is(word, "sc") || px_span_is(word, "si"))
        REFUSE(r, "has semi-continuous variables, which no method handles");
    REFUSE(r, "a bound's type must be LO, UP, FX, FR, MI, PL, BV, LI or UI, found '%s'",
           px_show(word).text);
}

static void read_bound(reader *r, px_span line)
{
    px_card card = split(r, line, PX_BOUND_CARD);
    const bound_type *type = find_bound_type(r, card.field[PX_CARD_TYPE]);
    if (!is_in_first_set(r, &card))
        return;
    if (type->is_integer)
        allow_integers(r);
    size_t j = find_column(r, card.field[PX_CARD_KEY]);
    px_mps_column *column = &r->draft.columns[j];
    if (type->sets_lower)
        column->lower = isnan(type->lower) ? bound(r, card.field[PX_CARD_VALUE]) : type->lower;
    if (type->sets_upper) {
        column->upper = isnan(type->upper) ? bound(r, card.field[PX_CARD_VALUE]) : type->upper;
        column->upper_line = r->in->line;
    }
}

static void read_quadratic(reader *r, px_span line, bool mirrors)
{
    px_card card = split(r, line, PX_ENTRY_CARD);
    size_t i = find_column(r, card.field[PX_CARD_NAME]);
    for (size_t key = PX_CARD_KEY; has_pair(&card, key); key += 2) {
        size_t j = find_column(r, card.field[key]);
        double value = coefficient(r, card.field[key + 1]);
        add_entry(r, &r->draft.quadratic, i, j, value);
        if (mirrors && i != j)
            add_entry(r, &r->draft.quadratic, j, i, value);
    }
}

static void read_triangle(reader *r, px_span line)
{
    read_quadratic(r, line, true);
}

static void read_square(reader *r, px_span line)
{
    read_quadratic(r, line, false);
}

static void require_objective(reader *r, px_span name)
{
    if (find_row(r, name) != r->draft.objective)
        REFUSE(r, "has quadratic constraints, which a quadratic program cannot hold");
}

static const section *find_section(px_span word)
{
    static const section sections[] = {
        {"name", NULL, read_name},
        {"objsense", read_sense, read_sense},
        {"objsens", read_sense, read_sense},
        {"objname", read_objective_name, read_objective_name},
        {"rows", read_row},
        {"columns", read_column},
        {"rhs", read_side},
        {"ranges", read_range},
        {"bounds", read_bound},
        {"quadobj", read_triangle},
        {"qmatrix", read_square},
        {"qsection", read_triangle, require_objective},
        {"endata"},
        {"qcmatrix", .refused = "quadratic constraints"},
        {"csection", .refused = "cones"},
        {"sos", .refused = "special ordered sets"},
        {"sets", .refused = "special ordered sets"},
        {"indicators", .refused = "indicator constraints"},
        {"gencons", .refused = "general constraints"},
        {"pwlobj", .refused = "a piecewise linear objective"},
        {"lazycons", .refused = "lazy constraints"},
        {"usercuts", .refused = "user cuts"},
    };
    for (size_t i = 0; i < PX_COUNT(sections); i++)
        if (px_span_is(word, sections[i].keyword))
            return &sections[i];
    return NULL;
}

/* Free files need not indent their cards, and a set is often called RHS, so more must agree. */
static const section *section_opened_by(const reader *r, px_span line, px_span *rest)
{
    *rest = line;
    const section *s = find_section(px_take_word(rest));
    *rest = px_trim_blanks(*rest);
    if (!s || !r->section || !px_span_length(*rest))
        return s;
    return !px_is_blank(*line.begin) && (s->open || s->refused) ? s : NULL;
}

static void open_section(reader *r, const section *s, px_span rest)
{
    if (s->refused)
        REFUSE(r, "has %s, which a quadratic program cannot hold", s->refused);
    if (s->open && px_span_length(rest))
        s->open(r, rest);
    r->section = s;
    r->sets = (px_dictionary){0};
    r->has_ended = strcmp(s->keyword, "endata") == 0;
}

static void read_line(reader *r, px_span line)
{
    px_span rest;
    const section *s = section_opened_by(r, line, &rest);
    if (r->has_ended) {
        if (s)
            REFUSE(r, "a section follows ENDATA, which must come last");
    } else if (s) {
        open_section(r, s, rest);
    } else if (r->section && r->section->read) {
        r->section->read(r, line);
    } else {
        REFUSE(r, "expected a section such as NAME or ROWS, found '%s'", px_show(line).text);
    }
}

px_mps px_read_mps(px_env *env, px_input *in, bool relax)
{
    reader r = {env, in, .draft = {.objective = SIZE_MAX}, .relax = relax};
    r.draft.linear.entries.is_mirrored = r.draft.quadratic.entries.is_mirrored = true;
    px_input_as_text(env, in);
    for (px_span line; px_next_card_line(env, in, &line);)
        read_line(&r, line);
    if (!r.has_ended)
        REFUSE(&r, "ends without ENDATA, so it may have been cut short");
    if (r.objective_name.begin && r.draft.objective == SIZE_MAX)
        px_input_fail(env, in, 0, "OBJNAME names '%s', which is no row of type N",
                      px_show(r.objective_name).text);
    if (!r.draft.column_names.count)
        px_input_fail(env, in, 0, "has no columns");
    px_finish_mps(env, in, &r.draft, &r.program);
    return r.program;
}
