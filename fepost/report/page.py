"""report.html: one file that needs no network. A part that cannot be made is named as missing."""

import html
import json
import re
from base64 import b64encode
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from hashlib import sha256
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from fepost.explanation import account, style
from fepost.explanation.figures import explanation_figures
from fepost.explanation.node import explain_index
from fepost.report.assumptions import assumptions
from fepost.report.embedded_view import viewer_data
from fepost.report.section import Chart
from fepost.report.sections import SECTIONS
from fepost.results.checked import with_ids
from fepost.results.differences import flattened
from fepost.results.ranking import ranked_by
from fepost.results.result import Result
from fepost.results.verdict import verdict_lines
from fepost.study import Study
from fepost.view import offscreen
from fepost.view.composing import exhibit_of
from fepost.view.layers import worst_index

_PARTS = {"pictures": "pictures of the part", "viewer": "3D view", "explanation": "explanation"}
_LONGEST_LIST = 200


def _template(name: str) -> str:
    return (files("fepost.report") / "templates" / name).read_text("utf-8")


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


def _with_code(message: str) -> str:
    """A message as HTML, with the job's keys, which it puts between backticks, as code."""
    return re.sub(r"`((?:[\w.=\[\] -]|&quot;)+)`", r"<code>\1</code>", html.escape(message))


@contextmanager
def _optional(gaps: dict[str, str], *parts: str) -> Iterator[None]:
    """Note in `gaps` why these parts failed, so that no picture costs a long run its numbers."""
    try:
        yield
    except Exception as error:
        if isinstance(error, offscreen.RenderError):
            reason = f"{error}. {offscreen.REMEDY}, and run again"
        else:
            reason = f"{type(error).__name__}: {str(error).rstrip('.')}"
        for part in parts:
            name = _PARTS.get(part, f"section on {part.replace('_', ' ')}")
            gaps[part] = f"The report has no {name}: {reason}. The numbers are not affected."


def _explanation(result: Result, study: Study) -> dict[str, Any]:
    found = explain_index(study, worst_index(result))
    return {
        "node": found.node,
        "lines": account.lines(found),
        "charts": {name: style.png(figure) for name, figure in explanation_figures(found).items()},
        "events": account.event_table(found),
        "cycles": account.cycle_table(found),
    }


def _illustrations(result: Result, study: Study) -> dict[str, Any]:
    """Make the pictures, charts and sections. Another process renders while this one draws."""
    gaps: dict[str, str] = {}
    made: dict[str, Any] = dict.fromkeys(_PARTS, ())
    with ExitStack() as stack:
        pictures = None
        if study.source:
            with _optional(gaps, "pictures", "viewer"):
                exhibit, aim = exhibit_of(result, ranked_by(result.summary))
                with _optional(gaps, "pictures"):
                    pictures = stack.enter_context(
                        offscreen.photographing(exhibit, aim, close_up=True)
                    )
                with _optional(gaps, "viewer"):
                    made["viewer"] = viewer_data(result, exhibit, aim)
        with _optional(gaps, "explanation"):
            made["explanation"] = _explanation(result, study)
        made["sections"] = _sections(result, study, gaps)
        if pictures:
            with _optional(gaps, "pictures"):
                made["pictures"] = pictures()
    return made | {"gaps": gaps}


class Image(NamedTuple):
    """A chart once it is drawn."""

    alt: str
    png: bytes


def _sections(result: Result, study: Study, gaps: dict[str, str]) -> dict[str, Any]:
    """Those of `SECTIONS` that apply, by name, with their charts drawn."""
    made = {}
    for name in SECTIONS:
        with _optional(gaps, name):
            if found := import_module(f"fepost.report.sections.{name}").section(result, study):
                items = [
                    Image(item.alt, style.png(item.figure)) if isinstance(item, Chart) else item
                    for item in found.items
                ]
                made[name] = replace(found, items=items)
    return made


def _abridged(value: Any) -> Any:
    """The job for printing, with long lists, such as whole signals, cut to their length."""
    if isinstance(value, dict):
        return {key: _abridged(each) for key, each in value.items()}
    if isinstance(value, list):
        if len(value) > _LONGEST_LIST:
            return f"{len(value):,} entries, which summary.json lists"
        return [_abridged(each) for each in value]
    return value


def _job_listing(job: dict[str, Any]) -> str:
    """A line for each key. An event's channels are left out if they are those of the one before."""
    job = _abridged(job)
    for key in ("load", "past"):
        events = job[key] if isinstance(job[key], list) else []
        for number in range(len(events) - 1, 0, -1):
            if events[number].get("channels", 0) == events[number - 1].get("channels"):
                events[number]["channels"] = f"as in {key}[{number}]"
    return "\n".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in flattened(job))


def _title(study: Study) -> str:
    names = study.source.files if study.source else []
    return study.job.title or (f"Fatigue life of {names[0].name}" if names else "Fatigue life")


def write_report(result: Result, study: Study, path: Path) -> list[str]:
    """Write the page to `path`, and return a warning for each part that is missing."""
    summary, script, shown = result.summary, _template("viewer.js"), _illustrations(result, study)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"base64": _base64, "with_code": _with_code}
    environment.filters["kind"] = lambda item: type(item).__name__
    page = environment.from_string(_template("report.html")).render(
        **shown,
        title=_title(study),
        date=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        summary=summary,
        verdict=verdict_lines(summary, study.job),
        warnings=[*with_ids(result.warnings, summary), *shown["gaps"].values()],
        assumptions=assumptions(study, summary),
        job=_job_listing(summary["job"]),
        css=_template("report.css"),
        script=script,
        script_hash=_base64(sha256(script.encode()).digest()),
    )
    path.write_text(page.lstrip(), "utf-8", "backslashreplace")
    return list(shown["gaps"].values())
