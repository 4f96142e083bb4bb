"""The command line: a thin layer over the Python API. Heavy imports wait until a command runs."""

import gc
import json
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

import formbench

from ..errors import FormbenchError, NotWritten, describe

app = typer.Typer(
    help="Check and time mixed-integer formulations: is each one correct, and which is fastest?",
    epilog="Exit codes: 0 done; 1 a negative finding; 2 bad input, or nothing could be measured.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

_PROBLEM = "A built-in problem, FILE.py or FILE.py:PROBLEM."
_STUDY = "A TOML file, or a built-in study: quick, default, reference."
_CHECKED = "A study, a problem or FILE.py, or LP and MPS files. Default: the built-in problems."
_IMPROVED = "LP and MPS files, FILE.py or FILE.py:NAME with any data files, a problem, or a study."

Out = Annotated[Path, Option(metavar="FOLDER", help="Where results/ and reports/ go.")]
Jobs = Annotated[int, Option(metavar="N", help="How many jobs run at a time.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Report = Annotated[bool, Option(help="Write the report.")]
Fresh = Annotated[bool, Option("--fresh", help="Discard stored runs and measure again.")]
File = Annotated[
    list[str],
    Argument(
        metavar="FILE",
        help="An LP or MPS file, FILE.py[:NAME] with any data file, a JSON instance, or a matrix "
        "file.",
    ),
]
ProblemOption = Annotated[
    str | None, Option(metavar="PROBLEM", help=f"{_PROBLEM} Default: the one the file fits.")
]
B = Annotated[str | None, Option("--b", metavar="NUMBER", help="The right-hand side of xᵀAy = b.")]
Tolerance = Annotated[str | None, Option(metavar="NUMBER", help="How far xᵀAy may be from b.")]
Header = Annotated[bool | None, Option(help="Whether the first row names the columns.")]
Labels = Annotated[bool | None, Option(help="Whether the first column names the rows.")]
DecimalMark = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]


class _PlainHelp(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        """Return the help without the Python types of the arguments, such as <list[str]>."""
        return re.sub(
            r" <[\w\[\] ]+>(?=  |$)",
            lambda kind: " " * len(kind[0]),
            super().get_help(ctx),
            flags=re.MULTILINE,
        )


command = partial(app.command, cls=_PlainHelp)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"formbench {version('formbench')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@command()
def run(
    study: Annotated[str, Argument(metavar="STUDY", help=_STUDY)] = "default",
    out: Out = Path(),
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    report: Report = True,
    fresh: Fresh = False,
    mix_machines: Annotated[
        bool, Option("--mix-machines", help="Go on with results from another machine.")
    ] = False,
    verbose: Annotated[
        bool, Option("--verbose", help="Print every ranking, and more progress.")
    ] = False,
) -> None:
    """Run a study, or go on with it, and write its report."""
    with _resumable(fresh), _first_worker():
        results = formbench.run(
            study,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            fresh=fresh,
            mix_machines=mix_machines,
            verbose=verbose,
        )
    from ..study.results import stored
    from .terminal import show_study

    show_study(stored(results), verbose)
    print(f"Results: {results.path}")
    if report:
        _write_report(results, None)
    _require_measurements(results)


@command()
def report(
    results_dir: Annotated[
        Path, Argument(metavar="RESULTS", help="A folder such as results/default.")
    ],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="The report's folder. Default: reports/<study>.")
    ] = None,
    time_shift: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Times well below this count alike in the means."),
    ] = None,
    node_shift: Annotated[
        float | None, Option(metavar="NODES", help="The shift in the means of nodes.")
    ] = None,
) -> None:
    """Write the report again from stored results."""
    _write_report(formbench.load(results_dir, time_shift=time_shift, node_shift=node_shift), out)


