"""Fit the shipped genre model: `python -m training.models.genre DATA [--cache DIR]`. It needs espeak-ng."""

from dataclasses import replace

from melodysuite.apps.genre.fitting import fit
from melodysuite.apps.genre.model_format import MODEL_FILE
from melodysuite.models import shipped
from training.engine.analysis_cache import data_and_cache
from training.models.genre.clips import ALL_GROUPS, genre_examples, without_failing_genres
from training.models.genre.screen import fit_screen, screen_examples


def main() -> None:
    arguments = data_and_cache(__doc__).parse_args()
    examples = genre_examples(arguments.data, arguments.cache)[0]
    model = fit(without_failing_genres(examples), ALL_GROUPS)
    screen = fit_screen(examples, screen_examples(arguments.data, arguments.cache))
    withdrawn = tuple(sorted(set(examples.labels.tolist()) - set(model.genres)))
    replace(model, screen=screen, withdrawn=withdrawn).save(shipped(MODEL_FILE))
    print(f"{', '.join(model.genres)}, from {len(model.features)} features")


if __name__ == "__main__":
    main()
