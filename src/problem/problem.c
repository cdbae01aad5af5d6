#include "problem/problem.h"

#include <string.h>

px_value px_problem_ask(px_problem *p, px_env *env, const char *name, const px_args *args)
{
    for (const px_query *q = p->queries; q && q->name; q++)
        if (strcmp(q->name, name) == 0)
            return q->answer(p, env, args);
    return p->other_query ? p->other_query(p, env, name, args) : (px_value){.kind = PX_ABSENT};
}

px_moments px_problem_moments(px_problem *p, px_env *env)
{
    px_moments moments = {0, px_doubles(env, p->n), px_doubles(env, p->n), 1};
    if (p->moments)
        p->moments(p, env, &moments);
    return moments;
}

void px_moments_release(px_env *env, px_moments *moments)
{
    px_release(env, moments->mean);
    px_release(env, moments->spread);
}
