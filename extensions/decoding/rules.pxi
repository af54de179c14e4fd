# The rules of a source side, scored and ranked once for the weights at hand and then kept.

# Words mostly score better in context than alone. Without this allowance, in log10, cubes that
# would do well are never opened.
cdef double JUNCTION_GAIN = 0.5

cdef enum:
    SHORTLIST_SAVING = 4  # a side is shortlisted if it has this many times the limit's rules
    MOST_SHORTLISTED = 1 << 22


cdef enum Kind:  # derivations.py knows these numbers
    GRAMMAR_RULE
    COPY_RULE
    STRAIGHT_RULE  # joins two parts in order, inside an inverted piece
    INVERTED_RULE
    GLUE_RULE  # adds a piece to the beginning of the sentence


cdef struct Rule:
    double score  # of its features and its own words, the first of each run by estimate
    State* runs  # of the words before, between and after the gaps; any may be empty
    uint64_t order  # four bits for each target gap in turn: its place among the source's
    int64_t place  # in the grammar; the word to copy; the words inverted; or 1 if glue is charged
    int32_t lhs
    uint8_t arity
    uint8_t kind
    uint8_t is_last  # of its group; otherwise the next best follows it in memory


cdef struct Group:  # the rules of a source side that have the same labels on their gaps
    double hope  # the best rule's score, and a generous guess at what its junctions will add
    const Rule* rules  # NULL in the group that ends a side's list
    const int32_t* labels


cdef struct Draft:  # a rule that may yet fall to the limit
    Rule rule
    uint32_t group


