#include "trial/coding_keys.h"

#include "coding/qpp.h"
#include "coding/sequence.h"
#include "description/sequences.h"

#include <stdlib.h>

static const size_t MAX_BLOCK_BITS = (size_t)1 << 22;
static const size_t MAX_TRELLIS_NODES = (size_t)1 << 28;

static size_t read_info_bits(struct node code) {
    return node_whole(node_child(code, "info_bits"), 1, MAX_BLOCK_BITS);
}

static void check_trellis(struct node code, struct trellis trellis) {
    if (trellis.steps << trellis.memory_bits > MAX_TRELLIS_NODES)
        node_complain(code, "%zu steps of %zu states is too large a trellis; use shorter blocks",
                      trellis.steps, (size_t)1 << trellis.memory_bits);
}

// "23", or the number 23 with the same digits.
static uint32_t read_generator(struct node node, size_t constraint_length) {
    const char *digits = node_is_number(node)
                             ? pool_format(node_pool(node), "%zu", node_whole(node, 0, UINT32_MAX))
                             : node_text(node);
    char *end = NULL;
    const unsigned long value = strtoul(digits, &end, 8);
    if (*end || value == 0 || value >> constraint_length)
        node_complain(node,
                      "is \"%.20s\"; with constraint_length %zu it must be octal, from 1 to %o",
                      digits, constraint_length, (1U << constraint_length) - 1);
    return (uint32_t)value;
}

static void describe_puncture(struct node rows, struct convolutional *code) {
    code->puncture_period = 1;
    if (!node_present(rows)) {
        code->kept[0] = (uint8_t)((1U << code->generator_count) - 1);
        return;
    }
    node_length(rows, code->generator_count, code->generator_count);
    size_t g = 0;
    for (struct node row = node_first(rows); node_present(row); row = node_next(rows, row, ++g)) {
        uint32_t kept[MAX_PUNCTURE_PERIOD];
        if (g == 0)
            code->puncture_period = node_length(row, 1, MAX_PUNCTURE_PERIOD);
        if (!read_whole_list(row, code->puncture_period, 0, 1, kept))
            return;
        for (size_t column = 0; column < code->puncture_period; column++)
            code->kept[column] |= (uint8_t)(kept[column] << g);
    }
}

static void describe_convolutional(struct node node, struct bit_chain *chain) {
    NODE_HAS_ONLY(node, "type", "info_bits", "constraint_length", "generators_octal", "puncture");
    struct convolutional *code = &chain->code.convolutional;
    code->info_bits = chain->info_bits = read_info_bits(node);
    code->constraint_length =
        node_whole(node_child(node, "constraint_length"), 2, MAX_CONSTRAINT_LENGTH);
    const struct node list = node_child(node, "generators_octal");
    uint32_t generators[MAX_GENERATORS] = {0};
    const size_t count = node_length(list, 1, MAX_GENERATORS);
    size_t g = 0;
    for (struct node item = node_first(list); node_present(item); item = node_next(list, item, ++g))
        generators[g] = read_generator(item, code->constraint_length);
    convolutional_set_generators(code, generators, count, node_pool(node));
    describe_puncture(node_child(node, "puncture"), code);
    check_trellis(node, convolutional_trellis(code));
    if (!node_ok(node))
        return;
    chain->coded_bits = convolutional_coded_bits(code);
    if (chain->coded_bits < chain->info_bits)
        node_complain(node_child(node, "puncture"), "leaves %zu bits to carry %zu; keep more",
                      chain->coded_bits, chain->info_bits);
}

static void describe_turbo(struct node node, struct bit_chain *chain) {
    NODE_HAS_ONLY(node, "type", "info_bits");
    chain->info_bits = read_info_bits(node);
    const size_t size = qpp_nearest_size(chain->info_bits);
    if (size != chain->info_bits)
        node_complain(node_child(node, "info_bits"),
                      "is %zu, not a block size of 3GPP TS 36.212; "
                      "the nearest is %zu",
                      chain->info_bits, size);
    chain->code.turbo = (struct turbo){size, qpp_permutation(size, node_pool(node))};
    chain->coded_bits = turbo_coded_bits(&chain->code.turbo);
}

