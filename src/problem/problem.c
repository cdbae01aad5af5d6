#include "problem/problem.h"

#include <string.h>

const px_query *px_problem_query(const px_problem *p, const char *name)
{
    for (const px_query *q = p->queries; q && q->name; q++)
        if (strcmp(q->name, name) == 0)
            return q;
    return NULL;
}

px_value px_problem_ask(px_problem *p, px_env *env, const char *name, const px_args *args)
{
    const px_query *query = px_problem_query(p, name);
    return query ? query->answer(p, env, args) : (px_value){.kind = PX_ABSENT};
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
