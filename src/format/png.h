/* PNG images, as one matrix for each channel: grey, grey and alpha, RGB, or RGB and alpha. */
#ifndef PX_FORMAT_PNG_H
#define PX_FORMAT_PNG_H

#include "array/array.h"
#include "format/input.h"
#include "format/output.h"

enum {
    PX_MAX_CHANNELS = 4,
    PX_MAX_IMAGE_SIDE = 1000000 /* other programs that use libpng open nothing larger */
};

/* The matrices have one shape. Their entries run from 0, for black or transparent, to 1. */
typedef struct {
    size_t count;
    px_array channel[PX_MAX_CHANNELS];
} px_image;

bool px_is_png(px_env *env, px_input *in);
/* The samples as they are stored, over the largest that their bits allow. No gamma is applied. */
px_image px_read_png(px_env *env, px_input *in, double max_pixels);
/* With 8 or 16 bits. Entries are clipped to [0, 1], and must be finite. */
void px_write_png(px_env *env, px_output *out, const px_image *image, int bits);

#endif
