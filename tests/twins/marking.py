"""Marked spans by the definitions, one word at a time (Arnoult 2021, 4.2.1)."""


def subtree(heads, word):
    children = [child for child, head in enumerate(heads) if head == word]
    return {word}.union(*(subtree(heads, child) for child in children))


def projectivised(heads):
    """Lift the shortest crossing arc, the leftmost among equals, until there is none."""
    heads = list(heads)
    while crossing := [
        (abs(head - word), word)
        for word, head in enumerate(heads)
        if head >= 0 and not set(range(min(head, word), max(head, word))) <= subtree(heads, head)
    ]:
        _, word = min(crossing)
        heads[word] = heads[heads[word]]
    return heads


def nested(heads, is_conjunct, is_separator):
    """Each conjunct takes the separators before it, and depends on the previous conjunct."""
    result = list(heads)
    for head in range(len(heads)):
        previous, between = head, []
        for word in (word for word in range(head, len(heads)) if heads[word] == head):
            if not is_conjunct(word):
                between.append(word)
                continue
            while between and is_separator(between[-1]):
                result[between.pop()] = word
            for other in [*between, word]:
                result[other] = previous
            previous, between = word, []
    return result


def marked(heads, is_adjunct):
    """(start, end, is_adjunct) for each subtree, by start and then longest first."""
    extents = [subtree(heads, word) for word in range(len(heads))]
    spans = [
        (min(words), max(words) + 1, heads[word] >= 0 and is_adjunct(word, len(words) == 1))
        for word, words in enumerate(extents)
    ]
    return sorted(spans, key=lambda span: (span[0], -span[1]))
