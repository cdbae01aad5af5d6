/* A fully connected network under the mean cross-entropy of a softmax. */
#include "autodiff/rules.h"
#include "base/system.h"
#include "problem/classes.h"
#include "problem/network/network.h"

enum {
    MOST_LANES = 8
};

typedef struct {
    px_network net;
    size_t classes;
    const double *names;  /* the label of each class, rising */
    const double *labels; /* each sample's class, and MOST_LANES spare entries */
} classifier;

/* A worker's scratch holds the last layer, and then room for the softmax. */
static size_t logits_size(size_t classes)
{
    return px_round_up(classes, PX_PANEL) * PX_BATCH_ROWS;
}

static double *logits(const px_pass *pass)
{
    for (size_t first = 0; first < pass->layer->outputs; first += PX_PANEL)
        px_layer_forward(pass->layer, &pass->in, first, pass->scratch + px_unit_place(0, first));
    return pass->scratch;
}

static double softmax(const px_pass *pass, const double *labels)
{
    size_t classes = pass->layer->outputs;
    return pass->net->neurons->cross_entropy(logits(pass), labels, pass->in.X->rows, classes,
                                             pass->scratch + logits_size(classes));
}

static double loss(const px_pass *pass)
{
    const classifier *p = (const classifier *)pass->net;
    double sum = softmax(pass, p->labels + pass->in.X->first);
    for (size_t first = 0; pass->gradient && first < p->classes; first += PX_PANEL)
        px_layer_backward(pass->layer, &pass->in, first, pass->scratch + px_unit_place(0, first),
                          pass->gradient);
    return sum;
}

static px_id recorded_loss(const px_network *net, px_tape *t, const px_batch *X, px_id samples,
                           px_id z)
{
    (void)samples;
    const classifier *p = (const classifier *)net;
    size_t *labelled = px_arena_take(&t->arena, t->env, X->rows, sizeof *labelled);
    for (size_t i = 0; i < X->rows; i++)
        labelled[i] = i * p->classes + (size_t)p->labels[X->first + i];
    px_id largest = px_tape_apply(t, PX_AD_MAX, z, 0, PX_ALONG_ROWS);
    px_id shifted = SUB(z, px_tape_spread(t, largest, px_shape_of(t, z), PX_ALONG_ROWS));
    px_id totals = UNARY(log, px_tape_apply(t, PX_AD_SUM, UNARY(exp, shifted), 0, PX_ALONG_ROWS));
    px_id losses = SUB(totals, px_tape_take(t, shifted, (px_shape){X->rows, 1}, 0, labelled));
    return px_tape_apply(t, PX_AD_SUM, losses, 0, PX_WHOLE);
}

static double write_labels(const px_pass *pass)
{
    const classifier *p = (const classifier *)pass->net;
    const double *z = logits(pass);
    for (size_t row = 0; row < pass->in.X->rows; row++) {
        size_t best = 0;
        for (size_t c = 1; c < p->classes; c++)
            if (z[px_unit_place(row, c)] > z[px_unit_place(row, best)])
                best = c;
        pass->answers[pass->in.X->first + row] = p->names[best];
    }
    return 0;
}

static double write_probabilities(const px_pass *pass)
{
    double unlabelled[PX_BATCH_ROWS];
    for (size_t row = 0; row < PX_BATCH_ROWS; row++)
        unlabelled[row] = -1;
    softmax(pass, unlabelled);
    size_t classes = pass->layer->outputs;
    double *out = pass->answers + pass->in.X->first * classes;
    for (size_t row = 0; row < pass->in.X->rows; row++)
        for (size_t c = 0; c < classes; c++)
            *out++ = pass->scratch[px_unit_place(row, c)];
    return 0;
}

static px_array likeliest(const px_network *net, px_env *env, const px_args *args, const char *name)
{
    px_batches data = px_network_query_data(net, env, px_arg(args, name));
    px_array labels = px_vector_new(env, data.rows);
    px_network_answer(net, env, args, &data, write_labels, labels.data);
    return labels;
}

