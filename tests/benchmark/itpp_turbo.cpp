extern "C" {
#include "itpp_turbo.h"
}

#include <itpp/comm/turbo.h>

void itpp_turbo_decode(const uint32_t *permutation, size_t info_bits, size_t blocks,
                       const float *llrs, uint8_t *info) {
    itpp::ivec generators("013 015");
    itpp::ivec interleaver(info_bits);
    std::copy(permutation, permutation + info_bits, interleaver._data());
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, 4, interleaver, 8, "LOGMAX", 0.75, true);
    codec.set_scaling_factor(1);
    itpp::vec received(blocks * (3 * info_bits + 12));
    std::copy(llrs, llrs + received.size(), received._data());
    itpp::bvec decoded;
    codec.decode(received, decoded);
    for (int i = 0; i < decoded.size(); i++)
        info[i] = decoded[i].value();
}
