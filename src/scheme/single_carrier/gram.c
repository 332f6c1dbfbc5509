#include "scheme/single_carrier/gram.h"

void correlate_taps(const float complex *samples, const float complex *symbols, size_t rows,
                    size_t taps, float complex *out) {
    const size_t whole = taps - taps % COMBINE_MULTIPLE;
    if (whole > 0)
        vector_combine(symbols - (whole - 1), 1, samples, rows, whole, out);
    for (size_t tap = 0; tap < whole / 2; tap++) {
        const float complex other = out[whole - 1 - tap];
        out[whole - 1 - tap] = conjf(out[tap]);
        out[tap] = conjf(other);
    }
    for (size_t tap = whole; tap < taps; tap++)
        out[tap] = vector_dot(samples, symbols - tap, rows);
}

// One block of P^H P, from the regressors of the first of `rows` samples at tap 0. A step down a
// diagonal gains one product and loses one, so only the block's edges need whole sums.
static void fill_gram_block(const float complex *a, const float complex *b, size_t rows,
                            size_t taps, size_t size, float complex *block) {
    for (size_t tap = 0; tap < taps; tap++) {
        block[tap] = vector_dot(b, a - tap, rows);
        block[tap * size] = vector_dot(b - tap, a, rows);
    }
    for (size_t column = 1; column < taps; column++) {
        const float complex gained = *(b - column);
        const float complex lost = *(b + rows - column);
        for (size_t row = 1; row < taps; row++)
            block[column * size + row] = block[(column - 1) * size + row - 1] +
                                         conjf(*(a - row)) * gained -
                                         conjf(*(a + rows - row)) * lost;
    }
}

void fill_gram(const struct frame *frame, int64_t newest, size_t rows, size_t taps,
               float complex *gram) {
    const size_t size = frame->transmitters * taps;
    for (size_t a = 0; a < frame->transmitters; a++)
        for (size_t b = 0; b <= a; b++)
            fill_gram_block(frame_symbols(frame, a) + newest, frame_symbols(frame, b) + newest,
                            rows, taps, size, gram + b * taps * size + a * taps);
}
