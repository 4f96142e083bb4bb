"""Write the winner of `improve`: a model for each instance file, and the solver's options."""

from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

from ..problem.existing import model_stem
from ..problem.files import write_atomically
from ..reporting.output.document import FileNames
from ..solvers.tuning import OPTION_SUFFIXES
from ..storage.searches import SearchInfo
from ..study.blocks import StudyInstance
from ..study.file import Candidate, StudyFile
from ..study.problems import StudiedProblem, load_problems
from ..study.tasks.export import ExportTask
from ..study.tasks.warm_up import options_file
from .check import local_runner
from .export import write_model
from .targets import inputs_of, require_target


class WinnerFiles(NamedTuple):
    models: tuple[Path, ...]
    options: Path | None
    remarks: tuple[str, ...]


def require_targets(studied: StudiedProblem, to: Path) -> None:
    inputs = inputs_of(studied)
    for path in _model_paths(studied, to):
        require_target(path, inputs)


def write_winner(file: StudyFile, search: SearchInfo, to: Path) -> WinnerFiles:
    studied = next(one for one in load_problems(file) if one.name == search.problem)
    winner, paths, remarks = search.winner, _model_paths(studied, to), []
    assert winner
    options: dict[Path, str] = {}
    with local_runner() as runner:
        runner.take_on(studied)
        for path, instance in paths.items():
            model = studied.source, instance.data.text, winner.formulation, path.name
            task = ExportTask(*model, strict=False, solver=winner.solver, as_solved=True)
            remarks += write_model(runner, studied, task, path)
        if winner.options:
            setup = next(one for one in file.study.solvers if one.name == winner.setup)
            tuned = Candidate(winner.formulation, setup).tuned(winner.options)
            suffix, text = options_file(runner.pool, tuned.setup)
            options[to.with_name(model_stem(to) + suffix)] = text
    if winner.start:
        remarks.append("The gain needs the warm start, which no file holds: use `formbench solve`.")
    if winner.method:
        remarks.append(f"The gain needs `formbench solve --method {winner.method}`.")
    remarks += write_options(to, options, inputs_of(studied))
    return WinnerFiles(tuple(paths), next(iter(options), None), tuple(dict.fromkeys(remarks)))


def _model_paths(studied: StudiedProblem, to: Path) -> dict[Path, StudyInstance]:
    """Return `to` for the first instance, and for each further file a path named after it."""
    instances, stem, names = studied.blocks[0].instances(), model_stem(to), FileNames()
    paths = {to: next(instances)}
    for instance in takewhile(lambda instance: instance.files, instances):
        paths[to.with_name(f"{stem}-{names(instance.name)}{to.name[len(stem) :]}")] = instance
    return paths


def write_options(to: Path, texts: dict[Path, str], inputs: list[Path]) -> list[str]:
    """Write the options beside the model `to`, and return remarks on earlier files of options."""
    for path in texts:
        require_target(path, inputs)
    remarks = list(_set_aside(to, texts, inputs))
    for path, text in texts.items():
        write_atomically(path, text)
    return remarks


def _set_aside(to: Path, texts: dict[Path, str], inputs: list[Path]) -> Iterator[str]:
    """Rename earlier files of options, which would pass for the new model's.

    They may be hand-edited, so they are kept.
    """
    read = {path.resolve() for path in inputs}
    for path in (to.with_name(model_stem(to) + suffix) for suffix in OPTION_SUFFIXES):
        is_ours_to_move = path.is_file() and path.resolve() not in read
        if is_ours_to_move and path.read_text(errors="replace") != texts.get(path):
            names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
            aside = path.rename(next(name for name in names if not name.exists()))
            yield f"Renamed {path} to {aside.name}: those options are not for this model."