@command()
def solve(
    file: File,
    problem: ProblemOption = None,
    b: B = None,
    tolerance: Tolerance = None,
    formulation: Annotated[
        str | None, Option(metavar="NAME", help="Default: the problem's preferred one.")
    ] = None,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="Default: highs, or a problem's own search if that is quick."),
    ] = None,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For the whole call, with reading and verifying.")
    ] = 60,
    gap: Annotated[float, Option(metavar="SHARE", help="Stop at this gap, such as 0.01.")] = 0,
    start: Annotated[
        str | None,
        Option(
            metavar="lp|FILE", help="A warm start: from the LP relaxation, or from a solution file."
        ),
    ] = None,
    write_solution: Annotated[
        Path | None, Option(metavar="FILE", help="Write the answer as a solution file.")
    ] = None,
    recipe: Annotated[
        str | None, Option(metavar="RECIPE", help="For a model: the recipe to apply first.")
    ] = None,
    option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="An option of the solver; repeatable.")
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="lns|FILE.py:NAME", help="Large neighbourhood search, or your own method."),
    ] = None,
    lazy: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A function for lazy constraints.")
    ] = None,
    cuts: Annotated[
        str | None, Option(metavar="FILE.py:NAME", help="A function for valid inequalities.")
    ] = None,
    as_json: AsJson = False,
    header: Header = None,
    labels: Labels = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Solve one instance and print the verified answer."""
    from .terminal import show_answer

    solving = partial(
        formbench.solve,
        file,
        problem=problem,
        formulation=formulation,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        start=start,
        write_solution=write_solution,
        method=method,
        lazy=lazy,
        cuts=cuts,
        solver_options=dict(map(_solver_option, option or ())),
        **_given(
            recipe=recipe,
            b=b,
            tolerance=tolerance,
            header=header,
            labels=labels,
            decimal=decimal,
            sheet=sheet,
        ),
    )
    with _showing_unwritten(partial(show_answer, as_json=as_json)):
        result = solving()
    show_answer(result, as_json)
    if result.solution is None and result.status != "infeasible":
        raise typer.Exit(2)


@command()
def restore(
    file: File,
    solution: Annotated[Path, Option(metavar="FILE", help="A solver's solution of the variant.")],
    recipe: Annotated[
        str | None, Option(metavar="RECIPE", help="The recipe that made the variant.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a variant's solution file into an answer of your model."""
    from .terminal import show_answer

    result = formbench.restore(file, recipe=recipe, solution=solution)
    assert result
    show_answer(result, as_json)


@command()
def check(
    source: Annotated[list[str] | None, Argument(metavar="SOURCE", help=_CHECKED)] = None,
    formulation: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name or pattern; repeatable.")
    ] = None,
    budget: Annotated[float | None, Option(metavar="SECONDS", help="How long to probe.")] = None,
) -> None:
    """Test whether formulations are correct, without timing them."""
    from .terminal import show_verdicts

    verdicts = formbench.check(source, formulations=formulation, budget=budget)
    show_verdicts(verdicts)
    if verdicts["verdict"].isin(["inexact", "disputed"]).any():
        raise typer.Exit(1)
    if verdicts["verdict"].isin(["error", "unchecked"]).any():
        raise typer.Exit(2)


@command()
def diagnose(
    source: Annotated[list[str], Argument(metavar="SOURCE", help=_IMPROVED)],
    solver: Annotated[str | None, Option(metavar="NAME", help="Default: highs.")] = None,
    budget: Annotated[float, Option(metavar="SECONDS", help="The time limit of the solve.")] = 10,
    as_json: AsJson = False,
) -> None:
    """Say why a model is slow, infeasible or unbounded."""
    from .terminal import show_diagnosis

    show_diagnosis(formbench.diagnose(source, solver=solver, budget=budget, quiet=False), as_json)


