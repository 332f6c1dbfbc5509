"""Writes files whole, and replaces only those that uwaproc-report wrote."""
import errno
import os
import pathlib
from typing import Any, Callable

SOFTWARE = "uwaproc-report"
GENERATOR = f'<meta name="generator" content="{SOFTWARE}">'

# The first release's figures are unsigned, and 7 inches wide: in points, and in pixels.
UNSIGNED_WIDTHS = (b"/MediaBox [ 0 0 504 ", b"IHDR" + (2100).to_bytes(4, "big"))


def is_page(content: bytes) -> bool:
    return (content.startswith(b'<!DOCTYPE html>\n<html lang="en">')
            and b'<section id="sources"><h2>Made by</h2><ul><li>uwaproc ' in content)


def is_figure(content: bytes, name: str, earlier_page: bytes) -> bool:
    """An unsigned one needs the unsigned page that shows it."""
    if not content.startswith((b"%PDF", b"\x89PNG")):
        return False
    if f"/Creator ({SOFTWARE})".encode() in content or f"Software\0{SOFTWARE}".encode() in content:
        return True
    return (GENERATOR.encode() not in earlier_page
            and f'<figure id="{name}">'.encode() in earlier_page
            and b"Matplotlib" in content and any(width in content for width in UNSIGNED_WIDTHS))


def replaceable_content(path: pathlib.Path, is_own: Callable[[bytes], bool], option: str) -> bytes:
    """What the file holds now. Raises OSError if that must not be lost."""
    if not os.path.lexists(path):
        return b""
    if not path.is_file():
        reason = "is not a file"
    elif not path.stat().st_mode & 0o222:
        reason = "is write-protected"
    else:
        content = path.read_bytes()
        if not content or is_own(content):
            return content
        reason = f"exists, and {SOFTWARE} did not write it"
    raise OSError(errno.EEXIST, f"{reason}; remove it or choose another {option}", str(path))


class Outputs:
    """None takes its name until all are written, so a failure leaves the earlier ones."""

    def __init__(self, page_path: pathlib.Path) -> None:
        self.page_path = page_path
        self.earlier_page = replaceable_content(page_path, is_page, "--out")
        self.staged: dict[pathlib.Path, pathlib.Path] = {}

    def stage(self, path: pathlib.Path, write: Callable[[pathlib.Path], Any]) -> None:
        self.staged[path] = path.with_name(f".{path.name}.{os.getpid()}")
        try:
            write(self.staged[path])
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from error

    def add_figure(self, path: pathlib.Path, figure: Any) -> None:
        replaceable_content(path, lambda content: is_figure(content, path.stem, self.earlier_page),
                            "--figures")
        form = path.suffix[1:]
        metadata = {"Creator" if form == "pdf" else "Software": SOFTWARE}
        self.stage(path, lambda to: figure.savefig(to, format=form, dpi=300, metadata=metadata))

    def commit(self, page: str) -> None:
        self.stage(self.page_path, lambda to: to.write_text(page, "utf-8", "replace"))
        for path, staged in self.staged.items():
            staged.replace(path)

    def discard(self) -> None:
        for staged in self.staged.values():
            staged.unlink(missing_ok=True)
