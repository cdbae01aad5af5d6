/* A fully connected network that reproduces its input, under the mean squared error. */
#include <string.h>

#include "autodiff/rules.h"
#include "problem/network/network.h"

/* The output is made, judged and differentiated a panel at a time, so it stays in the cache. */
enum {
    PANEL_SIZE = PX_BATCH_ROWS * PX_PANEL
};

typedef struct {
    px_network net;
    bool squash; /* the last layer ends in a sigmoid */
} autoencoder;

static double loss(const px_pass *pass)
{
    const autoencoder *p = (const autoencoder *)pass->net;
    double *z = pass->scratch, *target = z + PANEL_SIZE;
    long double sum = 0;
    px_batch_cursor cursor = {0};
    for (size_t first = 0, width = pass->layer->outputs; first < width; first += PX_PANEL) {
        px_batch_expand(pass->in.X, &cursor, first, target);
        px_layer_forward(pass->layer, &pass->in, first, z);
        sum += p->net.neurons->squared_error(p->squash, z, target, pass->in.X->rows,
                                             px_panel_cols(width, first));
        if (pass->gradient)
            px_layer_backward(pass->layer, &pass->in, first, z, pass->gradient);
    }
    return (double)sum;
}

static px_id recorded_loss(const px_network *net, px_tape *t, const px_batch *X, px_id samples,
                           px_id z)
{
    (void)X;
    px_id miss = SUB(((const autoencoder *)net)->squash ? UNARY(sigmoid, z) : z, samples);
    return SCALE(px_tape_apply(t, PX_AD_DOT, miss, miss, 0), 0.5);
}

static double write_reconstructions(const px_pass *pass)
{
    const autoencoder *p = (const autoencoder *)pass->net;
    const px_batch *X = pass->in.X;
    double *z = pass->scratch, *unused_slope = z + 2 * (size_t)PANEL_SIZE;
    for (size_t first = 0, width = pass->layer->outputs; first < width; first += PX_PANEL) {
        size_t cols = px_panel_cols(width, first);
        px_layer_forward(pass->layer, &pass->in, first, z);
        if (p->squash)
            p->net.neurons->activate(PX_SIGMOID, z, unused_slope, X->rows, cols);
        for (size_t row = 0; row < X->rows; row++)
            memcpy(pass->answers + (X->first + row) * width + first, z + row * PX_PANEL,
                   cols * sizeof *z);
    }
    return 0;
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    const px_network *net = (px_network *)self;
    px_batches data = px_network_query_data(net, env, px_arg(args, "data"));
    px_array images = px_matrix_new(env, data.rows, net->layers[0].inputs);
    px_network_answer(net, env, args, &data, write_reconstructions, images.data);
    return (px_value){.kind = PX_DENSE, .dense = images};
}

static px_problem *create(px_env *env, const px_args *args)
{
    static const px_query queries[] = {{"predict", predict}, {0}};
    px_matrix X = px_network_samples(env, args);
    autoencoder *p = px_alloc(env, 1, sizeof *p);
    px_network_init(&p->net, env, args, X.cols, 3 * (size_t)PANEL_SIZE);
    p->squash = px_arg_is(args, "output", "sigmoid");
    p->net.loss = loss;
    p->net.recorded_loss = recorded_loss;
    p->net.loss_scale = 1 / ((double)X.rows * (double)X.cols);
    p->net.base.nonconvex |= p->squash;
    p->net.base.queries = queries;
    return &p->net.base;
}

static const px_option arguments[] = {{"X", "data", PX_REQUIRED, NULL, "one sample a row"}, {0}};

static const px_option options[] = {
    PX_NETWORK_OPTIONS("{32, 16, 32}"),
    {"output", "choice", "sigmoid", "sigmoid|linear",
     "the last layer; a sigmoid needs X in [0, 1]"},
    {0},
};

const px_problem_kind px_autoencoder_kind = {
    .declaration =
        {
            .name = "autoencoder",
            .summary = "A fully connected neural network that reproduces its input.",
            .details = "f = ‖Y − X‖²/(2md), where X is m × d and Y is the network's output, which "
                       "p:predict gives.\n" PX_NETWORK_LAYOUT,
            .example =
                "p = problem.autoencoder({{0.9, 0.1, 0.9}, {0.1, 0.9, 0.1}}, {hidden = {2}})\n"
                "print(p:predict(solve(p, {max_iter = 500}).x))",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
};
