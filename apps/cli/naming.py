"""Where each input's results go, under `-o` and `--out-dir`."""

from collections.abc import Sequence
from pathlib import Path

from melodysuite.errors import InputError, UsageError
from melodysuite.inputs import absolute
from melodysuite.outputs import distinct_stems, stem_of


class OutputNames:
    """Absolute output paths that collide neither with each other nor with any input."""

    def __init__(
        self, files: Sequence[Path], *, output: Path | None = None, out_dir: Path | None = None
    ) -> None:
        if output and out_dir:
            raise UsageError("-o and --out-dir exclude each other; give one of them")
        if output and len(files) > 1:
            raise UsageError(f"-o names one file, but there are {len(files)} inputs; use --out-dir")
        if output and output.is_dir():
            raise UsageError(f"-o {output} is a folder; use --out-dir")
        self._output = absolute(output) if output else None
        self._folder = absolute(out_dir or ".")
        self._stems = dict(zip(files, distinct_stems(files), strict=True))
        self._inputs = {identity for file in files if (identity := _identity(file))}

    def main(self, file: Path, suffix: str) -> Path:
        """The `-o` file, or else `<stem><suffix>` in the output folder."""
        return self._checked(self._output or self._folder / (self._stems[file] + suffix))

    def extra(self, file: Path, suffix: str) -> Path:
        """A further result such as a plot, beside the main one and named after it."""
        if self._output is None:
            return self.main(file, suffix)
        path = self._output.with_name(stem_of(self._output) + suffix)
        return self._checked(path.with_name(path.name + suffix) if path == self._output else path)

    def _checked(self, path: Path) -> Path:
        if _identity(path) in self._inputs:
            raise InputError(path, "is an input, and would be overwritten", "choose another -o or --out-dir")
        return path


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file: links, and other spellings where case is ignored."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
