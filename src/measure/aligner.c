#include "measure/aligner.h"

#include "base/numbers.h"

#include <string.h>

static int64_t lead_taps(const struct channel_estimate *channel, const struct packet *packet,
                         size_t hydrophone) {
    return llround(packet->leads_s[hydrophone] / channel->tap_spacing_s);
}

struct channel_estimate align_first_arrivals(struct aligner *aligner,
                                             const struct channel_estimate *channel,
                                             const struct packet *packet, size_t hydrophones,
                                             struct pool *pool) {
    const size_t transmitters = packet->signature->type->waveform.transmitters;
    int64_t least = lead_taps(channel, packet, 0);
    int64_t most = least;
    for (size_t h = 1; h < hydrophones; h++) {
        const int64_t lead = lead_taps(channel, packet, h);
        least = lead < least ? lead : least;
        most = lead > most ? lead : most;
    }
    struct channel_estimate aligned = *channel;
    aligned.first_delay_s -= (double)most * channel->tap_spacing_s;
    if (least == most)
        return aligned;
    aligned.taps += (size_t)(most - least);
    const size_t size = hydrophones * transmitters * aligned.taps;
    if (size > aligner->size)
        *aligner = (struct aligner){POOL_ARRAY(pool, float complex, size), size};
    if (!aligner->responses)
        return *channel;
    memset(aligner->responses, 0, size * sizeof *aligner->responses);
    for (size_t link = 0; link < hydrophones * transmitters; link++)
        memcpy(aligner->responses + link * aligned.taps +
                   (most - lead_taps(channel, packet, link / transmitters)),
               channel->responses + link * channel->taps,
               channel->taps * sizeof *channel->responses);
    aligned.responses = aligner->responses;
    return aligned;
}
