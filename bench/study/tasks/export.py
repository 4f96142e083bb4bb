"""Write a model in a file format."""

from dataclasses import dataclass

from ...execution.task import Announce
from ...model.io.to_file import file_content
from ...problem.catalog import Source
from .models import BUILD_S, built


@dataclass(frozen=True)
class ExportTask:
    source: Source
    text: str
    formulation: str
    name: str
    process: str = "export"
    memory_limit: None = None

    def __call__(self, announce: Announce) -> bytes:
        announce("writing the model", BUILD_S)
        return file_content(built(self.source, self.text, self.formulation).model, self.name)
