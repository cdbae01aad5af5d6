#include "problem/network/network.h"

#include <math.h>
#include <string.h>

#include "base/system.h"
#include "base/team.h"

/* Multiplications in a forward pass that repay waking a thread. */
static const double grain = 1e6;

typedef struct {
    const px_batches *data;
    px_head *head;
    bool differentiate;
    double *answers;
} job;

static px_layer_input input_of(const px_worker *w, const px_batch *X, size_t layer)
{
    if (layer == 0)
        return (px_layer_input){X};
    return (px_layer_input){X, w->hidden[layer - 1].units, w->hidden[layer - 1].delta};
}

static void forward_hidden(const px_network *net, const px_worker *w, const px_batch *X, size_t l)
{
    const px_layer *layer = &net->layers[l];
    px_layer_input in = input_of(w, X, l);
    for (size_t first = 0; first < layer->outputs; first += PX_PANEL) {
        size_t at = px_unit_place(0, first);
        px_layer_forward(layer, &in, first, w->hidden[l].units + at);
        net->neurons->activate(net->activation, w->hidden[l].units + at, w->hidden[l].slope + at,
                               X->rows, px_panel_cols(layer->outputs, first));
    }
}

static void backward_hidden(const px_network *net, const px_worker *w, const px_batch *X, size_t l)
{
    const px_layer *layer = &net->layers[l];
    px_layer_input in = input_of(w, X, l);
    for (size_t first = 0; first < layer->outputs; first += PX_PANEL) {
        size_t at = px_unit_place(0, first);
        net->neurons->chain(w->hidden[l].delta + at, w->hidden[l].slope + at, X->rows,
                            px_panel_cols(layer->outputs, first));
        px_layer_backward(layer, &in, first, w->hidden[l].delta + at, w->gradient);
    }
}

static double run_batch(const px_network *net, const px_worker *w, const job *j, const px_batch *X)
{
    size_t last = net->depth - 1;
    for (size_t l = 0; l < last; l++)
        forward_hidden(net, w, X, l);
    double loss = j->head(&(px_pass){net, &net->layers[last], input_of(w, X, last), w->scratch,
                                     j->differentiate ? w->gradient : NULL, j->answers});
    for (size_t l = last; j->differentiate && l-- > 0;)
        backward_hidden(net, w, X, l);
    return loss;
}

static void run_share(const px_network *net, const job *j, int share)
{
    px_worker *w = &net->workers[share];
    if (j->differentiate)
        memset(w->gradient, 0, net->packed_size * sizeof *w->gradient);
    px_schedule schedule = net->schedule;
    schedule.items = j->data->count;
    long double loss = 0; /* solvers take differences of f, so many batches must add no noise */
    size_t end = px_schedule_start(&schedule, share + 1);
    for (size_t k = px_schedule_start(&schedule, share); k < end; k++)
        loss += run_batch(net, w, j, &j->data->batch[k]);
    w->loss = (double)loss;
}

/* Adds one thread's stretch of the other workers' gradients to the first's. */
static void add_up_gradients(const px_network *net, int thread)
{
    size_t first = px_part_start(net->packed_size, thread, net->schedule.threads, PX_PANEL);
    size_t end = px_part_start(net->packed_size, thread + 1, net->schedule.threads, PX_PANEL);
    double *sum = net->workers[0].gradient;
    for (int share = 1; share < net->schedule.count; share++) {
        const double *more = net->workers[share].gradient;
#pragma omp simd
        for (size_t i = first; i < end; i++)
            sum[i] += more[i];
    }
}

static void run(const px_network *net, const job *j, const double *x)
{
    for (size_t l = 0; l < net->depth; l++)
        px_layer_pack(&net->layers[l], x, j->differentiate);
    if (net->schedule.count == 1) {
        run_share(net, j, 0);
        return;
    }
#pragma omp parallel num_threads(px_team(net->schedule.threads))
    {
#pragma omp for schedule(dynamic)
        for (int share = 0; share < net->schedule.count; share++)
            run_share(net, j, share);
#pragma omp for schedule(static) nowait
        for (int t = 0; t < (j->differentiate ? net->schedule.threads : 0); t++)
            add_up_gradients(net, t);
    }
}

