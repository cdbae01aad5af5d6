/* Vectors of a run's length, and the plain arithmetic on them. */
#include <string.h>

#include "base/blas.h"
#include "base/system.h"
#include "base/team.h"
#include "solver/method.h"

px_point px_point_new(const px_run *run)
{
    return (px_point){px_doubles(run->env, run->n), px_doubles(run->env, run->n)};
}

void px_point_release(const px_run *run, px_point *point)
{
    px_release(run->env, point->x);
    px_release(run->env, point->g);
}

void px_point_init(px_run *run, px_point *point, const char *name)
{
    *point = px_point_new(run);
    px_keep_point(run, name, point);
}

void px_vector_init(px_run *run, double **vector, const char *name)
{
    *vector = px_doubles(run->env, run->n);
    px_keep_vector(run, name, vector);
}

int px_vector_parts(const px_run *run)
{
    return run->n < 16384 ? 1 : px_threads_for((double)run->n, 8192);
}

void px_copy(const px_run *run, double *to, const double *from)
{
    int parts = px_vector_parts(run);
    if (parts == 1) {
        memcpy(to, from, run->n * sizeof *to);
        return;
    }
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++) {
        size_t begin = px_part_start(run->n, part, parts, 8);
        size_t end = px_part_start(run->n, part + 1, parts, 8);
        memcpy(to + begin, from + begin, (end - begin) * sizeof *to);
    }
}

void px_point_copy(const px_run *run, px_point *to, const px_point *from)
{
    px_copy(run, to->x, from->x);
    px_copy(run, to->g, from->g);
    to->f = from->f;
    to->h = from->h;
}

void px_combine(const px_run *run, double *out, double a, const double *x, double b,
                const double *y)
{
    size_t n = run->n;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        out[i] = a * x[i] + b * y[i];
}

void px_interpolate(const px_run *run, double *out, const double *x, double t, const double *y)
{
    size_t n = run->n;
#pragma omp simd
    for (size_t i = 0; i < n; i++)
        out[i] = x[i] + t * (y[i] - x[i]);
}

double px_dot(const px_run *run, const double *x, const double *y)
{
    return cblas_ddot((int)run->n, x, 1, y, 1);
}

double px_distance_squared(const px_run *run, const double *x, const double *y)
{
    size_t n = run->n;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += (x[i] - y[i]) * (x[i] - y[i]);
    return sum;
}
