from pathlib import Path

from melodysuite.apps.cli.reference import command_reference


def test_the_command_reference_is_current():
    page = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    assert page == command_reference(), "run: python -m melodysuite.apps.cli.reference > docs/commands.md"
