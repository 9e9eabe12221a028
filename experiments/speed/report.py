"""The reports of the speed experiment: speed.md and speed.csv."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from experiments.folder import ReportFolder
from experiments.runner.run import Record
from experiments.speed import plan, races, routing_report
from experiments.speed.clusterings import PEERS
from experiments.speed.milestones import seconds_to
from experiments.tables import MISSING, as_csv, figure, grouped, markdown, median, page
from hrnp.model.rules import RULES


def write(records: list[Record], out: ReportFolder) -> str:
    """Write the reports, and return the text of speed.md."""
    sections: dict[str, Callable[[list[Record]], Iterator[str]]] = {
        plan.DESIGNS: races.designs,
        plan.PROOF: races.proof,
        plan.ROUTING: routing_report.section,
        plan.CLUSTERINGS: _clusterings,
        plan.SCALE: _scale,
        plan.WORKERS: races.workers,
    }
    failed = sum(bool(record.error) for record in records)
    versions = ", ".join(sorted({record.version for record in records}))
    blocks = ["# Speed", f"hrnp {versions}, {len(records)} runs, of which {failed} crashed and are left out."]
    by_part = grouped(_latest([record for record in records if not record.error]), lambda record: record.tags["part"])
    text = page(*blocks, *(block for part in sections if part in by_part for block in sections[part](by_part[part])))
    out.save("speed.md", text)
    out.save("speed.csv", as_csv([_csv_line(record) for record in records]))
    return text


def _latest(records: list[Record]) -> list[Record]:
    """Keep the later of two measurements that differ in their limits, unless the limit is their subject."""

    def measurement(record: Record) -> object:
        tags, settings = record.tags, record.settings
        if tags["part"] == plan.ROUTING:
            return plan.ROUTING, record.problem, record.seed, routing_report.Entrant.of(record)
        who = tags.get("racer"), settings.get("job"), settings.get("library")
        return tags["part"], record.problem, record.seed, who, tags["part"] == plan.WORKERS and settings["workers"]

    return [max(same, key=lambda record: record.finished) for same in grouped(records, measurement).values()]


def _clusterings(records: list[Record]) -> Iterator[str]:
    def timed(runs: list[Record]) -> tuple[float | None, bool]:
        return median(run.outcome["cpu_seconds"] for run in runs), all(run.outcome["finished"] for run in runs)

    body = []
    for (sites, name, *_), of_instance in grouped(records, lambda record: record.problem).items():
        runs = grouped(of_instance, lambda record: (record.settings["job"], record.settings["library"]))
        for job, peer in PEERS.items():
            (ours, we_ended), (theirs, they_ended) = (timed(runs.get((job, who), [])) for who in (plan.HRNP, peer))
            if ours and theirs:
                ratio = "> " * (not they_ended) + figure(theirs / ours) if we_ended else MISSING
                times = "> " * (not we_ended) + figure(ours), "> " * (not they_ended) + figure(theirs)
                body.append([name, job, peer, sites, *times, ratio])
    yield "## The clusterings"
    yield "CPU seconds for the whole dendrogram, the median over seeds. > marks a run that the time limit ended."
    yield markdown(["Instance", "Clustering", "Peer", "Sites", "hrnp", "The peer", "Times faster"], body, 3)


def _scale(records: list[Record]) -> Iterator[str]:
    def growth(now: float | None, before: float | None) -> str:
        return figure(now / before) if now and before else MISSING

    by_size = grouped(records, lambda record: record.sites)
    seconds = {sites: median(seconds_to(run.outcome) for run in runs) for sites, runs in by_size.items()}
    memory = {sites: median(run.outcome["peak_megabytes"] for run in runs) for sites, runs in by_size.items()}
    body = (
        [
            f"{sites:,}",
            f"{runs[0].instance['links']:,}",
            f"{sum(run.outcome['cost'] is not None for run in runs)}/{len(runs)}",
            figure(seconds[sites]),
            figure(memory[sites]),
            *(growth(measure[sites], measure.get(sites // 10)) for measure in (seconds, memory)),
        ]
        for sites, runs in by_size.items()
    )
    yield "## Scale"
    yield (
        "Up to the first valid design, on generated instances; the median over seeds. Memory is the peak of the whole\n"
        "process, libraries included. Growth is against the instance with a tenth of the sites."
    )
    yield markdown(["Sites", "Links", "Valid", "Seconds", "Peak MB", "Growth: time", "Growth: memory"], body, 0)


def _csv_line(record: Record) -> dict[str, object]:
    settings, outcome = record.settings, record.outcome
    line = {"part": record.tags["part"], "instance": record.name, "sites": record.sites, "seed": record.seed}
    line |= {"who": record.tags.get("racer") or settings.get("library", plan.HRNP), "crashed": bool(record.error)}
    line |= {name: settings.get(name) for name in (*(rule.name for rule in RULES), "job", "workers", "time_limit")}
    line |= {"best_known": record.tags.get("best_known"), "first_design_seconds": seconds_to(outcome)}
    measures = ("status", "cost", "lower_bound", "seconds", "cpu_seconds", "peak_megabytes")
    return line | {name: outcome.get(name) for name in measures} | {"method": settings.get("method")}