@command()
def improve(
    source: Annotated[list[str], Argument(metavar="SOURCE", help=_IMPROVED)],
    solver: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Repeatable, or `all`. Default: the study's, or highs."),
    ] = None,
    budget: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For the entire command. Default: the study's, or 120."),
    ] = None,
    gap: Annotated[
        float | None, Option(metavar="SHARE", help="Measure the time to this gap, such as 0.01.")
    ] = None,
    deadline: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Measure how good the answer is after this time."),
    ] = None,
    to: Annotated[
        Path | None, Option(metavar="FILE", help="BEST.lp or BEST.mps, for the winner.")
    ] = None,
    tune: Annotated[bool, Option(help="Try the solver's options too.")] = True,
    tested: Annotated[
        bool, Option("--tested", help="Also try a variant that is not proved.")
    ] = False,
    as_json: AsJson = False,
    verbose: Annotated[
        bool, Option("--verbose", help="List all candidates, and the recipes that do not apply.")
    ] = False,
    out: Out = Path(),
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    report: Report = True,
    fresh: Fresh = False,
) -> None:
    """Find a faster form of a model, and confirm the gain."""
    from .terminal import show_improvement

    show = partial(show_improvement, as_json=as_json, in_full=verbose)
    with _resumable(fresh), _first_worker(), _showing_unwritten(show):
        improvement = formbench.improve(
            source,
            solver=solver,
            budget=budget,
            gap=gap,
            deadline=deadline,
            to=to,
            tested=tested,
            tune=tune,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            fresh=fresh,
        )
    from ..diagnosis.finding import without_optimum
    from ..study.results import stored

    show(improvement)
    if report:
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            _write_report(improvement.results, None)
    if any(without_optimum(one.diagnosis) for one in stored(improvement.results).manifest.searches):
        raise typer.Exit(1)
    _require_measurements(improvement.results)
    if improvement.formulation is None:
        raise typer.Exit(2)


@command()
def compare(
    base_results_dir: Annotated[
        Path, Argument(metavar="BASE", help="The results before a change.")
    ],
    new_results_dir: Annotated[Path, Argument(metavar="NEW", help="The results after it.")],
    threshold: Annotated[
        float | None,
        Option(
            metavar="RATIO", help="The time ratio that is a slowdown. Default: the study's, or 1.2."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="The report's folder. Default: reports/NEW-against-BASE."),
    ] = None,
    report: Report = True,
) -> None:
    """Judge two stored studies, print Markdown for a pull request, and write a report."""
    from ..ci.side_by_side import side_by_side
    from ..storage.folder import Folder
    from ..study.results import stored

    base, new = stored(base_results_dir), stored(new_results_dir)
    findings = formbench.compare(base, new, threshold=threshold)
    beside = Folder(new.path).report
    folder = out or beside.with_name(f"{beside.name}-against-{base.path.resolve().name}")
    try:
        with redirect_stdout(sys.stderr):
            if report:
                _write_report(side_by_side(base, new), folder)
    except FormbenchError as error:  # the verdict does not depend on the report
        print(f"No report was written: {error}", file=sys.stderr)
    _show_findings(findings)


@command()
def gate(
    study: Annotated[Path, Argument(metavar="STUDY", help="A TOML file in a git checkout.")],
    base: Annotated[str | None, Option(metavar="REVISION", help="What to time against.")] = None,
    update: Annotated[
        bool, Option("--update", help="Rewrite the baseline, to accept this change.")
    ] = False,
) -> None:
    """Fail if a change has made your models slower or wrong."""
    findings = formbench.gate(study, base=base, update=update)
    _show_findings(findings, judged=not update)


@command()
def history(
    study: Annotated[Path, Argument(metavar="STUDY", help="A TOML file in a git checkout.")],
    revisions: Annotated[str, Argument(metavar="A..B", help="A range of git revisions.")],
    out: Out = Path(),
    report: Report = True,
    fresh: Fresh = False,
) -> None:
    """Time a range of commits, and name those where something stepped."""
    from ..ci.history.command import folder_for
    from ..ci.history.report import findings
    from ..reporting.output.plain_text import as_text

    with _resumable(fresh), _own_figure_cache():
        table = formbench.history(study, revisions, out=out, fresh=fresh, report=report)
    folder = folder_for(study, out)
    print(f"{as_text(findings(table))}\n\nResults: {folder.table('history')}")
    if report:
        print(f"Report: {folder.report / 'index.html'}")


