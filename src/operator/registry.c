#include "operator/operator.h"

/* clang-format off */
#define EACH_KIND(ROW) \
    ROW(difference) \
    ROW(gradient) \
    ROW(convolution) \
    ROW(fft) \
    ROW(dct) \
    ROW(wavelet) \
    ROW(select) \
    ROW(diag)
/* clang-format on */

#define DECLARE(name) extern const px_operator_kind px_##name##_operator;
#define ADDRESS(name) &px_##name##_operator,

EACH_KIND(DECLARE)
const px_operator_kind *const px_operator_kinds[] = {EACH_KIND(ADDRESS) NULL};
