/*
 * A row's multiplier is y = upper - lower + y1 + equality + l2 u. Each bound has the pair (its
 * distance from u, its multiplier). The l1 term writes u = plus - minus, with the pairs
 * (plus, w - y1) and (minus, w + y1). Linearised, each part changes y by d du + c, so the step in x
 * solves the usual Newton system, with the sum of the d as the row's curvature.
 */
#include "solver/split/interior.h"

#include <string.h>

#include "prox/separable.h"

enum {
    LOWER,
    UPPER,
    PLUS,
    MINUS,
    PAIRS
};

static const double TO_BOUNDARY = 0.995;

/* One row, whose pairs with a multiplier of 0 are not in use. */
typedef struct {
    px_coordinate g;
    double l2, u;
    double give; /* the inverse of the most curvature, as in a proximal method of multipliers */
    double *slack, *dual, *slack_move, *dual_move, *equality;
} row;

static row row_at(const px_interior *p, const px_newton *s, const px_term_block *b, size_t k)
{
    size_t i = b->first + k;
    return (row){px_coordinate_of(b->g->separable, k),
                 b->g->separable->l2,
                 s->u[i],
                 1 / (p->most_penalty * s->row_scale[i] * s->row_scale[i]),
                 p->slack + PAIRS * i,
                 p->dual + PAIRS * i,
                 p->slack_move + PAIRS * i,
                 p->dual_move + PAIRS * i,
                 p->equality + i};
}

bool px_interior_applies(const px_terms *terms)
{
    for (size_t k = 0; k < terms->count; k++)
        if (!terms->blocks[k].g->separable)
            return false;
    return true;
}

static void set_pair(row r, int pair, double slack, double dual)
{
    r.slack[pair] = slack;
    r.dual[pair] = dual;
}

static void start_row(row r, double length, double product)
{
    if (r.g.lower == r.g.upper)
        return;
    if (isfinite(r.g.lower))
        set_pair(r, LOWER, fmax(r.u - r.g.lower, length), product / fmax(r.u - r.g.lower, length));
    if (isfinite(r.g.upper))
        set_pair(r, UPPER, fmax(r.g.upper - r.u, length), product / fmax(r.g.upper - r.u, length));
    if (r.g.l1 > 0) {
        set_pair(r, PLUS, fmax(r.u, 0) + length, r.g.l1);
        set_pair(r, MINUS, fmax(-r.u, 0) + length, r.g.l1);
    }
}

void px_interior_init(px_run *run, px_interior *p, px_newton *s, double length, double slope)
{
    size_t rows = s->terms.rows;
    p->slack = px_state_vector(run, "interior.slack", PAIRS * rows);
    p->dual = px_state_vector(run, "interior.dual", PAIRS * rows);
    p->equality = px_state_vector(run, "interior.equality", rows);
    p->slack_move = px_doubles(run->env, PAIRS * rows);
    p->dual_move = px_doubles(run->env, PAIRS * rows);
    for (const px_term_block *b = s->terms.blocks; b < s->terms.blocks + s->terms.count; b++)
        for (size_t k = 0; k < b->rows; k++)
            start_row(row_at(p, s, b, k), length / s->row_scale[b->first + k], length * slope);
    for (size_t i = 0; i < PAIRS * rows; i++)
        p->pairs += p->dual[i] > 0;
}

static double multiplier(row r)
{
    return r.dual[UPPER] - r.dual[LOWER] + (r.dual[MINUS] - r.dual[PLUS]) / 2 + *r.equality +
           r.l2 * r.u;
}

/* What a pair's product is to gain: up to `target`, less the predictor's second-order term. */
static double gain(row r, int pair, double target)
{
    return target - r.slack[pair] * r.dual[pair] - r.slack_move[pair] * r.dual_move[pair];
}

typedef struct {
    double d, c;
} response;

/* `sign` is 1 for the lower bound and -1 for the upper; this is the change in its own multiplier.
 */
static response bound_response(row r, int pair, double sign, double target)
{
    double miss = sign * (r.u - (pair == LOWER ? r.g.lower : r.g.upper)) - r.slack[pair];
    double per = 1 / (r.slack[pair] + r.give * r.dual[pair]);
    return (response){-sign * r.dual[pair] * per,
                      (gain(r, pair, target) - r.dual[pair] * miss) * per};
}

static response l1_response(row r, double target)
{
    double d = 1 / (r.slack[PLUS] / r.dual[PLUS] + r.slack[MINUS] / r.dual[MINUS] + r.give);
    double miss = r.u - r.slack[PLUS] + r.slack[MINUS];
    return (response){d, d * (miss - gain(r, PLUS, target) / r.dual[PLUS] +
                              gain(r, MINUS, target) / r.dual[MINUS])};
}

