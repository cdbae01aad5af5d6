/*
 * The working set: all that is not 0, and what is most eager to leave 0. Eagerness is the slope
 * over the weight that holds a coordinate or a group at 0, which no unit affects. Above 1 is a
 * violation.
 */
#include "solver/descent/descent.h"
#include "solver/select.h"

enum {
    LEAST_ROOM = 50 /* for newcomers */
};

/* Near misses often follow next. The strong rule sets the bar for them, within these limits. */
static const double LOWEST_BAR = 0.7, HIGHEST_BAR = 0.95;

/* A group, or a coordinate that is in none. */
typedef struct {
    const px_run *run;
    const px_point *at;
    const px_groups *groups;
    size_t count;
} candidates;

static double coordinate_eagerness(const candidates *all, size_t j)
{
    if (all->at->x[j] != 0)
        return INFINITY;
    px_coordinate h = px_coordinate_of(all->run->separable, j);
    double g = all->at->g[j];
    if ((g > 0 ? h.lower >= 0 : h.upper <= 0))
        return 0;
    return h.l1 > 0 ? fabs(g) / h.l1 : INFINITY;
}

static double group_eagerness(const candidates *all, const px_group *group)
{
    double weight = all->groups->factor * group->weight, squares = 0;
    for (size_t k = 0; k < group->size; k++) {
        size_t j = all->groups->members[group->first + k];
        if (all->at->x[j] != 0 || weight == 0)
            return INFINITY;
        squares += (all->at->g[j] / weight) * (all->at->g[j] / weight);
    }
    return sqrt(squares);
}

/*
 * After a fall in the weight from w0 to w, the most eager has about w0 / w, and the strong rule of
 * Tibshirani et al. (2012) keeps those above 2 - w0 / w. Of these, only so many get in.
 */
static double entry_bar(px_env *env, const double *eagerness, size_t count, size_t least_room)
{
    double *waiting = px_alloc_raw(env, count, sizeof *waiting), most = 0;
    size_t inside = 0, found = 0;
    for (size_t k = 0; k < count; k++) {
        if (eagerness[k] == INFINITY) {
            inside++;
        } else if (eagerness[k] >= LOWEST_BAR) {
            waiting[found++] = eagerness[k];
            most = eagerness[k] > most ? eagerness[k] : most;
        }
    }
    double bar = fmin(fmax(2 - most, LOWEST_BAR), HIGHEST_BAR);
    size_t room = px_max_size(least_room, inside);
    return found > room
               ? fmax(bar, px_select_falling(waiting, (ptrdiff_t)found, (ptrdiff_t)room - 1))
               : bar;
}

static void add_column(px_set *set, size_t j, double weight, bool begins_block)
{
    if (begins_block)
        set->blocks[set->block_count++] = (px_member_block){set->count, 0, weight};
    set->blocks[set->block_count - 1].size++;
    set->columns[set->count++] = (int32_t)j;
    set->has_groups |= weight > 0;
}

static void add_group(px_set *set, const px_groups *groups, const px_group *group)
{
    double weight = groups->factor * group->weight;
    for (size_t k = 0; k < group->size; k++)
        add_column(set, groups->members[group->first + k], weight, k == 0 || weight == 0);
}

static void add_ungrouped(px_set *set, const px_groups *groups, size_t n)
{
    bool *grouped = px_alloc(set->env, n, sizeof *grouped);
    for (const px_group *group = groups->list; group < groups->list + groups->count; group++)
        for (size_t k = 0; k < group->size; k++)
            grouped[groups->members[group->first + k]] = true;
    for (size_t j = 0; j < n; j++)
        if (!grouped[j])
            add_column(set, j, 0, true);
}

double px_set_choose(px_set *set, const px_run *run, const px_point *at)
{
    const px_groups *groups = run->h ? run->h->groups : NULL;
    candidates all = {run, at, groups, groups ? groups->count : run->penalised};
    double *eagerness = px_alloc_raw(set->env, all.count, sizeof *eagerness);
    for (size_t k = 0; k < all.count; k++)
        eagerness[k] =
            groups ? group_eagerness(&all, groups->list + k) : coordinate_eagerness(&all, k);
    size_t room = px_max_size(groups ? LEAST_ROOM / 4 : LEAST_ROOM, all.count / 200);
    double bar = entry_bar(set->env, eagerness, all.count, room), inside = 0, outside = 0;
    size_t most = groups ? run->penalised : 0;
    for (size_t k = 0; !groups && k < all.count; k++)
        most += eagerness[k] >= bar;
    set->columns = px_alloc_raw(set->env, most, sizeof *set->columns);
    set->blocks = px_alloc_raw(set->env, most, sizeof *set->blocks);
    for (size_t k = 0; k < all.count; k++) {
        if (eagerness[k] > 1 && eagerness[k] < INFINITY)
            *(eagerness[k] >= bar ? &inside : &outside) += (eagerness[k] - 1) * (eagerness[k] - 1);
        if (eagerness[k] >= bar && groups)
            add_group(set, groups, groups->list + k);
        else if (eagerness[k] >= bar)
            add_column(set, k, 0, true);
    }
    if (groups)
        add_ungrouped(set, groups, run->penalised);
    return outside > 0 ? fmin(sqrt(outside / (inside + outside)), 1) : 0;
}
