/* Terms built on the Euclidean norm: itself, its ball and sphere, its sum over groups, its cone. */
#include "prox/common.h"

typedef struct {
    px_prox base;
    double size; /* the weight or the radius */
} radial;

static double weighted_norm(double w, const double *x, size_t n)
{
    px_scaled_norm norm = px_prox_norm(x, n);
    return w * norm.size * norm.unit;
}

/* out = max(1 - t w / |v|, 0) v. Returns w |out|. */
static double shrink(const double *v, double t, double w, double *out, size_t n)
{
    px_scaled_norm norm = px_prox_norm(v, n);
    if (isnan(norm.size))
        return px_prox_undefined(out, n);
    double left = fmax(norm.size - t * w / norm.unit, 0);
    px_prox_multiply(out, v, left > 0 ? left / norm.size : 0, n);
    return w * left * norm.unit;
}

static double apply_l2(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    return shrink(v, t, ((radial *)self)->size, out, self->n);
}

static double value_l2(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    return weighted_norm(((radial *)self)->size, x, self->n);
}

static px_prox *create_l2(px_env *env, const px_args *args, size_t n)
{
    radial h = {{.apply = apply_l2, .value = value_l2, .n = n}, px_arg_number(args, "w")};
    h.base.traits = PX_ABSOLUTE | PX_HOMOGENEOUS | PX_RADIAL;
    return px_duplicate(env, &h, 1, sizeof h);
}

/* out = r v / |v|, for a v other than 0. */
static void set_length(const double *v, px_scaled_norm norm, double r, double *out, size_t n)
{
    if (norm.unit == 1 && r > 1e-120 && r < 1e120) {
        px_prox_multiply(out, v, r / norm.size, n);
        return;
    }
    for (size_t i = 0; i < n; i++) /* r / |v| may leave the range of a double */
        out[i] = v[i] / norm.unit / norm.size * r + 0.0;
}

static double apply_ball(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    double r = ((radial *)self)->size;
    px_scaled_norm norm = px_prox_norm(v, self->n);
    if (isnan(norm.size))
        return px_prox_undefined(out, self->n);
    if (norm.size * norm.unit <= r)
        px_prox_multiply(out, v, 1, self->n);
    else
        set_length(v, norm, r, out, self->n);
    return 0;
}

static double value_ball(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double r = ((radial *)self)->size;
    return px_prox_indicator(weighted_norm(1, x, self->n) - r, r, self->n);
}

static px_prox *create_ball(px_env *env, const px_args *args, size_t n)
{
    radial h = {{.apply = apply_ball, .value = value_ball, .n = n}, px_arg_number(args, "r")};
    h.base.traits = PX_ABSOLUTE | PX_RADIAL;
    h.base.is_indicator = true;
    return px_duplicate(env, &h, 1, sizeof h);
}

/* All points are equally near to 0. The one with equal entries favours no coordinate. */
static double apply_sphere(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    double r = ((radial *)self)->size;
    px_scaled_norm norm = px_prox_norm(v, self->n);
    if (isnan(norm.size))
        return px_prox_undefined(out, self->n);
    if (norm.size > 0)
        set_length(v, norm, r, out, self->n);
    for (size_t i = 0; norm.size == 0 && i < self->n; i++)
        out[i] = r / sqrt((double)self->n);
    return 0;
}

static double value_sphere(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    double r = ((radial *)self)->size;
    return px_prox_indicator(fabs(weighted_norm(1, x, self->n) - r), r, self->n);
}

static px_prox *create_sphere(px_env *env, const px_args *args, size_t n)
{
    if (n == 0)
        px_fail(env, "x must have at least one entry");
    radial h = {{.apply = apply_sphere, .value = value_sphere, .n = n}, px_arg_number(args, "r")};
    h.base.is_indicator = h.base.is_nonconvex = true;
    return px_duplicate(env, &h, 1, sizeof h);
}

typedef struct {
    px_prox base;
    px_group *groups;
    size_t count;
    uint32_t *members;
    double *gathered;
} grouped;

static const double *entries_of(const grouped *h, const px_group *g, const double *x)
{
    const uint32_t *members = h->members + g->first;
    if (g->consecutive)
        return x + members[0];
    for (size_t j = 0; j < g->size; j++)
        h->gathered[j] = x[members[j]];
    return h->gathered;
}

static double apply_groups(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env;
    const grouped *h = (grouped *)self;
    double total = 0;
    px_prox_multiply(out, v, 1, self->n);
    for (const px_group *g = h->groups; g < h->groups + h->count; g++) {
        const uint32_t *members = h->members + g->first;
        double *result = g->consecutive ? out + members[0] : h->gathered;
        total += shrink(entries_of(h, g, out), t, g->weight, result, g->size);
        for (size_t j = 0; !g->consecutive && j < g->size; j++)
            out[members[j]] = result[j];
    }
    return total;
}

static double value_groups(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    const grouped *h = (grouped *)self;
    double total = 0;
    for (const px_group *g = h->groups; g < h->groups + h->count; g++)
        total += weighted_norm(g->weight, entries_of(h, g, x), g->size);
    return total;
}

static size_t largest_index(px_env *env, const px_args *args)
{
    (void)env;
    const px_array *list = px_arg_array(args, "groups");
    return (size_t)px_prox_peak(list->data, list->rows);
}

