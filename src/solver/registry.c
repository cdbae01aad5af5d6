#include "solver/method.h"

/* clang-format off */
#define EACH_METHOD(ROW) \
    ROW(adapgnc) \
    ROW(adapgnc1) \
    ROW(adapgnc2) \
    ROW(adapgnc_relaxed) \
    ROW(adapgnc_bb1) \
    ROW(adapgnc_bb2) \
    ROW(npg1) \
    ROW(npg2) \
    ROW(adgd) \
    ROW(adproxgd) \
    ROW(adapgm) \
    ROW(adabb) \
    ROW(adabb3) \
    ROW(acpg) \
    ROW(pg) \
    ROW(gd_ls) \
    ROW(fista) \
    ROW(agdr) \
    ROW(acfgm) \
    ROW(adanag) \
    ROW(panoc) \
    ROW(pf_apd) \
    ROW(nascar) \
    ROW(newton) \
    ROW(lm) \
    ROW(prox_lbfgs) \
    ROW(coordinate_descent) \
    ROW(hals) \
    ROW(working_set) \
    ROW(alm) \
    ROW(alm_newton) \
    ROW(admm) \
    ROW(pdhg) \
    ROW(adapdm) \
    ROW(davis_yin) \
    ROW(douglas_rachford)
/* clang-format on */

#define DECLARE(name) extern const px_method px_##name;
#define ADDRESS(name) &px_##name,

EACH_METHOD(DECLARE)
const px_method *const px_methods[] = {EACH_METHOD(ADDRESS) NULL};
