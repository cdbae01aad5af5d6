/*
 * Nocedal's two loops would pass over q once for each pair and loop. Here they run on the pairs'
 * products with one another, so a direction costs two passes in all.
 */
#include "solver/lbfgs_history.h"

#include <string.h>

#include "base/system.h"
#include "base/team.h"

/* The tables are kept by adding and subtracting, so entries below this may be all rounding. */
static const double LEAST_CURVATURE = 1e-14;

void px_history_init(px_run *run, px_history *memory, int capacity)
{
    size_t size = px_product(run->env, (size_t)capacity, px_round_up(run->n, PX_PAIR_TILE));
    size_t table = (size_t)capacity * (size_t)capacity;
    /* Two floats of size at most 1 make a finite double, and a checkpoint holds them as that. */
    void *tiles = px_doubles(run->env, size);
    *memory = (px_history){{tiles, capacity},
                           .sy = px_doubles(run->env, table),
                           .yy = px_doubles(run->env, table),
                           .parts = px_vector_parts(run)};
    memory->by_part = px_alloc(run->env, (size_t)memory->parts, sizeof *memory->by_part);
    for (int part = 0; part < memory->parts; part++) {
        memory->by_part[part].sy = px_doubles(run->env, table);
        memory->by_part[part].yy = px_doubles(run->env, table);
    }
    px_keep_numbers(run, "memory.pairs", tiles, size);
    px_keep_numbers(run, "memory.ratio", memory->ratio, (size_t)capacity);
    px_keep_numbers(run, "memory.sy", memory->sy, table);
    px_keep_numbers(run, "memory.yy", memory->yy, table);
    px_keep_count(run, "memory.count", &memory->pairs.count, capacity);
    px_keep_count(run, "memory.newest", &memory->pairs.newest, capacity - 1);
}

void px_history_clear(px_history *memory)
{
    memory->pairs.count = memory->pairs.newest = 0;
}

static size_t part_start(const px_run *run, const px_history *memory, int part)
{
    return px_part_start(run->n, part, memory->parts, PX_PAIR_TILE);
}

void px_history_add(const px_run *run, px_history *memory, const px_point *now, const px_point *old,
                    double ss, double yy)
{
    if (!isnormal(ss) || !isnormal(yy))
        return;
    px_pairs *pairs = &memory->pairs;
    pairs->newest =
        pairs->count < pairs->capacity ? pairs->count++ : (pairs->newest + 1) % pairs->capacity;
    memory->ratio[pairs->newest] = sqrt(ss) / sqrt(yy);
    px_difference both[] = {{now->x, old->x, 1 / sqrt(ss)}, {now->g, old->g, 1 / sqrt(yy)}};
#pragma omp parallel for num_threads(px_team(memory->parts))
    for (int part = 0; part < memory->parts; part++)
        PX_KERNELS(px_pairs)->store(pairs, both, part_start(run, memory, part),
                                    part_start(run, memory, part + 1));
}

void px_history_measure_and_add(const px_run *run, px_history *memory, const px_point *now,
                                const px_point *old)
{
    px_history_add(run, memory, now, old, px_distance_squared(run, now->x, old->x),
                   px_distance_squared(run, now->g, old->g));
}

static void add_to(double *total, const double *part, int count)
{
    for (int i = 0; i < count; i++)
        total[i] += part[i];
}

/* Brings the tables up to date, and returns the products with q. */
static const px_pair_products *multiply(const px_run *run, px_history *memory, const double *q,
                                        const double *weight, const double *old_weight)
{
    int count = memory->pairs.count, newest = memory->pairs.newest, row = memory->pairs.capacity;
#pragma omp parallel for num_threads(px_team(memory->parts))
    for (int part = 0; part < memory->parts; part++)
        PX_KERNELS(px_pairs)->products(&memory->pairs, q, weight, old_weight,
                                       &memory->by_part[part], part_start(run, memory, part),
                                       part_start(run, memory, part + 1));
    px_pair_products *total = memory->by_part;
    for (px_pair_products *part = total; part < total + memory->parts; part++) {
        if (old_weight) {
            add_to(memory->sy, part->sy, count * row);
            add_to(memory->yy, part->yy, count * row);
            memset(part->sy, 0, (size_t)(count * row) * sizeof(double));
            memset(part->yy, 0, (size_t)(count * row) * sizeof(double));
        }
        if (part != total) {
            add_to(total->sq, part->sq, count);
            add_to(total->yq, part->yq, count);
            add_to(total->sz, part->sz, count);
            add_to(total->yz, part->yz, count);
        }
    }
    for (int i = 0; i < count; i++) {
        memory->sy[i * row + newest] = total->sz[i];
        memory->yy[i * row + newest] = memory->yy[newest * row + i] = total->yz[i];
    }
    return total;
}

/* Writes the slots whose pair shows curvature, newest first, and returns their number. */
static int usable_slots(const px_history *memory, int *slots)
{
    const px_pairs *pairs = &memory->pairs;
    int used = 0;
    for (int age = 0; age < pairs->count; age++) {
        int slot = (pairs->newest - age + pairs->count) % pairs->count;
        int diagonal = slot * pairs->capacity + slot;
        if (memory->sy[diagonal] > LEAST_CURVATURE && memory->yy[diagonal] > 0)
            slots[used++] = slot;
    }
    return used;
}

static void two_loops(const px_history *memory, const px_pair_products *with_q, const int *slots,
                      int used, px_pair_blend *b)
{
    int row = memory->pairs.capacity, first = slots[0];
    const double *sy = memory->sy, *yy = memory->yy;
    for (int age = 0; age < used; age++) { /* b->y is minus alpha */
        int i = slots[age];
        double sq = with_q->sq[i];
        for (int newer = 0; newer < age; newer++)
            sq += b->y[slots[newer]] * sy[i * row + slots[newer]];
        b->y[i] = -sq / sy[i * row + i];
    }
    b->scale = memory->ratio[first] * sy[first * row + first] / yy[first * row + first];
    for (int age = used; age--;) { /* b->s is alpha - beta */
        int i = slots[age];
        double yr = with_q->yq[i];
        for (int any = 0; any < used; any++)
            yr += b->y[slots[any]] * yy[i * row + slots[any]];
        yr *= b->scale;
        for (int older = age + 1; older < used; older++)
            yr += b->s[slots[older]] * sy[slots[older] * row + i];
        b->s[i] = -memory->ratio[i] * b->y[i] - yr / sy[i * row + i];
    }
}

bool px_history_apply(const px_run *run, px_history *memory, const double *weight,
                      const double *old_weight, double *q)
{
    if (memory->pairs.count == 0)
        return false;
    const px_pair_products *with_q = multiply(run, memory, q, weight, old_weight);
    int slots[PX_MAX_PAIRS], used = usable_slots(memory, slots);
    if (used == 0)
        return false;
    px_pair_blend blend = {0};
    two_loops(memory, with_q, slots, used, &blend);
#pragma omp parallel for num_threads(px_team(memory->parts))
    for (int part = 0; part < memory->parts; part++)
        PX_KERNELS(px_pairs)->blend(&memory->pairs, &blend, weight, q,
                                    part_start(run, memory, part),
                                    part_start(run, memory, part + 1));
    return true;
}
