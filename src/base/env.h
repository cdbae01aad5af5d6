/*
 * The core's only link to the program that hosts it. A px_env supplies memory, a way to report an
 * error, and a hook that long computations call so that the host can show progress and notice
 * Ctrl-C. Code below src/bind takes one wherever it would otherwise call malloc or exit.
 */
#ifndef PX_BASE_ENV_H
#define PX_BASE_ENV_H

#include <stdbool.h>
#include <stddef.h>

#define PX_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PX_PRINTF(text, first) __attribute__((format(printf, text, first)))

/*
 * The host owns every block and frees it with the object that it was taken for, so the core has no
 * clean-up code. In return, any function that takes an env may leave by longjmp: never call one
 * inside an OpenMP region, or while holding a resource that the host does not know of.
 *
 * An env lasts for one call from the host. Do not store it.
 */
typedef struct px_env px_env;
struct px_env {
    void *(*allocate)(px_env *env, size_t bytes); /* aligned to PX_ALIGNMENT; never NULL */
    void (*release)(px_env *env, void *block);
    void (*fail)(px_env *env, const char *message);  /* does not return */
    void (*poll)(px_env *env, double fraction_done); /* may be NULL, like the next */
    void (*reclaim)(px_env *env);                    /* frees the blocks of objects that are gone */
    const char *subject; /* what a refusal of memory names, such as a file; may be NULL */
};

enum {
    PX_ALIGNMENT = 64
};

/* `count` zeroed items. Refuses, through px_fail, what the machine cannot hold. */
void *px_alloc(px_env *env, size_t count, size_t size);
/* The same without the zeroing, so pages that are never written cost nothing. */
void *px_alloc_raw(px_env *env, size_t count, size_t size);
double *px_doubles(px_env *env, size_t count);
void *px_duplicate(px_env *env, const void *items, size_t count, size_t size);

/* Returns a block for `needed` items that starts with the *capacity items of `block`. */
void *px_grow(px_env *env, void *block, size_t *capacity, size_t needed, size_t size);
/* Hands a block back before its owner dies. Only worth calling for large scratch space. */
void px_release(px_env *env, void *block);

/* a * b, or a failure where that overflows. */
size_t px_product(px_env *env, size_t a, size_t b);
/* The bytes that are free, after garbage has been collected if `bytes` would not fit otherwise. */
double px_room_for(px_env *env, double bytes);
/* Fails unless the machine, or the container, has room for `count` items. */
void px_require_memory(px_env *env, size_t count, size_t size);

/* Reports misuse. The host puts the name of the public function in front. */
_Noreturn void px_fail(px_env *env, const char *format, ...) PX_PRINTF(2, 3);

/* Long work outside a solve calls this now and then, for Ctrl-C and the progress line. */
void px_poll(px_env *env, double fraction_done);

#endif
