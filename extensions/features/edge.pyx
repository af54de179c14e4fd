"""The base of stateful features, which scores nothing. edge.pxd describes each method."""


cdef class EdgeScorer:
    def begin(self, sentence):
        """Take note of a `Sentence`, before any of its edges."""

    @property
    def counters(self):
        """The work done so far, by name."""
        return {}

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        return 0

    cdef double assess(self, const RuleText* rule, State* notes) except? -1 nogil:
        return self.prepare(rule, notes)

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        state[0] = 0
        return 0

    cdef int combine_all(
        self, Combination* edges, size_t count, int32_t start, int32_t end
    ) except -1 nogil:
        cdef size_t i
        for i in range(count):
            edges[i].score += self.combine(
                edges[i].rule, edges[i].children, start, end, edges[i].states + self.slot
            )
        return 0

    cdef double optimism(self, const Rule* rule) noexcept nogil:
        return 0

    cdef double spread(self) noexcept nogil:
        return 0

    cdef size_t nbytes(self) noexcept nogil:
        return 0

    cdef int forget(self) except -1 nogil:
        return 0
