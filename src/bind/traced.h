/*
 * Traced values: the numbers and arrays that a user's function sees while it is differentiated.
 *
 * Each is a userdata with its plain value and its node. An operation on them first runs on the
 * plain values, which gives the usual checks and the usual bits, and then goes on the tape.
 */
#ifndef PX_BIND_TRACED_H
#define PX_BIND_TRACED_H

#include "autodiff/differentiable.h"
#include "autodiff/edits.h"
#include "bind/array.h"

#define PX_LUA_TRACED_NUMBER "traced number"
#define PX_LUA_TRACED_VECTOR "traced vector"
#define PX_LUA_TRACED_MATRIX "traced matrix"

enum {
    PX_TRACE_LIMIT = 16000000 /* nodes that one call of a function may record */
};

typedef enum {
    PX_TRACED_NUMBER,
    PX_TRACED_VECTOR,
    PX_TRACED_MATRIX
} px_traced_kind;

typedef struct px_lua_differentiable px_lua_differentiable;

/* One for each Lua state. Its user value lists the open functions and their threads. */
typedef struct {
    px_lua_differentiable *current; /* the innermost that is being traced */
    int depth;
    uint64_t calls;
    int metatables[3]; /* references in the registry, by kind */
} px_tracer;

/* Its keep is attached to its address. */
struct px_lua_differentiable {
    px_differentiable base;
    px_lua_env env; /* finds the keep by that attachment, and not on the stack */
    px_tracer *tracer;

    /* These describe the call that is being traced, or else the last one. */
    lua_State *thread; /* NULL once it has ended */
    px_lua_differentiable *outer;
    uint64_t call;
    bool for_replay;
    bool saw_round; /* a traced number had a value that a script might test with == */
    bool refused;   /* an error has already said what cannot be differentiated */
    int unfinished; /* operations that raised an error, which the function may have caught */
    int arrays;     /* in the keep's table "arrays", where the values of nodes live */
    size_t entries; /* of those arrays, since the free memory was last looked at */
};

/* An array's user values are its plain value, and a table of the entries that were read. */
typedef struct {
    const void *tag;
    px_tracer *tracer;
    uint64_t call;
    px_id id; /* 0 while an array has edits that no node holds */
    px_traced_kind kind;
    union {
        double number;
        px_source *sources; /* of an array that was edited, whose plain value is then its own */
    };
} px_traced;

/* traced.c */

extern const char px_traced_tag;

static inline px_traced *px_lua_test_traced(lua_State *L, int index)
{
    px_traced *v = lua_touserdata(L, index);
    return v && lua_rawlen(L, index) == sizeof *v && v->tag == &px_traced_tag ? v : NULL;
}

px_tracer *px_lua_tracer(lua_State *L);
/* The function that is being traced, if any, ready to be used from this thread. */
px_lua_differentiable *px_lua_recording(lua_State *L, px_tracer *tracer);
void px_lua_open_recording(lua_State *L, px_lua_differentiable *f, int handle);
void px_lua_close_recording(lua_State *L, px_lua_differentiable *f);

/* A traced value in the argument, or in the lists that it is made of. */
px_traced *px_lua_find_traced(lua_State *L, int index);
/* The array is the tape's own, and must not be changed. Any other value is pushed as it is. */
void px_lua_push_plain(lua_State *L, int index);
/* The node of a number or an array of any kind. Plain ones become constants. */
px_id px_lua_node(lua_State *L, px_lua_differentiable *f, int index, const char *who);
/* Keeps the value at `index` alive and unchanged for as long as the tape may be replayed. */
void px_lua_keep_constant(lua_State *L, px_lua_differentiable *f, int index);
/* Tells the tape that the function's course may depend on this value. */
void px_lua_guard(lua_State *L, int index);

/* A number without a derivative is pushed plain, with a guard. */
void px_lua_push_number_node(lua_State *L, px_lua_differentiable *f, px_id id);
/* Replaces the plain array on top of the stack, which nothing else may refer to, by a traced one.
 */
px_traced *px_lua_wrap_array(lua_State *L, px_lua_differentiable *f, px_id id);

_Noreturn void px_lua_refuse(lua_State *L, px_lua_differentiable *f, const char *who,
                             const char *message);

/* traced_number.c */

/* The array operations are in the table on top of the stack. */
void px_lua_set_number_metamethods(lua_State *L, int metatable);
int px_lua_traceable(lua_State *L);

/* traced_call.c */

/* An operation whose arguments are at 1 to `count` on the stack, and its plain results above them.
 */
typedef struct {
    lua_State *L;
    px_lua_differentiable *f;
    px_tape *tape;
    const px_operation *op;
    int variant, count;
    px_id a, b;     /* the nodes of the first two arguments, if they are operands */
    px_shape shape; /* of the first result */
} px_traced_call;

/* How an operation is recorded. */
typedef struct {
    const char *who;
    px_id (*record)(px_traced_call *c); /* gives the node of the results, one after another */
    int operands;                       /* the leading arguments that may be traced; -1 for all */
    int variant;
    enum {
        PX_COMPUTES,
        PX_READS,   /* `record` looks at the first argument itself, and a is not set */
        PX_STEPS,   /* the result has no derivative */
        PX_DECIDES, /* the result stays plain, and is the same while the node is */
        PX_UPDATES, /* the result replaces the first argument */
        PX_EDITS    /* `record` changes a part of the first argument, and gives no node */
    } effect;
} px_recorder;

/* Does an operation that has a traced argument. `recorder` is NULL where it has none. */
int px_lua_call_traced(lua_State *L, const px_operation *op, const px_recorder *recorder,
                       px_traced *found);
/* Entries of the traced array at `index`, as px_tape_take gives them. */
px_id px_lua_take(lua_State *L, px_lua_differentiable *f, int index, px_shape shape, size_t first,
                  const size_t *at);
/* Pushes one entry of the traced array at `index`, counted row by row. */
void px_lua_push_entry(lua_State *L, px_lua_differentiable *f, int index, size_t position);
/* Lets the entries of the first argument from `first` on be those of `node`. */
void px_lua_edit(px_traced_call *c, size_t first, px_id node);
/* __index of a traced vector, with the methods as its upvalue. */
int px_lua_index_traced(lua_State *L);

/* traced_operations.c */

const px_recorder *px_lua_recorder(const char *who);

#endif