static px_value predict(px_problem *self, px_env *env, const px_args *args)
{
    return (px_value){.kind = PX_DENSE, .dense = likeliest((px_network *)self, env, args, "data")};
}

static px_value probabilities(px_problem *self, px_env *env, const px_args *args)
{
    const classifier *p = (classifier *)self;
    px_batches data = px_network_query_data(&p->net, env, px_arg(args, "data"));
    px_array table = px_matrix_new(env, data.rows, p->classes);
    px_network_answer(&p->net, env, args, &data, write_probabilities, table.data);
    return (px_value){.kind = PX_DENSE, .dense = table};
}

static const double *checked_labels(px_env *env, const px_array *labels, size_t rows)
{
    if (labels->rows != rows)
        px_fail(env, "X has %zu rows but labels has %zu entries", rows, labels->rows);
    px_require_finite(env, "labels", labels);
    return labels->data;
}

static px_value accuracy(px_problem *self, px_env *env, const px_args *args)
{
    const classifier *p = (classifier *)self;
    const px_array *given = px_arg_array(args, "labels");
    if (px_arg_given(args, "X") != (given != NULL))
        px_fail(env, "give both X and labels, or neither for the training data");
    px_array found = likeliest(&p->net, env, args, "X");
    if (found.rows == 0)
        px_fail(env, "X has no rows");
    const double *labels = given ? checked_labels(env, given, found.rows) : NULL;
    double right = 0;
    for (size_t i = 0; i < found.rows; i++)
        right += found.data[i] == (labels ? labels[i] : p->names[(size_t)p->labels[i]]);
    return (px_value){.kind = PX_NUMBER, .number = right / (double)found.rows};
}

static void find_classes(classifier *p, px_env *env, const double *given, size_t rows)
{
    double *labels = px_doubles(env, rows + MOST_LANES);
    px_classes found = px_number_classes(env, given, rows, labels);
    if (found.count == 1)
        px_fail(env, "labels must take at least two values, found only %g", given[0]);
    p->classes = found.count;
    p->names = found.labels;
    p->labels = labels;
}

static px_problem *create(px_env *env, const px_args *args)
{
    static const px_query queries[] = {
        {"predict", predict}, {"probability", probabilities}, {"accuracy", accuracy}, {0}};
    size_t rows = px_network_samples(env, args).rows;
    classifier *p = px_alloc(env, 1, sizeof *p);
    find_classes(p, env, checked_labels(env, px_arg_array(args, "labels"), rows), rows);
    px_network_init(&p->net, env, args, p->classes,
                    logits_size(p->classes) + MOST_LANES * p->classes);
    p->net.loss = loss;
    p->net.recorded_loss = recorded_loss;
    p->net.loss_scale = 1 / (double)rows;
    p->net.base.queries = queries;
    p->net.base.labels = p->names;
    p->net.base.classes = p->classes;
    return &p->net.base;
}

static const px_option arguments[] = {
    {"X", "data", PX_REQUIRED, NULL, "one sample a row"},
    {"labels", "vector", PX_REQUIRED, NULL, "a number for each row; each value is a class"},
    {0},
};

static const px_option options[] = {PX_NETWORK_OPTIONS("{32, 16}"), {0}};

const px_problem_kind px_classifier_kind = {
    .declaration =
        {
            .name = "classifier",
            .summary = "A fully connected neural network that tells classes apart.",
            .details = "f is the mean cross-entropy of the softmax of a linear last layer, which "
                       "has an output\nfor each label value, in rising order. With hidden = {} "
                       "this is multinomial logistic regression.\n" PX_NETWORK_LAYOUT,
            .example = "X = {{0, 0}, {0, 1}, {1, 0}, {1, 1}}\n"
                       "p = problem.classifier(X, {0, 1, 1, 0}, {hidden = {8}, activation = "
                       "\"tanh\"})\n"
                       "print(p:predict(solve(p, {tol = 1e-4}).x, X))",
            .arguments = arguments,
            .options = options,
        },
    .create = create,
};
