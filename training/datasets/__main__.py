"""Turns a data set, as its authors publish it, into the layout that the recipes and the benchmarks read.

Without arguments, it lists the sets and their addresses. Download a set, unpack it into a folder, and name
that folder here. Nothing in it is changed.
"""

import argparse
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

from melodysuite.errors import InputError
from training.datasets.download import DataSet, Download
from training.datasets.layout import write_set


def data_sets() -> dict[str, DataSet]:
    """Each module with a `DATA_SET`, under the name of the folder that it writes."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    names = [file.stem for file in files if "\nDATA_SET = " in file.read_text(encoding="utf-8")]
    return {name: import_module(f"training.datasets.{name}").DATA_SET for name in names}


def lay_out(name: str, download: Download, data: Path) -> None:
    if not download.folder.is_dir():
        raise InputError(download.folder, "is not a folder", "unpack the download into one, and name that")
    if (data / name).exists():
        raise InputError(data / name, "is there already", "move it away to lay the set out again")
    write_set(data / name, partial(data_sets()[name].lay_out, download))


def _describe(name: str, data_set: DataSet) -> None:
    print(name, *(f"  {part}: {address}" for part, address in data_set.addresses.items()), sep="\n")
    if data_set.differences:
        print(f"  {data_set.differences}")


def main() -> None:
    sets = data_sets()
    parser = argparse.ArgumentParser("python -m training.datasets", description=__doc__)
    parser.add_argument("name", nargs="?", choices=sets, metavar="SET")
    parser.add_argument("download", nargs="?", type=Path, metavar="DOWNLOAD", help="the unpacked download")
    parser.add_argument("data", nargs="?", type=Path, metavar="DATA", help="the folder of data sets")
    parser.add_argument("--partial", action="store_true", help="leave out items whose files are missing")
    arguments = parser.parse_args()
    if not arguments.download:
        for name in [arguments.name] if arguments.name else sets:
            _describe(name, sets[name])
        return
    if not arguments.data:
        parser.error("name the folder of data sets too")
    download = Download(arguments.download, arguments.partial)
    try:
        lay_out(arguments.name, download, arguments.data)
    except (InputError, OSError) as error:
        sys.exit(str(error))
    except ModuleNotFoundError as error:
        sys.exit(f"{arguments.name} is read with {error.name}; install the `train` extra")
    left_out = f", without {len(download.left_out)} missing items" if download.left_out else ""
    print(f"Wrote {arguments.data / arguments.name}{left_out}. {sets[arguments.name].differences}".strip())


if __name__ == "__main__":
    main()
