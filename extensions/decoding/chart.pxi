# The search over one sentence: every span by the grammars' rules, then glue from left to right.
# Needs Model, RuleCache, Cubes, Budget and Sentence.


@cython.final
cdef class Chart:
    cdef Model model
    cdef RuleCache rules
    cdef Cubes cubes
    cdef Budget budget
    cdef Arena arena
    cdef int64_t pop_limit
    cdef size_t cache_bytes  # if any cache outgrows this, all are emptied between sentences

    cdef Sentence sentence
    cdef vector[Cell] cells
    cdef int32_t length, max_span, widest_inversion
    cdef vector[Cell] straight, inverted  # by `glue_cell`
    cdef vector[Cell] beginnings  # by end: translations of the sentence up to there

    def __cinit__(self, Model model, RuleCache rules, Interrupts interrupts, size_t cache_bytes):
        self.model, self.rules, self.cache_bytes = model, rules, cache_bytes
        self.arena = Arena()
        self.cubes = Cubes(model, rules.any_label, interrupts, self.arena)
        self.budget = Budget(model, rules, self.cubes)

    cdef int make_room(self) except -1 nogil:
        # The rule limit holds for each group, so a labelled side keeps several times the rules.
        cdef size_t largest = self.rules.arena.size // (4 if self.rules.any_label else 1)
        for scorer in self.model.scorers:
            largest = max(largest, (<EdgeScorer>scorer).nbytes())
        if largest > self.cache_bytes:
            self.rules.forget()
            for scorer in self.model.scorers:
                (<EdgeScorer>scorer).forget()
        return 0

    cdef Hypothesis* search(self, bint keeps_alternatives) except NULL nogil:
        """The one hypothesis that covers the sentence, valid until the next search."""
        cdef int32_t start, end
        self.length, self.max_span = self.sentence.matches.length, self.sentence.matches.max_span
        self.widest_inversion = self.sentence.widest_inversion
        self.arena.reset()
        self.rules.rank_sentence()
        self.cells.resize(self.sentence.matches.first.size())
        self.cubes.cells = self.cells.data()
        self.cubes.keeps_alternatives = keeps_alternatives
        self.straight.assign(<size_t>self.length * self.widest_inversion, Cell(-INFINITY, NULL))
        self.inverted = self.straight
        self.beginnings.resize(self.length + 1)
        self.cubes.begin(0, 0)
        self.cubes.offer(self.own(OPENING), NULL)
        self.cubes.pop_all(1, False)
        self.cubes.finish(&self.beginnings[0])
        self.budget.plan(self.pop_limit)
        for end in range(1, self.length + 1):
            for start in range(end - 1, max(0, end - self.max_span) - 1, -1):
                self.fill_span(start, end)
            for start in range(end - 2, max(0, end - self.widest_inversion) - 1, -1):
                self.fill_inverted(start, end)
                if end - start < self.widest_inversion:
                    self.fill_straight(start, end)
            self.fill_beginning(end)
        return self.beginnings[self.length].by_label[self.cubes.any_label]

    cdef inline const Rule* own(self, int32_t place) noexcept nogil:
        return &self.rules.own_rules[place]

    cdef int fill_span(self, int32_t start, int32_t end) except -1 nogil:
        cdef int32_t cell = self.sentence.matches.cell(start, end)
        cdef int32_t row = self.sentence.matches.first_row[cell]
        cdef const SourceSide* sides = self.sentence.matches.sides.data()
        cdef const int32_t* match = self.sentence.matches.matches.data()
        cdef const int32_t* last = match + self.sentence.matches.last[cell]
        match += self.sentence.matches.first[cell]
        self.cubes.begin(start, end)
        cdef int64_t limit = self.budget.of_span(cell, end - start)
        while match < last and limit:
            self.cubes.seed(self.rules.groups[match[0]], match + 1, row)
            match, row = match + 1 + sides[match[0]].arity, row + 1
        self.cubes.pop_all(limit, False)
        if end == start + 1:
            # The copy is exempt from the limit, so that every sentence has a translation.
            self.cubes.accept_under_every_label(self.own(self.sentence.copy_of(start)))
        self.cubes.finish(&self.cells[cell])
        if not self.sentence.matches.lone_gaps.empty() and self.cells[cell].by_label != NULL:
            # Unary rules apply once, to what the others have built, so that no cycle can form.
            self.cubes.begin(start, end)
            self.cubes.accept_again(&self.cells[cell])
            for side in self.sentence.matches.lone_gaps:
                self.cubes.seed(self.rules.groups[side], &cell, row)
            self.cubes.pop_all(self.pop_limit, False)
            self.cubes.finish(&self.cells[cell])
        return 0

    cdef int fill_inverted(self, int32_t start, int32_t end) except -1 nogil:
        """Only a first part may be of its parent's kind, so each order has one derivation (Wu
        1997), and a run of reversed parts is one piece, whose length counts once."""
        cdef const Rule* opening = self.own(STRAIGHT + end - start)
        cdef const Rule* longer
        cdef Hypothesis* last
        cdef int32_t middle, kind
        self.cubes.begin(start, end)
        for middle in range(start + 1, end):
            longer = self.own(STRAIGHT + end - middle)
            for kind in range(2):
                last = self.part(STRAIGHT_RULE if kind else GRAMMAR_RULE, middle, end)
                self.offer_pair(opening, self.part(GRAMMAR_RULE, start, middle), last)
                self.offer_pair(opening, self.part(STRAIGHT_RULE, start, middle), last)
                self.offer_pair(longer, self.part(INVERTED_RULE, start, middle), last)
        self.cubes.pop_all(self.pop_limit, False)
        return self.cubes.finish(&self.inverted[self.glue_cell(start, end)])

    cdef int fill_straight(self, int32_t start, int32_t end) except -1 nogil:
        cdef const Rule* rule = self.own(STRAIGHT)
        cdef Hypothesis* last
        cdef int32_t middle, kind
        self.cubes.begin(start, end)
        for middle in range(start + 1, end):
            for kind in range(2):
                last = self.part(INVERTED_RULE if kind else GRAMMAR_RULE, middle, end)
                self.offer_pair(rule, self.part(GRAMMAR_RULE, start, middle), last)
                self.offer_pair(rule, self.part(STRAIGHT_RULE, start, middle), last)
                self.offer_pair(rule, self.part(INVERTED_RULE, start, middle), last)
        self.cubes.pop_all(self.pop_limit, False)
        return self.cubes.finish(&self.straight[self.glue_cell(start, end)])

    cdef int fill_beginning(self, int32_t end) except -1 nogil:
        cdef bint is_goal = end == self.length
        cdef const Rule* rule
        cdef Hypothesis* before
        cdef int32_t start
        self.cubes.begin(0, end)
        for start in range(max(0, end - max(self.max_span, self.widest_inversion)), end):
            rule = self.own(FIRST_GLUE + (start > 0) + 2 * is_goal)
            before = self.beginnings[start].by_label[self.cubes.any_label]
            self.offer_pair(rule, before, self.part(GRAMMAR_RULE, start, end))
            self.offer_pair(rule, before, self.part(INVERTED_RULE, start, end))
        self.cubes.pop_all(self.budget.of_beginning(end), is_goal)
        return self.cubes.finish(&self.beginnings[end])

    cdef inline size_t glue_cell(self, int32_t start, int32_t end) noexcept nogil:
        return <size_t>start * self.widest_inversion + end - start - 1

    cdef Hypothesis* part(self, Kind kind, int32_t start, int32_t end) noexcept nogil:
        """The hypotheses of any label that rules of this kind have built over a span, or NULL."""
        cdef const Cell* cell
        if end - start > (self.max_span if kind == GRAMMAR_RULE else self.widest_inversion):
            return NULL
        if kind == GRAMMAR_RULE:
            cell = &self.cells[self.sentence.matches.cell(start, end)]
        elif kind == STRAIGHT_RULE:
            cell = &self.straight[self.glue_cell(start, end)]
        else:
            cell = &self.inverted[self.glue_cell(start, end)]
        if cell.by_label == NULL:
            return NULL
        return cell.by_label[self.cubes.any_label]

    cdef int offer_pair(
        self, const Rule* rule, Hypothesis* first, Hypothesis* last
    ) except -1 nogil:
        cdef Hypothesis* children[2]
        if first == NULL or last == NULL:
            return 0
        children[0], children[1] = first, last
        return self.cubes.offer(rule, children)
