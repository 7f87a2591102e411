"""The `melodysuite` command."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from melodysuite import __version__
from melodysuite.apps.cli import console, shell
from melodysuite.apps.cli.usage import use_plain_help
from melodysuite.errors import MelodySuiteWarning, UsageError
from melodysuite.runtime import blas
from melodysuite.runtime.garbage import collect_rarely

# Each is a module of this package with `register(app)`, and imports nothing heavy until it runs.
COMMANDS: tuple[str, ...] = (
    # One to a line, in the order of `--help`.
    "demo",
    "extract",
    "transcribe",
    "evaluate",
    "tonic",
    "scale",
    "survey",
    "index",
    "hum",
    "find",
    "phrases",
    "covers",
    "compare",
    "genre",
    "serve",
    "vocals",
)

FAILED, WRONG_USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)

    @app.callback()
    def root(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
        ] = False,
    ) -> None:
        """Hear the melody in a recording and put it to work."""

    for command in COMMANDS:
        import_module(f"{__package__}.{command}").register(app)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and give its exit code. Each error and warning becomes one line."""
    console.begin()
    with warnings.catch_warnings():
        warnings.simplefilter("always", MelodySuiteWarning)
        warnings.showwarning = _show_warning
        try:
            _check_chosen_models()
            command = typer.main.get_command(build_app())
            use_plain_help(command)
            names = ["-h", "--help"]
            with command.make_context("melodysuite", list(arguments), help_option_names=names) as context:
                command.invoke(context)
        except typer.Exit as stop:
            return stop.exit_code or int(console.any_failed())
        except (KeyboardInterrupt, typer.Abort):
            console.note("interrupted")
            return INTERRUPTED
        except BrokenPipeError:
            return PIPE_CLOSED
        except UsageError as error:
            console.fail(error)
            return WRONG_USAGE
        except Exception as error:
            # Typer does not export the class of its parser's errors.
            if hasattr(error, "format_message"):
                return _show_parser_error(error)
            console.fail(error)
    return FAILED if console.any_failed() else 0


def main() -> None:
    # Work is spread over files, so a library's own threads would only exceed `--jobs`.
    os.environ.update(blas.ONE_THREAD)
    _interrupt_on_every_ending()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    collect_rarely()
    code = run(shell.expanded(sys.argv[1:]))
    gc.freeze()
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python flushes again as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    if code:
        _abandon_workers(code)
    sys.exit(code)


def _check_chosen_models() -> None:
    if os.environ.get("MELODYSUITE_MODELS"):  # Otherwise `--help` would wait for numpy.
        from melodysuite.models.loader import ModelFileError, chosen_folder

        try:
            chosen_folder()
        except ModelFileError as error:
            raise UsageError(str(error)) from error


def _interrupt_on_every_ending() -> None:
    """A closed terminal or a shutdown unwinds as Ctrl-C does, so that the library is closed and whole."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        # What `nohup` has the process ignore stays ignored.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)


def _abandon_workers(code: int) -> None:
    """Threads cannot be interrupted, and an ordinary exit would wait for their files."""
    from melodysuite.formats.outputs import discard_unfinished
    from melodysuite.runtime.threads import threads_are_busy

    if threads_are_busy():
        discard_unfinished()
        os._exit(code)


def _show_version(wanted: bool) -> None:
    if wanted:
        console.say(f"melodysuite {__version__}")
        raise typer.Exit


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Other libraries' warnings are about our code, not the user's files."""
    if issubclass(category, MelodySuiteWarning) or os.environ.get("MELODYSUITE_DEBUG"):
        console.warn(message)


def _show_parser_error(error: Any) -> int:
    if type(error).__name__ == "NoArgsIsHelpError":
        error.show()
    else:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "melodysuite"
        console.fail(f"{error.format_message().rstrip('.')}; see '{command} --help'")
    return int(error.exit_code)
