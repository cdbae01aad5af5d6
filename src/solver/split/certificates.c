#include "solver/split/certificates.h"

/*
 * How many times the last move to go on. The direction has some error, which f's curvature would
 * magnify at the larger of these. A distant constraint shows only there, if it is within SIDEWAYS
 * of the distance gone.
 */
static const double FOR_SLOPE = 1e6, FOR_CONSTRAINTS = 1e18, SIDEWAYS = 1e-9;
static const double FIRST_LOOK = 8;

/* Sets w to the part of y that is normal to the domain of g, and returns <w, u - a point there>. */
static double normal_part(px_run *run, const px_terms *terms, const double *u, const double *z,
                          const double *y, double *w)
{
    double step = px_distance_of(u, z, terms->rows) / px_norm_of(y, terms->rows), margin = 0;
    for (size_t i = 0; i < terms->rows; i++)
        w[i] = z[i] + step * y[i];
    for (const px_term_block *b = terms->blocks; b < terms->blocks + terms->count; b++)
        b->g->apply(b->g, run->host, w + b->first, PX_PROJECTION_STEP, w + b->first);
    for (size_t i = 0; i < terms->rows; i++) {
        double inside = w[i];
        w[i] = inside == z[i] ? y[i] : (z[i] + step * y[i] - inside) / step;
        margin += w[i] * (u[i] - inside);
    }
    return margin;
}

/*
 * A feasible x' has <w, L(x' - x)> <= -margin. So it is far away if L'w is small, once the normal
 * cone of the domain of h has taken up what it can.
 */
double px_feasible_distance(px_run *run, const px_terms *terms, const double *x, const double *u,
                            const double *z, const double *y)
{
    double *w = px_alloc_raw(run->env, terms->rows, sizeof *w);
    double margin = normal_part(run, terms, u, z, y, w), weight = px_norm_of(w, terms->rows);
    px_point moved = px_point_new(run);
    px_terms_adjoint(run, terms, w, moved.g);
    double pull = px_norm_of(moved.g, run->n), left = pull;
    if (run->h && pull > 0) {
        double step = (px_norm_of(x, run->n) + margin / weight / terms->norm) / pull;
        px_combine(run, moved.x, 1, x, -step, moved.g);
        px_apply_prox(run, moved.x, PX_PROJECTION_STEP, &moved);
        left = px_distance_of(moved.x, x, run->n) / step;
        margin -= pull * left * step;
    }
    px_release(run->env, w);
    px_point_release(run, &moved);
    return margin > 0 ? margin / (left + DBL_EPSILON * weight * terms->norm) : 0;
}

void px_ray_init(px_run *run, px_ray *ray)
{
    *ray = (px_ray){px_state_vector(run, "ray.x", run->n), NAN, INFINITY, FIRST_LOOK};
    px_keep_number(run, "ray.objective", &ray->objective);
    px_keep_number(run, "ray.norm", &ray->norm);
    px_keep_number(run, "ray.due", &ray->due);
}

/* Sets `far` to x + times (x - earlier), in the domain of h. Returns what the terms and h are
 * there. */
static px_terms_worth go(px_run *run, const px_terms *terms, const double *earlier, const double *x,
                         double times, px_point *far)
{
    double *u = px_doubles(run->env, 2 * terms->rows);
    px_interpolate(run, far->g, x, -times, earlier);
    px_apply_prox(run, far->g, PX_PROJECTION_STEP, far);
    px_terms_apply(run, terms, far->x, u);
    px_terms_worth worth = px_terms_value(run, terms, u, u + terms->rows);
    px_release(run->env, u);
    return (px_terms_worth){worth.value + far->h,
                            worth.violation / terms->norm + px_distance_of(far->x, far->g, run->n)};
}

static bool follow(px_run *run, const px_ray *ray, const px_terms *terms, const double *x,
                   double objective)
{
    px_point far = px_point_new(run);
    double length = px_distance_of(x, ray->x, run->n);
    bool endless = go(run, terms, ray->x, x, FOR_CONSTRAINTS, &far).violation <=
                   SIDEWAYS * FOR_CONSTRAINTS * length;
    if (endless) {
        double rest = go(run, terms, ray->x, x, FOR_SLOPE, &far).value;
        px_evaluate_aside(run, &far);
        endless = far.f + rest <= objective + FOR_SLOPE / 2 * (objective - ray->objective);
    }
    px_point_release(run, &far);
    return endless;
}

bool px_ray_is_endless(px_run *run, px_ray *ray, const px_terms *terms, const double *x,
                       double objective)
{
    double entry = px_reports_made(run);
    if (entry < ray->due && !(run->x_norm > 1e3 * ray->norm))
        return false;
    /* A user's map may be undefined far away, and says nothing of its shape beyond x anyway. */
    bool endless = px_model_is_linear(&run->model) && run->x_norm > 1.2 * ray->norm &&
                   objective < ray->objective && follow(run, ray, terms, x, objective);
    px_copy(run, ray->x, x);
    ray->objective = objective;
    ray->norm = run->x_norm;
    ray->due = 1.5 * entry;
    return endless;
}
