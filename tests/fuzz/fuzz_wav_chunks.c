#include "fuzz.h"
#include "recording/wav_chunks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const struct byte_source source = {.bytes = data, .descriptor = -1, .size = (int64_t)size};
    const struct wav_chunks chunks = wav_chunks_parse(&source);
    REQUIRE(chunks.data_offset >= 0 && chunks.data_bytes >= 0);
    REQUIRE(chunks.data_bytes <= source.size - chunks.data_offset);
    REQUIRE(isnan(chunks.start.clock_s) || chunks.start_source != NULL);
    return 0;
}
