/* The Hessian of the quadratic model: A' D A on the working set, with the rows' curvatures in D. */
#include <string.h>

#include "base/team.h"
#include "solver/descent/descent.h"

enum {
    PRODUCT_GRAIN = 400000
};

/* A column whose squared deviation is below this share of its squared mean is constant. */
static const double LEAST_VARIANCE = 1e-22;

void px_set_take_curvature(px_descent_memory *memory, const double *scores, const double *slopes)
{
    const px_columns *model = &memory->model;
    const double *weights = model->terms.weights;
    double share = model->factor / model->samples;
    for (size_t i = 0; i < model->design->rows; i++) {
        double weight = weights ? weights[i] : 1;
        memory->curvature[i] = share * weight;
        if (slopes && weight > 0)
            memory->curvature[i] *= px_model_curvature(model, i, scores[i], slopes[i] / weight);
    }
    memory->has_curvature = 1;
    memory->waste = memory->total_curvature = 0;
}

static void follow_curvature(px_descent_memory *memory)
{
    for (size_t i = 0; i < memory->model.design->rows; i++)
        memory->total_curvature += memory->curvature[i];
    memory->version++;
    px_square_clear(&memory->gram);
    px_square_clear(&memory->factor);
}

void px_set_fetch(px_set *set)
{
    px_column_store_fetch(set->env, set->memory->store, set->columns, set->count);
    for (size_t k = 0; k < set->count; k++)
        set->members[k].a = px_column_store_get(set->memory->store, (size_t)set->columns[k]);
}

double px_member_dot(const px_set *set, const px_member *m, const double *v, double sum)
{
    if (!m->a.index)
        return m->scale * set->kernels->dot(m->a.value, m->centre, v, m->a.count);
    double even = 0, odd = 0;
    size_t e = 0;
    for (; e + 1 < m->a.count; e += 2) {
        even += m->a.value[e] * v[m->a.index[e]];
        odd += m->a.value[e + 1] * v[m->a.index[e + 1]];
    }
    if (e < m->a.count)
        even += m->a.value[e] * v[m->a.index[e]];
    return m->scale * (even + odd - m->centre * sum);
}

double px_member_add(const px_set *set, const px_member *m, double times, const double *weights,
                     double *v)
{
    times *= m->scale;
    if (!m->a.index) {
        set->kernels->add(m->a.value, m->centre, times, weights, v, m->a.count);
        return 0;
    }
    for (size_t e = 0; e < m->a.count; e++)
        v[m->a.index[e]] += times * m->a.value[e] * (weights ? weights[m->a.index[e]] : 1);
    return -times * m->centre;
}

/* From the problem's own Hessian, centred and without its ridge term. */
static double given_product(const px_descent_memory *memory, size_t j, size_t k)
{
    const px_columns *model = &memory->model;
    size_t n = memory->base.n;
    const double *means = memory->hessian + (n - 1) * n;
    double entry = memory->hessian[j > k ? j * n + k : k * n + j] - (j == k ? model->l2 : 0);
    if (memory->base.unpenalised)
        entry -= means[j] * means[k] / means[n - 1];
    return model->factor * entry;
}

static px_column_facts given_facts(const px_descent_memory *memory, size_t j)
{
    size_t n = memory->base.n;
    const double *means = memory->hessian + (n - 1) * n;
    return (px_column_facts){memory->base.unpenalised ? means[j] / means[n - 1] : 0,
                             fmax(given_product(memory, j, j), 0)};
}

/* `spare` has room for a column. */
static px_column_facts measured_facts(const px_set *set, px_column a, double *spare)
{
    const px_descent_memory *memory = set->memory;
    const double *weights = memory->curvature;
    double total = memory->total_curvature, centre = 0, square = 0, stored = 0;
    if (memory->base.unpenalised)
        centre = px_member_dot(set, &(px_member){.a = a, .scale = 1}, weights, 0) / total;
    if (!a.index) {
        memset(spare, 0, a.count * sizeof *spare);
        set->kernels->add(a.value, centre, 1, weights, spare, a.count);
        return (px_column_facts){centre, set->kernels->dot(a.value, centre, spare, a.count)};
    }
    for (size_t e = 0; e < a.count; e++) {
        square += weights[a.index[e]] * (a.value[e] - centre) * (a.value[e] - centre);
        stored += weights[a.index[e]];
    }
    return (px_column_facts){centre, square + fmax(total - stored, 0) * centre * centre};
}

static double size_of(const px_descent_memory *memory, size_t j)
{
    return memory->model.sizes ? memory->model.sizes[j] : 1;
}

/* A constant column adds nothing to the intercept, and its rounding must not be magnified. */
static double scale_of(const px_descent_memory *memory, size_t j)
{
    px_column_facts is = memory->facts[j];
    bool varies = is.square > LEAST_VARIANCE * is.centre * is.centre * memory->total_curvature;
    return varies ? size_of(memory, j) : 0;
}

static void describe_members(px_set *set)
{
    px_descent_memory *memory = set->memory;
    const px_columns *model = &memory->model;
    for (size_t k = 0; k < set->count; k++) {
        px_member *m = set->members + k;
        size_t j = (size_t)set->columns[k];
        px_column_facts *is = memory->facts + j;
        if (is->version != memory->version)
            *is = memory->hessian ? given_facts(memory, j) : measured_facts(set, m->a, set->effect);
        is->version = memory->version;
        m->centre = is->centre;
        m->scale = scale_of(memory, j);
        m->ridge = model->factor * model->l2 * size_of(memory, j) * size_of(memory, j) + set->ridge;
        m->metric = fmax(m->scale * m->scale * is->square + m->ridge, DBL_MIN);
    }
}

