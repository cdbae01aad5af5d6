/*
 * Compensated summation. The sum carries its own rounding error along, so the value of f stays
 * accurate however many rows or blocks are added up.
 */
#ifndef PX_BASE_RUNNING_SUM_H
#define PX_BASE_RUNNING_SUM_H

#include <math.h>

typedef struct {
    double rounded, lost;
} px_running_sum;

/* Knuth's two-sum. */
static inline void px_running_add(px_running_sum *sum, double term)
{
    double total = sum->rounded + term, taken = total - sum->rounded;
    sum->lost += (sum->rounded - (total - taken)) + (term - taken);
    sum->rounded = total;
}

static inline double px_running_total(const px_running_sum *sum)
{
    return isfinite(sum->rounded) ? sum->rounded + sum->lost : sum->rounded;
}

#endif
