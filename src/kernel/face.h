/*
 * The vector work of a quasi-Newton step under a separable h. A face of h is a region in which it
 * is smooth: some coordinates are held at a kink or bound, and the others are free. The step moves
 * the free ones without leaving the face. Each pass works from `begin` to `end` - 1.
 */
#ifndef PX_KERNEL_FACE_H
#define PX_KERNEL_FACE_H

#include "kernel/step.h"

/* A point, the end of its proximal gradient step, and the face of h on which that lies. */
typedef struct {
    const px_separable *h;
    const double *x, *g, *end;
} px_face;

typedef struct {
    /*
     * Off the kinks and bounds, q is the gradient of F on the face and weight is `scaling`, or 1 if
     * that is NULL. On them both are 0.
     */
    void (*split)(const px_face *face, const double *scaling, double *q, double *weight,
                  size_t begin, size_t end);
    /*
     * out = x - tau q on the free coordinates (all, if weight is NULL), held to the face; on the
     * others, the share min(tau, 1) of the way to `end`. Returns h(out) - h(x), summed term by
     * term.
     */
    double (*move)(const px_face *face, const double *q, const double *weight, double tau,
                   double *out, size_t begin, size_t end);
} px_face_kernels;

PX_DECLARE_KERNELS(px_face_kernels, px_face);

#endif
