#include "scheme/ofdm/delay_search.h"

// Of a cycle at the top of the band: half of what 8PSK and 16QAM can bear. A delay of more than a
// cycle since the last symbol would leave no subcarrier apart from its neighbours.
enum { STEPS_PER_CYCLE = 32 };

// A delay, or a point, that is this much less likely than the best has no chance.
static const double HOPELESS_NATS = 16;

// A channel that has changed misleads whole runs of subcarriers alike, and would speak surely for a
// false quarter turn. So together they count as no more than this many.
static const double INDEPENDENT_SYMBOLS = 8;

static const double LEAST_INFORMATION_SHARE = 1e-3;

static double frequency_hz_of(const struct waveform *waveform, size_t subcarrier) {
    return waveform->carrier_hz - waveform->bandwidth_hz / 2 +
           (double)subcarrier * waveform->spacing_hz;
}

static void add_symbol(struct delay_search *search, struct searched_symbol symbol) {
    if (search->count < MOST_SEARCHED_SYMBOLS && symbol.precision > 0 &&
        isfinite(symbol.precision * power_of(symbol.value)))
        search->symbols[search->count++] = symbol;
}

static void load_pilots(struct delay_search *search, const struct ofdm_equalizer *equalizer,
                        const float complex *values, size_t transmitter, size_t most) {
    const struct ofdm *ofdm = equalizer->ofdm;
    const struct index_set pilots = ofdm->pilots[transmitter];
    const size_t count = min_size(pilots.count, most);
    for (size_t n = 0; n < count; n++) {
        const size_t i = n * pilots.count / count;
        const size_t k = pilots.indices[i];
        struct searched_symbol symbol = {.pilot = ofdm->known_symbols[i],
                                         .frequency_hz = frequency_hz_of(equalizer->waveform, k)};
        for (size_t h = 0; h < equalizer->detector.hydrophones; h++) {
            const size_t link = h * equalizer->waveform->transmitters + transmitter;
            const float gain = equalizer->weights.gains[h * ofdm->subcarriers + k];
            const float complex response =
                gain * equalizer->responses[link * ofdm->subcarriers + k];
            symbol.value += gain * values[h * ofdm->subcarriers + k] * conjf(response);
            symbol.precision += power_of(response);
        }
        symbol.value /= symbol.precision;
        add_symbol(search, symbol);
    }
}

void delay_search_load(struct delay_search *search, const struct ofdm_equalizer *equalizer,
                       const float complex *values, size_t slot) {
    const struct waveform *waveform = equalizer->waveform;
    const struct ofdm *ofdm = equalizer->ofdm;
    const size_t streams = waveform->transmitters;
    search->constellation = &waveform->chain.constellation;
    search->step_s = 1 / frequency_hz_of(waveform, ofdm->subcarriers) / STEPS_PER_CYCLE;
    search->count = 0;
    for (size_t j = 0; !ofdm->differential && j < streams; j++)
        load_pilots(search, equalizer, values, j, MOST_SEARCHED_SYMBOLS / 2 / streams);
    const struct ofdm_slot_symbols range = ofdm_slot_symbols(ofdm, slot);
    const size_t all = (range.end - range.first) * streams;
    const size_t count = min_size(all, MOST_SEARCHED_SYMBOLS - search->count);
    for (size_t n = 0; n < count; n++) {
        const size_t symbol = range.first + n * all / count / streams;
        const size_t at = n * all / count % streams * waveform->symbols_per_transmitter + symbol;
        const size_t middle_place = symbol * ofdm->spreading_length + ofdm->spreading_length / 2;
        add_symbol(
            search,
            (struct searched_symbol){
                equalizer->detector.symbols[at], 0, 1 / equalizer->detector.variances[at],
                frequency_hz_of(waveform, ofdm->data.indices[middle_place % ofdm->data.count])});
    }
}

