/*
 * When a run has stalled: it has idled for as long again as it took to set its last record, in the
 * objective, the residual or the step. An iteration idles if it sets none while F stays put.
 */
#include "solver/driver.h"

/* Moves, in units of the last place of x. A creeping one sets small records by chance alone. */
static const double CREEPING = 64;
/* Up to this size a move idles even if F jumps about, since F may be noisier than it admits. */
static const double SHORT = 1024;
/* Creeping counts for this many idle iterations, so that a run at its last digits ends soon. */
static const double CREEPING_WEIGHT = 5;
/* Idle iterations that any run is allowed: step rules go through long cycles without a record. */
static const double LEAST_PATIENCE = 200;
/* While moves are below this share of x, a growing step is a method recovering from a tiny step0.
 */
static const double WARMING_UP = 1e-8;

void px_watch_progress(px_driver *d, double objective, double residual, double step, double noise)
{
    double move = step * residual, size = d->run.x_norm;
    /* Where F tends to 0, its noise is what the last digit of x makes of the slope. */
    bool lower = objective < d->progress.objective - noise - 4 * DBL_EPSILON * size * residual;
    bool creeping = move <= CREEPING * DBL_EPSILON * size;
    bool nearer = residual < (creeping ? 0.5 : 1) * d->progress.residual && residual > 0;
    bool warming_up = step > d->progress.step && move > 0 && move < WARMING_UP * (size + 1);
    if (lower)
        d->progress.objective = objective;
    if (nearer)
        d->progress.residual = residual;
    if (step > d->progress.step)
        d->progress.step = step;
    if (lower || nearer || warming_up) {
        d->progress.entry = (double)d->trace.length;
        d->progress.idle = 0;
    } else if (creeping) {
        d->progress.idle += CREEPING_WEIGHT;
    } else if (fabs(objective - d->best.lowest) <= 4 * noise + d->run.noise ||
               move <= SHORT * DBL_EPSILON * size) {
        d->progress.idle += 1;
    }
    if (d->progress.idle > LEAST_PATIENCE + d->progress.entry)
        d->run.status = PX_STALLED;
}