/* `list` holds the indices of each group, from 1, and then a 0. */
static void read_groups(px_env *env, grouped *h, const px_array *list)
{
    size_t *owner = px_alloc(env, h->base.n, sizeof *owner);
    px_group *g = h->groups;
    for (size_t k = 0; k < list->rows; k++) {
        size_t index = (size_t)list->data[k], number = (size_t)(g - h->groups) + 1;
        if (index == 0) {
            g++;
            continue;
        }
        if (index > h->base.n)
            px_fail(env, "group %zu has index %zu but x has %zu entries", number, index, h->base.n);
        if (owner[index - 1] == number)
            px_fail(env, "group %zu lists index %zu twice", number, index);
        if (owner[index - 1])
            px_fail(env, "groups must not overlap, but index %zu is in groups %zu and %zu", index,
                    owner[index - 1], number);
        owner[index - 1] = number;
        h->members[k] = (uint32_t)index - 1;
        g->consecutive = g->size == 0 || (g->consecutive && h->members[k] == h->members[k - 1] + 1);
        g->first = k - g->size++;
    }
    px_release(env, owner);
}

static px_prox *create_groups(px_env *env, const px_args *args, size_t n)
{
    const px_array *list = px_arg_array(args, "groups"), *weights = px_arg_array(args, "w");
    grouped *h = px_alloc(env, 1, sizeof *h);
    h->base = (px_prox){.apply = apply_groups, .value = value_groups, .n = n};
    h->base.traits = PX_ABSOLUTE | PX_HOMOGENEOUS;
    for (size_t k = 0; k < list->rows; k++)
        h->count += list->data[k] == 0;
    if (weights && weights->rows != h->count)
        px_fail(env, "w has %zu entries but there are %zu groups", weights->rows, h->count);
    h->groups = px_alloc(env, h->count, sizeof *h->groups);
    h->members = px_alloc(env, list->rows, sizeof *h->members);
    h->gathered = px_alloc_raw(env, list->rows, sizeof(double));
    read_groups(env, h, list);
    for (size_t k = 0; k < h->count; k++)
        h->groups[k].weight = weights ? weights->data[k] : px_arg_number(args, "w");
    px_groups form = {h->groups, h->count, h->members, 1};
    h->base.groups = px_duplicate(env, &form, 1, sizeof form);
    return &h->base;
}

/* The cone's axis x[0] and the norm of the rest, in one unit. */
typedef struct {
    double height, radius, unit;
} cone_point;

static cone_point locate(const double *x, size_t n)
{
    px_scaled_norm rest = px_prox_norm(x + 1, n - 1);
    double unit = px_prox_unit(px_prox_peak(x, n));
    return (cone_point){x[0] / unit, rest.size == 0 ? 0 : rest.size * (rest.unit / unit), unit};
}

static double apply_cone(px_prox *self, px_env *env, const double *v, double t, double *out)
{
    (void)env, (void)t;
    cone_point at = locate(v, self->n);
    if (isnan(at.height + at.radius))
        return px_prox_undefined(out, self->n);
    if (at.radius <= fabs(at.height)) { /* in the cone, or in its polar */
        px_prox_multiply(out, v, at.height > 0, self->n);
        return 0;
    }
    double height = (at.height + at.radius) / 2;
    px_prox_multiply(out + 1, v + 1, height / at.radius, self->n - 1);
    out[0] = height * at.unit;
    return 0;
}

static double value_cone(px_prox *self, px_env *env, const double *x)
{
    (void)env;
    cone_point at = locate(x, self->n);
    return px_prox_indicator((at.radius - at.height) * at.unit, fabs(x[0]), self->n);
}

static px_prox *create_cone(px_env *env, const px_args *args, size_t n)
{
    (void)args;
    if (n == 0)
        px_fail(env, "x must have at least one entry");
    px_prox h = {.apply = apply_cone, .value = value_cone, .n = n, .traits = PX_HOMOGENEOUS};
    h.is_indicator = true;
    return px_duplicate(env, &h, 1, sizeof h);
}

const px_prox_kind px_l2_kind = {
    .declaration =
        {
            .name = "l2",
            .summary = "The Euclidean norm, not squared.",
            .details = "h(x) = w ‖x‖. For its square, use prox.elastic_net(0, l2).",
            .example = "print(prox.l2(1):apply({3, 4}, 1))",
            .arguments = px_prox_weight_argument,
        },
    .create = create_l2,
};

const px_prox_kind px_l2_ball_kind = {
    .declaration =
        {
            .name = "l2_ball",
            .summary = "The constraint ‖x‖ ≤ r.",
            .example = "print(prox.l2_ball(1):apply{3, 4})",
            .arguments = px_prox_radius_argument,
        },
    .create = create_ball,
};

const px_prox_kind px_sphere_kind = {
    .declaration =
        {
            .name = "sphere",
            .summary = "The constraint ‖x‖ = r. It is not convex.",
            .example = "print(prox.sphere(1):apply{0.3, 0.4})",
            .arguments = px_prox_radius_argument,
        },
    .create = create_sphere,
};

static const px_option group_arguments[] = {
    {"w", "number|vector", PX_REQUIRED, "[0, inf)", "the weight, or one for each group"},
    {"groups", "groups", PX_REQUIRED, NULL, "lists of indices, which must not overlap"},
    {0},
};

const px_prox_kind px_group_l1_kind = {
    .declaration =
        {
            .name = "group_l1",
            .summary = "The sum of the norms of groups, which sets whole groups to zero.",
            .details = "h(x) = Σ w[k] ‖x[groups[k]]‖. Coordinates in no group are free.",
            .example = "print(prox.group_l1(1, {{1, 2}, {3, 4}}):apply({3, 4, 0.3, 0.4}, 1))",
            .arguments = group_arguments,
        },
    .create = create_groups,
    .least_length = largest_index,
};

const px_prox_kind px_soc_kind = {
    .declaration =
        {
            .name = "soc",
            .summary = "The second-order cone: the first entry is at least the norm of the rest.",
            .details = "‖(x[2], …, x[n])‖ ≤ x[1].",
            .example = "print(prox.soc():apply{1, 3, 4})",
        },
    .create = create_cone,
};
