"""For tests of what comes with the program: the report, the notebook and the like."""
import os
import pathlib

import pytest

import harness

SCRIPTS = harness.ROOT / "scripts"

not_under_sanitizers = pytest.mark.skipif(harness.IS_SANITIZED,
                                          reason="it tests no C code of its own")


def path_with_program():
    return f"{pathlib.Path(harness.PROGRAM).parent}:{os.environ['PATH']}"
