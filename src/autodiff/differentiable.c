#include "autodiff/differentiable.h"

#include <string.h>

#include "array/reduce.h"
#include "base/system.h"

enum {
    /*
     * Compiling costs a few traces. Each new program adds to a debt, and each replay pays off one.
     * Past the limit, f is only traced, for a number of calls that doubles each time.
     */
    COST_OF_COMPILING = 3,
    MOST_DEBT = 24,
    LONGEST_PAUSE = 256
};

/* A replay rounds differently from plain arithmetic. Beyond this, it is traced anew to see why. */
static const double AGREEMENT = 1e-9;

static size_t count_nans(const double *x, size_t n)
{
    size_t count = 0;
    if (n == 1 || isnan(PX_KERNELS(px_entries)->sum(x, n)))
        for (size_t i = 0; i < n; i++)
            count += isnan(x[i]) != 0;
    return count;
}

static void set_size(px_differentiable *f, size_t m)
{
    if (f->m && m != f->m)
        px_fail(f->tape.env, "the function gave %zu values before, and now gives %zu", f->m, m);
    if (m == 0)
        px_fail(f->tape.env, "the function must give a value at least");
    f->m = m;
}

static void forget(px_differentiable *f, px_program *program)
{
    px_release(f->tape.env, &program->steps);
    px_program_release(program, f->tape.env);
}

static void forget_all(px_differentiable *f)
{
    for (int kind = 0; kind < PX_DERIVATIVE_KINDS; kind++)
        for (int k = 0; k < PX_KEPT_PATHS; k++)
            forget(f, &f->programs[kind][k]);
    memset(f->last_use, 0, sizeof f->last_use);
    f->running = NULL;
    f->outdated = false;
}

static void trace(px_differentiable *f, const double *x, bool for_replay)
{
    f->running = NULL;
    f->prepared = 0;
    f->host->record(f, x, for_replay);
    f->tape.recorded = f->tape.count;
    set_size(f, px_size_of(&f->tape, f->ends.value));
}

static const double *traced_value(px_differentiable *f)
{
    const double *entries = px_entries_of(&f->tape, f->ends.value);
    f->number = *entries;
    return f->m == 1 ? &f->number : entries;
}

/* Without `entries`, a vector of zeros. */
static px_id new_input(px_tape *t, px_id like, const double *entries, int depends)
{
    size_t size = px_size_of(t, like);
    double *copy = px_arena_zeros(&t->arena, t->env, size, sizeof *copy);
    if (entries)
        memcpy(copy, entries, size * sizeof *copy);
    return px_tape_array(t, px_shape_of(t, like), copy, depends);
}

static px_id sweep_from(px_differentiable *f, px_id output, px_id seed, px_id input)
{
    px_tape *t = &f->tape;
    if (!t->nodes[seed].is_number)
        seed = px_tape_conform(t, seed, px_shape_of(t, output));
    return px_tape_sweep(t, output, seed, input, f->careful);
}

/* J^T u is linear in u, and its transposed Jacobian with respect to u is J. */
static void prepare(px_differentiable *f)
{
    px_tape *t = &f->tape;
    f->dual = f->ends.x;
    f->first_sweep = f->ends.value;
    if (f->kind == PX_JACOBIAN) {
        f->dual = new_input(t, f->ends.value, NULL, PX_SLOPES_DUAL);
        f->first_sweep = sweep_from(f, f->ends.value, f->dual, f->ends.x);
    } else if (f->kind == PX_HESSIAN) {
        f->first_sweep = sweep_from(f, f->ends.value, px_tape_number(t, 1), f->ends.x);
    }
    f->prepared = t->count;
    f->prepared_top = t->arena.top;
}

static const double *multiply_on_tape(px_differentiable *f, const double *v)
{
    px_tape *t = &f->tape;
    if (!f->prepared)
        prepare(f);
    t->count = f->prepared;
    t->arena.top = f->prepared_top;
    f->ends.v = f->kind == PX_GRADIENT ? 0 : new_input(t, f->first_sweep, v, PX_FOLLOWS_V);
    f->ends.product =
        sweep_from(f, f->first_sweep, f->ends.v ? f->ends.v : px_tape_number(t, 1), f->dual);
    return px_entries_of(t, f->ends.product);
}

static px_program *compiled(px_differentiable *f)
{
    size_t *last_use = f->last_use[f->kind];
    int oldest = 0;
    for (int k = 1; k < PX_KEPT_PATHS; k++)
        oldest = last_use[k] < last_use[oldest] ? k : oldest;
    px_program *program = &f->programs[f->kind][oldest];
    forget(f, program);
    f->ends.v = f->ends.product = 0;
    if (f->kind != PX_NO_DERIVATIVE)
        multiply_on_tape(f, NULL);
    f->host->keep_constants(f, &program->steps);
    px_program_compile(program, &f->tape, f->ends);
    last_use[oldest] = ++f->replays;
    return program;
}

