"""The model sea, against geometry and closed forms worked out here."""
import json
import pathlib

import h5py
import numpy as np
import pytest
import scipy.signal
import scipy.stats

import fading
import harness
import trials
from trials import CARRIER_HZ, RATE_HZ, chirp, probe, silence

STILL_WATER = {"depth_m": 30, "wave_height_m": 0, "fading_share": 0}


def scenario(trial=None, **keys):
    return harness.write_json("scenario.json", {
        "uwaproc_scenario": 1, "trial": trial or trials.trial(trials.ofdm()),
        "sample_rate_hz": RATE_HZ, **keys})


def truth(name="sea"):
    return json.loads(pathlib.Path(name + ".truth.json").read_text())


def simulate(*options, **keys):
    """[frame, hydrophone], in micropascals."""
    harness.uwaproc("simulate", scenario(**keys), "--out", "sea.h5", *options)
    with h5py.File("sea.h5") as file:
        samples = file["samples"][:]
    scale = 1 if samples.dtype.kind == "f" else np.iinfo(samples.dtype).max
    return samples / scale * 10 ** (truth()["full_scale_db"] / 20)


@pytest.mark.parametrize("name", ["buzzards-bay", "woods-hole", "suruga-bay", "pool-osdm",
                                  "makai-05", "unet-06", "turbo-mimo-ofdm"])
def test_a_built_in_scenario_decodes_to_its_true_values(name):
    count = 3 if name == "suruga-bay" else 1
    harness.uwaproc("simulate", name, "--packets", count, "--out", "sea.h5", "--gps", "sea.nmea")
    results = harness.process("sea.h5", "--gps", "sea.nmea")
    true = harness.Table(truth()["packets"])
    assert list(results.packets.packet_type) == list(true.packet_type)
    assert len(set(results.summary.where(packets=1).packet_type)) == count
    assert results.packets.time_s == pytest.approx(true.time_s, abs=5e-4)
    assert results.packets.speed_mps == pytest.approx(true.speed_mps, abs=0.05)
    assert results.packets.snr_db == pytest.approx(true.snr_db, abs=0.5)
    assert results.packets.range_m == pytest.approx(true.range_m, abs=5)
    assert results.raw_ber() < 0.05


def test_each_image_path_has_its_own_delay_and_doppler():
    trial = probe(chirp(duration_s=0.2), silence(2), chirp(duration_s=0.2))
    heard = simulate(
        trial=trial, track={"north_m": 60, "heading_deg": 180, "speed_mps": 3},
        source={"level_db": 180, "transmitters": [{"depth_m": 6}]}, hydrophones=[{"depth_m": 10}],
        water={**STILL_WATER, "bounces": 1, "surface_loss_db": 3, "bottom_loss_db": 6})[:, 0]
    time_s = np.arange(len(heard)) / RATE_HZ
    expected = np.zeros(len(heard))
    for vertical_m, gain in [(4, 1), (16, -10 ** (-3 / 20)), (44, 10 ** (-6 / 20))]:
        sent_s = time_s
        for _ in range(5):
            way_m = np.hypot(60 - 3 * sent_s, vertical_m)
            sent_s = time_s - way_m / 1500
        for tau in (sent_s - 1, sent_s - 3.2):
            expected += (tau >= 0) * (tau < 0.2) * gain * np.sqrt(2) * 1e9 / way_m * \
                np.cos(2 * np.pi * (4000 * tau + 4000 * tau ** 2 / 0.4))
    assert np.linalg.norm(heard - expected) < 0.05 * np.linalg.norm(expected)


def test_absorption_follows_thorp():
    def level_db(frequency_hz):
        tone = {"type": "tone", "frequency_hz": frequency_hz, "duration_s": 0.5}
        heard = simulate(trial=trials.trial({"name": "tone", "carrier_hz": frequency_hz,
                                             "layout": [tone]}),
                         track={"north_m": 3000}, source={"level_db": 220},
                         water={**STILL_WATER, "bounces": 0})
        return 20 * np.log10(heard[int(3.1 * RATE_HZ):int(3.4 * RATE_HZ)].std())
    # Thorp's formula gives 0.382 dB/km at 5 kHz and 1.187 at 10 kHz.
    assert [level_db(5000), level_db(10000)] == pytest.approx(
        220 - 20 * np.log10(3000) - 3 * np.array([0.382, 1.187]), abs=0.05)


