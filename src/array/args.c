#include "array/args.h"

#include <string.h>

const px_value *px_arg(const px_args *args, const char *name)
{
    static const px_value absent = {.kind = PX_ABSENT};
    for (size_t i = 0; i < args->count; i++)
        if (strcmp(args->values[i].name, name) == 0)
            return &args->values[i];
    return &absent;
}

bool px_arg_given(const px_args *args, const char *name)
{
    return px_arg(args, name)->kind != PX_ABSENT;
}

double px_arg_number(const px_args *args, const char *name)
{
    return px_arg(args, name)->number;
}

size_t px_arg_size(const px_args *args, const char *name)
{
    return (size_t)px_arg_number(args, name);
}

bool px_arg_is(const px_args *args, const char *name, const char *choice)
{
    const px_value *value = px_arg(args, name);
    return value->kind == PX_TEXT && strcmp(value->text, choice) == 0;
}

const px_array *px_arg_array(const px_args *args, const char *name)
{
    const px_value *value = px_arg(args, name);
    return value->kind == PX_DENSE ? &value->dense : NULL;
}

struct px_operator *px_arg_operator(const px_args *args, const char *name)
{
    return px_arg(args, name)->map;
}

px_matrix px_arg_matrix(const px_args *args, const char *name)
{
    const px_value *value = px_arg(args, name);
    if (value->kind == PX_SPARSE)
        return (px_matrix){value->sparse.rows, value->sparse.cols, .sparse = &value->sparse};
    return (px_matrix){value->dense.rows, value->dense.cols, .dense = &value->dense};
}
