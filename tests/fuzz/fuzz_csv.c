#include "fuzz_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_log(LOG_DELIMITED, data, size);
}