static response row_response(row r, double target)
{
    if (r.g.lower == r.g.upper)
        return (response){1 / r.give + r.l2, (r.u - r.g.lower) / r.give};
    response none = {0}, l1 = r.dual[PLUS] > 0 ? l1_response(r, target) : none;
    response lower = r.dual[LOWER] > 0 ? bound_response(r, LOWER, 1, target) : none;
    response upper = r.dual[UPPER] > 0 ? bound_response(r, UPPER, -1, target) : none;
    return (response){upper.d - lower.d + l1.d + r.l2, upper.c - lower.c + l1.c};
}

/* Sets the moves of a row's pairs, given that of u. */
static void move_row(row r, double target, double du)
{
    double change[PAIRS] = {0};
    for (int pair = LOWER; pair <= UPPER; pair++) {
        if (r.dual[pair] > 0) {
            response own = bound_response(r, pair, pair == LOWER ? 1 : -1, target);
            change[pair] = own.d * du + own.c;
        }
    }
    if (r.dual[PLUS] > 0) {
        response l1 = l1_response(r, target);
        change[MINUS] = l1.d * du + l1.c;
        change[PLUS] = -change[MINUS];
    }
    for (int pair = 0; pair < PAIRS; pair++) {
        if (r.dual[pair] > 0) {
            r.slack_move[pair] =
                (gain(r, pair, target) - r.slack[pair] * change[pair]) / r.dual[pair];
            r.dual_move[pair] = change[pair];
        }
    }
}

/* The Newton direction toward products of `target`. False where the factorisation fails. */
static bool find_moves(px_run *run, px_interior *p, px_newton *s, double target)
{
    const px_term_block *end = s->terms.blocks + s->terms.count;
    for (const px_term_block *b = s->terms.blocks; b < end; b++) {
        for (size_t k = 0; k < b->rows; k++) {
            row r = row_at(p, s, b, k);
            response own = row_response(r, target);
            s->d[b->first + k] = own.d;
            s->row_room[b->first + k] = multiplier(r) + own.c;
        }
    }
    px_copy(run, s->gradient, s->at.g);
    px_explicit_add_adjoint(&s->matrices.a, s->row_room, s->gradient);
    if (!px_newton_direction(run, s))
        return false;
    for (const px_term_block *b = s->terms.blocks; b < end; b++)
        for (size_t k = 0; k < b->rows; k++)
            move_row(row_at(p, s, b, k), target, s->along[b->first + k]);
    return true;
}

static double longest_share(const px_interior *p, size_t count)
{
    double share = 1 / TO_BOUNDARY;
    for (size_t i = 0; i < count; i++) {
        if (p->slack[i] + share * p->slack_move[i] < 0)
            share = -p->slack[i] / p->slack_move[i];
        if (p->dual[i] + share * p->dual_move[i] < 0)
            share = -p->dual[i] / p->dual_move[i];
    }
    return TO_BOUNDARY * share;
}

static double gap_after(const px_interior *p, size_t count, double share)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (p->slack[i] + share * p->slack_move[i]) * (p->dual[i] + share * p->dual_move[i]);
    return p->pairs > 0 ? sum / p->pairs : 0;
}

double px_interior_gap(const px_interior *p, const px_newton *s)
{
    return gap_after(p, PAIRS * s->terms.rows, 0);
}

static void take(px_interior *p, px_newton *s, double share)
{
    px_add_multiple(p->slack, p->slack, share, p->slack_move, PAIRS * s->terms.rows);
    px_add_multiple(p->dual, p->dual, share, p->dual_move, PAIRS * s->terms.rows);
    for (const px_term_block *b = s->terms.blocks; b < s->terms.blocks + s->terms.count; b++) {
        for (size_t k = 0, i = b->first; k < b->rows; k++, i++) {
            row r = row_at(p, s, b, k);
            if (r.g.lower == r.g.upper)
                *r.equality += share * (s->along[i] + r.u - r.g.lower) / r.give;
            r.u += share * s->along[i];
            s->y[i] = multiplier(r);
        }
    }
}

double px_interior_step(px_run *run, px_interior *p, px_newton *s)
{
    size_t count = PAIRS * s->terms.rows;
    memset(p->slack_move, 0, count * sizeof *p->slack_move);
    memset(p->dual_move, 0, count * sizeof *p->dual_move);
    double gap = gap_after(p, count, 0);
    if (!find_moves(run, p, s, 0))
        return 0;
    double fall = gap > 0 ? fmin(gap_after(p, count, longest_share(p, count)) / gap, 1) : 0;
    if (gap > 0 && !find_moves(run, p, s, fall * fall * fall * gap))
        return 0;
    double share = longest_share(p, count);
    px_combine(run, s->near.x, 1, s->at.x, share, s->direction);
    px_move move;
    if (!px_try(run, &s->near, &s->at, &move) || !isfinite(gap_after(p, count, share)))
        return 0;
    px_point_swap(&s->at, &s->near);
    take(p, s, share);
    return share;
}
