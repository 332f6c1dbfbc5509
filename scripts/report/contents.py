"""Which figures a report has, their order, and their files' names."""
import re
from typing import Iterator

import causes
import channel
import constellations
import error_rates
import motion
import sweeps
from drawing import Outcome
from results import Results


def plots(results: Results) -> Iterator[tuple[str, Outcome]]:
    """One at a time, so that only one is in memory."""
    if len(results.sweep):
        for rate in sweeps.RATES:
            yield f"sweep-{rate.replace('_', '-')}", sweeps.curves(results.sweep, rate)
        return
    if not len(results.packets):
        yield "", "No packet was found, so there are no figures. Try uwaproc survey RECORDING."
        return
    yield "track", motion.track(results)
    yield "range-speed", motion.range_and_speed(results)
    yield "cfo", motion.frequency_offset(results)
    for (receiver,), blocks in results.full_array_blocks().split("receiver"):
        name = re.sub(r"[^\w-]", "-", receiver)
        yield f"ber-time-{name}", error_rates.against_time(results, blocks)
        yield f"ber-ebn0-{name}", error_rates.against_ebn0(results, blocks)
    yield "impulse-response", channel.impulse_response(results)
    yield "doppler-spectrum", channel.doppler_spectrum(results)
    yield "spread-correlation", channel.histograms(results)
    yield "constellations", constellations.constellations(results)
    yield "receivers", error_rates.receivers(results)
    yield "causes", causes.failures(results)
