"""What the commands print for a person."""

import json
import math
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict
from textwrap import indent
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from ..problem import exact_json

if TYPE_CHECKING:
    import pandas as pd

    from ..commands.diagnose import Diagnosis
    from ..commands.improve import Improvement
    from ..commands.solve_result import SolveResult
    from ..statistics.rankings import Ranking
    from ..study.results import StoredStudy


_IMPROVEMENT_KEYS = [
    *("formulation", "recipe", "guarantee", "solver", "options", "speedup", "low", "high"),
    *("derive_s", "measure", "start", "method", "objective", "baseline_objective"),
    *("difference", "difference_low", "difference_high"),
]


def _console() -> Console:
    """Return a console.

    Names and messages are never markup, and lines are wrapped only for a terminal.
    """
    width = None if sys.stdout.isatty() else 1000
    return Console(markup=False, highlight=False, emoji=False, width=width)


def show_study(results: "StoredStudy", verbose: bool) -> None:
    """Print a study's results.

    A study with factors ends with its answers, and has its rankings only if `verbose`.
    """
    from ..reporting.alerts import alerts
    from ..reporting.answers import closing
    from ..reporting.improving.searches import findings
    from ..reporting.output.plain_text import as_text
    from ..reporting.scope import busy_machine
    from ..reporting.setups import best_pairs, formulation_rankings, setups_only

    console, with_answers = _console(), closing.has_questions(results)
    with_rankings = verbose or not with_answers
    if warning := busy_machine(results.runs, results.study.clock):
        console.print(warning, style="bold")
    for ranking in formulation_rankings(results) if with_rankings else ():
        _show_ranking(console, results, ranking)
    for ranking in results.by_setup.rankings if verbose else setups_only(results):
        _show_ranking(console, results.by_setup, ranking)
    if results.manifest.searches:
        print(f"\n{as_text(findings(results, verbose))}\n")
    if with_answers:
        print(f"\n{as_text(closing.answers(results, in_full=verbose))}")
    console.print()
    for sentence in best_pairs(results):
        console.print(sentence)
    for alert in alerts(results, rankings_shown=with_rankings, refuted_shown=with_answers):
        names = [name for name, anchor in alert.links if anchor != "failures"]
        console.print(" ".join([alert.text, ", ".join(names)]).strip())


def _show_ranking(console: Console, results: "StoredStudy", ranking: "Ranking") -> None:
    from ..reporting.output.formats import percent, seconds_with_bound
    from ..reporting.recommendations import recommendation

    by_gap = not ranking.measure.is_time
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    kind = ranking.rival_kind
    for heading in "rank", kind, "gap" if by_gap else "seconds", "finished", "standing":
        is_text = heading in (kind, "standing")
        table.add_column(heading, justify="left" if is_text else "right", overflow="fold")
    for row in ranking.rows_of(results.summary).fillna({"rank": 0}).to_dict("records"):
        seconds = seconds_with_bound(row["time_sgm"], row["time_is_lower_bound"])
        cost = percent(row["gap_sgm"]) if by_gap else seconds
        finished = row["solved"] + row["infeasible"] + row["disputed"]
        table.add_row(
            str(row["rank"] or ""),
            row["formulation"],
            cost if row["rank"] else "",
            f"{finished}/{row['runs']}" if row["runs"] else "",
            f"{row['standing']}, {row['wrong']} wrong" if row["wrong"] else row["standing"],
            style=None if row["rank"] else "dim",
        )
    advice = recommendation(results, ranking)
    console.print(f"\n{ranking.heading}", style="bold")
    for part in (str(advice), table) if advice.timed_out else (table, str(advice)):
        console.print(part)


def show_searches(results: "StoredStudy", in_full: bool = False) -> None:
    from ..reporting.improving.searches import closing
    from ..reporting.output.plain_text import as_text

    print(f"\n{as_text(closing(results, in_full))}\n")


