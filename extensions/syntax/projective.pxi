# Makes a tree projective: the shortest arc that spans a word outside its head's subtree is lifted
# to the grandparent, until there is none (Nivre and Nilsson 2005). Ties go to the left.
# Needs nodes.pxi, and its includer's C types and `Interrupts`.

cdef enum:
    MAX_LIFTING_STEPS = 100_000_000


cdef bint is_projective(const Node* nodes, int32_t count) noexcept nogil:
    """After `link_words`: whether each head and its dependents tile their extent."""
    cdef int32_t at, edge
    cdef const Node* node
    for at in range(count):
        node = nodes + at
        if node.parent < 0:
            continue
        if at < node.parent:
            edge = nodes[node.next].start if 0 <= node.next < node.parent else node.parent
            if node.end != edge:
                return False
        else:
            edge = nodes[node.previous].end if node.previous > node.parent else node.parent + 1
            if node.start != edge:
                return False
    return True


cdef int projectivise(int32_t* parents, int32_t count, Interrupts interrupts) except -1 nogil:
    """Returns 0 if the tree is too tangled to finish."""
    cdef vector[int32_t] lengths = vector[int32_t](count, 0)  # of each word's arc, if it crosses
    cdef int32_t word, lifted = -1, old_head = -1
    cdef int64_t steps = 0
    while True:
        # A lift changes its own arc, and what is below the old head. No other arc is affected.
        for word in range(count):
            if lifted < 0 or word == lifted or parents[word] == old_head:
                lengths[word] = crossing_length(parents, word, &steps)
                if steps > MAX_LIFTING_STEPS:
                    interrupts.check(steps)
                    return 0
        lifted = -1
        for word in range(count):
            if lengths[word] and (lifted < 0 or lengths[word] < lengths[lifted]):
                lifted = word
        if lifted < 0:
            interrupts.check(steps)
            return 1
        old_head = parents[lifted]
        parents[lifted] = parents[old_head]
        steps += count


cdef int32_t crossing_length(const int32_t* parents, int32_t word, int64_t* steps) noexcept nogil:
    """That of the word's arc, if it spans a word that is not below its head; otherwise 0."""
    cdef int32_t head = parents[word], first = min(head, word), last = max(head, word), inner, at
    if head < 0:
        return 0
    for inner in range(first + 1, last):
        at = inner
        while at >= 0 and at != head and not first <= at < inner:  # those are known to be below
            at = parents[at]
            steps[0] += 1
        if at < 0:
            return last - first
    return 0