/* 0, or NaN where x is not finite: saturated units and skipped zeros would hide that. */
static double fault_in(const double *x, size_t n)
{
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += 0 * x[i + k];
    for (; i < n; i++)
        sums[0] += 0 * x[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* Returns the l2 term, and adds its gradient to g. */
static double penalty(const px_network *net, const double *x, double *g)
{
    long double squares = 0;
    for (const px_layer *layer = net->layers; layer < net->layers + net->depth; layer++)
        for (size_t i = layer->offset, end = i + layer->inputs * layer->outputs; i < end; i++) {
            squares += x[i] * x[i];
            if (g)
                g[i] += net->l2 * x[i];
        }
    return net->l2 / 2 * (double)squares;
}

static double eval(px_problem *self, px_env *env, const double *x, double *g)
{
    (void)env;
    const px_network *net = (px_network *)self;
    run(net, &(job){&net->data, net->loss, g != NULL}, x);
    double loss = fault_in(x, self->n);
    for (int share = 0; share < net->schedule.count; share++)
        loss += net->workers[share].loss;
    for (size_t l = 0; g && l < net->depth; l++)
        px_layer_unpack_gradient(&net->layers[l], net->workers[0].gradient, net->loss_scale, g);
    return loss * net->loss_scale + (net->l2 > 0 ? penalty(net, x, g) : 0);
}

px_matrix px_network_samples(px_env *env, const px_args *args)
{
    px_matrix X = px_arg_matrix(args, "X");
    if (X.rows == 0 || X.cols == 0)
        px_fail(env, "X must have at least one row and one column, found %zu x %zu", X.rows,
                X.cols);
    px_require_finite_matrix(env, "X", &X);
    return X;
}

static void add_layer(px_network *net, px_env *env, size_t inputs, size_t outputs)
{
    size_t size = px_layer_packed_size(inputs, outputs);
    px_require_memory(env, size, 5 * sizeof(double)); /* W, W', a gradient, x0 and its copy */
    net->layers[net->depth] = (px_layer){
        .kernels = PX_KERNELS(px_panel),
        .inputs = inputs,
        .outputs = outputs,
        .offset = net->base.n,
        .packed_offset = net->packed_size,
        .packed = px_doubles(env, size),
        .transposed = net->depth ? px_doubles(env, px_layer_packed_size(outputs, inputs)) : NULL,
    };
    net->depth++;
    net->base.n += (inputs + 1) * outputs;
    net->packed_size += size;
    px_require_shape(env, net->base.n, 1);
}

static void add_layers(px_network *net, px_env *env, const px_value *hidden, size_t inputs,
                       size_t outputs)
{
    bool listed = hidden->kind == PX_DENSE;
    size_t count = listed ? hidden->dense.rows : 1;
    const double *widths = listed ? hidden->dense.data : &hidden->number;
    net->layers = px_alloc(env, count + 1, sizeof *net->layers);
    px_block *blocks = px_alloc(env, 2 * (count + 1), sizeof *blocks);
    for (size_t l = 0; l <= count; l++) {
        size_t width = l < count ? (size_t)widths[l] : outputs;
        add_layer(net, env, inputs, width);
        blocks[2 * l] = (px_block){inputs, width};
        blocks[2 * l + 1] = (px_block){width, 0};
        inputs = width;
    }
    net->base.blocks = blocks;
    net->base.block_count = 2 * net->depth;
}

static px_worker new_worker(const px_network *net, px_env *env, size_t scratch)
{
    px_worker w = {px_alloc(env, net->depth - 1, sizeof *w.hidden), px_doubles(env, scratch),
                   px_doubles(env, net->packed_size)};
    for (size_t l = 0; l + 1 < net->depth; l++) {
        size_t size = px_round_up(net->layers[l].outputs, PX_PANEL) * PX_BATCH_ROWS;
        double *all = px_doubles(env, 3 * size);
        w.hidden[l] = (px_hidden){all, all + size, all + 2 * size};
    }
    return w;
}

/* About how many multiplications a forward pass takes. */
static double forward_work(const px_network *net, const px_matrix *X)
{
    double stored = X->sparse ? px_sparse_count(X->sparse) : px_array_size(X->dense);
    double work = stored * net->layers[0].outputs;
    for (size_t l = 0; l < net->depth; l++) /* an activation is worth some 40 multiplications */
        work += (double)X->rows * net->layers[l].outputs * (40.0 + (l ? net->layers[l].inputs : 0));
    return work;
}

static px_activation chosen_activation(const px_args *args)
{
    static const char *const names[] = {
        [PX_SIGMOID] = "sigmoid", [PX_TANH] = "tanh", [PX_RELU] = "relu"};
    px_activation kind = PX_SIGMOID;
    while (kind < PX_SOFTPLUS && !px_arg_is(args, "activation", names[kind]))
        kind++;
    return kind;
}

static const double *random_start(const px_network *net, px_env *env, uint64_t seed)
{
    double *x0 = px_doubles(env, net->base.n);
    px_random rng = px_random_for_start(seed);
    for (size_t l = 0; l < net->depth; l++)
        px_layer_start(&net->layers[l], &rng, x0);
    return x0;
}

void px_network_init(px_network *net, px_env *env, const px_args *args, size_t outputs,
                     size_t scratch)
{
    px_matrix X = px_arg_matrix(args, "X");
    *net = (px_network){
        .base = {.eval = eval,
                 .hessian_times = px_network_hessian_times,
                 .samples = (double)X.rows,
                 .layered = true},
        .l2 = px_arg_number(args, "l2"),
        .activation = chosen_activation(args),
        .neurons = PX_KERNELS(px_neuron),
    };
    add_layers(net, env, px_arg(args, "hidden"), X.cols, outputs);
    net->base.nonconvex = net->depth > 1;
    if (!px_arg_given(args, "x0"))
        net->base.x0 = random_start(net, env, px_arg_size(args, "seed"));
    double work = forward_work(net, &X), upkeep = 8.0 * (double)net->packed_size;
    net->data = px_batches_new(env, &X, px_threads_for(work, grain + upkeep));
    net->schedule = px_schedule_for(net->data.count, work, grain, upkeep);
    net->workers = px_alloc(env, (size_t)net->schedule.count, sizeof *net->workers);
    for (int share = 0; share < net->schedule.count; share++)
        net->workers[share] = new_worker(net, env, scratch);
}

px_batches px_network_query_data(const px_network *net, px_env *env, const px_value *data)
{
    if (data->kind == PX_ABSENT)
        return net->data;
    px_matrix X = px_arg_matrix(&(px_args){data, 1}, data->name);
    if (X.cols != net->layers[0].inputs)
        px_fail(env, "%s has %zu columns but the network takes %zu%s", data->name, X.cols,
                net->layers[0].inputs,
                X.sparse ? " (data.libsvm's option 'features' sets the width)" : "");
    px_require_finite_matrix(env, data->name, &X);
    return px_batches_new(env, &X, net->schedule.threads);
}

void px_network_answer(const px_network *net, px_env *env, const px_args *args,
                       const px_batches *data, px_head *head, double *answers)
{
    const px_array *x = px_arg_array(args, "x");
    px_require_finite(env, "x", x);
    run(net, &(job){data, head, false, answers}, x->data);
}
