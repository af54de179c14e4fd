# Reshapes a projective dependency tree, and keeps it projective. Each step reads the relatives as
# `link_words` left them, writes new parents to `parents`, and returns whether it moved any.
# Needs nodes.pxi.


cdef bint nest_head_first(
    Node* nodes, int32_t count, int32_t* parents, const Test* conjunct, const Test* separator
) noexcept nogil:
    """Each conjunct takes the separators before it and hangs on the previous one (Arnoult 2021,
    4.2.1). Whatever else stands between two conjuncts goes with the first of them."""
    cdef int32_t at, head, other
    cdef bint moved = False
    for at in range(count):
        head = nodes[at].parent
        if not (0 <= head < at and matches(conjunct, nodes, at)):
            continue
        nodes[at].conjunct = moved = True
        other = nodes[at].previous
        while other > head and not nodes[other].conjunct and matches(separator, nodes, other):
            parents[other] = at
            other = nodes[other].previous
        while other > head and not nodes[other].conjunct:
            other = nodes[other].previous
        if other > head:
            head = other
            while other != at:
                other = nodes[other].next
                if parents[other] != at:
                    parents[other] = head
    return moved


cdef bint nest_head_final(
    Node* nodes, int32_t count, int32_t* parents, const Test* conjunction, const Test* separator
) noexcept nogil:
    """For parsers that hang a whole list on its last member: "A , B and C" all on C.

    Separators cut the dependents before the last conjunction into conjuncts, each headed by its
    last word. The first becomes the head of the list, and trades labels with the old head.
    """
    cdef int32_t head, at, last, member, later
    cdef bint moved = False, in_member
    for head in range(count):
        last, in_member = -1, False
        at = nodes[head].first_child
        while 0 <= at < head:
            if in_member and matches(conjunction, nodes, at):
                last = at
            in_member = in_member or not (
                matches(separator, nodes, at) or matches(conjunction, nodes, at)
            )
            at = nodes[at].next
        if last < 0:
            continue
        # A dependent that headed a list of its own has passed its place to that list's first.
        member, in_member, at = head, False, last
        while at >= 0:
            later = at
            while parents[later] != head:
                later = parents[later]
            if matches(separator, nodes, at) or matches(conjunction, nodes, at):
                parents[later], in_member = member, False
            elif in_member:
                parents[later] = member
            else:
                parents[member], nodes[member].conjunct = later, True
                member, in_member = later, True
            at = nodes[at].previous
        parents[member] = nodes[head].parent
        nodes[member].label, nodes[head].label = nodes[head].label, nodes[member].label
        moved = True
    return moved


cdef bint enclose(
    const Node* nodes, int32_t count, int32_t* parents, const Test* enclosed, const Test* pairs
) noexcept nogil:
    """A parenthetical takes the marks on either side of it (Arnoult 2021, 5.3).

    The operands of `pairs` are opening and closing patterns in turn. A comma between two
    parentheticals goes to the first.
    """
    cdef int32_t at, before, after
    cdef const Test* opening
    cdef const Test* closing
    cdef bint moved = False
    for at in range(count):
        before, after = touching_previous(nodes, at), touching_next(nodes, at)
        if before < 0 or after < 0 or not parents[before] == parents[at] == nodes[at].parent:
            continue
        opening = pairs + 1
        while opening < pairs + pairs.size:
            closing = opening + opening.size
            if matches(opening, nodes, before) and matches(closing, nodes, after):
                if matches(enclosed, nodes, at):
                    parents[before] = parents[after] = at
                    moved = True
                break
            opening = closing + closing.size
    return moved
