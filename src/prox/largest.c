/* Heapsort, on a heap whose root is the smallest entry kept so far. */
#include "prox/largest.h"

#include <math.h>

/* Puts `entry` in the place of heap[at], and lets it sink below the smaller ones. */
static void sink(px_ranked *heap, size_t count, size_t at, px_ranked entry)
{
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].size < heap[child].size;
        if (heap[child].size >= entry.size)
            break;
        heap[at] = heap[child];
    }
    heap[at] = entry;
}

size_t px_rank_largest(const double *x, size_t n, double above, px_ranked *top, size_t room)
{
    size_t count = 0, i = 0;
    for (; i < n && count < room; i++)
        if (fabs(x[i]) > above)
            top[count++] = (px_ranked){fabs(x[i]), i};
    for (size_t at = count / 2; at-- > 0;)
        sink(top, count, at, top[at]);
    for (; i < n && count > 0; i++)
        if (fabs(x[i]) > top[0].size)
            sink(top, count, 0, (px_ranked){fabs(x[i]), i});
    for (size_t left = count; left-- > 1;) {
        px_ranked last = top[left];
        top[left] = top[0];
        sink(top, left, 0, last);
    }
    return count;
}
