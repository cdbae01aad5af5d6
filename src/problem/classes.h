/*
 * Turns a classifier's labels, which may be any numbers, into classes numbered from 0. The labels
 * are kept, so that predictions can be given in the user's terms.
 */
#ifndef PX_PROBLEM_CLASSES_H
#define PX_PROBLEM_CLASSES_H

#include "base/env.h"

typedef struct {
    size_t count;
    const double *labels; /* of each class, rising */
} px_classes;

/*
 * Of `rows` > 0 finite labels. Writes the class of each, from 0, to `numbers`. Fails where there
 * are too many classes to fit.
 */
px_classes px_number_classes(px_env *env, const double *labels, size_t rows, double *numbers);

#endif
