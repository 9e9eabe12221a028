"""Made-up records, for reports whose figures can be worked out in the head."""

from experiments.runner.run import Record


def record(outcome, *, name="toy", seed=0, settings=None, finished="", **tags):
    return Record(
        key=f"{name} {seed} {settings} {tags}",
        task="made up",
        instance={"name": name, "hash": name, "layers": [5, 20, 55], "links": 400},
        settings={"min_chain": [1, 1], "max_chain": [5, 5], "time_limit": 60} | (settings or {}),
        seed=seed,
        tags=tags,
        version="0",
        finished=finished,
        outcome=outcome,
        error=None,
    )


def table_rows(text):
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines() if line.startswith("|")]
