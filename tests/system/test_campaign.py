"""The Snakemake workflow, on this machine alone."""
import os
import pathlib
import shutil
import subprocess

import companions
import harness
import sea
import trials
from trials import RATE_HZ

pytestmark = companions.not_under_sanitizers

TRIAL = trials.trial(trials.ofdm(period_s=1.3))


def snakemake():
    return subprocess.run(
        ["snakemake", "--snakefile", companions.SCRIPTS / "campaign/Snakefile", "--cores", "2",
         "--keep-going", "--scheduler", "greedy", "--config", "recordings=sea trial", "shard_s=2",
         "threads=1", "options=--channels 1", f"uwaproc={harness.PROGRAM}"],
        capture_output=True, text=True, timeout=600,
        env={**os.environ, "XDG_CACHE_HOME": os.path.abspath("cache")})


def test_a_campaign_resumes_after_a_failure():
    os.makedirs("sea trial/day 2")
    harness.write_json("sea trial/trial.json", TRIAL)
    shutil.copy("sea trial/trial.json", "sea trial/day 2")
    clean = sea.propagate(TRIAL, [("ofdm", 0.2), ("ofdm", 2.8)], 4, paths=[[sea.Path(0)]] * 2)
    names = "sea trial/day 1.wav", "sea trial/day 2/x.wav"
    harness.write_wav(names[0], sea.add_noise(clean, 0.02, 4000, 1), RATE_HZ)
    pathlib.Path(names[1]).write_text("not copied yet")

    assert snakemake().returncode == 1
    assert "x.wav" in pathlib.Path("campaign/shards/day 2/0-end.log").read_text()
    assert not os.path.exists("campaign/results.h5")
    finished = {path: path.stat().st_mtime_ns for path in pathlib.Path("campaign").rglob("*.h5")}
    assert sorted(path.name for path in finished) == ["0-2.h5", "2-end.h5"]

    harness.write_wav(names[1], sea.add_noise(clean, 0.02, 4000, 2), RATE_HZ)
    done = snakemake()
    assert done.returncode == 0, done.stderr
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    merged = harness.Results("campaign/results.h5")
    assert list(merged.packets.status) == ["received", "missed", "received"] * 2
    assert list(merged.blocks.osnr_db) == [
        value for name in names for value in harness.process(name, "--channels", 1).blocks.osnr_db]
