#include "solver/split/balance.h"

/* Feasibility counts for more, since the objective is off by a multiple of it. */
static const double PRIMAL_WEIGHT = 3;
static const double FIRST_PERIOD = 10;
/* Residuals within this factor of each other count as balanced. */
static const double EVEN_ENOUGH = 3;
static const double MOST_CHANGE = 4;

void px_balance_init(px_run *run, px_balance *balance)
{
    *balance = (px_balance){.period = FIRST_PERIOD, .last = 1};
    px_keep_numbers(run, "balance", &balance->logs, sizeof *balance / sizeof(double));
}

double px_balance_factor(px_balance *balance, px_split_verdict verdict)
{
    double ratio = PRIMAL_WEIGHT * verdict.lean;
    balance->logs += isnan(ratio) ? 0 : log(fmin(fmax(ratio, 1e-4), 1e4));
    if (++balance->count < balance->period)
        return 1;
    double mean = exp(balance->logs / balance->count);
    balance->logs = balance->count = 0;
    if (mean < EVEN_ENOUGH && mean > 1 / EVEN_ENOUGH)
        return 1;
    double factor = fmin(fmax(sqrt(mean), 1 / MOST_CHANGE), MOST_CHANGE);
    if ((factor - 1) * (balance->last - 1) < 0)
        balance->period *= 2;
    balance->last = factor;
    return factor;
}
