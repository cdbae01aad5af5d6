#include "format/csv.h"
#include "harness.h"

void fuzz_read(px_env *env, px_input *in, fuzz_choices *choices)
{
    px_layout_options options = fuzz_layout_options(choices);
    px_table table = {in, px_find_layout(env, in, &options), .decimal = options.decimal};
    table.missing = (px_missing)fuzz_choose(choices, 4);
    size_t width = table.layout.width, ignored = fuzz_choose(choices, 2);
    fuzz_require(width > 0, "a table has a column");
    px_column *columns = px_alloc(env, width, sizeof *columns);
    for (size_t j = 0; j < width; j++)
        columns[j].slot = (ptrdiff_t)j - (ptrdiff_t)ignored;
    if (fuzz_choose(choices, 2))
        columns[width - 1].labels = px_alloc(env, 1, sizeof(px_dictionary));
    bool finds_labels = fuzz_choose(choices, 2);
    for (size_t j = ignored; finds_labels && j < width; j++)
        columns[j].is_undecided = !columns[j].labels;
    table.columns = columns;
    bool has_target = fuzz_choose(choices, 2) && width > ignored;
    px_share share = {0, fuzz_choose(choices, 3)};
    px_csv data = px_read_csv(env, &table, width - ignored - has_target, has_target, share);
    fuzz_check_dense(&data.matrix);
    fuzz_check_dense(&data.target);
}
