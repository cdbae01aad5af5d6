#include "solver/trace.h"

#include <math.h>

#include "base/system.h"

enum {
    HURRIED_ENTRIES = 16 /* share one reading of the clock */
};

void px_trace_init(px_trace *trace, const char *const *series, const char *last, size_t n)
{
    static const char *const common[] = {"objective", "residual", "step", "time", "evaluations"};
    for (size_t i = 0; i < PX_COMMON_COLUMNS; i++)
        trace->names[trace->named++] = common[i];
    for (; trace->own < PX_MAX_SERIES && series[trace->own]; trace->own++)
        trace->names[trace->named++] = series[trace->own];
    if (last)
        trace->names[trace->named++] = last;
    trace->width = trace->named + (n <= PX_PATH_SIZE ? n : 0);
}

/*
 * Pages cost nothing until they are written, while moving to new ones costs as much as a tiny
 * iteration does. So a trace grows in long strides, as long as they are small beside any memory.
 */
static size_t rows_to_hold(const px_trace *trace)
{
    double length = (double)trace->length, stride = fmin(15 * length, 1e6);
    return (size_t)fmax(length + 128, fmin(length + stride, trace->most_entries));
}

void px_read_clock(px_trace *trace)
{
    double before = trace->time;
    trace->time = px_now() - trace->origin;
    double each = (trace->time - before) / (trace->untimed ? trace->untimed : 1);
    for (int back = 0; back < trace->untimed; back++)
        trace->rows[(trace->length - 1 - (size_t)back) * trace->width + PX_TIME] =
            trace->time - back * each;
    trace->hurried = each < 1e-6;
    trace->untimed = 0;
}

double *px_trace_add(px_trace *trace, px_env *env, const double *series, const double *x)
{
    if (trace->length == trace->capacity)
        trace->rows = px_grow(env, trace->rows, &trace->capacity, rows_to_hold(trace),
                              trace->width * sizeof(double));
    double *row = trace->rows + trace->length++ * trace->width;
    if (++trace->untimed >= (trace->hurried ? HURRIED_ENTRIES : 1))
        px_read_clock(trace);
    for (size_t i = 0; i < trace->own; i++)
        row[PX_COMMON_COLUMNS + i] = series ? series[i] : 0;
    for (size_t i = trace->named; i < trace->width; i++)
        row[i] = x[i - trace->named];
    return row;
}
