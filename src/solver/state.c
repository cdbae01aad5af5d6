/* The named pieces of a run's state, from which checkpoints are made. */
#include <stdio.h>
#include <string.h>

#include "solver/driver.h"

static void keep(px_run *run, px_kept piece)
{
    px_driver *d = run->driver;
    d->kept = px_grow(run->env, d->kept, &d->kept_capacity, d->kept_count + 1, sizeof *d->kept);
    d->kept[d->kept_count++] = piece;
}

void px_keep_numbers(px_run *run, const char *name, double *numbers, size_t count)
{
    keep(run, (px_kept){.name = name, .numbers = numbers, .size = count});
}

void px_keep_number(px_run *run, const char *name, double *number)
{
    px_keep_numbers(run, name, number, 1);
}

void px_keep_optional(px_run *run, const char *name, double *number)
{
    keep(run, (px_kept){.name = name, .numbers = number, .size = 1, .optional = true});
}

void px_keep_count(px_run *run, const char *name, int *count, int most)
{
    keep(run, (px_kept){.name = name, .count = count, .size = (size_t)most});
}

void px_keep_swapped(px_run *run, const char *name, double **vector, size_t length)
{
    keep(run, (px_kept){.name = name, .vector = vector, .size = length});
}

void px_keep_vector(px_run *run, const char *name, double **vector)
{
    px_keep_swapped(run, name, vector, run->n);
}

const char *px_numbered(px_run *run, const char *name, size_t number)
{
    size_t size = strlen(name) + 24;
    char *joined = px_alloc_raw(run->env, size, 1);
    snprintf(joined, size, "%s.%zu", name, number);
    return joined;
}

double *px_state_vector(px_run *run, const char *name, size_t length)
{
    double *vector = px_doubles(run->env, length);
    px_keep_numbers(run, name, vector, length);
    return vector;
}

double *px_answer_vector(px_run *run, const char *name, size_t length)
{
    double *vector = px_state_vector(run, name, length);
    run->driver->kept[run->driver->kept_count - 1].is_answer = true;
    return vector;
}

static const char *member(px_run *run, const char *name, char field)
{
    size_t size = strlen(name) + 3;
    char *joined = px_alloc_raw(run->env, size, 1);
    snprintf(joined, size, "%s.%c", name, field);
    return joined;
}

void px_keep_point(px_run *run, const char *name, px_point *point)
{
    px_keep_vector(run, member(run, name, 'x'), &point->x);
    px_keep_vector(run, member(run, name, 'g'), &point->g);
    px_keep_number(run, member(run, name, 'f'), &point->f);
    px_keep_number(run, member(run, name, 'h'), &point->h);
}

static void restore_piece(px_env *env, const px_kept *piece, const px_array *saved)
{
    if (!saved && piece->optional) {
        *piece->numbers = 0;
        return;
    }
    size_t size = piece->count ? 1 : piece->size;
    if (!saved || px_array_size(saved) != size)
        px_fail(env, "'%s' is missing or has the wrong size", piece->name);
    if (!piece->count) {
        memcpy(piece->vector ? *piece->vector : piece->numbers, saved->data, size * sizeof(double));
        return;
    }
    if (!(saved->data[0] >= 0 && saved->data[0] <= (double)piece->size))
        px_fail(env, "'%s' is out of range", piece->name);
    *piece->count = (int)saved->data[0];
}

void px_driver_restore(px_driver *d, px_env *env, const px_args *saved)
{
    px_trace *trace = &d->trace;
    const px_array *rows = px_arg_array(saved, "trace");
    if (!rows || rows->rows == 0 || rows->cols != trace->width)
        px_fail(env, "'trace' is missing or has the wrong size");
    for (size_t i = 0; i < d->kept_count; i++)
        restore_piece(env, &d->kept[i], px_arg_array(saved, d->kept[i].name));
    trace->rows = px_duplicate(env, rows->data, px_array_size(rows), sizeof(double));
    trace->length = trace->capacity = rows->rows;
    d->latest = d->best.x;
    d->run.foreseen = NULL;
    d->run.status = d->criterion->resume(d) ? PX_CONVERGED : PX_RUNNING;
}