/* Drops the columns that have left the set. The others keep their order. */
static void compact(px_set *set)
{
    px_square *gram = &set->memory->gram;
    size_t stride = set->memory->stride, kept = 0;
    bool *stays = px_alloc(set->env, gram->count, sizeof *stays);
    size_t *from = px_alloc_raw(set->env, gram->count, sizeof *from);
    for (size_t k = 0; k < set->count; k++)
        if (gram->place[set->columns[k]] >= 0)
            stays[gram->place[set->columns[k]]] = true;
    for (size_t p = 0; p < gram->count; p++) {
        gram->place[gram->column[p]] = stays[p] ? (int32_t)kept : -1;
        gram->column[kept] = gram->column[p];
        from[kept] = p;
        kept += stays[p];
    }
    gram->count = kept;
    for (size_t p = 0; p < kept; p++)
        for (size_t q = 0; q < kept; q++)
            gram->entries[p * stride + q] = gram->entries[from[p] * stride + from[q]];
}

/* Some rows of each of the Gram matrix's columns, times the roots of their curvatures. */
static void fill_panel(const px_set *set, size_t first, size_t rows, size_t length)
{
    const px_descent_memory *memory = set->memory;
    double roots[PX_PANEL_ROWS];
    for (size_t i = 0; i < rows; i++)
        roots[i] = sqrt(memory->curvature[first + i]);
    size_t count = memory->gram.count;
    for (size_t p = 0; p < px_round_up(count, PX_COLUMN_TILE); p++) {
        double *out = memset(memory->panel + p * length, 0, length * sizeof *out);
        size_t j = p < count ? (size_t)memory->gram.column[p] : 0;
        if (p < count)
            set->kernels->add(px_column_store_get(memory->store, j).value + first,
                              memory->facts[j].centre, scale_of(memory, j), roots, out, rows);
    }
}

static int threads_for(size_t products)
{
    return px_threads_for((double)products, PRODUCT_GRAIN);
}

/* The lower triangle, from row `old` on, which is the start of a tile. */
static void multiply_columns(const px_set *set, size_t old)
{
    const px_descent_memory *memory = set->memory;
    size_t count = memory->gram.count, stride = memory->stride, all = memory->model.design->rows;
    size_t padded = px_round_up(count, PX_COLUMN_TILE);
    double *entries = memory->gram.entries;
    px_column_store_fetch(set->env, memory->store, memory->gram.column, count);
    for (size_t p = old; p < padded; p++)
        memset(entries + p * stride, 0, padded * sizeof *entries);
    for (size_t first = 0; first < all; first += PX_PANEL_ROWS) {
        size_t rows = px_min_size(PX_PANEL_ROWS, all - first), length = px_round_up(rows, 8);
        fill_panel(set, first, rows, length);
#pragma omp parallel for num_threads(px_team(threads_for((count - old) * count * rows)))           \
    schedule(static, 1)
        for (size_t p = old; p < count; p += PX_COLUMN_TILE)
            for (size_t q = 0; q <= p; q += PX_COLUMN_TILE)
                set->kernels->products(memory->panel + p * length, memory->panel + q * length,
                                       length, entries + p * stride + q, stride);
    }
}

static void copy_given(const px_descent_memory *memory, size_t old)
{
    const px_square *gram = &memory->gram;
    for (size_t p = old; p < gram->count; p++) {
        for (size_t q = 0; q <= p; q++) {
            size_t j = (size_t)gram->column[p], k = (size_t)gram->column[q];
            gram->entries[p * memory->stride + q] =
                scale_of(memory, j) * scale_of(memory, k) * given_product(memory, j, k);
        }
    }
}

static void tabulate(px_set *set)
{
    px_descent_memory *memory = set->memory;
    px_square *gram = &memory->gram;
    size_t total = gram->count, stride = memory->stride;
    for (size_t k = 0; k < set->count; k++)
        total += gram->place[set->columns[k]] < 0;
    if (total > px_min_size(memory->most, set->count + set->count / 3 + 16))
        compact(set);
    size_t had = gram->count, old = had - had % PX_COLUMN_TILE;
    for (size_t k = 0; k < set->count; k++) {
        int32_t j = set->columns[k];
        if (gram->place[j] < 0) {
            gram->place[j] = (int32_t)gram->count;
            gram->column[gram->count++] = j;
        }
        set->members[k].place = (size_t)gram->place[j];
    }
    if (gram->count == had)
        return;
    if (memory->hessian)
        copy_given(memory, old);
    else
        multiply_columns(set, old);
    for (size_t q = 0; q < gram->count; q++)
        for (size_t p = px_max_size(old, q + 1); p < gram->count; p++)
            gram->entries[q * stride + p] = gram->entries[p * stride + q];
}

void px_set_prepare(px_set *set)
{
    px_descent_memory *memory = set->memory;
    if (memory->total_curvature == 0)
        follow_curvature(memory);
    describe_members(set);
    if (set->tabulated)
        tabulate(set);
    set->effect_size = set->tabulated ? memory->gram.count : memory->model.design->rows + 1;
}
