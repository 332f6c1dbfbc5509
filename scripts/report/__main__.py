"""The command uwaproc-report."""
import argparse
import pathlib
import sys

try:
    import contents
    import page
    from outputs import Outputs
    from results import BadResults, Results
except ModuleNotFoundError as missing:
    sys.exit(f"uwaproc-report: {sys.executable} lacks {missing.name}; install h5py and matplotlib "
             "(on Debian, python3-h5py and python3-matplotlib)")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="uwaproc-report", description="Draws the results of uwaproc as one offline page.",
        epilog="Example: uwaproc-report results.h5 --out report.html --figures figures")
    parser.add_argument("results", type=pathlib.Path, metavar="RESULTS.h5")
    parser.add_argument("--out", type=pathlib.Path, default="report.html", metavar="FILE.html",
                        help="default report.html")
    parser.add_argument("--figures", type=pathlib.Path, metavar="FOLDER",
                        help="also save each figure here")
    parser.add_argument("--format", choices=["pdf", "png"], help="of those figures; default pdf")
    options = parser.parse_args()
    if options.out.suffix.lower() not in (".html", ".htm"):
        parser.error(f"--out {options.out} must end in .html")
    if options.format and not options.figures:
        parser.error("--format needs --figures FOLDER")
    return options


def report(options: argparse.Namespace, outputs: Outputs) -> None:
    results = Results(options.results)
    if options.figures:
        options.figures.mkdir(parents=True, exist_ok=True)
    drawn, left_out = [], []
    for name, plot in contents.plots(results):
        if isinstance(plot, str):
            left_out.append(plot)
            continue
        drawn.append(page.figure(name, plot))
        if options.figures:
            outputs.add_figure(options.figures / f"{name}.{options.format or 'pdf'}", plot.figure)
    outputs.commit(page.whole(results, drawn, left_out))
    print(f"The report is {options.out.resolve()}")


def main() -> None:
    options = arguments()
    try:
        outputs = Outputs(options.out)
        try:
            report(options, outputs)
        finally:
            outputs.discard()
    except BadResults as error:
        sys.exit(f"uwaproc-report: {options.results} {error}")
    except KeyError as error:
        sys.exit(f"uwaproc-report: {options.results} is incomplete ({error}); run uwaproc again")
    except OSError as error:
        sys.exit(f"uwaproc-report: {error.filename or options.results}: {error.strerror or error}")


if __name__ == "__main__":
    main()
