"""The `melodysuite` command."""

from importlib import import_module

import typer

# Each is a module of this package with `register(app)`, and imports nothing heavy until it runs.
COMMANDS: tuple[str, ...] = ()


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)

    @app.callback()
    def root() -> None:
        """Hear the melody in a recording and put it to work."""

    for command in COMMANDS:
        import_module(f"{__package__}.{command}").register(app)
    return app


def main() -> None:
    build_app()()
