import pytest

# References have 1.5 words per source word in the short pairs, 0.75 in the long, and 0.9 in all.
SHORT, LONG = ("a b", "A B C"), ("a b c d e f g h", "A B C D E F")


@pytest.fixture
def uneven(study):
    pairs = [SHORT, LONG, SHORT, LONG]
    files = {"source": study.folder / "uneven.en", "target": study.folder / "uneven.ja"}
    for path, lines in zip(files.values(), zip(*pairs, strict=True), strict=True):
        path.write_text("".join(f"{line}\n" for line in lines))
    return {side: str(path) for side, path in files.items()}


@pytest.mark.parametrize(
    ("choice", "warning"),
    [
        ({"max_length": 2}, "2 tuning sentences in use have 67% more reference words"),
        ({"skip": 3}, "17% fewer reference words per source word than all 4"),
        ({"head": 2}, None),
        ({}, None),
    ],
)
def test_a_part_of_the_tuning_set_that_skews_lengths_is_pointed_out(
    study, stages, uneven, caplog, choice, warning
):
    sets = {"tune": uneven | choice, "test": uneven | {"max_length": 2}}
    study.run(cache=stages, systems={"hiero": {"policy": "hiero", "tuning": {"runs": 0}}}, **sets)
    warnings = [message for message in caplog.messages if "per source word" in message]
    assert [warning in message for message in warnings] == ([True] if warning else [])