def show_improvement(improvement: "Improvement", as_json: bool, in_full: bool) -> None:
    from ..study.results import stored

    if as_json:
        fields = {key: getattr(improvement, key) for key in _IMPROVEMENT_KEYS} | {
            "recipe": improvement.recipe or None,
            "high": improvement.high if math.isfinite(improvement.high) else None,
            "written": list(map(str, improvement.written)),
            "settings_file": improvement.settings_file and str(improvement.settings_file),
        }
        print(json.dumps(fields))
    with redirect_stdout(sys.stderr) if as_json else nullcontext():
        show_searches(stored(improvement.results), in_full)
        search = next(iter(stored(improvement.results).manifest.searches), None)
        same = (
            search
            and search.baseline
            and improvement.formulation == search.baseline.formulation
            and not improvement.recipe
        )
        for path in improvement.written:
            print(
                f"Wrote {path}, which is the same model as the original"
                if same
                else f"Wrote {path}"
            )
        if improvement.settings_file:
            print(f"Wrote {improvement.settings_file}, with the options for {improvement.solver}")
        for remark in improvement.remarks:
            print(remark)


def show_diagnosis(diagnosis: "Diagnosis", as_json: bool) -> None:
    findings = list(map(asdict, diagnosis.findings))
    print(
        json.dumps({"lp_bound": diagnosis.lp_bound, "best": diagnosis.best, "findings": findings})
        if as_json
        else diagnosis
    )


def show_answer(result: "SolveResult", as_json: bool) -> None:
    if as_json:
        fields = exact_json.as_fields(result)
        if exact_json.dumps(result.objective).startswith('"'):  # no finite decimal form
            fields["objective"] = float(fields["objective"])
        print(exact_json.dumps(fields))
    else:
        how = " on ".join(filter(None, dict.fromkeys([result.formulation, result.solver])))
        took = "" if result.solve_s is None else f", {result.solve_s:.3g} s"
        print(f"{result.problem}: {result.status} ({how}{took})")
        if result.solution is not None:
            print(f"verified objective: {exact_json.dumps(result.objective)}")
            for name, values in result.solution.items():  # of a model file, those that are not 0
                print(f"{name} = {exact_json.dumps(values)}")
        if result.status == "timeout" and result.bound is not None:
            print(f"the solver's bound: {result.bound:.10g}")
        if result.evidence:
            print(result.evidence)
    if result.message:
        print(result.message, file=sys.stderr)


def show_verdicts(verdicts: "pd.DataFrame") -> None:
    """Print the check's verdicts. Formulations that passed the same check are listed together."""
    console = _console()
    for problem, group in verdicts.groupby("problem", sort=False):
        console.print(problem, style="bold")
        alike = group.groupby(["verdict", "coverage", "counterexample"], sort=False)["formulation"]
        for (verdict, coverage, counterexample), names in alike:
            colour = {"exact": "green", "inexact": "red", "disputed": "red"}.get(
                str(verdict), "yellow"
            )
            for name in names:
                console.print(f"  {verdict!s:<10}{name}", style=colour)
            label = "covered:" if verdict in ("exact", "inexact", "partial") else "why:"
            details = f"{counterexample}\n{label:<12}{coverage}".strip()
            console.print(indent(details, " " * 12) + "\n", soft_wrap=True)
    if "exact" in set(verdicts["verdict"]):
        console.print("Exact means on the instances covered, which is no proof for all.")


def show_catalog(formulations: "pd.DataFrame", solvers: "pd.DataFrame | None") -> None:
    console = _console()
    sections = {
        f"problem {problem}": group[["formulation", "description"]]
        for problem, group in formulations.groupby("problem", sort=False)
    }
    if solvers is not None:
        sections["solvers"] = solvers[["solver", "detail"]]
    for title, rows in sections.items():
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        table.add_column(no_wrap=True)
        for row in rows.itertuples(index=False):
            table.add_row(*row)
        console.print(title, style="bold")
        console.print(table, "")
