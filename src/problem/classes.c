#include "problem/classes.h"

#include <stdlib.h>

/*
 * An evaluation costs rows times classes, so past these it takes seconds at least. That many
 * distinct labels are measurements or ids, above all where most of them occur once.
 */
enum {
    MOST_CLASSES = 50000,
    MOST_RARE_CLASSES = 10000
};

static int rising(const void *a, const void *b)
{
    double u = *(const double *)a, v = *(const double *)b;
    return (u > v) - (u < v);
}

px_classes px_number_classes(px_env *env, const double *labels, size_t rows, double *numbers)
{
    double *distinct = px_duplicate(env, labels, rows, sizeof *labels);
    qsort(distinct, rows, sizeof *distinct, rising);
    size_t count = 1;
    for (size_t i = 1; i < rows; i++)
        if (distinct[i] != distinct[count - 1])
            distinct[count++] = distinct[i];
    if (count > MOST_CLASSES || (count > MOST_RARE_CLASSES && count > rows / 2))
        px_fail(
            env,
            "the %zu labels take %zu different values, too many for classes (a measured "
            "quantity needs a regression, such as problem.least_squares; or is this a column of "
            "ids?)",
            rows, count);
    for (size_t i = 0; i < rows; i++) {
        const double *found = bsearch(labels + i, distinct, count, sizeof *distinct, rising);
        numbers[i] = (double)(found - distinct);
    }
    return (px_classes){count, distinct};
}
