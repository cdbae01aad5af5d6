/*
 * An objective for problem.native: the squared error of a damped spring, a exp(-b t) cos(c t).
 *
 *     cc -O2 -shared -fPIC examples/spring.c -lm -o spring.so
 *     p = problem.native{library = "spring.so", x0 = {1, 1, 3}, data = matrix.hstack(t, y)}
 */
#include <math.h>
#include <stddef.h>

double fg(size_t n, const double *x, double *g, const double *data, size_t count);

/* `data` holds a time and a position for each sample. g starts as zeros. */
double fg(size_t n, const double *x, double *g, const double *data, size_t count)
{
    if (n != 3)
        return NAN;
    double f = 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        double t = data[i], decay = exp(-x[1] * t), wave = decay * cos(x[2] * t);
        double miss = x[0] * wave - data[i + 1];
        f += miss * miss / 2;
        g[0] += miss * wave;
        g[1] -= miss * x[0] * t * wave;
        g[2] -= miss * x[0] * t * decay * sin(x[2] * t);
    }
    return f;
}
