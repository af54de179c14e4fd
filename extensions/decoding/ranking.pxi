# The rules of a source side, scored and ranked once for the weights at hand, by any one thread.
# Needs Model, RuleReader and Sketcher.
#
# New rules are first read as drafts, which lack only the values of features written in Python.
# Those come for a sentence's whole batch at once, and then each side's drafts are ranked.

cdef enum:
    BATCH = 1 << 18  # drafts; a sentence with more has several batches
    CROWDED = 2  # a side is sketched if it has this many times the rules that it keeps


cdef struct Group:  # the rules of a source side that have the same labels on their gaps
    double estimate  # the best rule's score, plus a generous guess at its combination score
    Rule* rules  # NULL in the group that ends a side's list
    const int32_t* labels
    int32_t arity  # also in the rules, which are seldom in the processor's cache
    int32_t size  # of its rules; in a thread's copy, 0 once they are that thread's own


cdef Group NO_GROUP = Group(-INFINITY, NULL, NULL, 0, 0)
cdef Group CLAIMED = NO_GROUP  # stands for the groups of a side that a thread is ranking


cdef struct Draft:  # a rule that may yet fall to the limit
    Rule rule
    int32_t side  # among the sentence's, or NOTHING
    uint32_t notes  # where its own start
    uint32_t labels  # likewise, for its gaps
    int64_t row  # where its values start, if its side is to be sketched; or NOTHING


cdef inline uint64_t side_key(const SourceSide* side) noexcept nogil:
    return <uint64_t>side.grammar << 56 | side.node


@cython.final
cdef class RankedRules:
    """The ranked sides of one decoder, which all its threads share. A rule's notes, if it has
    any, are only for the thread that ranked it."""

    cdef readonly size_t nbytes
    cdef mutex guard
    cdef Index numbers
    cdef vector[const Group*] sides
    cdef list arenas  # each thread writes into its own

    def __cinit__(self):
        self.numbers, self.arenas = Index(), []

    cdef int claim(self, uint64_t key, const Group** groups) except -1 nogil:
        """Gives a side's groups, or CLAIMED; or NULL, if the caller must now `settle` it."""
        cdef unique_lock[mutex] held = unique_lock[mutex](self.guard)
        self.sides.resize(self.numbers.count + 1)
        cdef size_t number = self.numbers.number(key)
        groups[0] = self.sides[number]
        if groups[0] == NULL:
            self.sides[number] = &CLAIMED
        return 0

    cdef void settle(self, uint64_t key, const Group* groups, size_t nbytes) noexcept nogil:
        """End a claim, if it still stands. NULL leaves the side to another thread."""
        cdef unique_lock[mutex] held = unique_lock[mutex](self.guard)
        cdef size_t number = self.numbers.get(key)
        if self.sides[number] == &CLAIMED:
            self.sides[number] = groups
        self.nbytes += nbytes


