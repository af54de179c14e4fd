# Makes a tree projective: the shortest arc that spans a word outside its head's subtree is lifted
# to the grandparent, until there is none (Nivre and Nilsson 2005). Ties go to the left.
# Needs nodes.pxi, and its includer's C types and `Interrupts`.

cdef enum:
    MAX_LIFTING_STEPS = 10_000_000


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


@cython.final
cdef class Lifter:
    """Keeps in `start` and `end` the run of words around each head that it dominates.

    An arc is projective when its dependent is in that run. A lift shrinks the old head's run and
    changes no other, so the arcs that wait in the queue never become projective by themselves.
    """

    cdef Node* nodes
    cdef int32_t count
    cdef int64_t steps, round
    cdef vector[int64_t] verdicts       # 2 * round + whether the word is below this round's head
    cdef priority_queue[int64_t] queue  # -(length << 16 | dependent)
    cdef Interrupts interrupts

    def __cinit__(self):
        self.interrupts = Interrupts()

    cdef int projectivise(self, Node* nodes, int32_t count) except -1 nogil:
        """Returns 0 if the tree is too tangled to finish."""
        cdef int32_t word, head, start, end
        self.nodes, self.count, self.steps = nodes, count, 0
        self.verdicts.resize(count)
        while not self.queue.empty():
            self.queue.pop()
        for word in range(count):
            self.measure(word)
            if self.steps > MAX_LIFTING_STEPS:
                return self.finish(False)
        for word in range(count):
            self.enqueue_if_crossing(word)
        while not self.queue.empty() and self.steps <= MAX_LIFTING_STEPS:
            word = -self.queue.top() & 0xFFFF
            self.queue.pop()
            head = nodes[word].parent
            nodes[word].parent = nodes[head].parent
            self.enqueue_if_crossing(word)
            start, end = nodes[head].start, nodes[head].end
            self.measure(head)
            self.steps += 10 + end - start
            for word in range(start, end):
                if nodes[word].parent == head:
                    self.enqueue_if_crossing(word)
        return self.finish(self.queue.empty())

    cdef int finish(self, bint done) except -1 nogil:
        self.interrupts.check(self.steps)
        return done

    cdef int enqueue_if_crossing(self, int32_t word) except -1 nogil:
        cdef int32_t head = self.nodes[word].parent
        if head >= 0 and not self.nodes[head].start <= word < self.nodes[head].end:
            self.queue.push(-(<int64_t>max(head - word, word - head) << 16 | word))
        return 0

    cdef void measure(self, int32_t head) noexcept nogil:
        cdef int32_t start = head, end = head + 1
        self.round += 1
        self.verdicts[head] = 2 * self.round + 1
        while start > 0 and self.is_below(start - 1):
            start -= 1
        while end < self.count and self.is_below(end):
            end += 1
        self.nodes[head].start, self.nodes[head].end = start, end

    cdef bint is_below(self, int32_t word) noexcept nogil:
        cdef int32_t top = word
        while top >= 0 and self.verdicts[top] < 2 * self.round:
            top = self.nodes[top].parent
        cdef bint below = top >= 0 and self.verdicts[top] & 1
        while word != top:
            self.verdicts[word] = 2 * self.round + below
            word = self.nodes[word].parent
            self.steps += 1
        return below
