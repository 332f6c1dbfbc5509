#include "scheme/single_carrier/track.h"

#include "base/numbers.h"
#include "scheme/single_carrier/jumps.h"
#include "scheme/single_carrier/pass.h"

// A step's phase is used if it has lock, and the steps within this reach of it show together that
// the phase is not a wrong one.
enum { SURE_REACH_STEPS = 3 };
static const double SURE_NATS = 15;

// A pass slips in a step with odds of about exp(-evidence), and these add up along it.
static double add_risk(double risk_nats, double evidence_nats) {
    const double own_nats = -fmax(evidence_nats, 0);
    return fmax(risk_nats, own_nats) + log1p(exp(-fabs(risk_nats - own_nats)));
}

// Over the steps from `first` up to `end`. The pass with the lesser risk takes the next step.
static size_t meeting_step(const struct findings *forward, const struct findings *backward,
                           size_t first, size_t end) {
    double forward_nats = -INFINITY;
    double backward_nats = -INFINITY;
    while (first < end) {
        const double ahead_nats = add_risk(forward_nats, forward->steps[first].evidence_nats);
        const double behind_nats = add_risk(backward_nats, backward->steps[end - 1].evidence_nats);
        if (ahead_nats <= behind_nats) {
            forward_nats = ahead_nats;
            first++;
        } else {
            backward_nats = behind_nats;
            end--;
        }
    }
    return first;
}

// From the training that starts at step `end`.
static void mend_backwards(const struct pass_request *forward, size_t end, struct findings *spare,
                           struct pool *pool) {
    if (!spare->steps)
        *spare = findings_create(forward->steps, forward->findings->values != NULL, pool);
    if (pool->failed)
        return;
    const struct pass_request request = {forward->steps, end - 1, true, spare};
    const size_t first = end - pass_run(&request, pool);
    const size_t meeting = meeting_step(forward->findings, spare, first, end);
    for (size_t index = meeting; index < end; index++) {
        findings_copy_step(forward->findings, spare, forward->steps, index);
        forward->findings->steps[index].is_new_phase = index == meeting;
    }
}

struct findings follow_steps(const struct steps *steps, bool with_symbols, struct pool *pool) {
    const struct findings findings = findings_create(steps, with_symbols, pool);
    struct findings spare = {0};
    for (size_t next = 0; !pool->failed && next < steps->count;) {
        while (steps_known(steps, 0, steps->items[next].first))
            next++;
        const struct pass_request request = {steps, next, false, &findings};
        next += pass_run(&request, pool);
        findings.steps[request.first_step].is_new_phase = true;
        if (next < steps->count)
            mend_backwards(&request, next, &spare, pool);
    }
    return findings;
}

static bool phase_is_sure(const struct findings *findings, size_t count, size_t index) {
    double nats = 0;
    for (size_t i = index - min_size(index, SURE_REACH_STEPS);
         i < min_size(index + SURE_REACH_STEPS + 1, count); i++)
        nats += findings->steps[i].phase_nats;
    return findings->steps[index].has_phases && nats > SURE_NATS;
}

void single_carrier_track(const struct reception *reception, struct warp_measurements *tracks,
                          struct pool *pool) {
    const size_t hydrophones = reception->signal->hydrophone_count;
    const double cycle_s = 1 / reception->signal->carrier_hz;
    const struct steps steps = steps_create(reception, 1, pool);
    const struct findings findings = follow_steps(&steps, false, pool);
    bool continues = false;
    for (size_t index = 0; !pool->failed && index < steps.count; index++) {
        const struct step_finding *finding = &findings.steps[index];
        const bool is_sure = phase_is_sure(&findings, steps.count, index);
        for (size_t h = 0; is_sure && h < hydrophones; h++) {
            const struct measured_phase *phase = &findings.phases[index * hydrophones + h];
            const double time_s = steps_middle_s(&steps, steps.items[index]);
            const struct warp_measurement measurement = {
                continues && !finding->is_new_phase ? WARP_PHASE : WARP_FIRST_PHASE, time_s,
                jumps_left_out_s(&steps, h, finding->anchor_s, time_s) - phase->cycles * cycle_s,
                phase->variance * cycle_s * cycle_s, 0};
            warp_measurements_add(&tracks[h], measurement, pool);
        }
        continues = is_sure;
    }
    for (size_t h = 0; !pool->failed && h < hydrophones; h++)
        move_jumps(&steps, &findings, h, &tracks[h], pool);
}
