"""The web page and its server, on loopback and in Chromium.

python -m benchmarks.web DATA song       a three-minute song: dropping it, reopening it and correcting it
python -m benchmarks.web DATA words      from a song and its lyrics to a PDF and a karaoke file
python -m benchmarks.web DATA long       a ten-minute song: the longest stall in scrolling and playback
python -m benchmarks.web DATA views      axe-core on each view; --pictures FOLDER keeps screenshots too
python -m benchmarks.web DATA hums       from the start of a hum to its answer, among 1,000 songs
python -m benchmarks.web DATA rules      the rules for an early answer, compared on the training singers
python -m benchmarks.web DATA load       memory over 500 hums from 8 clients; --adding runs an add meanwhile
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.web import early_answers, hums, songs, views
from training.engine.analysis_cache import DEFAULT_CACHE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("figure", choices=["song", "words", "long", "views", "hums", "rules", "load"])
    parser.add_argument("--hums", type=int, help="how many")
    parser.add_argument("--cache", type=Path, default=DEFAULT_CACHE)
    parser.add_argument("--adding", action="store_true")
    parser.add_argument("--pictures", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        data, scratch = arguments.data.resolve(), Path(folder)
        match arguments.figure:
            case "song":
                songs.three_minutes(data, scratch)
            case "words":
                songs.with_words(data, scratch)
            case "long":
                songs.ten_minutes(data, scratch)
            case "views":
                views.audit(scratch, arguments.pictures)
            case "hums":
                hums.time_to_answer(data, scratch, arguments.hums or 40)
            case "rules":
                early_answers.compare_rules(data, scratch, arguments.cache, arguments.hums or 80)
            case "load":
                hums.load(data, scratch, arguments.hums or 500, adding=arguments.adding)


if __name__ == "__main__":
    main()
