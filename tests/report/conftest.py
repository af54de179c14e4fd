import random

import pytest

from hiero_adj.evaluation import measure
from hiero_adj.report import Run, SystemResult, TestSet, build_report

MARKUP = "<script>document.title='changed'</script>"
NAME = "<b>50%_$x$</b>"


@pytest.fixture(scope="session")
def report():
    """A baseline, a copy of it, and a better system; the text and one name look like markup."""
    rng = random.Random(1)
    references = [rng.choices("abcdefgh寺", k=rng.randint(5, 14)) for _ in range(60)]
    lines = [" ".join(words) for words in references]

    def run(noise):
        output = [" ".join("?" if rng.random() < noise else w for w in s) for s in references]
        return Run(output, measure(output, [lines], metrics=["ter"]), [10.0, 12.0, 12.5])

    baseline = [run(0.3), run(0.3)]
    systems = [
        SystemResult("base", baseline, rules=2000),
        SystemResult("copy", baseline, rules=2000),
        SystemResult(NAME, [run(0.05), run(0.05)], rules=1000, details={"note": MARKUP}),
    ]
    test = TestSet("test", [f"{MARKUP} {line}" for line in lines], [lines], systems)
    return build_report([test], title="A & B", max_lengths=[10, 1], trials=500, samples=200)
