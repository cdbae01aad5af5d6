/* Hoare's selection. */
#include "solver/select.h"

double px_select_falling(double *values, ptrdiff_t count, ptrdiff_t place)
{
    for (ptrdiff_t first = 0, last = count - 1; first < last;) {
        double pivot = values[place];
        ptrdiff_t i = first, j = last;
        while (i <= j) {
            while (values[i] > pivot)
                i++;
            while (values[j] < pivot)
                j--;
            if (i <= j) {
                double held = values[i];
                values[i++] = values[j];
                values[j--] = held;
            }
        }
        first = j < place ? i : first;
        last = place < i ? j : last;
    }
    return values[place];
}
