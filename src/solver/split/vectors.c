#include "solver/split/vectors.h"

#include <math.h>
#include <string.h>

#include "base/system.h"
#include "base/team.h"

/* What a pass reads and writes, and up to four sums that it finds. */
typedef struct {
    double *out;
    const double *x, *y, *z;
    double a, b;
} operands;

typedef struct {
    double of[4];
} sums;

typedef sums pass(operands v, size_t begin, size_t end);

static sums run_pass(pass *work, operands v, size_t count)
{
    int parts = count < 32768 ? 1 : px_threads_for((double)count, 16384);
    if (parts == 1)
        return work(v, 0, count);
    sums each[PX_MAX_THREADS], total = {0};
#pragma omp parallel for num_threads(px_team(parts))
    for (int part = 0; part < parts; part++)
        each[part] =
            work(v, px_part_start(count, part, parts, 8), px_part_start(count, part + 1, parts, 8));
    for (const sums *s = each; s < each + parts; s++)
        total = (sums){{total.of[0] + s->of[0], total.of[1] + s->of[1], total.of[2] + s->of[2],
                        total.of[3] + s->of[3]}};
    return total;
}

static sums squares(operands v, size_t begin, size_t end)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = begin; i < end; i++)
        sum += v.x[i] * v.x[i];
    return (sums){{sum}};
}

double px_norm_of(const double *v, size_t count)
{
    return sqrt(run_pass(squares, (operands){.x = v}, count).of[0]);
}

static sums squared_gaps(operands v, size_t begin, size_t end)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = begin; i < end; i++)
        sum += (v.x[i] - v.y[i]) * (v.x[i] - v.y[i]);
    return (sums){{sum}};
}

double px_distance_of(const double *a, const double *b, size_t count)
{
    return sqrt(run_pass(squared_gaps, (operands){.x = a, .y = b}, count).of[0]);
}

static sums copy(operands v, size_t begin, size_t end)
{
    memcpy(v.out + begin, v.x + begin, (end - begin) * sizeof *v.out);
    return (sums){0};
}

void px_copy_of(double *out, const double *x, size_t count)
{
    run_pass(copy, (operands){out, x}, count);
}

static sums add_multiple(operands v, size_t begin, size_t end)
{
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        v.out[i] = v.x[i] + v.a * v.y[i];
    return (sums){0};
}

void px_add_multiple(double *out, const double *x, double a, const double *y, size_t count)
{
    run_pass(add_multiple, (operands){out, x, y, .a = a}, count);
}

static sums add_sum(operands v, size_t begin, size_t end)
{
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        v.out[i] = v.x[i] + v.a * (v.y[i] + v.b * v.z[i]);
    return (sums){0};
}

void px_add_sum(double *out, const double *x, double a, const double *y, double b, const double *z,
                size_t count)
{
    run_pass(add_sum, (operands){out, x, y, z, a, b}, count);
}

static sums next_multiplier(operands v, size_t begin, size_t end)
{
#pragma omp simd
    for (size_t i = begin; i < end; i++)
        v.out[i] = v.a * ((v.x[i] + v.b * v.y[i]) - v.z[i]);
    return (sums){0};
}

void px_next_multiplier(double *out, const double *u, const double *y, const double *z, double mu,
                        size_t count)
{
    run_pass(next_multiplier, (operands){out, u, y, z, mu, 1 / mu}, count);
}

static sums primal(operands v, size_t begin, size_t end)
{
    double rr = 0, uu = 0, zz = 0, yr = 0;
#pragma omp simd reduction(+ : rr, uu, zz, yr)
    for (size_t i = begin; i < end; i++) {
        double miss = v.x[i] - v.z[i];
        rr += miss * miss;
        uu += v.x[i] * v.x[i];
        zz += v.z[i] * v.z[i];
        yr += v.y[i] * miss;
    }
    return (sums){{rr, uu, zz, yr}};
}

px_primal_sums px_sum_primal(const double *u, const double *z, const double *y, size_t count)
{
    sums s = run_pass(primal, (operands){NULL, u, y, z}, count);
    return (px_primal_sums){sqrt(s.of[0]), sqrt(fmax(s.of[1], s.of[2])), s.of[3]};
}
