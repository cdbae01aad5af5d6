/*
 * How a method, problem or prox declares its arguments and options, and how it receives their
 * values. The host checks a call against the declaration, so C code reads values that already have
 * the right type and range.
 */
#ifndef PX_ARRAY_ARGS_H
#define PX_ARRAY_ARGS_H

#include "array/array.h"

/*
 * One argument or option. Validation, help, completion and the reference pages all read this row.
 * lua/proxlua/options.lua lists the types and the notation of ranges. A list ends with {0}.
 */
typedef struct {
    const char *name;
    const char *type;     /* "number", "integer", "vector", "data", "number|vector", "choice"... */
    const char *fallback; /* the default, as text; PX_REQUIRED; or NULL where it may be absent */
    const char *range;    /* "(0, inf)", or the choices as "svd|random"; may be NULL */
    const char *help;
} px_option;

#define PX_REQUIRED "required"

typedef struct {
    const char *name;
    const char *summary; /* one line */
    const char *details; /* the formula, and what else a user must know */
    const char *example; /* Lua that runs as it stands, within a moment */
    const px_option *arguments;
    const px_option *options;
} px_declaration;

/* A user's function from one number to another. */
typedef struct px_function px_function;
struct px_function {
    double (*call)(px_function *self, px_env *env, double argument);
};

typedef enum {
    PX_ABSENT,
    PX_NUMBER, /* booleans too, as 0 and 1 */
    PX_TEXT,
    PX_DENSE,
    PX_SPARSE,
    PX_FUNCTION,
    PX_OPERATOR, /* an argument of type "operator" is one even where the user gave a matrix */
} px_value_kind;

typedef struct {
    const char *name;
    px_value_kind kind;
    double number;
    const char *text;
    px_array dense;
    px_sparse sparse;
    px_function *function;
    struct px_operator *map; /* see operator/operator.h */
} px_value;

/*
 * Arguments and options by name, with defaults filled in. Dense arrays and text are the caller's:
 * copy what must outlast the call. Sparse matrices, functions and operators live as long as the new
 * object.
 */
typedef struct {
    const px_value *values;
    size_t count;
} px_args;

/* Never NULL: an unknown name gives a value of kind PX_ABSENT. */
const px_value *px_arg(const px_args *args, const char *name);
bool px_arg_given(const px_args *args, const char *name);
double px_arg_number(const px_args *args, const char *name); /* 0 where absent */
size_t px_arg_size(const px_args *args, const char *name);
bool px_arg_is(const px_args *args, const char *name, const char *choice);
const px_array *px_arg_array(const px_args *args, const char *name);        /* NULL unless dense */
struct px_operator *px_arg_operator(const px_args *args, const char *name); /* NULL unless one */
px_matrix px_arg_matrix(const px_args *args, const char *name);

#endif
