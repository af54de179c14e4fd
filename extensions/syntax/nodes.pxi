# One sentence's tree, and the patterns of a scheme that are matched against its nodes.
# Needs its includer's C types.

cdef struct Node:
    uint64_t sets         # bit k: the label, a tag or the word is in the scheme's k-th list
    int32_t parent        # -1 for a root; so too for the other relatives, where there is none
    int32_t first_child
    int32_t last_child
    int32_t previous      # sibling
    int32_t next
    int32_t start         # the subtree covers the leaves from start up to end
    int32_t end
    int32_t label
    bint conjunct


# The order is that of OPERATIONS in hiero_adj/syntax/patterns.py.
cdef enum Operation:
    IN_SET, ALL, ANY, NOT, LEAF, LEFT, RIGHT, CONJUNCT, HEAD, CHILD, PREVIOUS, NEXT, EARLIER, LATER


cdef struct Test:
    # Tests are laid out in prefix order: the operands follow, and `size` steps over them all.
    int32_t operation
    int32_t size
    uint64_t mask


cdef inline bint matches(const Test* test, const Node* nodes, int32_t at) noexcept nogil:
    if test.operation == IN_SET:
        return nodes[at].sets & test.mask != 0
    return matches_compound(test, nodes, at)


cdef bint matches_compound(const Test* test, const Node* nodes, int32_t at) noexcept nogil:
    cdef const Test* operand = test + 1
    cdef const Node* node = nodes + at
    cdef int32_t operation = test.operation, other
    if operation == ALL or operation == ANY:
        while operand < test + test.size:
            if matches(operand, nodes, at) == (operation == ANY):
                return operation == ANY
            operand += operand.size
        return operation == ALL
    if operation == NOT:
        return not matches(operand, nodes, at)
    if operation == LEAF:
        return node.first_child < 0
    if operation == LEFT:
        return at < node.parent
    if operation == RIGHT:
        return 0 <= node.parent < at
    if operation == CONJUNCT:
        return node.conjunct
    if operation == HEAD:
        return node.parent >= 0 and matches(operand, nodes, node.parent)
    if operation == PREVIOUS or operation == NEXT:
        other = touching_previous(nodes, at) if operation == PREVIOUS else touching_next(nodes, at)
        return other >= 0 and matches(operand, nodes, other)
    other = node.first_child if operation == CHILD else (
        node.previous if operation == EARLIER else node.next
    )
    while other >= 0 and not matches(operand, nodes, other):
        other = nodes[other].previous if operation == EARLIER else nodes[other].next
    return other >= 0


cdef inline int32_t touching_previous(const Node* nodes, int32_t at) noexcept nogil:
    cdef int32_t other = nodes[at].previous
    return other if other >= 0 and nodes[other].end == nodes[at].start else -1


cdef inline int32_t touching_next(const Node* nodes, int32_t at) noexcept nogil:
    cdef int32_t other = nodes[at].next
    return other if other >= 0 and nodes[other].start == nodes[at].end else -1


cdef void link_relatives(Node* nodes, int32_t count) noexcept nogil:
    """Children and siblings, from the parents. Roots are not siblings of each other."""
    cdef int32_t at
    cdef Node* parent
    for at in range(count):
        nodes[at].first_child = nodes[at].last_child = nodes[at].previous = nodes[at].next = -1
    for at in range(count):
        if nodes[at].parent >= 0:
            parent = nodes + nodes[at].parent
            nodes[at].previous = parent.last_child
            if parent.last_child >= 0:
                nodes[parent.last_child].next = at
            else:
                parent.first_child = at
            parent.last_child = at


cdef void link_words(Node* nodes, int32_t count) noexcept nogil:
    """Relatives and extents in a dependency tree. The extents hold only if it is projective."""
    cdef int32_t at, child
    link_relatives(nodes, count)
    for at in range(count):
        child = nodes[at].first_child
        nodes[at].start = nodes[child].start if 0 <= child < at else at
    for at in range(count - 1, -1, -1):
        child = nodes[at].last_child
        nodes[at].end = nodes[child].end if child > at else at + 1
