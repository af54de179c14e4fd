# Attaches the words that a parser left out of its tree, as ParZu does with punctuation. As roots
# in mid-sentence they would make every arc over them a crossing one.
# Needs nodes.pxi.


cdef int attach_strays(
    const Node* nodes, int32_t count, int32_t* parents, const Test* stray, const Test* enclosed
) except -1 nogil:
    """A root without dependents that matches goes to the lowest word above both its neighbours,
    or else to a neighbour's root. Writes to `parents`, and returns whether it moved any."""
    cdef int32_t start = 0, end, host = -1, at
    cdef vector[int32_t] visits
    cdef bint moved = False
    while start < count:
        end = start
        while (
            end < count and nodes[end].parent < 0 and nodes[end].first_child < 0
            and matches(stray, nodes, end)
        ):
            end += 1
        if 0 < end - start < count:
            visits.resize(count, -1)
            at = start - 1 if start else end
            while at >= 0:
                host = at
                visits[at] = start
                at = nodes[at].parent
            at = end if 0 < start and end < count else -1
            while at >= 0 and visits[at] != start:
                at = nodes[at].parent
            if at >= 0:
                host = at
            for at in range(start, end):
                parents[at] = host
            if 0 < start < count - 1:
                close_parenthetical(nodes, start, parents, enclosed)
            moved = True
        start = end + 1
    return moved


cdef void close_parenthetical(
    const Node* nodes, int32_t mark, int32_t* parents, const Test* enclosed
) noexcept nogil:
    """A stray that ends a parenthetical joins the one that began it."""
    cdef int32_t at = mark - 1, opening
    while at != parents[mark] and nodes[at].parent >= 0 and nodes[at].end == mark:
        opening = nodes[at].start - 1
        if (
            opening >= 0 and nodes[opening].parent < 0 and parents[opening] == nodes[at].parent
            and matches(enclosed, nodes, at)
        ):
            parents[mark] = parents[opening]
            return
        at = nodes[at].parent
