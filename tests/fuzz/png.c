#include "format/png.h"
#include "harness.h"

void fuzz_read(px_env *env, px_input *in, fuzz_choices *choices)
{
    (void)choices;
    px_image image = px_read_png(env, in, 1e5);
    fuzz_require(image.count >= 1 && image.count <= PX_MAX_CHANNELS,
                 "an image has 1 to 4 channels");
    for (size_t c = 0; c < image.count; c++)
        fuzz_check_dense(&image.channel[c]);
}
