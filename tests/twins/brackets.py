"""Spans of a Penn tree of nested (label, children or word), by Arnoult and Sima'an (2012)."""


def is_adjunct(label, parent, left, right):
    return (
        (label in ("ADJP", "JJ", "VP", "S") and parent == "NP")
        or (label in ("NN", "NNS", "NNP", "NNPS") and parent == "NP" and right in ("NN", "NNS"))
        or (
            (label, parent) not in (("PP", "PP"), ("SBAR", "VP"), ("RB", "ADVP"))
            and label in ("PP", "SBAR", "RB", "ADVP", "PRN")
        )
        or (label == "NP" and left == right == ",")
    )


def spans(tree):
    """{(start, end): (is_adjunct, label)}, with the highest adjunct's label, or else the top's."""
    found = {}

    def visit(node, start, adjunct):
        label, below = node
        end = start + 1
        if not isinstance(below, str):
            labels, end = [None, *(child[0] for child in below), None], start
            for at, child in enumerate(below):
                end = visit(child, end, is_adjunct(child[0], label, labels[at], labels[at + 2]))
        if adjunct or not found.get((start, end), [False])[0]:
            found[start, end] = adjunct, label
        return end

    visit(tree, 0, False)
    return found
