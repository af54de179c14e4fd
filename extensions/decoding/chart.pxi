# The search over one sentence (Chiang 2007, section 5): CKY over the grammars' rules, and glue from
# left to right.
# Needs Model, RuleCache, CubePruner, Budget, Glue and Sentence.


@cython.final
cdef class Chart:
    cdef RuleCache rules
    cdef CubePruner cubes
    cdef Budget budget
    cdef Glue glue
    cdef int64_t pop_limit
    cdef Sentence sentence
    cdef vector[Cell] cells  # as `glue` numbers them

    def __cinit__(self, Model model, RuleCache rules, Interrupts interrupts):
        self.rules, self.glue = rules, Glue()
        self.cubes = CubePruner(model, rules, interrupts)
        self.budget = Budget(model, rules, self.cubes)

    cdef Hypothesis* search(self) except NULL nogil:
        """The goal item, which covers the sentence; valid until the next search."""
        cdef int32_t start, end
        self.rules.rank_sentence()
        self.begin()
        self.budget.plan(self.pop_limit)
        for end in range(1, self.glue.length + 1):
            for start in range(end - 1, max(0, end - self.glue.max_span) - 1, -1):
                self.apply_rules(start, end)
            for start in range(end - 2, max(0, end - self.glue.widest_inversion) - 1, -1):
                self.apply_glue(INVERTED_RULE, start, end, self.pop_limit)
                if end - start < self.glue.widest_inversion:
                    self.apply_glue(STRAIGHT_RULE, start, end, self.pop_limit)
            self.apply_glue(GLUE_RULE, 0, end, self.budget.of_beginning(end))
        return self.cells.back().by_label[self.cubes.any_label]

    cdef int begin(self) except -1 nogil:
        """Empty the chart, but for the start of the sentence."""
        self.cubes.buffer.chart.reset()
        self.glue.begin(self.sentence.matches, self.sentence.widest_inversion)
        self.cells.assign(self.glue.n_cells, Cell(-INFINITY, NULL))
        self.cubes.cells = self.cells.data()
        self.cubes.begin(0, 0)
        self.cubes.add_glue(self.own(OPENING), NULL)
        self.cubes.prune(1, False)
        return self.cubes.buffer.finish(&self.cells[self.glue.cell(GLUE_RULE, 0, 0)])

    cdef int apply_rules(self, int32_t start, int32_t end) except -1 nogil:
        """Fill a span's cell from a cube for each match."""
        cdef int32_t cell = self.sentence.matches.cell(start, end)
        cdef int32_t row = self.sentence.matches.first_row[cell]
        cdef int64_t pop_limit = self.budget.of_span(cell, end - start)
        cdef const SourceSide* sides = self.sentence.matches.sides.data()
        cdef const int32_t* match = self.sentence.matches.matches.data()
        cdef const int32_t* last = match + self.sentence.matches.last[cell]
        match += self.sentence.matches.first[cell]
        self.cubes.begin(start, end)
        while match < last and pop_limit:
            self.cubes.add_cube(self.rules.groups[match[0]], match + 1, row)
            match, row = match + 1 + sides[match[0]].arity, row + 1
        self.cubes.prune(pop_limit, False)
        if end == start + 1:
            # The copy is exempt from the limit, so that every sentence has a translation.
            self.cubes.add_under_every_label(self.own(self.sentence.copy_of(start)))
        self.cubes.buffer.finish(&self.cells[cell])
        if not self.sentence.matches.lone_gaps.empty() and self.cells[cell].by_label != NULL:
            # Unary rules apply once, to what the others have built, so that no cycle can form.
            self.cubes.begin(start, end)
            self.cubes.buffer.reopen(&self.cells[cell])
            for side in self.sentence.matches.lone_gaps:
                self.cubes.add_cube(self.rules.groups[side], &cell, row)
            self.cubes.prune(self.pop_limit, False)
            self.cubes.buffer.finish(&self.cells[cell])
        return 0

    cdef int apply_glue(
        self, Kind kind, int32_t start, int32_t end, int64_t pop_limit
    ) except -1 nogil:
        """Fill a cell of this kind from a cube for each way to join two parts."""
        cdef bint is_goal = kind == GLUE_RULE and end == self.glue.length
        cdef Hypothesis* children[2]
        cdef int32_t rule
        self.cubes.begin(start, end)
        self.glue.list_joins(kind, start, end)
        for join in self.glue.joins:
            if self.cells[join.first].by_label == NULL or self.cells[join.last].by_label == NULL:
                continue
            children[0] = self.cells[join.first].by_label[self.cubes.any_label]
            children[1] = self.cells[join.last].by_label[self.cubes.any_label]
            if kind == GLUE_RULE:
                rule = FIRST_GLUE + (join.middle > 0) + 2 * is_goal
            else:
                rule = STRAIGHT + join.inverted
            self.cubes.add_glue(self.own(rule), children)
        self.cubes.prune(pop_limit, is_goal)
        return self.cubes.buffer.finish(&self.cells[self.glue.cell(kind, start, end)])

    cdef inline const Rule* own(self, int32_t place) noexcept nogil:
        return &self.rules.ranker.own_rules[place]
