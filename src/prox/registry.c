#include "prox/prox.h"

/* clang-format off */
#define EACH_KIND(ROW) \
    ROW(l1) \
    ROW(elastic_net) \
    ROW(l2) \
    ROW(linf) \
    ROW(group_l1) \
    ROW(l21) \
    ROW(slope) \
    ROW(tv) \
    ROW(nuclear) \
    ROW(quantile) \
    ROW(hinge) \
    ROW(kl) \
    ROW(nonneg) \
    ROW(box) \
    ROW(simplex) \
    ROW(l1_ball) \
    ROW(l2_ball) \
    ROW(halfspace) \
    ROW(affine) \
    ROW(soc) \
    ROW(psd) \
    ROW(eigenvalue_box) \
    ROW(mcp) \
    ROW(scad) \
    ROW(log_sum) \
    ROW(l0) \
    ROW(l0_ball) \
    ROW(rank) \
    ROW(sphere) \
    ROW(stiefel)
/* clang-format on */

#define DECLARE(name) extern const px_prox_kind px_##name##_kind;
#define ADDRESS(name) &px_##name##_kind,

EACH_KIND(DECLARE)
const px_prox_kind *const px_prox_kinds[] = {EACH_KIND(ADDRESS) NULL};
