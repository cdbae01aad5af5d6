#include "format/ratings.h"

#include "format/entries.h"
#include "format/number.h"

static const char *const NOUNS[] = {"user", "item"};

typedef struct {
    px_env *env;
    px_input *in;
    px_dictionary *labels[2]; /* both or neither */
    px_entries entries;       /* with the ids as they are written, until the base is settled */
    size_t *lines, line_room;
    size_t largest[2], largest_line[2], zero_line;
} reader;

static size_t check_id(reader *r, size_t line, int side, double id)
{
    if (!(id >= 0 && id < (double)PX_MAX_DIMENSION && id == (double)(int32_t)id)) {
        char text[PX_NUMBER_SIZE];
        px_format_number(text, id);
        px_input_fail(r->env, r->in, line,
                      "the %s is %s, but ids are whole numbers from 0 to %zu (renumber = true "
                      "takes any ids, columns says where they are)",
                      NOUNS[side], text, PX_MAX_DIMENSION - 1);
    }
    if (id == 0 && !r->zero_line)
        r->zero_line = line;
    if ((size_t)id >= r->largest[side]) {
        r->largest[side] = (size_t)id;
        r->largest_line[side] = line;
    }
    return (size_t)id;
}

static void gather(reader *r, px_table *table)
{
    for (double row[3]; px_table_next(r->env, table, row);) {
        size_t user = check_id(r, table->line, 0, row[0]),
               item = check_id(r, table->line, 1, row[1]);
        px_entries_add(r->env, r->in, &r->entries, user, item, row[2]);
        r->lines = px_grow(r->env, r->lines, &r->line_room, r->entries.room, sizeof *r->lines);
        r->lines[r->entries.count - 1] = table->line;
    }
    if (r->entries.count == 0)
        px_input_fail(r->env, r->in, 0, "has no ratings");
}

/* Makes the ids of one side count from 0, and returns how many there are. */
static size_t settle_ids(reader *r, int side, int base, size_t wanted)
{
    int32_t *ids = side ? r->entries.col : r->entries.row;
    const size_t *position = r->labels[side] ? px_dictionary_sort(r->env, r->labels[side]) : NULL;
    for (size_t e = 0; e < r->entries.count; e++)
        ids[e] = position ? (int32_t)position[ids[e]] : ids[e] - base;
    size_t needed = r->largest[side] + 1 - (size_t)base;
    if (wanted && needed > wanted)
        px_input_fail(r->env, r->in, r->largest_line[side],
                      "this line needs %zu %ss, but %ss = %zu", needed, NOUNS[side], NOUNS[side],
                      wanted);
    return wanted ? wanted : needed;
}

/* The matrix has the sums of repeated ratings, which nobody wants. */
static void settle_repeats(const reader *r, px_sparse *s, px_repeat repeat)
{
    size_t *seen = px_alloc(r->env, px_sparse_count(s), sizeof *seen); /* a line, or a count */
    for (size_t e = 0; e < r->entries.count; e++) {
        size_t place = px_sparse_seek(s, (size_t)r->entries.row[e], (size_t)r->entries.col[e]);
        if (repeat == PX_REPEAT_ERROR && seen[place])
            px_input_fail(r->env, r->in, r->lines[e],
                          "this user has rated this item on line %zu already "
                          "(repeated = \"last\" or \"mean\" settles it)",
                          seen[place]);
        seen[place] = repeat == PX_REPEAT_ERROR ? r->lines[e] : seen[place] + 1;
        if (repeat == PX_REPEAT_LAST)
            s->value[place] = r->entries.value[e];
    }
    for (size_t place = 0; repeat == PX_REPEAT_MEAN && place < px_sparse_count(s); place++)
        s->value[place] /= (double)seen[place];
    px_release(r->env, seen);
}

static int choose_base(const reader *r, int given)
{
    if (r->labels[0])
        return 0;
    if (given == 1 && r->zero_line)
        px_input_fail(r->env, r->in, r->zero_line,
                      "there is an id 0, but base = 1 (base = 0 reads ids that start at 0)");
    return given >= 0 ? given : !r->zero_line;
}

px_ratings px_read_ratings(px_env *env, px_table *table, const px_ratings_options *options)
{
    reader r = {.env = env, .in = table->in};
    for (size_t j = 0; j < table->layout.width; j++)
        if (table->columns[j].labels)
            r.labels[table->columns[j].slot] = table->columns[j].labels;
    table->if_empty = "missing = \"drop\" skips such rows";
    table->if_text = "missing = \"drop\" skips such rows, renumber = true takes ids that are text, "
                     "columns says where user, item and rating are";
    table->if_text_columns =
        "renumber = true takes ids that are text, columns says where user, item and rating are";
    px_table_start(env, table);
    gather(&r, table);

    int base = choose_base(&r, options->base), larger = r.largest[1] > r.largest[0];
    if (!px_shape_is_plausible((double)r.largest[0], (double)r.largest[1], (double)r.entries.count))
        px_input_fail(env, r.in, r.largest_line[larger],
                      "%s %zu is too large an id for %zu ratings (renumber = true closes the gaps)",
                      NOUNS[larger], r.largest[larger], r.entries.count);
    size_t users = settle_ids(&r, 0, base, options->shape[0]);
    size_t items = settle_ids(&r, 1, base, options->shape[1]);
    px_ratings data = {px_entries_matrix(env, &r.entries, users, items),
                       r.labels[0] ? 0 : r.zero_line};
    if (px_sparse_count(&data.matrix) < r.entries.count)
        settle_repeats(&r, &data.matrix, options->repeat);
    px_entries_release(env, &r.entries);
    px_release(env, r.lines);
    return data;
}
