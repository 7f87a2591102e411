"""Building and validating one model, each in a process of its own.

The product loads a model once and keeps it, so only a new process is sure to use the right one.
"""

from __future__ import annotations

import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from melodysuite.errors import InputError
from melodysuite.formats.outputs import atomic_output
from melodysuite.models.loader import FOLDER_VARIABLE, PACKAGED, ModelFileError, digest_of, files_of
from training.engine.cache import Cache, Key, trusts_earlier_code
from training.engine.errors import TrainingError
from training.engine.guard import ALLOWED_VARIABLE, guarded
from training.engine.recipe import Recipe, Run, plain_options, recipe_of
from training.engine.records import Record, identities, record_file, why_stale

_ROOT = Path(__file__).parents[2]
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Runner:
    data: Path
    work: Path
    cores: int = 1
    device: str = "cpu"
    anew: bool = False
    tiny: bool = False

    def build(self, name: str, output: Path, options: Any = None) -> Record:
        """The models that it needs are taken from `output` if they are there, or else the shipped ones."""
        if output.resolve() == PACKAGED.resolve():
            raise TrainingError(f"{output} holds the shipped models; build elsewhere and use training.ship")
        recipe = recipe_of(name)
        options = options or self.usual_options(recipe)
        self._check_data(name, recipe)
        key = self._key(recipe, options, output)
        needs = identities(recipe.needs, output)
        teachers = [] if self.anew else list(recipe.teachers)
        with TemporaryDirectory() as needed, TemporaryDirectory() as built:
            for model in recipe.needs:
                copy_model(model, output, Path(needed))
            cache = Cache(self.work / "cache", (*recipe.needs, *teachers))
            run = self._run(options, Path(built), key.place(self.work / name), cache)
            allowed = " ".join(cache.models)
            self._in_a_process(name, "build", run, {FOLDER_VARIABLE: needed, ALLOWED_VARIABLE: allowed})
            if not (files := files_of(name, Path(built))):
                raise TrainingError(f"The recipe wrote no {name}.npz or {name}.onnx into run.output")
            record = Record(digest_of(files), needs, plain_options(options), anew=self.anew, tiny=self.tiny)
            record.write(Path(built), name)
            copy_model(name, Path(built), output)
        # Only a model that could be validated is marked as finished.
        record = replace(record, scores=self.validate(name, output), key=f"{key.inputs}-{key.code}")
        record.write(output, name)
        return record

    def validate(self, name: str, folder: Path | None) -> dict[str, float]:
        """With `folder` laid over the shipped models. The options are the usual ones, so scores compare."""
        recipe = recipe_of(name)
        self._check_data(name, recipe)
        if folder and not folder.is_dir():
            raise TrainingError(f"{folder} is not a folder; name one that holds candidates")
        with TemporaryDirectory() as scratch:
            cache = Cache(self.work / "cache", (name, *recipe.needs))
            run = self._run(self.usual_options(recipe), Path(scratch), Path(scratch), cache)
            chosen = str(folder.absolute()) if folder else ""
            scores = self._in_a_process(name, "validate", run, {FOLDER_VARIABLE: chosen})
        return {measure: round(float(score), 4) for measure, score in scores.items()}

    def is_built(self, name: str, output: Path) -> bool:
        """Whether building it into `output` again would repeat what was done."""
        recipe, record = recipe_of(name), Record.read(output, name)
        if record is None or not files_of(name, output) or why_stale(name, recipe.needs, output):
            return False
        key = self._key(recipe, self.usual_options(recipe), output)
        return record.key == f"{key.inputs}-{key.code}" or (
            record.key.startswith(key.inputs) and trusts_earlier_code()
        )

    def usual_options(self, recipe: Recipe[Any]) -> Any:
        return recipe.tiny if self.tiny else recipe.options

    def _check_data(self, name: str, recipe: Recipe[Any]) -> None:
        if missing := [each for each in recipe.datasets if not (self.data / each).is_dir()]:
            remedy = "lay each out with `python -m training.datasets`"
            raise TrainingError(f"{self.data} lacks {', '.join(missing)}, which {name} reads; {remedy}")

    def _key(self, recipe: Recipe[Any], options: Any, output: Path) -> Key:
        data = [self.data / name for name in recipe.datasets]
        teachers = {} if self.anew else identities(recipe.teachers, None)
        return Key(
            recipe.build, options, data, identities(recipe.needs, output), teachers, self.anew, self.tiny
        )

    def _run(self, options: Any, output: Path, work: Path, cache: Cache) -> Run[Any]:
        return Run(self.data, options, output, work, cache, self.cores, self.device, self.anew, self.tiny)

    def _in_a_process(self, name: str, stage: str, run: Run[Any], variables: Mapping[str, str]) -> Any:
        search_path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
        threads = dict.fromkeys(_THREAD_VARIABLES, str(self.cores))
        environment = {**os.environ, **threads, **variables, "PYTHONPATH": search_path}
        with TemporaryDirectory() as folder:
            letter = Path(folder, "letter.pickle")
            letter.write_bytes(pickle.dumps((name, stage, run)))
            if subprocess.run([sys.executable, "-m", __name__, str(letter)], env=environment).returncode:
                remedy = "mend the cause and run this again, since what is finished is kept"
                raise TrainingError(f"Could not {stage} {name}; {remedy}")
            return pickle.loads(letter.read_bytes())


def copy_model(name: str, source: Path, target: Path) -> None:
    """Its files and its record, if `source` has them. Parts that it no longer has are removed."""
    if files := files_of(name, source):
        earlier = files_of(name, target)
        for file in filter(Path.exists, [*files, record_file(source, name)]):
            with atomic_output(target / file.name) as scratch:
                shutil.copyfile(file, scratch)
        for file in earlier:
            if not (source / file.name).exists():
                file.unlink()


def _answer(letter: Path) -> None:
    name, stage, run = pickle.loads(letter.read_bytes())
    function = getattr(recipe_of(name), stage)
    Key(function)  # Reads the source now, so that an edit during a long run is not taken for what ran.
    try:
        letter.write_bytes(pickle.dumps(guarded(function, run)))
    except (TrainingError, InputError, ModelFileError) as error:
        sys.exit(str(error))
    except ModuleNotFoundError as error:
        sys.exit(f"{name} needs the package {error.name}; install the `train` extra and what its card names")
    except KeyboardInterrupt:
        sys.exit(1)  # The command that started this process says so.


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
