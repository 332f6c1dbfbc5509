// The presets' bits and symbols against vectors from an independent transmitter.
#include "check.h"

#include "base/files.h"
#include "trial/trial.h"

#include <cJSON.h>
#include <string.h>

static double number_at(const cJSON *vector, const char *key) {
    return cJSON_GetNumberValue(cJSON_GetObjectItem(vector, key));
}

static void assert_bits(const cJSON *vector, const char *key, const uint8_t *bits) {
    const char *wanted = cJSON_GetStringValue(cJSON_GetObjectItem(vector, key));
    REQUIRE(wanted && *wanted);
    for (size_t i = 0; wanted[i]; i++)
        assert_int_equal(bits[i], wanted[i] - '0');
}

static void check_vector(const cJSON *vector, struct pool *pool) {
    char *preset = cJSON_GetStringValue(cJSON_GetObjectItem(vector, "packet"));
    const char *name = strsep(&preset, "/");
    struct trial trial;
    struct error error;
    size_t index = 0;
    REQUIRE(trial_load(&trial, name, pool, &error) &&
            trial_find_type(&trial, preset, &index, &error));
    const struct waveform *waveform = &trial.plan.types[index].waveform;
    const struct bit_chain *chain = &waveform->chain;
    ASSERT_NEAR(trial.plan.types[index].duration_s, number_at(vector, "duration_s"), 1e-6);
    ASSERT_NEAR(waveform_bit_rate_bps(waveform), number_at(vector, "bit_rate_bps"), 0.0051);
    assert_int_equal(chain->coded_bits, number_at(vector, "coded_bits"));
    assert_int_equal(chain->capacity_bits, number_at(vector, "capacity_bits"));

    uint8_t *filled = POOL_ARRAY(pool, uint8_t, chain->capacity_bits);
    uint8_t *sent = POOL_ARRAY(pool, uint8_t, chain->capacity_bits);
    float complex *symbols = POOL_ARRAY(pool, float complex, chain->symbols);
    bit_chain_encode(chain, trial.payloads[index].bits, filled);
    bit_chain_map(chain, filled, symbols);
    for (size_t i = 0; i < chain->capacity_bits; i++)
        sent[i] = filled[chain->interleaver[i]];
    assert_bits(vector, "payload_head", trial.payloads[index].bits);
    assert_bits(vector, "coded_head", filled);
    assert_bits(vector, "coded_tail", filled + chain->coded_bits - 16);
    assert_bits(vector, "sent_head", sent);
    const float complex *symbol = symbols + chain->symbols - waveform->symbols_per_transmitter;
    for (const cJSON *pair = cJSON_GetObjectItem(vector, "symbols_head")->child; pair;
         pair = pair->next, symbol++) {
        ASSERT_NEAR(crealf(*symbol), pair->child->valuedouble, 1e-4);
        ASSERT_NEAR(cimagf(*symbol), pair->child->next->valuedouble, 1e-4);
    }
}

static void presets_match_the_vectors(void **state) {
    struct error error;
    char *text = file_read_text("testdata/vectors.jsonl", 1 << 20, NULL, *state, &error);
    REQUIRE(text);
    size_t count = 0;
    for (const char *line = strsep(&text, "\n"); line && *line;
         line = strsep(&text, "\n"), count++) {
        cJSON *vector = cJSON_Parse(line);
        check_vector(vector, *state);
        cJSON_Delete(vector);
    }
    assert_int_equal(count, 13);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(presets_match_the_vectors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
