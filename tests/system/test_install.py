"""What meson install gives is whole, and works away from the source."""
import json
import os
import pathlib
import shutil
import subprocess

import pytest

import companions
import harness
import sea
import trials

BUILD = pathlib.Path(harness.PROGRAM).parent
pytestmark = [companions.not_under_sanitizers,
              pytest.mark.skipif(not (BUILD / "build.ninja").exists(), reason="no build folder")]


def run(*command, **environment):
    return subprocess.check_output(command, text=True, env={**os.environ, **environment})


def test_the_installed_program_report_and_library_work(tmp_path):
    root = tmp_path / "root"
    # After an install with sudo this log is root's, and meson could not write it.
    (BUILD / "meson-logs" / "install-log.txt").unlink(missing_ok=True)
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", root)
    options = {option["name"]: option["value"]
               for option in json.loads(run("meson", "introspect", "--buildoptions", BUILD))}
    prefix = root / options["prefix"].lstrip("/")
    libraries = prefix / options["libdir"]
    pages = ["man/man1/uwaproc.1", "man/man5/uwaproc-trial.5"] if shutil.which("lowdown") else []
    for name in ("uwaproc/trial.schema.json", "bash-completion/completions/uwaproc",
                 "bash-completion/completions/uwaproc-report", *pages):
        assert (prefix / "share" / name).is_file()

    trial = trials.trial(trials.ofdm())
    harness.write_json("trial.json", trial)
    harness.write_wav("recording.wav", sea.record(trial, 30), sea.RATE_HZ)
    run(prefix / "bin/uwaproc", "recording.wav", "--out", "command.h5")
    run(prefix / "bin/uwaproc-report", "command.h5")
    assert 'id="ber-time-published"' in pathlib.Path("report.html").read_text()

    flags = run("pkg-config", "--cflags", "--libs", "uwaproc", PKG_CONFIG_SYSROOT_DIR=str(root),
                PKG_CONFIG_LIBDIR=str(libraries / "pkgconfig"))
    run("cc", "-Wall", "-Werror", harness.ROOT / "tests/api/example.c", *flags.split(),
        "-o", "example")
    run("./example", "recording.wav", "trial.json", "library.h5", LD_LIBRARY_PATH=str(libraries))
    blocks = harness.Results("library.h5").blocks
    assert list(blocks.errors) == [0] * 8
    assert blocks == harness.Results("command.h5").blocks