static double log_likelihood(const struct delay_search *search, double delay_s) {
    const struct constellation *constellation = search->constellation;
    double sum = 0;
    for (const struct searched_symbol *symbol = search->symbols;
         symbol < search->symbols + search->count; symbol++) {
        const float complex value = symbol->value * phasor(symbol->frequency_hz * delay_s);
        if (symbol->pilot != 0) {
            sum -= power_of(value - symbol->pilot) * symbol->precision;
            continue;
        }
        float costs[MAX_POINTS] = {0};
        float least = INFINITY;
        for (size_t i = 0; i < constellation->size; i++) {
            costs[i] = power_of(value - constellation->points[i]) * symbol->precision;
            least = lesser(costs[i], least);
        }
        float total = 0;
        for (size_t i = 0; i < constellation->size; i++)
            total += costs[i] - least < HOPELESS_NATS ? expf(least - costs[i]) : 0;
        sum += logf(total) - least;
    }
    return sum;
}

double delay_search_run(const struct delay_search *search, const struct delay_filter *filter,
                        double used_s) {
    const double blur_s2 = search->step_s * search->step_s;
    const double predicted_s = delay_filter_point(filter).delay_s;
    const double peak = delay_filter_log_density(filter, predicted_s, blur_s2);
    const double share = fmin(INDEPENDENT_SYMBOLS / (double)search->count, 1);
    double best_s = predicted_s - used_s;
    double most = -INFINITY;
    for (int step = -STEPS_PER_CYCLE; step <= STEPS_PER_CYCLE; step++) {
        const double delay_s = predicted_s + step * search->step_s;
        const double prior = delay_filter_log_density(filter, delay_s, blur_s2);
        if (!(prior > peak - HOPELESS_NATS))
            continue;
        const double posterior = prior + share * log_likelihood(search, delay_s - used_s);
        best_s = posterior > most ? delay_s - used_s : best_s;
        most = fmax(posterior, most);
    }
    return best_s;
}

double delay_search_information_share(const struct delay_search *search, double delay_s) {
    double complete = 0;
    for (size_t i = 0; i < search->count; i++)
        complete += 2 * search->symbols[i].precision *
                    pow(2 * M_PI * search->symbols[i].frequency_hz * search->step_s, 2);
    const double observed = 2 * log_likelihood(search, delay_s) -
                            log_likelihood(search, delay_s - search->step_s) -
                            log_likelihood(search, delay_s + search->step_s);
    return clamp(observed / complete, LEAST_INFORMATION_SHARE, 1);
}

// One step of Newton's method, with the tangent of the angle undone.
struct warp_measurement ofdm_measure_delay(const struct ofdm_equalizer *equalizer,
                                           size_t hydrophone, const float complex *values) {
    const size_t count = equalizer->ofdm->subcarriers;
    const float complex *expected = ofdm_expect(equalizer, hydrophone);
    const float *gains = equalizer->weights.gains + hydrophone * count;
    const double carrier_hz = equalizer->waveform->carrier_hz;
    double sine = 0;
    double cosine = 0;
    for (size_t k = 0; k < count; k++) {
        const double ratio = frequency_hz_of(equalizer->waveform, k) / carrier_hz;
        const float complex agreement = gains[k] * gains[k] * values[k] * conjf(expected[k]);
        sine += ratio * cimagf(agreement);
        cosine += ratio * ratio * crealf(agreement);
    }
    const double s_per_rad = 1 / (2 * M_PI * carrier_hz);
    return (struct warp_measurement){
        .quantity = WARP_DELAY,
        .value = -atan2(sine, cosine) * s_per_rad,
        .variance =
            equalizer->levels[hydrophone] * s_per_rad * s_per_rad / (2 * hypot(sine, cosine)),
    };
}

void ofdm_remove_delay(const struct waveform *waveform, double delay_s, float complex *values) {
    vector_rotate(values, ((const struct ofdm *)waveform->parameters)->subcarriers, 1,
                  frequency_hz_of(waveform, 0) * delay_s, waveform->spacing_hz * delay_s, values);
}
