"""The quick mode of scripts/reproduce."""
import pathlib
import subprocess
import sys

import pytest

import harness


def test_a_quick_run_gives_every_part_and_the_papers_orders():
    done = subprocess.run([sys.executable, "-B", harness.ROOT / "scripts/reproduction/reproduce.py",
                           harness.PROGRAM, "--quick"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert pathlib.Path("reproduction/figures.md").read_text() == done.stdout
    assert done.stdout.count("\n## ") == 14

    def raw_ber(name):
        return harness.sweep_rows(f"reproduction/{name}.h5").raw_ber

    # D-OSDM, MIMO D-OSDM, MIMO D-OFDM and MIMO OFDM, from an independent NumPy simulation.
    assert raw_ber("ebihara-1") == pytest.approx([6e-3, 7e-4, 4e-3, 1.3e-1], rel=0.5)
    osdm, d_osdm, _, cfo_c_osdm = raw_ber("qi")
    assert osdm > d_osdm > cfo_c_osdm
