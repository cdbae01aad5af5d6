/*
 * A fully connected neural network, as the classifier and the autoencoder share it: the layers, the
 * forward and backward passes over batches of samples, and their division among threads. Each
 * problem adds a "head", which applies the last layer and computes the loss.
 */
#ifndef PX_PROBLEM_NETWORK_NETWORK_H
#define PX_PROBLEM_NETWORK_NETWORK_H

#include "autodiff/tape.h"
#include "problem/network/batches.h"
#include "problem/network/layer.h"
#include "problem/problem.h"
#include "schedule/schedule.h"

/* A hidden layer's state for one batch, each in panels. */
typedef struct {
    double *units, *slope, *delta;
} px_hidden;

/* The memory for one share of the batches. None of it grows with the number of samples. */
typedef struct {
    px_hidden *hidden;
    double *scratch;  /* the head's; starts as zeros */
    double *gradient; /* packed */
    double loss;
} px_worker;

typedef struct px_network px_network;

/* What a head is given: one batch, which has passed through all layers but the last. */
typedef struct {
    const px_network *net;
    const px_layer *layer;
    px_layer_input in;
    double *scratch;
    double *gradient; /* where set, the head calls px_layer_backward on each panel */
    double *answers;  /* of a query */
} px_pass;

/* Applies the last layer, and returns the batch's summed loss. Runs inside a parallel region. */
typedef double px_head(const px_pass *pass);

/* The same loss on a tape, from the last layer's sums z and the batch's samples, each a row. */
typedef px_id px_recorded_head(const px_network *net, px_tape *t, const px_batch *X, px_id samples,
                               px_id z);

struct px_network {
    px_problem base;
    px_head *loss;
    px_recorded_head *recorded_loss;
    double loss_scale, l2;
    px_activation activation;
    const px_neuron_kernels *neurons;
    px_batches data;
    px_layer *layers;
    size_t depth, packed_size;
    px_worker *workers;
    px_schedule schedule; /* of the batches; each share has one worker */
};

/* clang-format off */
#define PX_NETWORK_OPTIONS(widths) \
    {"hidden", "integer|integers", widths, "[1, 2147483647]", "widths of the hidden layers; {} for none"}, \
    {"activation", "choice", "sigmoid", "sigmoid|tanh|relu|softplus", "of the hidden layers"}, \
    {"l2", "number", "0", "[0, inf)", "adds l2/2 ‖W‖² for each layer; biases are free"}, \
    {"seed", "integer", "1", "[0, 9007199254740992]", "of the random start"}

#define PX_NETWORK_LAYOUT \
    "x holds, for each layer, W (inputs × outputs, row by row) and then its bias; h sees all of x.\n" \
    "Weights start as a truncated normal of variance 1/inputs, and biases at 0. X is copied."
/* clang-format on */

/* The argument X, checked. */
px_matrix px_network_samples(px_env *env, const px_args *args);
/* Fills in all but base.queries, both losses and loss_scale. Each worker gets `scratch` doubles. */
void px_network_init(px_network *net, px_env *env, const px_args *args, size_t outputs,
                     size_t scratch);

px_hessian_product px_network_hessian_times;

/* The samples that a query names, or the network's own where it names none. */
px_batches px_network_query_data(const px_network *net, px_env *env, const px_value *data);
/* Takes `data` through the network at the query's x, for `head` to fill in `answers`. */
void px_network_answer(const px_network *net, px_env *env, const px_args *args,
                       const px_batches *data, px_head *head, double *answers);

#endif
