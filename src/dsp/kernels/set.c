// One set of kernels. This file is built as it stands, and again with WIDEST_LANES for each wider
// instruction set.
#include "dsp/kernels.h"

#include "dsp/kernels/elementwise.h"
#include "dsp/kernels/matrices.h"
#include "dsp/kernels/polyphase.h"
#include "dsp/kernels/sums.h"
#include "dsp/kernels/trellis.h"
#if LANES > 4
#include "dsp/kernels/transform.h"
#endif

#if LANES == 16
#define SET AVX512_KERNELS
#define NAME "avx512"
#elif LANES == 8
#define SET AVX2_KERNELS
#define NAME "avx2"
#else
#define SET PORTABLE_KERNELS
#define NAME "portable"
#endif

const struct kernels SET = {
    .name = NAME,
    .complex_lanes = COMPLEX_LANES,
    .multiply = multiply,
    .scale = scale,
    .rotate = rotate,
    .add_mirrored = add_mirrored,
    .gather = gather,
    .transpose = transpose,
    .weigh = weigh,
    .dot = dot,
    .power = power,
    .sum = sum_of,
    .largest = largest,
    .dot_real = dot_real,
    .add_scaled = add_scaled,
    .add_scaled_real = add_scaled_real,
    .add_ramped = add_ramped,
    .add_conjugate_product = add_conjugate_product,
    .combine = combine,
    .select_paths = select_paths,
    .polyphase = polyphase,
    .invert_batch = invert_batch,
    .multiply_batches = multiply_batches,
    .downdate_and_multiply = downdate_and_multiply,
#if LANES > 4
    .transform = transform,
#endif
};
