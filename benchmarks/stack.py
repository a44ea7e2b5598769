"""A stack beside the same dates one by one, and its memory as it grows. Run it with `make bench`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.inputs import ours, square
from benchmarks.measure import race

# Dates and their side, and whether to time them one by one as well.
SERIES = (30, 4096, True), (30, 1024, False), (200, 1024, False)


def main() -> None:
    for dates, side, compared in SERIES:
        with TemporaryDirectory() as name:
            (source := Path(name, "dates")).mkdir()
            for number in range(dates):
                square(source / f"{number}.tif", side)
            alone = ours(source, "-o", Path(name, "clean"))
            commands = {"--stack": [*alone, "--stack"]} | ({"one by one": alone} if compared else {})
            race(f"{dates} dates of {side} x {side}", commands, rounds=1)


if __name__ == "__main__":
    main()
