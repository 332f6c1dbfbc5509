"""Sets uwaproc's figures beside the papers', as Markdown. See uwaproc-reproduction(7)."""
import argparse
import pathlib
import subprocess
import sys
from typing import Callable

import published
import seas
from bench import Bench

PARTS: dict[str, Callable[[Bench], None]] = {
    "design": published.design,
    "ebihara-1": published.ebihara_1,
    "ebihara-2": published.ebihara_2,
    "ebihara-3": published.ebihara_3,
    "qi": published.qi,
    "osic": published.osic,
    "scenarios": seas.scenarios,
    "best": seas.best,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=pathlib.Path, help="the uwaproc to run")
    parser.add_argument("--quick", action="store_true", help="a few blocks each, as a check")
    parser.add_argument("--only", default=",".join(PARTS), help="of %(default)s")
    parser.add_argument("--out", type=pathlib.Path, default="reproduction",
                        help="a folder for figures.md and the results files")
    arguments = parser.parse_args()
    parts = arguments.only.split(",")
    if not set(parts) <= set(PARTS):
        parser.error(f"--only takes any of {','.join(PARTS)}")
    bench = Bench(str(arguments.program.resolve()), arguments.out.resolve(), arguments.quick)
    try:
        bench.folder.mkdir(parents=True, exist_ok=True)
        (bench.folder / "figures.md").write_text("")
        if bench.quick:
            bench.say("A quick run: these figures rest on too few blocks to be quoted.")
        for part in parts:
            PARTS[part](bench)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"reproduce: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
