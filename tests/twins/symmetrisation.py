"""Symmetrisation by its description (Koehn et al. 2003), taking links in sorted order."""


def symmetrised(forward, reverse, method):
    forward, reverse = set(forward), set(reverse)
    if method == "union":
        return sorted(forward | reverse)
    links = forward & reverse

    def unlinked(i, j):
        return [all(i != a for a, _ in links), all(j != b for _, b in links)]

    size = None
    while method.startswith("grow") and size != len(links):
        size = len(links)
        for i, j in sorted(forward | reverse):
            if any(unlinked(i, j)) and any(abs(i - a) <= 1 >= abs(j - b) for a, b in links):
                links.add((i, j))
    if "final" in method:
        for i, j in sorted(forward) + sorted(reverse):
            if (all if method.endswith("and") else any)(unlinked(i, j)):
                links.add((i, j))
    return sorted(links)