static bool is_worth_compiling(px_differentiable *f)
{
    if (f->pause_left > 0) {
        f->pause_left--;
        return false;
    }
    if (f->debt < MOST_DEBT)
        f->debt += COST_OF_COMPILING;
    else
        f->pause_left = f->pause = px_min_size(2 * f->pause + 1, LONGEST_PAUSE);
    return true;
}

/* Tries the programs from the most recently used on. */
static px_program *replay(px_differentiable *f, const double *x)
{
    size_t *last_use = f->last_use[f->kind];
    for (size_t tried = SIZE_MAX;;) {
        int best = -1;
        for (int k = 0; k < PX_KEPT_PATHS; k++)
            if (f->programs[f->kind][k].value && last_use[k] < tried &&
                (best < 0 || last_use[k] > last_use[best]))
                best = k;
        if (best < 0)
            return NULL;
        tried = last_use[best];
        if (!px_program_start(&f->programs[f->kind][best], f->tape.env, x))
            continue;
        last_use[best] = ++f->replays;
        if (f->debt > 0)
            f->debt--;
        else
            f->pause = f->pause_left = 0;
        return &f->programs[f->kind][best];
    }
}

/*
 * A test with == against a plain number leaves no guard. Where it matters, the other branch gives
 * NaN, as sin(x) / x does at 0, or it differs for good, which a rare comparison will show.
 */
static bool is_confirmed(px_differentiable *f, const double *x, const double *value)
{
    if (f->replays < f->next_check && !count_nans(value, f->m))
        return true;
    f->next_check = 2 * f->replays;
    size_t count;
    const double *plain = f->host->evaluate(f, x, &count);
    set_size(f, count);
    double allowed = AGREEMENT * px_reduce(PX_REDUCE_NORM_MAX, plain, count);
    allowed = isfinite(allowed) ? allowed : 0;
    for (size_t i = 0; i < count; i++)
        if (plain[i] != value[i] && !(isnan(plain[i]) && isnan(value[i])) &&
            !(fabs(plain[i] - value[i]) <= allowed))
            return false;
    return true;
}

static const double *without_program(px_differentiable *f, const double *x)
{
    if (f->kind == PX_NO_DERIVATIVE) {
        size_t count;
        const double *value = f->host->evaluate(f, x, &count);
        set_size(f, count);
        return value;
    }
    trace(f, x, false);
    return traced_value(f);
}

const double *px_differentiable_at(px_differentiable *f, px_env *env, px_derivative kind,
                                   const double *x)
{
    f->tape.env = f->host->enter(f, env);
    f->kind = kind;
    if (f->outdated)
        forget_all(f);
    f->running = f->compile ? replay(f, x) : NULL;
    if (f->running && is_confirmed(f, x, f->running->value))
        return f->running->value;
    if (f->running)
        forget_all(f);
    if (!f->compile || !is_worth_compiling(f))
        return without_program(f, x);
    trace(f, x, true);
    px_program *program = f->can_replay ? compiled(f) : NULL;
    if (program && px_program_start(program, f->tape.env, x))
        f->running = program;
    return f->running ? f->running->value : traced_value(f);
}

/* The careful sweep is tried at a NaN, and is kept for good once it has removed one. */
static const double *mended(px_differentiable *f, const double *v, const double *product,
                            size_t size)
{
    size_t nans = count_nans(product, size);
    const double *value = f->running ? f->running->value : traced_value(f);
    if (nans == 0 || f->careful || !isfinite(px_reduce(PX_REDUCE_NORM_MAX, value, f->m)))
        return product;
    if (f->running)
        trace(f, f->running->x, false);
    f->careful = true;
    f->prepared = 0;
    product = multiply_on_tape(f, v);
    f->outdated = f->careful = count_nans(product, size) < nans;
    return product;
}

const double *px_differentiable_times(px_differentiable *f, px_env *env, const double *v)
{
    f->tape.env = f->host->enter(f, env);
    if (f->running)
        px_program_finish(f->running, f->tape.env, v);
    const double *product = f->running ? f->running->product : multiply_on_tape(f, v);
    return mended(f, v, product, f->kind == PX_JACOBIAN ? f->m : f->n);
}

px_array px_differentiable_jacobian(px_differentiable *f, px_env *env, const double *x)
{
    if (!f->m)
        px_differentiable_at(f, env, PX_NO_DERIVATIVE, x);
    px_array jacobian = px_matrix_new(env, f->m, f->n);
    bool by_rows = f->m <= f->n;
    size_t lines = by_rows ? f->m : f->n, length = by_rows ? f->n : f->m;
    double *unit = px_doubles(env, lines);
    px_differentiable_at(f, env, by_rows ? PX_TRANSPOSED_JACOBIAN : PX_JACOBIAN, x);
    for (size_t k = 0; k < lines; k++) {
        unit[k] = 1;
        const double *line = px_differentiable_times(f, env, unit);
        unit[k] = 0;
        for (size_t i = 0; i < length; i++)
            jacobian.data[by_rows ? k * length + i : i * lines + k] = line[i];
    }
    px_release(env, unit);
    return jacobian;
}
