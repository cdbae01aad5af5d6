/* Hessian products of a network: each batch goes on a tape, which is swept back twice. */
#include "autodiff/operations.h"
#include "autodiff/rules.h"
#include "problem/network/network.h"

static px_id record_samples(px_tape *t, const px_batch *X, size_t features)
{
    double *samples = px_arena_take(&t->arena, t->env, X->rows * features, sizeof *samples);
    double *panel =
        px_arena_zeros(&t->arena, t->env, (size_t)PX_BATCH_ROWS * PX_PANEL, sizeof *panel);
    px_batch_cursor cursor = {0};
    for (size_t first = 0; first < features; first += PX_PANEL) {
        px_batch_expand(X, &cursor, first, panel);
        for (size_t i = 0; i < X->rows; i++) {
            for (size_t j = 0; j < px_panel_cols(features, first); j++) {
                samples[i * features + first + j] = panel[i * PX_PANEL + j];
                panel[i * PX_PANEL + j] = 0;
            }
        }
    }
    return px_tape_array(t, (px_shape){X->rows, features}, samples, 0);
}

static px_id record_loss(const px_network *net, px_tape *t, const px_batch *X, px_id x)
{
    static const px_opcode activations[] = {[PX_SIGMOID] = PX_AD_sigmoid,
                                            [PX_TANH] = PX_AD_tanh,
                                            [PX_RELU] = PX_AD_relu,
                                            [PX_SOFTPLUS] = PX_AD_softplus};
    px_id samples = record_samples(t, X, net->layers[0].inputs), z = 0;
    for (const px_layer *l = net->layers; l < net->layers + net->depth; l++) {
        px_id units = z ? px_tape_entrywise(t, activations[net->activation], z, 0) : samples;
        px_id weights = px_tape_take(t, x, (px_shape){l->inputs, l->outputs}, l->offset, NULL);
        px_id bias =
            px_tape_take(t, x, (px_shape){l->outputs, 1}, l->offset + l->inputs * l->outputs, NULL);
        z = A_B(units, weights);
        z = ADD(z, px_tape_spread(t, bias, px_shape_of(t, z), PX_DOWN_COLUMNS));
    }
    return net->recorded_loss(net, t, X, samples, z);
}

static const double *batch_product(const px_network *net, px_tape *t, const px_batch *X,
                                   const double *x, const double *v)
{
    px_shape shape = {net->base.n, 1};
    px_tape_clear(t, &px_operations);
    px_id input = px_tape_array(t, shape, x, PX_FOLLOWS_X | PX_SLOPES_X),
          loss = record_loss(net, t, X, input);
    px_id gradient = px_tape_sweep(t, loss, NUMBER(net->loss_scale), input, false);
    return px_entries_of(t,
                         px_tape_sweep(t, gradient, px_tape_array(t, shape, v, 0), input, false));
}

void px_network_hessian_times(px_problem *self, px_env *env, const double *x, bool again,
                              const double *v, double *out)
{
    (void)again;
    const px_network *net = (px_network *)self;
    for (const px_layer *l = net->layers; l < net->layers + net->depth; l++)
        for (size_t k = 0; k < (l->inputs + 1) * l->outputs; k++)
            out[l->offset + k] = k < l->inputs * l->outputs ? net->l2 * v[l->offset + k] : 0;
    px_tape tape = {env};
    for (size_t k = 0; k < net->data.count; k++) {
        const double *part = batch_product(net, &tape, &net->data.batch[k], x, v);
        for (size_t i = 0; i < self->n; i++)
            out[i] += part[i];
    }
    px_arena_release(&tape.arena, env);
    px_release(env, tape.nodes);
}
