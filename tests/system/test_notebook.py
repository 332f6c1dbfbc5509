"""The notebook, and the manual's ways of loading results, run as written."""
import json
import re
import shutil
import subprocess

import matplotlib.pyplot as plt
import pytest

import companions
import harness
import sea
import trials

pytestmark = companions.not_under_sanitizers


def test_the_notebook_redraws_the_tables_and_figures(monkeypatch):
    monkeypatch.setenv("PATH", companions.path_with_program())
    plt.switch_backend("agg")
    names = {}
    for cell in json.loads((companions.SCRIPTS / "papers.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert list(names["suruga_rates"].uncoded) == pytest.approx([3.2] * 3)
    assert list(names["buzzards_rates"].coded) == pytest.approx([7.0, 8.6, 9.7], abs=0.05)
    assert list(names["suruga_bler"].raw_bler) == pytest.approx(
        100 * harness.Results("suruga-bay.h5").summary.raw_bler, rel=1e-5)
    # The scenario's ship closes at 4.1 m/s.
    assert list(names["buzzards_doppler"].speed_kn) == pytest.approx([7.96] * 3, abs=0.1)
    assert len(plt.get_fignums()) == 6
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()


def manual_code(language):
    page = (harness.ROOT / "man" / "uwaproc-results.5.md").read_text()
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S))


def test_h5py_loads_results():
    blocks = sea.run(trials.trial(trials.ofdm()), 6).blocks
    names = {}
    exec(manual_code("python"), names)
    assert names["raw_ber"] == pytest.approx(blocks.raw_ber, rel=1e-5)
    assert list(names["receivers"]) == ["published"] * 8


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="there is no Octave")
def test_octave_loads_results():
    results = sea.run(trials.trial(trials.ofdm()), 6)
    printed = subprocess.check_output(
        ["octave-cli", "--norc", "--no-history", "--eval", manual_code("matlab")], text=True)
    assert float(printed.split("=")[1]) == pytest.approx(results.raw_ber(), rel=1e-3)
