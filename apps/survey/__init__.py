"""A folder of recordings as one table, with a row for each. It stands on the other applications."""

from typing import TYPE_CHECKING

from melodysuite.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from melodysuite.apps.survey.surveying import Survey, survey_files

__all__ = ["Survey", "survey_files"]

__getattr__ = lazy_exports(__name__, {"surveying": ["Survey", "survey_files"]})