def test_ambient_noise_is_the_sum_of_four_spectra():
    noise = simulate(schedule={"first_s": 10}, noise={"wind_mps": 9, "shipping": 0.8},
                     hydrophones=[{"depth_m": 5}, {"depth_m": 6}],
                     source={"level_db": 120})[:10 * RATE_HZ]
    frequencies_hz, density = scipy.signal.welch(noise[:, 0], RATE_HZ, nperseg=512)
    f = frequencies_hz[8:-8] / 1000
    expected = sum(10 ** (level_db / 10) for level_db in [
        17 - 30 * np.log10(f), 40 + 20 * 0.3 + 26 * np.log10(f) - 60 * np.log10(f + 0.03),
        50 + 7.5 * 3 + 20 * np.log10(f) - 40 * np.log10(f + 0.4), -15 + 20 * np.log10(f)])
    assert 10 * np.log10(density[8:-8] / expected) == pytest.approx(0, abs=0.7)
    assert abs(np.corrcoef(noise.T)[0, 1]) < 0.03
    assert abs(scipy.stats.kurtosis(noise[:, 0])) < 0.1


def test_clicks_come_at_their_rate():
    noise = simulate(schedule={"first_s": 10}, source={"level_db": 120},
                     noise={"click_rate_hz": 20, "click_level_db": 50})[:10 * RATE_HZ, 0]
    assert np.sum(noise > 8 * np.median(abs(noise))) == pytest.approx(200, abs=45)


def test_fading_has_the_doppler_spread_asked_for():
    simulate(trial=probe(*[chirp(duration_s=0.02), silence(0.02)] * 500),
             hydrophones=[{"depth_m": depth_m} for depth_m in range(10, 18)],
             water={**STILL_WATER, "bounces": 0, "direct_fading_share": 1, "doppler_spread_hz": 2})
    sounding = harness.process("sea.h5").json["soundings"][0]
    assert sounding["rms_doppler_spread_hz"] == pytest.approx(2, rel=0.1)


def test_a_late_echo_comes_at_its_delay_and_level():
    simulate(trial=probe(chirp()),
             water={**STILL_WATER, "bounces": 0, "echoes": [{"delay_s": 0.08, "gain_db": -6}]})
    spread_s = fading.rms_spread([(0, 1), (0.08, 10 ** -0.6)])
    assert truth()["packets"][0]["rms_delay_spread_s"] == pytest.approx(spread_s, rel=0.01)
    assert harness.process("sea.h5").packets.rms_delay_spread_s == pytest.approx(spread_s, rel=0.1)


def test_a_turn_follows_its_circle():
    simulate("--gps", "sea.nmea", gps_error_m=0, schedule={"rounds": 8, "gap_s": 2},
             station={"lat": 10, "lon": 20},
             track={"north_m": 100, "heading_deg": 90, "speed_mps": 3,
                    "legs": [{"duration_s": 40, "turn_deg": -180}]})
    packets = harness.process("sea.h5", "--gps", "sea.nmea").packets
    radius_m = 3 * 40 / np.pi
    angle = np.pi * (packets.time_s + 0.48) / 40
    assert packets.range_m == pytest.approx(
        np.hypot(radius_m * np.sin(angle), 100 + radius_m * (1 - np.cos(angle))), abs=0.3)
    assert packets.speed_mps == pytest.approx(packets.gps_speed_mps, abs=0.15)


def test_the_seed_alone_decides_the_recording():
    pair = [{"depth_m": 5}, {"depth_m": 6}]
    first = simulate("--jobs", 1, hydrophones=pair)
    assert np.array_equal(first, simulate("--jobs", 3, hydrophones=pair))
    assert not np.allclose(first, simulate("--seed", 2, hydrophones=pair))


def test_a_wav_recording_holds_no_time_of_writing():
    harness.uwaproc("simulate", scenario(), "--out", "sea.wav")
    with open("sea.wav", "rb") as file:
        assert b"PEAK" not in file.read(512).split(b"data")[0]