static void describe_space_time(struct node node, struct waveform *waveform) {
    NODE_HAS_ONLY(node, "type", "info_bits", "generator");
    struct bit_chain *chain = &waveform->chain;
    const size_t bits = chain->constellation.bits;
    const size_t transmitters = waveform->transmitters;
    if (bits == MAX_SYMBOL_BITS)
        node_complain(node_child(node, "type"), "\"sttc\" needs the modulation bpsk, qpsk or 8psk");
    const struct node list = node_child(node, "generator");
    const size_t rows = node_length(list, bits, MAX_SPACE_TIME_ROWS);
    uint32_t generator[MAX_SPACE_TIME_ROWS * MAX_TRANSMITTERS] = {0};
    size_t i = 0;
    for (struct node row = node_first(list); node_present(row); row = node_next(list, row, ++i))
        read_whole_list(row, transmitters, 0, chain->constellation.size - 1,
                        generator + i * transmitters);
    chain->info_bits = read_info_bits(node);
    if (!node_ok(node))
        return;
    const size_t steps = waveform->symbols_per_transmitter;
    const size_t tail_steps = (rows - 1) / bits;
    if (chain->info_bits + tail_steps * bits != steps * bits)
        node_complain(node_child(node, "info_bits"),
                      "is %zu; to fill %zu symbols with a tail of %zu "
                      "it must be %lld",
                      chain->info_bits, steps, tail_steps,
                      ((long long)steps - (long long)tail_steps) * (long long)bits);
    chain->code.space_time = space_time_create(generator, rows, transmitters, bits, steps,
                                               chain->info_bits, node_pool(node));
    check_trellis(node, chain->code.space_time.trellis);
    chain->constellation = constellation_natural_psk(bits);
    chain->coded_bits = chain->capacity_bits;
}

static void describe_code(struct node node, struct waveform *waveform) {
    struct bit_chain *chain = &waveform->chain;
    chain->info_bits = chain->coded_bits = chain->capacity_bits;
    if (!node_present(node))
        return;
    chain->code_type = (enum code_type)node_choice(node_child(node, "type"), CODE_NAMES);
    switch (chain->code_type) {
    case CODE_NONE:
        NODE_HAS_ONLY(node, "type", "info_bits");
        if (node_present(node_child(node, "info_bits")))
            chain->info_bits = chain->coded_bits = read_info_bits(node);
        break;
    case CODE_CONVOLUTIONAL:
        describe_convolutional(node, chain);
        break;
    case CODE_TURBO:
        describe_turbo(node, chain);
        break;
    case CODE_SPACE_TIME:
        describe_space_time(node, waveform);
        break;
    }
    if (chain->coded_bits > chain->capacity_bits)
        node_complain(node_child(node, "info_bits"),
                      "%zu bits encode to %zu, but a block holds %zu; "
                      "lower it",
                      chain->info_bits, chain->coded_bits, chain->capacity_bits);
}

// A space-time code's permutation moves whole symbols, alike for each transmitter.
static const uint32_t *describe_interleaver(struct node node, const struct waveform *waveform) {
    const struct bit_chain *chain = &waveform->chain;
    const bool by_symbol = chain->code_type == CODE_SPACE_TIME;
    const size_t unit = by_symbol ? chain->constellation.bits : 1;
    const size_t length = by_symbol ? waveform->symbols_per_transmitter : chain->capacity_bits;
    const uint32_t *permutation = node_present(node) ? read_permutation(node, length) : NULL;
    uint32_t *places = POOL_ARRAY(node_pool(node), uint32_t, chain->capacity_bits);
    for (size_t i = 0; places && i < chain->capacity_bits; i++) {
        const size_t moved = i / unit % length;
        places[i] = (uint32_t)(permutation ? i - moved * unit + permutation[moved] * unit : i);
    }
    return places;
}

bool describe_bit_chain(struct node packet, struct waveform *waveform) {
    struct bit_chain *chain = &waveform->chain;
    chain->constellation = constellation_of(
        (enum modulation)node_choice(node_child(packet, "modulation"), MODULATION_NAMES));
    chain->symbols = waveform->transmitters * waveform->symbols_per_transmitter;
    chain->capacity_bits = chain->symbols * chain->constellation.bits;
    if (chain->capacity_bits > MAX_BLOCK_BITS)
        return NODE_FAIL(node_child(packet, "scheme"),
                         "a block holds %zu bits, over the limit of %zu; "
                         "use shorter blocks",
                         chain->capacity_bits, MAX_BLOCK_BITS);
    describe_code(node_child(packet, "code"), waveform);
    // For the fill and the interleaver, which is sorted.
    if (!node_spend(node_child(packet, "scheme"), 32 * chain->capacity_bits))
        return false;
    chain->fill = sequence_bits(0, chain->capacity_bits - chain->coded_bits, node_pool(packet));
    chain->interleaver = describe_interleaver(node_child(packet, "interleaver"), waveform);
    return node_ok(packet);
}
