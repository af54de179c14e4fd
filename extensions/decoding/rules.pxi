# The rules of a source side, scored and ranked once for the weights at hand and then kept.
#
# A sentence's new rules are first drafted, with all but the values of the rule features. Those come
# from Python for the whole batch, and then each side's drafts are ranked.

cdef enum:
    BATCH = 1 << 18  # drafts; a sentence with more has several batches
    SHORTLIST_SAVING = 4  # a side is shortlisted if it has this many times the limit's rules
    MOST_SHORTLISTED = 1 << 22


cdef struct Group:  # the rules of a source side that have the same labels on their gaps
    double hope  # the best rule's score, and a generous guess at what edge features will add
    const Rule* rules  # NULL in the group that ends a side's list
    const int32_t* labels


cdef Group NO_GROUP = Group(-INFINITY, NULL, NULL)


cdef struct Draft:  # a rule that may yet fall to the limit
    Rule rule
    int32_t side  # among the sentence's, or NOTHING
    uint32_t notes  # where its own start
    uint32_t labels  # likewise, for its gaps
    uint32_t group


cdef struct Facts:  # what Python is told of each draft; features/rules.py knows this order
    int32_t kind
    int32_t grammar
    int32_t gaps
    int32_t swapped
    int32_t source_words
    int32_t target_words
    int32_t joins
    int32_t inverted


cdef inline uint64_t side_key(const SourceSide* side) noexcept nogil:
    return <uint64_t>side.grammar << 56 | side.node