def test_a_wav_recording_comes_with_its_trial_and_time():
    harness.uwaproc("simulate", scenario(start_time="2021-03-04T05:06:07Z"), "--out", "sea.wav",
                    "--gps", "sea.nmea")
    packets = harness.process("sea.wav", "--gps", "sea.nmea").packets
    assert packets[0]["utc"].startswith("2021-03-04T05:06:08.1")
    assert packets.range_m == pytest.approx([200], abs=5)
    assert harness.Results("results.h5").json["start"].startswith("2021-03-04T05:06:07Z, from ")


@pytest.mark.parametrize("extra", [None, "theta_hat", "phi_hat", "f_resamp"])
def test_a_replay_is_what_the_format_defines(extra):
    random = np.random.default_rng(5)
    time_s = np.arange(60) / 23.7
    taps = np.zeros((len(time_s), 2, 40), complex)
    for delay in (3, 11, 30):
        for receiver in range(2):
            taps[:, receiver, delay] = fading.gaussian_gain(time_s, 1, 2.5, random)
    samples = np.arange(20000)[:, None]
    phase_rad = 2 * np.pi * np.array([3, -2]) * samples / 8000 + 2 * np.sin(samples / 1500)
    optional = {extra: 1.001 if extra == "f_resamp" else phase_rad} if extra else {}
    fading.write_channel("sea.mat", taps, CARRIER_HZ, 8000, 23.7, **optional)
    trial = trials.trial(trials.single_carrier())
    heard = simulate(trial=trial, replay={"files": ["sea.mat"]}, noise={"snr_db": 80})
    for receiver in range(2):
        expected = fading.replay("sea.mat", harness.transmit(trial, RATE_HZ)[:, 0], RATE_HZ,
                                 receiver)
        blocks = np.arange(round(0.17 * RATE_HZ), round(0.95 * RATE_HZ))
        assert np.corrcoef(heard[RATE_HZ + blocks, receiver], expected[blocks])[0, 1] > 0.9999


@pytest.mark.parametrize("keys, named", [
    ({"watter": {}}, "water"),
    ({"uwaproc_scenario": 2}, "uwaproc_scenario"),
    ({"hydrophones": [{"depth_m": 31}]}, "hydrophones[0].depth_m"),
    ({"schedule": {"types": ["osdm"]}}, "schedule.types[0]"),
    ({"sample_rate_hz": 8000}, "sample_rate_hz"),
    ({"trial": "absent.json"}, "absent.json"),
    ({"replay": {"files": ["scenario.json"]}}, "uwa-channels"),
    ({"replay": {"files": ["scenario.json"]}, "water": {}}, "water"),
])
def test_a_bad_scenario_is_refused_and_writes_nothing(keys, named):
    assert named in harness.refusal("simulate", scenario(**keys), "--out", "sea.h5")
    assert [path.name for path in pathlib.Path().iterdir()] == ["scenario.json"]


def test_a_replay_outside_the_measured_band_is_refused():
    fading.write_channel("sea.mat", np.ones((2, 1, 4)), 12000, 8000, 10)
    assert "covers 8000 to 16000 Hz" in harness.refusal(
        "simulate", scenario(replay={"files": ["sea.mat"]}), "--out", "sea.h5")


@pytest.mark.parametrize("name", ["sea.h5", "sea.nmea"])
def test_only_simulated_files_are_replaced(name):
    command = "simulate", scenario(), "--out", "sea.h5", "--gps", "sea.nmea"
    pathlib.Path(name).write_text("$GPRMC,from the ship")
    assert name in harness.refusal(*command)
    assert pathlib.Path(name).read_text() == "$GPRMC,from the ship"
    pathlib.Path(name).unlink()
    harness.uwaproc(*command)
    harness.uwaproc(*command, "--seed", 2)
    assert truth()["seed"] == 2
    pathlib.Path(name).write_text("copied over the rehearsal")
    assert name in harness.refusal(*command)


def test_a_trial_file_of_the_users_is_not_replaced():
    command = "simulate", scenario(), "--out", "sea.wav"
    mine = pathlib.Path(harness.write_json("sea.trial.json", {"name": "mine"}))
    assert "sea.trial.json: exists" in harness.refusal(*command)
    assert json.loads(mine.read_text()) == {"name": "mine"}
    mine.unlink()
    harness.uwaproc(*command)
    harness.uwaproc(*command, "--seed", 2)
    assert truth()["seed"] == 2
