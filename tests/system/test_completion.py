"""Bash completion offers what the program takes."""
import pathlib
import subprocess

import pytest

import companions
import harness

pytestmark = companions.not_under_sanitizers
PRESS_TAB = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
_uwaproc "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; printf '%s\\n' "${COMPREPLY[@]}" """


@pytest.mark.parametrize("line, offers", [
    ("s", ["sea trial.wav", "simulate", "survey", "sweep"]),
    ("me", ["merge"]),
    ("merge a.h5 --o", ["--out"]),
    ("x.wav --gp", ["--gps"]),
    ("sweep --e", ["--ebn0", "--errors"]),
    ("x.wav --trial bu", ["buzzards-bay"]),
    ("simulate woo", ["woods-hole"]),
    ("sweep x --channel ray", ["rayleigh"]),
    ("x.wav --keep bits,s", ["bits,sounding", "bits,symbols"]),
    ("inspect se", ["sea trial.wav"])])
def test_offers(line, offers):
    pathlib.Path("sea trial.wav").touch()
    printed = subprocess.check_output(["bash", "-c", PRESS_TAB, companions.SCRIPTS /
                                       "completion.bash", harness.PROGRAM, *line.split()],
                                      text=True)
    assert sorted(printed.splitlines()) == offers
