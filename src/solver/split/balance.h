/*
 * Residual balancing. A larger penalty, or dual step, favours feasibility over stationarity, so it
 * moves until both are about equally far from their bounds. Each time that it has to turn back, it
 * waits longer, so that the method comes to run with a constant one, as its theory asks.
 */
#ifndef PX_SOLVER_SPLIT_BALANCE_H
#define PX_SOLVER_SPLIT_BALANCE_H

#include "solver/split/optimality.h"

typedef struct {
    double logs, count; /* of the ratios of the residuals since the last decision */
    double period, last;
} px_balance;

void px_balance_init(px_run *run, px_balance *balance);
/* What to multiply the penalty by after this iterate, which is mostly 1. */
double px_balance_factor(px_balance *balance, px_split_verdict verdict);

#endif