@cython.final
cdef class Ranker:
    """Reads rules with `draft_side` and `draft_own`; `finish_batch` ranks them."""

    cdef Model model
    cdef RuleReader reader
    cdef Sketcher sketcher
    cdef Interrupts interrupts
    cdef object score_rules
    cdef size_t limit
    cdef int32_t any_label  # of glue; a cell lists all its hypotheses under it, whatever theirs
    cdef RankedRules shared
    cdef Arena arena
    cdef Arena cache  # this thread's notes and copies of rules, which RuleCache may forget
    cdef int64_t scored

    # For the sentence at hand.
    cdef vector[Rule] own_rules
    cdef Arena own_values

    # The batch at hand.
    cdef vector[uint64_t] claims
    cdef vector[Draft] drafts
    cdef vector[Facts] facts
    cdef vector[State] notes
    cdef vector[int32_t] labels
    cdef vector[double] rows  # the grammars' columns, then those of an edge, then the counts
    cdef const double[:, ::1] values  # a row for each of a rule's values, a column for each draft

    # Room to rank one side in.
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes  # by group
    cdef vector[uint32_t] memberships, offsets  # by draft
    cdef vector[Rule*] cursors
    cdef Index group_numbers

    def __cinit__(
        self, Model model, RuleReader reader, Sketches sketches, Interrupts interrupts, size_t limit
    ):
        self.model, self.reader, self.interrupts, self.limit = model, reader, interrupts, limit
        self.any_label = model.grammars.n_labels if model.grammars.n_labels > 1 else 0
        self.cache, self.own_values, self.group_numbers = Arena(), Arena(), Index()
        self.sketcher = Sketcher(model, sketches)

    cdef share(self, RankedRules shared):
        self.shared, self.arena = shared, Arena()
        shared.arenas.append(self.arena)

    cdef void give_up(self) noexcept nogil:
        """After an error, so that no other thread waits for this one."""
        for key in self.claims:
            self.shared.settle(key, NULL, 0)

    cdef int draft_own(self) except -1 nogil:
        """They must come first in their batch."""
        cdef size_t i
        self.own_values.reset()
        self.own_rules.resize(self.reader.sentence.rules.size())
        for i in range(self.own_rules.size()):
            self.draft(NOTHING, i, False)
        return 0

    cdef int draft_side(self, int32_t number) except -1 nogil:
        """The side must have been claimed."""
        cdef const SourceSide* side = &self.reader.sentence.matches.sides[number]
        cdef const Sketch* sketch = NULL
        cdef bint to_sketch = False
        cdef NodeView node
        cdef uint32_t offset
        self.claims.push_back(side_key(side))
        open_node(self.model.grammars.members[side.grammar].trie, side.node, &node)
        cdef int64_t place = node.first_rule
        if <size_t>node.n_rules // CROWDED >= self.limit:
            sketch = self.sketcher.shared.get(side_key(side), &to_sketch)
        if sketch != NULL:
            self.sketcher.choose(sketch, self.limit)
            for offset in self.sketcher.chosen:
                self.draft(number, place + offset, False)
        else:
            for _ in range(node.n_rules):
                place = self.draft(number, place, to_sketch)
                if place < 0:
                    break
        if self.drafts.size() > BATCH or self.model.rule_values == 0:
            self.finish_batch()
        return 0

    cdef inline int64_t draft(self, int32_t side, int64_t place, bint to_sketch) except -2 nogil:
        """Returns the place of the side's next rule, or -1 if this one is damaged."""
        cdef const RuleText* text = &self.reader.text
        cdef Draft draft
        cdef Rule* rule = &draft.rule
        cdef int32_t i, gaps = 0
        rule[0] = Rule(0, NULL, 0, GRAMMAR_RULE, True, 0, self.any_label, 0, place, NULL)
        draft.side, draft.notes, draft.labels = side, self.notes.size(), self.labels.size()
        if side == NOTHING:
            rule.kind = self.reader.sentence.rules[place].text.kind
            rule.arity = self.reader.sentence.rules[place].text.arity
        else:
            rule.grammar = self.reader.sentence.matches.sides[side].grammar
            rule.arity = self.reader.sentence.matches.sides[side].arity
        cdef int64_t following = self.spell(&draft, self.model.reads_links)
        if following < 0:
            return -1
        if side != NOTHING:
            rule.lhs = self.reader.view.lhs
            for i in range(self.model.grammars.n_columns):
                rule.score += self.model.weights[i] * text.features[i]
            for i in range(rule.arity if self.any_label else 0):
                self.labels.push_back(self.reader.view.gap_labels[i])
            self.scored += 1
        for i in range(text.length):
            if text.target[i] < 0:
                rule.order |= <uint64_t>(-1 - text.target[i]) << 4 * gaps
                gaps += 1
        cdef Facts facts = self.reader.facts(rule)
        self.notes.resize(draft.notes + self.model.notes(rule.arity))
        draft.row = self.open_row(text) if to_sketch else NOTHING
        rule.score += self.model.assess(text, self.notes.data() + draft.notes)
        if to_sketch:
            self.model.record(NULL)
        for count in self.model.counts:
            rule.score += self.model.weights[count.column] * value_of(count, &facts)
            if to_sketch:
                self.rows.push_back(value_of(count, &facts))
        self.drafts.push_back(draft)
        if self.model.rule_values:
            self.facts.push_back(facts)
        self.interrupts.check(1)
        return following

    cdef inline int64_t open_row(self, const RuleText* text) except -1 nogil:
        """Keep a rule's values in `rows`, with what the edge features are about to charge."""
        cdef size_t row = self.rows.size(), width = self.model.grammars.n_columns, i
        self.rows.resize(row + width + self.model.edge_columns.size())
        for i in range(width):
            self.rows[row + i] = text.features[i]
        self.model.record(self.rows.data() + row + width)
        return row

    cdef inline int64_t spell(self, const Draft* draft, bint links) except -2 nogil:
        if draft.side == NOTHING:
            return self.reader.spell(&draft.rule, NULL, 0, links)
        cdef const SourceSide* side = &self.reader.sentence.matches.sides[draft.side]
        cdef const int32_t* source = &self.reader.sentence.matches.symbols[side.first_symbol]
        return self.reader.spell(&draft.rule, source, side.length, links)

    def spell_batch(self, str part):
        """Of all drafts: the "features" as a matrix, or else the offsets and the numbers of the
        "source" sides, the "target" sides, the "links", or the "label"."""
        cdef const RuleText* text = &self.reader.text
        cdef Py_ssize_t width = self.model.grammars.n_columns, size = self.drafts.size(), i
        cdef float[:, ::1] rows
        cdef vector[int64_t] offsets = [0]
        cdef vector[int32_t] numbers
        cdef int which = ("source", "target", "links", "label", "features").index(part)
        cdef const int32_t* first
        cdef int32_t count
        if which == 4:
            rows = features = np.zeros((size, width), np.float32)
            with nogil:
                for i in range(size if width else 0):
                    if self.drafts[i].side != NOTHING:
                        self.spell(&self.drafts[i], False)
                        memcpy(&rows[i, 0], text.features, width * sizeof(float))
            return features
        with nogil:
            for i in range(size):
                self.spell(&self.drafts[i], which == 2)
                if which == 0:
                    first, count = text.source, text.source_length
                elif which == 1:
                    first, count = text.target, text.length
                elif which == 2:
                    first, count = text.links, 2 * text.n_links
                else:
                    first, count = &self.drafts[i].rule.lhs, 1
                numbers.insert(numbers.end(), first, first + count)
                offsets.push_back(numbers.size())
        return (
            to_array(offsets.data(), (offsets.size(),), np.int64),
            to_array(numbers.data(), (numbers.size(),), np.int32),
        )

    cdef int ask_for_values(self) except -1 with gil:
        facts = to_array(self.facts.data(), (self.facts.size(), sizeof(Facts) // 4), np.int32)
        self.values = self.score_rules(facts, self.spell_batch)
        if self.values.shape[0] != self.model.rule_values or self.values.shape[1] != len(facts):
            raise ValueError("the values are not those of the rules")
        return 0

    cdef int finish_batch(self) except -1 nogil:
        cdef size_t first = 0, last, size = self.drafts.size(), i, k
        if size and self.model.rule_values:
            self.ask_for_values()
        for i in range(size):
            for k in range(self.model.rule_weights.size()):
                self.drafts[i].rule.score += self.model.rule_weights[k] * self.values[k, i]
        while first < size and self.drafts[first].side == NOTHING:
            self.finish(first, &self.own_rules[first], self.own_values)
            first += 1
        while first < size:
            last = first + 1
            while last < size and self.drafts[last].side == self.drafts[first].side:
                last += 1
            self.keep_side(first, last)
            first = last
        for key in self.claims:  # one still stands if its side's first rule is damaged
            self.shared.settle(key, &NO_GROUP, 0)
        self.claims.clear()
        self.drafts.clear()
        self.facts.clear()
        self.notes.clear()
        self.labels.clear()
        self.rows.clear()
        return 0

    cdef inline int finish(self, size_t draft, Rule* rule, Arena arena) except -1 nogil:
        """Make the rule of a draft, with its values in the arena."""
        cdef double* values
        cdef int32_t i
        rule[0] = self.drafts[draft].rule
        if self.model.rule_values:
            rule.values = values = <double*>arena.take(self.model.rule_values * sizeof(double))
            for i in range(self.model.rule_values):
                values[i] = self.values[i, draft]
        return 0

    cdef int keep_side(self, size_t first, size_t last) except -1 nogil:
        cdef uint64_t key = side_key(&self.reader.sentence.matches.sides[self.drafts[first].side])
        cdef size_t kept = 0, before = self.arena.size
        cdef const Group* groups = self.rank(first, last, &kept)
        self.shared.settle(key, groups, self.arena.size - before)
        if self.drafts[first].row != NOTHING and kept <= (last - first) // CROWDED:
            self.sketch(key, first, last)
        return 0

    cdef int sketch(self, uint64_t key, size_t first, size_t last) except -1 nogil:
        """Draw the side that has just been ranked."""
        cdef const double* row = self.rows.data() + self.drafts[first].row
        cdef size_t own = self.model.grammars.n_columns, i
        cdef size_t edge = own + self.model.edge_columns.size()
        cdef size_t width = edge + self.model.counts.size()
        if (self.drafts[last - 1].rule.place - self.drafts[first].rule.place) >> 32:
            return 0
        self.offsets.clear()
        for i in range(first, last):
            self.offsets.push_back(self.drafts[i].rule.place - self.drafts[first].rule.place)
        self.sketcher.begin(self.memberships.data(), last - first)
        for i in range(edge):
            self.sketcher.add(i if i < own else self.model.edge_columns[i - own], row + i, width)
        for i in range(edge, width):
            self.sketcher.add(self.model.counts[i - edge].column, row + i, width)
        for i in range(self.model.rule_columns.size()):
            self.sketcher.add(self.model.rule_columns[i], &self.values[i, first], 1)
        return self.sketcher.finish(key, self.offsets.data())

    cdef inline int32_t group_of(self, const Draft* draft) except -1 nogil:
        cdef uint64_t key = 0
        cdef int32_t i
        for i in range(draft.rule.arity):
            key = scramble(key) + <uint64_t>self.labels[draft.labels + i]
        cdef int32_t group = self.group_numbers.number(key)
        self.sizes.resize(self.group_numbers.count)
        return group

    cdef Group* rank(self, size_t first, size_t last, size_t* kept) except NULL nogil:
        """The groups of one side's drafts, the one with the best rule first."""
        cdef int32_t arity = self.drafts[first].rule.arity, k
        cdef Draft* draft
        cdef Rule* rule
        cdef size_t note_bytes = self.model.notes(arity) * sizeof(State), member, i
        cdef double estimate
        self.order.clear()
        self.memberships.clear()
        self.sizes.assign(self.any_label == 0, 0)
        self.group_numbers.clear()
        for i in range(first, last):
            draft = &self.drafts[i]
            member = self.group_of(draft) if self.any_label else 0
            self.memberships.push_back(member)
            self.sizes[member] += 1
            self.order.push_back(~ranked(draft.rule.score, i))
        if self.sizes.size() == 1 and self.order.size() > self.limit:
            nth_element(self.order.begin(), self.order.begin() + self.limit, self.order.end())
            self.order.resize(self.limit)
        sort(self.order.begin(), self.order.end())
        cdef Group* groups = <Group*>self.arena.take((self.sizes.size() + 1) * sizeof(Group))
        cdef Group* group = groups
        # Side by side, since the search runs through them for a group that fits its cells.
        cdef int32_t* labels = <int32_t*>self.arena.take((self.sizes.size() * arity // 2 + 1) * 8)
        self.cursors.assign(self.sizes.size(), NULL)
        for key in self.order:
            i = number_of(~key)
            draft, member = &self.drafts[i], self.memberships[i - first]
            if self.sizes[member] == 0:
                continue
            rule = self.cursors[member]
            if rule == NULL:
                self.sizes[member] = min(<size_t>self.sizes[member], self.limit)
                rule = <Rule*>self.arena.take(self.sizes[member] * sizeof(Rule))
            self.finish(i, rule, self.arena)
            if self.model.assess_prepares:
                rule.notes = <State*>self.cache.take(note_bytes)
                memcpy(rule.notes, self.notes.data() + draft.notes, note_bytes)
            self.sizes[member] -= 1
            kept[0] += 1
            rule.is_last = self.sizes[member] == 0
            if self.cursors[member] == NULL:
                for k in range(arity):
                    labels[k] = self.labels[draft.labels + k] if self.any_label else 0
                draft.rule.notes = self.notes.data() + draft.notes
                estimate = rule.score + self.model.optimism(&draft.rule)
                group[0] = Group(estimate, rule, labels, arity, self.sizes[member] + 1)
                group, labels = group + 1, labels + arity
            self.cursors[member] = rule + 1
        group[0] = NO_GROUP
        return groups
