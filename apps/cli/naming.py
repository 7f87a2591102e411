"""Where each input's results go, under `-o` and `--out-dir`."""

from collections.abc import Sequence
from pathlib import Path

from melodysuite.errors import UsageError
from melodysuite.formats.inputs import absolute
from melodysuite.formats.outputs import distinct_stems, file_identity, refuse_to_overwrite, stem_of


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
        self._inputs = {file_identity(file): file for file in files}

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
        if namesake := self._inputs.get(file_identity(path)):
            refuse_to_overwrite(path, [namesake])
        return path