@cython.final
cdef class RuleCache:
    cdef Model model
    cdef Speller speller
    cdef Interrupts interrupts
    cdef object score_rules
    cdef size_t limit
    cdef int32_t any_label  # of glue; a cell lists all its hypotheses under it, whatever theirs
    cdef Arena arena
    cdef Index numbers  # of the sides that have been ranked
    cdef vector[Group*] sides
    cdef int64_t scored

    # For the sentence at hand.
    cdef vector[const Group*] groups  # by its source sides, each with the best rule first
    cdef vector[Rule] own_rules
    cdef Arena own_notes

    # The places of the rules that a crowded side keeps. They hold no states, so they outlive
    # `forget`, and a side with thousands of rules is ranked in full only once.
    cdef Index shortlist_starts
    cdef vector[int64_t] shortlists  # each in the grammar's order, and ended by NOTHING

    # The batch at hand.
    cdef vector[Draft] drafts
    cdef vector[Facts] facts
    cdef vector[State] notes
    cdef vector[int32_t] labels
    cdef const double[:, ::1] values  # a row for each of a rule's values, a column for each draft

    # Room to rank one side in.
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Rule*] cursors
    cdef Index group_numbers

    def __cinit__(self, Model model, Speller speller, Interrupts interrupts, size_t limit):
        self.model, self.speller, self.interrupts, self.limit = model, speller, interrupts, limit
        self.any_label = model.grammars.n_labels if model.grammars.n_labels > 1 else 0
        self.arena, self.own_notes = Arena(), Arena()
        self.numbers, self.group_numbers, self.shortlist_starts = Index(), Index(), Index()

    cdef void forget(self) noexcept nogil:
        self.arena.reset()
        self.numbers.clear()
        self.sides.clear()

    cdef int rank_sentence(self) except -1 nogil:
        """Fill `groups` and `own_rules`."""
        cdef vector[SourceSide]* sides = &self.speller.sentence.matches.sides
        cdef Slot* slot
        cdef size_t i
        self.own_notes.reset()
        self.own_rules.resize(self.speller.sentence.rules.size())
        self.groups.resize(sides.size())
        for i in range(self.speller.sentence.rules.size()):
            self.draft(NOTHING, i)
        for i in range(sides.size()):
            slot = self.numbers.find(side_key(sides.data() + i))
            if self.numbers.holds(slot):
                self.groups[i] = self.sides[slot.value]
                continue
            self.draft_side(i)
            if self.drafts.size() > BATCH:
                self.finish_batch()
        return self.finish_batch()

    cdef int draft_side(self, int32_t number) except -1 nogil:
        cdef const SourceSide* side = &self.speller.sentence.matches.sides[number]
        cdef Slot* slot = self.shortlist_starts.find(side_key(side))
        cdef NodeView node
        cdef int64_t place
        cdef size_t at
        self.groups[number] = &NO_GROUP  # stays if its first rule is damaged
        if self.shortlist_starts.holds(slot):
            at = slot.value
            while self.shortlists[at] != NOTHING:
                self.draft(number, self.shortlists[at])
                at += 1
            return 0
        open_node(self.model.grammars.members[side.grammar].trie, side.node, &node)
        place = node.first_rule
        for _ in range(node.n_rules):
            place = self.draft(number, place)
            if place < 0:
                break
        return 0

    cdef inline int64_t draft(self, int32_t side, int64_t place) except -2 nogil:
        """Returns the place of the side's next rule, or -1 if this one is damaged."""
        cdef const RuleText* text = &self.speller.text
        cdef Draft draft
        cdef Facts facts = Facts(GRAMMAR_RULE, -1, 0, False, 0, 0, 0, 0)
        cdef Rule* rule = &draft.rule
        cdef int32_t i
        rule[0] = Rule(0, NULL, 0, GRAMMAR_RULE, True, 0, self.any_label, 0, place)
        draft.side, draft.notes, draft.labels = side, self.notes.size(), self.labels.size()
        if side == NOTHING:
            facts.kind = rule.kind = self.speller.sentence.rules[place].text.kind
            rule.arity = self.speller.sentence.rules[place].text.arity
            facts.joins = self.speller.sentence.rules[place].joins
            facts.inverted = self.speller.sentence.rules[place].inverted
        else:
            facts.grammar = rule.grammar = self.speller.sentence.matches.sides[side].grammar
            rule.arity = self.speller.sentence.matches.sides[side].arity
        cdef int64_t following = self.spell(&draft, self.model.reads_links)
        if following < 0:
            return -1
        if side != NOTHING:
            rule.lhs = self.speller.view.lhs
            for i in range(self.model.grammars.n_columns):
                rule.score += self.model.weights[i] * text.features[i]
            for i in range(rule.arity if self.any_label else 0):
                self.labels.push_back(self.speller.view.gap_labels[i])
            self.scored += 1
        for i in range(text.length):
            if text.target[i] < 0:
                rule.order |= <uint64_t>(-1 - text.target[i]) << 4 * facts.gaps
                facts.swapped |= -1 - text.target[i] != facts.gaps
                facts.gaps += 1
        facts.source_words = text.source_length - facts.gaps
        facts.target_words = text.length - facts.gaps
        for _ in range(self.model.notes(rule.arity)):
            self.notes.push_back(0)
        rule.score += self.model.prepare(text, self.notes.data() + draft.notes)
        self.drafts.push_back(draft)
        self.facts.push_back(facts)
        self.interrupts.check(1)
        return following

    cdef inline int64_t spell(self, const Draft* draft, bint links) except -2 nogil:
        if draft.side == NOTHING:
            return self.speller.spell(&draft.rule, NULL, 0, links)
        cdef const SourceSide* side = &self.speller.sentence.matches.sides[draft.side]
        cdef const int32_t* source = &self.speller.sentence.matches.symbols[side.first_symbol]
        return self.speller.spell(&draft.rule, source, side.length, links)

    def spell_batch(self, str part):
        """Of all drafts: the "features" as a matrix, or else the offsets and the numbers of the
        "source" sides, the "target" sides, the "links", or the "label"."""
        cdef const RuleText* text = &self.speller.text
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
        if size == 0:
            return 0
        self.ask_for_values()
        for i in range(size):
            for k in range(self.model.rule_weights.size()):
                self.drafts[i].rule.score += self.model.rule_weights[k] * self.values[k, i]
        while first < size and self.drafts[first].side == NOTHING:
            self.finish(first, &self.own_rules[first], self.own_notes)
            first += 1
        while first < size:
            last = first + 1
            while last < size and self.drafts[last].side == self.drafts[first].side:
                last += 1
            self.keep_side(first, last)
            first = last
        self.drafts.clear()
        self.facts.clear()
        self.notes.clear()
        self.labels.clear()
        return 0

    cdef inline int finish(self, size_t draft, Rule* rule, Arena arena) except -1 nogil:
        """Make the rule of a draft, with its notes and values in the arena."""
        rule[0] = self.drafts[draft].rule
        cdef size_t notes = self.model.notes(rule.arity), i
        rule.notes = <State*>arena.take((notes + self.model.rule_values + (notes == 0)) * 8)
        for i in range(notes):
            rule.notes[i] = self.notes[self.drafts[draft].notes + i]
        for i in range(<size_t>self.model.rule_values):
            (<double*>(rule.notes + notes))[i] = self.values[i, draft]
        return 0

    cdef int keep_side(self, size_t first, size_t last) except -1 nogil:
        cdef int32_t number = self.drafts[first].side
        cdef uint64_t key = side_key(&self.speller.sentence.matches.sides[number])
        cdef Group* groups = self.rank(first, last)
        self.groups[number] = groups
        self.numbers.fill(self.numbers.find(key), key, self.sides.size())
        self.sides.push_back(groups)
        cdef size_t start = self.shortlists.size()
        cdef Slot* slot
        if (last - first) // SHORTLIST_SAVING >= self.limit and start <= MOST_SHORTLISTED:
            slot = self.shortlist_starts.find(key)
            if not self.shortlist_starts.holds(slot):
                self.shortlist_starts.fill(slot, key, start)
                self.shortlist(groups)
        return 0

    cdef int shortlist(self, const Group* group) except -1 nogil:
        cdef size_t start = self.shortlists.size()
        cdef const Rule* rule
        while group.rules != NULL:
            rule = group.rules
            self.shortlists.push_back(rule.place)
            while not rule.is_last:
                rule += 1
                self.shortlists.push_back(rule.place)
            group += 1
        # Ties go to the earlier rule, so this order ranks them as before.
        sort(self.shortlists.begin() + start, self.shortlists.end())
        self.shortlists.push_back(NOTHING)
        return 0

    cdef inline int32_t group_of(self, const Draft* draft) except -1 nogil:
        cdef uint64_t key = 0
        cdef int32_t i
        for i in range(draft.rule.arity):
            key = scramble(key) + <uint64_t>self.labels[draft.labels + i]
        cdef Slot* slot = self.group_numbers.find(key)
        if self.group_numbers.holds(slot):
            return slot.value
        self.group_numbers.fill(slot, key, self.sizes.size())
        self.sizes.push_back(0)
        return self.sizes.size() - 1

    cdef Group* rank(self, size_t first, size_t last) except NULL nogil:
        """The groups of one side's drafts, the one with the best rule first."""
        cdef int32_t arity = self.drafts[first].rule.arity, k
        cdef Draft* draft
        cdef Rule* rule
        cdef int32_t* labels
        cdef size_t i
        self.order.clear()
        self.sizes.assign(self.any_label == 0, 0)
        self.group_numbers.clear()
        for i in range(first, last):
            draft = &self.drafts[i]
            draft.group = self.group_of(draft) if self.any_label else 0
            self.sizes[draft.group] += 1
            self.order.push_back(~ranked(draft.rule.score, i))
        sort(self.order.begin(), self.order.end())
        cdef Group* groups = <Group*>self.arena.take((self.sizes.size() + 1) * sizeof(Group))
        cdef Group* group = groups
        self.cursors.assign(self.sizes.size(), NULL)
        for key in self.order:
            i = number_of(~key)
            draft = &self.drafts[i]
            if self.sizes[draft.group] == 0:
                continue
            rule = self.cursors[draft.group]
            if rule == NULL:
                self.sizes[draft.group] = min(<size_t>self.sizes[draft.group], self.limit)
                rule = <Rule*>self.arena.take(self.sizes[draft.group] * sizeof(Rule))
            self.finish(i, rule, self.arena)
            self.sizes[draft.group] -= 1
            rule.is_last = self.sizes[draft.group] == 0
            if self.cursors[draft.group] == NULL:
                labels = <int32_t*>self.arena.take((arity // 2 + 1) * 8)
                for k in range(arity):
                    labels[k] = self.labels[draft.labels + k] if self.any_label else 0
                group[0] = Group(rule.score + self.model.optimism(rule), rule, labels)
                group += 1
            self.cursors[draft.group] = rule + 1
        group[0] = NO_GROUP
        return groups
