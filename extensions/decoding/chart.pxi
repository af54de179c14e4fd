# The search over one sentence: every span by the grammar's rules, then glue from left to right.

cdef enum:
    BOUNDARY_BYTES = 64  # roughly, with its slot in an index


@cython.final
cdef class Chart:
    cdef Model model
    cdef Boundaries boundaries
    cdef RuleCache rules
    cdef Cubes cubes
    cdef Arena arena
    cdef int64_t pop_limit
    cdef int32_t distortion_limit
    cdef size_t cache_bytes  # if either cache outgrows this, both are emptied between sentences

    cdef Sentence sentence
    cdef Forest forest
    cdef vector[const Group*] groups  # by the forest's source sides
    cdef vector[Cell] cells
    cdef int32_t widest_inversion
    cdef vector[Cell] straight, inverted  # by `glue_cell`
    cdef vector[Cell] beginnings  # by end: translations of the sentence up to there

    def __cinit__(self, Model model, Interrupts pulse, size_t rule_limit, int32_t distortion_limit):
        self.model, self.distortion_limit = model, distortion_limit
        self.arena = Arena()
        self.boundaries = Boundaries(model.table)
        self.rules = RuleCache(model, self.boundaries, pulse, rule_limit)
        self.cubes = Cubes(model, self.boundaries, pulse, self.arena)

    cdef Hypothesis* search(self, bint keeps_alternatives) except NULL nogil:
        """The one hypothesis that covers the sentence, valid until the next search."""
        cdef int32_t length = self.forest.length, start, end
        if max(self.boundaries.count() * BOUNDARY_BYTES, self.rules.arena.size) > self.cache_bytes:
            self.boundaries.forget()
            self.rules.forget()
        self.arena.reset()
        self.groups.clear()
        for side in self.forest.sides:
            self.groups.push_back(self.rules.groups(side))
        self.cells.resize(self.forest.first.size())
        self.cubes.cells = self.cells.data()
        self.cubes.keeps_alternatives = keeps_alternatives
        self.widest_inversion = min(self.distortion_limit, length)
        self.straight.assign(<size_t>length * self.widest_inversion, Cell(-INFINITY, NULL))
        self.inverted = self.straight
        self.beginnings.resize(length + 1)
        self.start_sentence()
        for end in range(1, length + 1):
            for start in range(end - 1, max(0, end - self.forest.max_span) - 1, -1):
                self.fill_span(start, end)
            for start in range(end - 2, max(0, end - self.widest_inversion) - 1, -1):
                self.fill_inverted(start, end)
                if end - start < self.widest_inversion:
                    self.fill_straight(start, end)
            self.fill_beginning(end)
        return self.beginnings[length].by_label[self.cubes.any_label]

    cdef int start_sentence(self) except -1 nogil:
        cdef Rule* rule = self.new_rule(GLUE_RULE, 0, 0)
        self.boundaries.sentence_start(rule.runs)
        if self.forest.length == 0:
            self.end_sentence(rule)
        self.cubes.begin(0)
        self.cubes.offer(rule, NULL)
        self.cubes.pop_all(1, False)
        return self.cubes.finish(&self.beginnings[0], 0, 0)

    cdef int fill_span(self, int32_t start, int32_t end) except -1 nogil:
        cdef int32_t cell = self.forest.cell(start, end)
        cdef const int32_t* match = self.forest.matches.data() + self.forest.first[cell]
        cdef const int32_t* last = self.forest.matches.data() + self.forest.last[cell]
        cdef bint crosses = self.forest.flags[cell] & CROSSING
        cdef double bonus = self.model.added[<int>INPUT_CROSSING] if crosses else 0
        self.cubes.begin(bonus)
        while match < last:
            self.cubes.seed(self.groups[match[0]], match + 1)
            match += 1 + self.forest.sides[match[0]].arity
        self.cubes.pop_all(self.pop_limit, False)
        if end == start + 1:
            # The copy is exempt from the limit, so that every sentence has a translation.
            self.cubes.accept_under_every_label(self.copy_rule(start))
        self.cubes.finish(&self.cells[cell], start, end)
        if self.forest.lone_gap != NOTHING and self.cells[cell].by_label != NULL:
            # Unary rules apply once, to what the others have built, so that no cycle can form.
            self.cubes.begin(bonus)
            self.cubes.accept_again(&self.cells[cell])
            self.cubes.seed(self.groups[self.forest.lone_gap], &cell)
            self.cubes.pop_all(self.pop_limit, False)
            self.cubes.finish(&self.cells[cell], start, end)
        return 0

    cdef int fill_inverted(self, int32_t start, int32_t end) except -1 nogil:
        """Only a first part may be of its parent's kind, so each order has one derivation (Wu
        1997), and a run of reversed parts is one piece, whose length counts once."""
        cdef const Rule* opening = self.inner_rule(INVERTED_RULE, end - start)
        cdef const Rule* longer
        cdef Hypothesis* last
        cdef int32_t middle, kind
        self.cubes.begin(0)
        for middle in range(start + 1, end):
            longer = self.inner_rule(INVERTED_RULE, end - middle)
            for kind in range(2):
                last = self.part(STRAIGHT_RULE if kind else GRAMMAR_RULE, middle, end)
                self.offer_pair(opening, self.part(GRAMMAR_RULE, start, middle), last)
                self.offer_pair(opening, self.part(STRAIGHT_RULE, start, middle), last)
                self.offer_pair(longer, self.part(INVERTED_RULE, start, middle), last)
        self.cubes.pop_all(self.pop_limit, False)
        return self.cubes.finish(&self.inverted[self.glue_cell(start, end)], start, end)

    cdef int fill_straight(self, int32_t start, int32_t end) except -1 nogil:
        cdef const Rule* rule = self.inner_rule(STRAIGHT_RULE, 0)
        cdef Hypothesis* last
        cdef int32_t middle, kind
        self.cubes.begin(0)
        for middle in range(start + 1, end):
            for kind in range(2):
                last = self.part(INVERTED_RULE if kind else GRAMMAR_RULE, middle, end)
                self.offer_pair(rule, self.part(GRAMMAR_RULE, start, middle), last)
                self.offer_pair(rule, self.part(STRAIGHT_RULE, start, middle), last)
                self.offer_pair(rule, self.part(INVERTED_RULE, start, middle), last)
        self.cubes.pop_all(self.pop_limit, False)
        return self.cubes.finish(&self.straight[self.glue_cell(start, end)], start, end)

    cdef int fill_beginning(self, int32_t end) except -1 nogil:
        cdef bint is_goal = end == self.forest.length
        cdef const Rule* first = self.glue_rule(0, is_goal)
        cdef const Rule* later = self.glue_rule(1, is_goal)
        cdef Hypothesis* before
        cdef int32_t start
        self.cubes.begin(0)
        for start in range(max(0, end - max(self.forest.max_span, self.widest_inversion)), end):
            before = self.beginnings[start].by_label[self.cubes.any_label]
            self.offer_pair(later if start else first, before, self.part(GRAMMAR_RULE, start, end))
            self.offer_pair(later if start else first, before, self.part(INVERTED_RULE, start, end))
        self.cubes.pop_all(self.pop_limit, is_goal)
        return self.cubes.finish(&self.beginnings[end], 0, end)

    cdef inline size_t glue_cell(self, int32_t start, int32_t end) noexcept nogil:
        return <size_t>start * self.widest_inversion + end - start - 1

    cdef Hypothesis* part(self, Kind kind, int32_t start, int32_t end) noexcept nogil:
        """The hypotheses of any label that rules of this kind have built over a span, or NULL."""
        cdef const Cell* cell
        if end - start > (self.forest.max_span if kind == GRAMMAR_RULE else self.widest_inversion):
            return NULL
        if kind == GRAMMAR_RULE:
            cell = &self.cells[self.forest.cell(start, end)]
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

    cdef Rule* copy_rule(self, int32_t position) except NULL nogil:
        cdef Rule* rule = self.new_rule(COPY_RULE, 0, position)
        cdef uint32_t word = self.sentence.lm_words[position]
        cdef double probability = 0
        self.boundaries.append_word(rule.runs, word, &probability)
        rule.score = (
            self.model.added[<int>PASS_THROUGH]
            + self.model.word_score(word)
            + self.model.added[<int>LANGUAGE_MODEL] * probability
        )
        return rule

    cdef Rule* glue_rule(self, int32_t count, bint is_goal) except NULL nogil:
        cdef Rule* rule = self.new_rule(GLUE_RULE, 2, count)
        rule.score = count * self.model.added[<int>GLUE]
        if is_goal:
            self.end_sentence(rule)
        return rule

    cdef Rule* inner_rule(self, Kind kind, int32_t inverted_words) except NULL nogil:
        cdef Rule* rule = self.new_rule(kind, 2, inverted_words)
        rule.score = self.model.added[<int>GLUE] + inverted_words * self.model.added[<int>INVERSION]
        if kind == INVERTED_RULE:
            rule.order = 0x01
        return rule

    cdef int end_sentence(self, Rule* rule) except -1 nogil:
        cdef State marker
        cdef double probability = 0
        self.boundaries.sentence_end(&marker, &probability)
        self.boundaries.append(&rule.runs[rule.arity], marker, &probability)
        rule.score += self.model.added[<int>LANGUAGE_MODEL] * probability
        return 0

    cdef Rule* new_rule(self, Kind kind, int32_t arity, int64_t place) except NULL nogil:
        """A rule without words that keeps its gaps in order."""
        cdef Rule* rule = <Rule*>self.arena.take(sizeof(Rule))
        cdef State* runs = <State*>self.arena.take((arity + 1) * sizeof(State))
        cdef int32_t i
        for i in range(arity + 1):
            runs[i] = empty_state()
        rule[0] = Rule(0, runs, 0x10, place, self.cubes.any_label, arity, kind, True)
        return rule
