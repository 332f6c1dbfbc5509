"""The manual's examples run as printed, and it names all that a user can meet."""
import os
import pathlib
import re
import shutil
import subprocess

import h5py
import pytest

import harness
import sea
import trials

MAN = harness.ROOT / "man"


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (MAN / page).read_text(), re.M | re.S)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="there is no Octave")
def test_a_waveform_made_in_matlab_goes_to_results():
    page = "uwaproc-own-waveform.7.md"
    pathlib.Path("own.m").write_text("".join(examples(page, "matlab")))
    subprocess.run(["octave-cli", "--norc", "--no-history", "own.m"], check=True)
    pathlib.Path("trial.json").write_text(examples(page, "json")[0])
    path = f"{pathlib.Path(harness.PROGRAM).parent}:{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", "".join(examples(page, "sh"))], check=True,
                   env={**os.environ, "PATH": path})
    (check,) = harness.Results("check.h5").summary
    assert (check["packets"], check["blocks"], check["ber"]) == (1, 10, 0)
    rehearsal = harness.Results("results.h5")
    assert rehearsal.packets.speed_mps == pytest.approx([-2] * 3, abs=0.05)
    assert rehearsal.packets.gps_speed_mps == pytest.approx([-2] * 3, abs=0.3)
    assert rehearsal.raw_ber() < 0.05


def test_the_python_examples_load_results():
    sea.run(trials.trial(trials.ofdm()), 20, "--keep", "sounding")
    names = {}
    for page in ("uwaproc-results.5.md", "uwaproc-sounding.7.md"):
        exec("".join(examples(page, "python")), names)
    assert (len(names["blocks"]), names["summary"].blocks[0]) == (8, 8)
    assert float(names["profile"].idxmax()) == pytest.approx(0, abs=1e-4)


def test_every_dataset_and_option_is_in_the_manual():
    sea.run(trials.trial(trials.ofdm()), 20, "--keep", "symbols,bits,baseband,sounding")
    names = set()
    with h5py.File("results.h5") as file:
        file.visit(lambda path: names.add(path.split("/")[-1]))
    usage = harness.uwaproc("--help").stdout
    for command in re.search(r"Commands: (.*)", usage)[1].split():
        usage += harness.uwaproc(command, "--help").stdout
    names |= set(re.findall(r"--[a-z0-9-]+", usage)) - {"--help"}
    words = set(re.findall(r"[\w-]+", " ".join(page.read_text() for page in MAN.glob("*.md"))))
    assert names - words == set()


def test_every_page_is_built_and_listed_in_the_readme():
    for page in MAN.glob("*.md"):
        assert f"'{page.stem}'" in (MAN / "meson.build").read_text()
        assert f"(man/{page.name})" in (harness.ROOT / "README.md").read_text()
