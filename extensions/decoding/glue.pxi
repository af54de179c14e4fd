# The ways in which glue joins parts of a sentence. The search and forced decoding both take them
# from here, so that they allow the same derivations.
# Needs Matches, NOTHING and Kind.

cdef struct Join:
    int32_t first  # the cells of the two parts, in source order
    int32_t last
    int32_t middle  # the position between them
    int32_t inverted  # the positions that it adds to an inverted piece


@cython.final
cdef class Glue:
    """Numbers the cells of a chart: those of the matches, then the straight and inverted spans,
    and last the beginnings of the sentence."""

    cdef int32_t length, max_span, widest_inversion, n_cells
    cdef vector[Join] joins

    cdef void begin(self, Matches matches, int32_t distortion_limit) noexcept nogil:
        self.length, self.max_span = matches.length, matches.max_span
        self.widest_inversion = min(distortion_limit, self.length)
        self.n_cells = self.cell(GLUE_RULE, 0, self.length) + 1

    cdef inline int32_t cell(self, Kind kind, int32_t start, int32_t end) noexcept nogil:
        """The cell of what rules of this kind build over a span; NOTHING if that is too wide."""
        cdef int32_t base = self.length * self.max_span, extra = end - start - 1
        if kind == GRAMMAR_RULE:
            return start * self.max_span + extra if extra < self.max_span else NOTHING
        if kind == GLUE_RULE:
            return base + 2 * self.length * self.widest_inversion + end
        if extra >= self.widest_inversion:
            return NOTHING
        return base + 2 * (start * self.widest_inversion + extra) + (kind == INVERTED_RULE)

    cdef int list_joins(self, Kind kind, int32_t start, int32_t end) except -1 nogil:
        """Fill `joins` with the ways to build a cell.

        Only a first part may be of its parent's kind, so each order has one derivation (Wu 1997),
        and a run of reversed parts is one piece, whose length counts once.
        """
        cdef Kind other = STRAIGHT_RULE if kind == INVERTED_RULE else INVERTED_RULE
        cdef int32_t whole = (end - start) * (kind == INVERTED_RULE), middle
        self.joins.clear()
        if kind == GLUE_RULE:
            for middle in range(max(0, end - max(self.max_span, self.widest_inversion)), end):
                self.add(self.cell(GLUE_RULE, 0, middle), other, middle, end, 0)
            return 0
        for middle in range(start + 1, end):
            self.add(self.cell(GRAMMAR_RULE, start, middle), other, middle, end, whole)
            self.add(self.cell(other, start, middle), other, middle, end, whole)
            self.add(self.cell(kind, start, middle), other, middle, end, min(whole, end - middle))
        return 0

    cdef int add(
        self, int32_t first, Kind other, int32_t middle, int32_t end, int32_t inverted
    ) except -1 nogil:
        """The last part is built by a grammar's rule, or by the other kind of glue."""
        cdef int32_t last, i
        for i in range(2):
            last = self.cell(other if i else GRAMMAR_RULE, middle, end)
            if first != NOTHING and last != NOTHING:
                self.joins.push_back(Join(first, last, middle, inverted))
        return 0
