"""Where the `melodysuite` command begins. It imports nothing before it can answer Ctrl-C."""

_INTERRUPTED = 130


def main() -> None:
    try:
        from melodysuite.apps.cli import main as command

        command.main()
    except KeyboardInterrupt:
        import sys

        print("interrupted", file=sys.stderr)
        sys.exit(_INTERRUPTED)