@cython.final
cdef class RuleCache:
    cdef Model model
    cdef Boundaries boundaries
    cdef Interrupts pulse
    cdef size_t limit
    cdef Arena arena
    cdef Index numbers  # of the trie nodes that have been ranked
    cdef vector[Group*] sides
    cdef int64_t scored

    # The places of the rules that a crowded side keeps. They hold no states, so they outlive
    # `forget`, and a side with thousands of rules is ranked in full only once.
    cdef Index shortlist_starts  # by trie node
    cdef vector[int64_t] shortlists  # each in the grammar's order, and ended by NOTHING

    # Room to work in, for one side at a time.
    cdef vector[Draft] drafts
    cdef vector[State] runs
    cdef vector[int32_t] labels
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Rule*] cursors
    cdef Index group_numbers
    cdef vector[float] features

    def __cinit__(self, Model model, Boundaries boundaries, Interrupts pulse, size_t limit):
        self.model, self.boundaries, self.pulse, self.limit = model, boundaries, pulse, limit
        self.arena, self.numbers, self.group_numbers = Arena(), Index(), Index()
        self.shortlist_starts = Index()
        self.features.resize(model.trie.view.n_features + 1)

    cdef void forget(self) noexcept nogil:
        self.arena.reset()
        self.numbers.clear()
        self.sides.clear()

    cdef const Group* groups(self, SourceSide side) except NULL nogil:
        """A side's groups, the one with the best rule first."""
        cdef Slot* slot = self.numbers.find(side.node)
        if self.numbers.holds(slot):
            return self.sides[slot.value]
        self.sides.push_back(self.read_side(side))
        self.numbers.fill(slot, side.node, self.sides.size() - 1)
        return self.sides.back()

    cdef Group* read_side(self, SourceSide side) except NULL nogil:
        cdef Slot* slot = self.shortlist_starts.find(side.node)
        cdef NodeView node
        cdef int64_t place
        cdef size_t at
        self.drafts.clear()
        self.runs.clear()
        self.labels.clear()
        self.sizes.clear()
        self.group_numbers.clear()
        if self.shortlist_starts.holds(slot):
            at = slot.value
            while self.shortlists[at] != NOTHING:
                self.draft(self.shortlists[at], side.arity)
                at += 1
            return self.rank(side.arity)
        open_node(&self.model.trie.view, side.node, &node)
        place = node.first_rule
        for _ in range(node.n_rules):
            place = self.draft(place, side.arity)
            if place < 0:
                break
        cdef Group* groups = self.rank(side.arity)
        at = self.shortlists.size()
        if self.shortlist(groups):
            self.shortlist_starts.fill(slot, side.node, at)
        return groups

    cdef inline int64_t draft(self, int64_t place, int32_t arity) except -2 nogil:
        """Score the rule at this place. Returns that of the next, or -1 if it is damaged."""
        cdef RuleView view
        cdef Draft draft
        cdef int64_t following = read_rule(
            &self.model.trie.view, place, arity, &view, self.features.data()
        )
        if following < 0:
            return -1
        draft.rule = Rule(0, NULL, 0, place, view.lhs, arity, GRAMMAR_RULE, False)
        self.score(&view, &draft.rule)
        draft.group = self.group_number(view.gap_labels, arity)
        self.sizes[draft.group] += 1
        self.drafts.push_back(draft)
        self.scored += 1
        self.pulse.check(1)
        return following

    cdef bint shortlist(self, const Group* group) except -1 nogil:
        """Note the places of the side just ranked, if that will save enough and there is room."""
        cdef size_t start = self.shortlists.size()
        cdef const Rule* rule
        if self.drafts.size() // SHORTLIST_SAVING < self.limit or start > MOST_SHORTLISTED:
            return False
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
        return True

    cdef inline int score(self, const RuleView* view, Rule* rule) except -1 nogil:
        cdef State run = empty_state()
        cdef double score = 0, probability = 0
        cdef int32_t i, gaps = 0
        cdef uint32_t word
        for i in range(self.model.trie.view.n_features):
            score += self.model.weights[i] * self.features[i]
        for i in range(view.length):
            if view.target[i] < 0:
                rule.order |= <uint64_t>(-1 - view.target[i]) << 4 * gaps
                gaps += 1
                self.runs.push_back(run)
                run = empty_state()
            else:
                word = self.model.lm_words[view.target[i]]
                score += self.model.word_score(word)
                self.boundaries.append_word(&run, word, &probability)
        self.runs.push_back(run)
        rule.score = score + self.model.added[<int>LANGUAGE_MODEL] * probability
        return 0

    cdef inline int32_t group_number(self, const int32_t* labels, int32_t arity) except -1 nogil:
        cdef uint64_t key = 0
        cdef int32_t i
        for i in range(arity):
            key = scramble(key) + <uint64_t>labels[i]
        cdef Slot* slot = self.group_numbers.find(key)
        if self.group_numbers.holds(slot):
            return slot.value
        for i in range(arity):
            self.labels.push_back(labels[i])
        self.sizes.push_back(0)
        self.group_numbers.fill(slot, key, self.sizes.size() - 1)
        return self.sizes.size() - 1

    cdef Group* rank(self, int32_t arity) except NULL nogil:
        cdef Group* groups = <Group*>self.arena.take((self.sizes.size() + 1) * sizeof(Group))
        cdef Group* group = groups
        cdef const Draft* draft
        cdef Rule* rule
        cdef size_t i, size, runs_size = (arity + 1) * sizeof(State)
        cdef void* labels
        cdef double hope
        self.order.clear()
        for i in range(self.drafts.size()):
            self.order.push_back(~ranked(self.drafts[i].rule.score, i))
        sort(self.order.begin(), self.order.end())
        self.cursors.assign(self.sizes.size(), NULL)
        for key in self.order:
            i = number_of(~key)
            draft = &self.drafts[i]
            if self.cursors[draft.group] == NULL:
                size = self.sizes[draft.group] = min(<size_t>self.sizes[draft.group], self.limit)
                self.cursors[draft.group] = <Rule*>self.arena.take(size * sizeof(Rule))
                labels = self.arena.take((arity // 2 + 1) * 8)
                if arity:
                    memcpy(labels, &self.labels[draft.group * arity], arity * sizeof(int32_t))
                hope = draft.rule.score + self.allowance(&self.runs[i * (arity + 1)], arity)
                group[0] = Group(hope, self.cursors[draft.group], <int32_t*>labels)
                group += 1
            if self.sizes[draft.group]:
                self.sizes[draft.group] -= 1
                rule = self.cursors[draft.group]
                self.cursors[draft.group] += 1
                rule[0] = draft.rule
                rule.is_last = self.sizes[draft.group] == 0
                rule.runs = <State*>self.arena.take(runs_size)
                memcpy(rule.runs, &self.runs[i * (arity + 1)], runs_size)
        group[0] = Group(-INFINITY, NULL, NULL)
        return groups

    cdef inline double allowance(self, const State* runs, int32_t arity) noexcept nogil:
        cdef int32_t parts = arity, i
        for i in range(arity + 1):
            parts += runs[i].left != OPEN
        return max(0, parts - 1) * JUNCTION_GAIN * abs(self.model.added[<int>LANGUAGE_MODEL])
