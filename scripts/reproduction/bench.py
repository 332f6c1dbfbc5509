"""Runs uwaproc in one folder, and writes Markdown."""
import dataclasses
import json
import pathlib
import subprocess
from typing import Any, Iterable, Sequence

Row = dict[str, Any]


@dataclasses.dataclass
class Bench:
    program: str
    folder: pathlib.Path
    quick: bool

    def run(self, *arguments: object) -> str:
        return subprocess.run([self.program, *map(str, arguments)], cwd=self.folder, check=True,
                              stdout=subprocess.PIPE, text=True).stdout

    def say(self, text: str) -> None:
        print(text, end="\n\n", flush=True)
        with open(self.folder / "figures.md", "a") as file:
            print(text, end="\n\n", file=file)

    def table(self, title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, ["---"] * len(headings), *rows]
        self.say(f"**{title}**\n\n"
                 + "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines))

    def preset(self, name: str) -> Any:
        return json.loads(self.run("preset", name))

    def save(self, name: str, value: object) -> str:
        (self.folder / name).write_text(json.dumps(value, indent=1))
        return name

    def sweep(self, name: str, trial: str, blocks: int, errors: int, *flags: str,
              **options: object) -> list[Row]:
        """A quick run takes the fewest blocks at each point."""
        words = [word for key, value in options.items()
                 for word in ("--" + key.replace("_", "-"), value)]
        self.run("sweep", trial, *flags, *words, "--blocks", 1 if self.quick else blocks,
                 "--errors", errors, "--quiet", "--out", name + ".h5")
        return list(json.loads((self.folder / (name + ".json")).read_text())["sweep"])

    def steps(self, full: str, quick: str) -> str:
        return quick if self.quick else full


def where(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def rate(row: Row, column: str) -> str:
    return f"{row[column]:.1e}" if row[column] else f"0 in {row['blocks']} blocks"
