/* Daubechies' orthonormal wavelet filters of least phase. */
#ifndef PX_OPERATOR_DAUBECHIES_H
#define PX_OPERATOR_DAUBECHIES_H

#include <stddef.h>

enum {
    PX_MOST_MOMENTS = 10
};

/* Writes the 2 * moments taps of the low-pass filter. One vanishing moment gives Haar's. */
void px_daubechies(size_t moments, double *low);

#endif
