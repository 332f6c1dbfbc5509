"""What the papers claim of their receivers, on simulated channels."""
import random

import h5py
import numpy as np
import pytest

import harness
import sea
import trials
from sea import Path
from trials import RATE_HZ


def test_cfo_c_osdm_finds_the_main_path_and_beats_plain_osdm():
    # Qi et al., figures 2 and 3. The source sways, and a weaker path is a Doppler bin away.
    packet = trials.osdm(16, True, guard="cyclic", vector_length=128, vectors_per_group=3,
                         guard_symbols=48)
    bin_mps = 3200 / 1024 / 4
    paths = [[Path(0), Path(0.003, 0.45, speed_mps=-bin_mps)]]
    results = sea.run(trials.trial(packet), 20, "--receiver", "all", paths=paths,
                      sway=lambda time_s: 0.5 * np.sin(time_s))
    blocks = results.blocks.where(receiver="cfo-c-osdm")
    main_hz = 4 * (0.5 * np.cos(blocks.time_s + 0.18 - 0.5) - results.packets.speed_mps[0])

    def cfo_error_hz(receiver):
        return np.sqrt(np.mean((results.blocks.where(receiver=receiver).cfo_hz - main_hz) ** 2))

    assert cfo_error_hz("cfo-c-osdm") < min(0.2, cfo_error_hz("zp-osdm"))
    ber = {name: results.raw_ber(receiver=name) for name in results.summary.receiver}
    assert ber["published"] == ber["cfo-c-osdm"] < ber["d-osdm"] < ber["osdm"]
    assert ber["cfo-c-osdm"] < ber["osdm"] / 10


@pytest.mark.parametrize("packet, receiver", [
    (trials.ofdm(20), "mrc"), (trials.osdm(12), "bem-zf"),
    (trials.single_carrier(), "layered-le"), (trials.single_carrier(), "dfe")])
def test_errors_fall_as_hydrophones_are_added(packet, receiver):
    sea.run(trials.trial(packet), 4, speed_mps=1.2, paths=sea.random_paths(random.Random(4), 4))
    rates = [harness.process("recording.wav", "--receiver", receiver, "--channels", each).raw_ber()
             for each in ("0", "0,1", "0,1,2,3")]
    assert rates[0] > 1.5 * rates[1] > 2.25 * rates[2]
    assert rates[2] < 0.01


def with_settings(packet, samples, *options, **settings):
    return harness.receive(trials.trial({**packet, "receiver": settings}), samples, RATE_HZ,
                           *options)


def test_groupwise_correction_rescues_a_drifting_phase():
    packet = trials.single_carrier(12, training_every=12)
    samples = sea.record(trials.trial(packet), 18, paths=[[Path(0), Path(0.002, 0.4)]],
                         sway=lambda time_s: 0.1 * np.sin(5 * time_s))
    assert with_settings(packet, samples).raw_ber() == 0
    assert with_settings(packet, samples, phase_correction=False).raw_ber() > 0.1
    assert with_settings(packet, samples, "--receiver", "dfe").raw_ber() < 0.001


def test_layering_helps_the_weak_stream():
    packet = trials.single_carrier(12, transmitters=2, training_symbols=400)
    paths = [[path._replace(gain=0.35 * path.gain) if path.transmitter else path for path in each]
             for each in sea.random_paths(random.Random(5), 2, 2)]
    samples = sea.record(trials.trial(packet), 14, paths=paths)
    errors = {}
    for layered in (True, False):
        with_settings(packet, samples, layered=layered)
        with h5py.File("results.h5") as file:
            errors[layered] = file["block_transmitters/raw_errors"][:].sum(axis=0)
    assert errors[False][1] > 50 and errors[True][1] < errors[False][1] / 2


def test_mmse_osic_beats_zf_osic_and_the_code_beats_both():
    trial = harness.preset("turbo-mimo-ofdm")
    results = sea.run(trial, 6, "--receiver", "published,zf-osic,mmse-osic", rate_hz=48000,
                      speed_mps=0.5, paths=sea.random_paths(random.Random(6), 4, 4, span_s=0.002))
    ber = {name: results.raw_ber(receiver=name) for name in results.summary.receiver}
    assert ber["published"] == ber["mmse-osic"] < 0.8 * ber["zf-osic"]
    assert results.summary[0]["ber"] < ber["mmse-osic"] / 10


def test_space_time_code_corrects_errors():
    code = {"type": "sttc", "generator": [[0, 2], [0, 1], [2, 0], [1, 0]], "info_bits": 798}
    packet = trials.single_carrier(transmitters=2, training_symbols=400, code=code,
                                   interleaver={"seed": 3})
    results = sea.run(trials.trial(packet), 5, paths=sea.random_paths(random.Random(7), 4, 2))
    assert results.raw_ber() > 0.005 and results.summary[0]["ber"] < results.raw_ber() / 3


COMBS = [{"first": 2 * j, "step": 4, "count": 64} for j in range(2)]
IRREGULAR = [i + random.Random(i).choice([0, 2, 3]) for i in range(0, 256, 4)]


@pytest.mark.parametrize("packet", [
    trials.ofdm(guard="cyclic"),
    trials.ofdm(guard="cyclic", nulls=None),
    trials.ofdm(nulls=None, postamble=False),
    trials.ofdm(pilots=[IRREGULAR]),
    trials.ofdm(pilots=[{"first": 20, "step": 3, "count": 73}],
                nulls=[*range(20), *range(237, 256)]),
    trials.ofdm(transmitters=2, pilots=COMBS),
    trials.ofdm(pilots=[[30, 90, 150, 210]], scheme_training_every=8, postamble=False),
    trials.ofdm(pilots=None, scheme_training_every=4, scheme_differential=True),
    trials.osdm(groups=3, vectors_per_group=1, doppler_bins=2),
    trials.osdm(transmitters=2, order="ofdm", doppler_bins=0, vectors_per_group=1),
    trials.osdm(transmitters=2, guard="cyclic", vector_length=128, guard_symbols=80),
    trials.single_carrier(postamble=False, training_every=2),
], ids=range(12))
def test_variants_decode_through_multipath_and_motion(packet):
    paths = sea.random_paths(random.Random(8), 3, packet.get("transmitters", 1))
    results = sea.run(trials.trial(packet), 20, speed_mps=-2.7, paths=paths,
                      sway=lambda time_s: 0.03 * np.sin(3 * time_s))
    assert results.packets.time_s == pytest.approx([0.5 + paths[0][0].delay_s], abs=3e-4)
    assert results.raw_ber() < 0.003


@pytest.mark.parametrize("packet", [trials.ofdm(), trials.osdm(transmitters=2),
                                    trials.single_carrier()])
def test_every_instruction_set_gives_the_portable_results(packet, monkeypatch):
    paths = sea.random_paths(np.random.default_rng(1), 3, packet.get("transmitters", 1))
    trial = trials.trial(packet)
    samples = sea.record(trial, 12, paths=paths, speed_mps=1)
    blocks = {}
    for name in "portable", "avx2", "avx512":
        monkeypatch.setenv("UWAPROC_SIMD", name)
        blocks[name] = harness.receive(trial, samples, trials.RATE_HZ, "--receiver", "all").blocks
        assert blocks[name].osnr_db == pytest.approx(blocks["portable"].osnr_db, abs=0.05)
        assert blocks[name].raw_errors == pytest.approx(blocks["portable"].raw_errors, abs=1)
    assert np.median(blocks["portable"].osnr_db) > 5
