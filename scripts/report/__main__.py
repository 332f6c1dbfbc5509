"""The command uwaproc-report."""
import argparse
import os
import pathlib
import sys

try:
    import contents
    import page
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


def write_whole(path: pathlib.Path, text: str) -> None:
    """A failed write leaves an earlier report as it was."""
    staged = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        staged.write_text(text, encoding="utf-8", errors="replace")
        staged.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        staged.unlink(missing_ok=True)


def report(options: argparse.Namespace) -> None:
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
            plot.figure.savefig(options.figures / f"{name}.{options.format or 'pdf'}", dpi=300)
    write_whole(options.out, page.whole(results, drawn, left_out))
    print(f"The report is {options.out.resolve()}")


def main() -> None:
    options = arguments()
    try:
        report(options)
    except BadResults as error:
        sys.exit(f"uwaproc-report: {options.results} {error}")
    except KeyError as error:
        sys.exit(f"uwaproc-report: {options.results} is incomplete ({error}); run uwaproc again")
    except OSError as error:
        sys.exit(f"uwaproc-report: {error.filename or options.results}: {error.strerror or error}")


if __name__ == "__main__":
    main()