@command()
def generate(
    problem: Annotated[str, Argument(metavar="PROBLEM", help=_PROBLEM)],
    parameters: Annotated[
        list[str] | None, Argument(metavar="KEY=VALUE", help="The generator's parameters.")
    ] = None,
    seed: Annotated[
        int, Option(min=0, metavar="N", help="The same seed gives the same instance.")
    ] = 0,
) -> None:
    """Print a random instance as JSON."""
    print(formbench.generate(problem, dict(map(_parameter, parameters or ())), seed=seed))


@command()
def export(
    file: File,
    to: Annotated[Path, Option(metavar="FILE", help="MODEL.lp or MODEL.mps.")],
    formulation: Annotated[
        str | None,
        Option(
            "--formulation", "--recipe", metavar="NAME", help="A formulation, or a model's recipe."
        ),
    ] = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="Encode what this solver would not read rightly.")
    ] = None,
    problem: ProblemOption = None,
    b: B = None,
    tolerance: Tolerance = None,
    header: Header = None,
    labels: Labels = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Write one instance's model as an LP or MPS file."""
    given = _given(
        b=b, tolerance=tolerance, header=header, labels=labels, decimal=decimal, sheet=sheet
    )
    formbench.export(file, formulation=formulation, to=to, problem=problem, solver=solver, **given)
    print(f"Wrote {to}", file=sys.stderr)


@command("list")
def list_(
    problem: Annotated[str | None, Argument(metavar="PROBLEM", help=_PROBLEM)] = None,
) -> None:
    """List problems, formulations and solvers."""
    from .terminal import show_catalog

    show_catalog(
        formbench.list_formulations(problem), None if problem else formbench.list_solvers()
    )


@contextmanager
def _resumable(fresh: bool) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        again = "the same command without --fresh" if fresh else "the same command"
        print(f"\nInterrupted. Finished runs are stored; {again} goes on.", file=sys.stderr)
        raise


@contextmanager
def _showing_unwritten(show: Callable[[Any], None]) -> Iterator[None]:
    """Show a result whose file could not be written, before the error says so."""
    try:
        yield
    except NotWritten as error:
        show(error.result)
        raise


def _first_worker() -> AbstractContextManager[None]:
    from ..execution.sandbox import starting_ahead

    return starting_ahead("formbench.study.tasks.check")


def _require_measurements(results: "formbench.Results") -> None:
    if results.runs["status"].isin(["error", "unsupported"]).all():
        cause = next(iter(results.runs["message"]), "every formulation is inexact")
        raise FormbenchError(f"nothing could be measured: {cause}")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _parameter(word: str) -> tuple[str, Any]:
    from ..problem.exact_json import loads

    key, equals, value = word.partition("=")
    if not equals:
        raise FormbenchError(f"expected KEY=VALUE, such as n=5, not {word!r}")
    try:
        return key, loads(value)
    except FormbenchError:
        return key, value


def _solver_option(word: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in word.partition("="))
    if not equals:
        raise FormbenchError(f"expected NAME=VALUE, such as presolve=off, not {word!r}")
    try:
        return name, json.loads(value.lower())
    except ValueError:
        return name, value


def _write_report(results: "formbench.Results", out: Path | None) -> None:
    with _own_figure_cache():
        print(f"Report: {formbench.report(results, out=out)}")


@contextmanager
def _own_figure_cache() -> Iterator[None]:
    """Keep Matplotlib from writing to the home folder."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as cache:
        os.environ.setdefault("MPLCONFIGDIR", cache)
        yield


def _show_findings(findings: Any, judged: bool = True) -> None:
    from ..ci.findings import as_markdown, exit_code

    print(as_markdown(findings, None if judged else "baseline updated"))
    raise typer.Exit(exit_code(findings) if judged else 0)


def main() -> None:
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    for stream in sys.stdout, sys.stderr:  # for a terminal that has no xᵀAy
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        if os.name != "posix":
            raise FormbenchError("formbench runs on Linux and macOS; on Windows, use WSL")
        app(prog_name="formbench")
    except (FormbenchError, OSError) as error:
        print(f"Error: {describe(error)}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # or Python would search all its libraries for garbage on the way out
