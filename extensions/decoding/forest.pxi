# Parsing: which source sides match each span, and how. No score is involved, so a forest serves
# any weights.

cdef enum:
    NOTHING = -1
    UNSEEN = -2
    BARRED = 1  # a span's flag: no grammar rule may cover it
    CROSSING = 2  # a span's flag: it crosses an adjunct
    MOST_STEPS = 1 << 25  # for one sentence; only rules with many touching gaps come near it


class TooManyMatches(Exception):
    """The sentence should be parsed again with a lower span limit."""


cdef struct SourceSide:
    Node node
    int32_t arity


@cython.final
cdef class Forest:
    """The matches of a grammar's source sides in one sentence.

    Cell `start * max_span + width - 1` stands for a span. A match is an index into `sides`,
    followed by the cell under each gap; those of a cell lie in `matches[first[cell]:last[cell]]`.
    """

    cdef readonly int32_t length, max_span
    cdef readonly Trie trie
    cdef vector[SourceSide] sides
    cdef vector[int32_t] matches
    cdef vector[int64_t] first, last
    cdef vector[uint8_t] flags  # by cell
    cdef int32_t lone_gap  # the side of the rules that only relabel or pad a span, or NOTHING

    @property
    def nbytes(self):
        """The memory that the forest holds."""
        return (
            self.sides.size() * sizeof(SourceSide)
            + self.matches.size() * sizeof(int32_t)
            + self.first.size() * (2 * sizeof(int64_t) + 1)
        )

    cdef inline int32_t cell(self, int32_t start, int32_t end) noexcept nogil:
        return start * self.max_span + end - start - 1


cdef struct Prefix:  # a trie node that this sentence reaches
    NodeView view
    int32_t side  # its index in the forest, NOTHING if it has no rules, or UNSEEN
    int32_t after_gap  # a prefix, NOTHING or UNSEEN
    int32_t depth


@cython.final
cdef class Parser:
    """CKY+ without a chart of dotted rules (Sennrich 2014).

    Starts are taken from right to left, so every cell that a prefix could go on through is already
    complete, and each prefix is followed to its end at once, by recursion.
    """

    cdef Trie trie
    cdef Interrupts pulse
    cdef Forest forest
    cdef const int32_t* words
    cdef vector[Prefix] prefixes
    cdef Index after_word  # (prefix, word) -> prefix or NOTHING
    cdef vector[vector[int32_t]] found  # by width, for the start at hand
    cdef vector[vector[int32_t]] ends  # by start: where its usable cells end, in order
    cdef int32_t start, limit
    cdef const uint8_t* flags  # by width less one, for the start at hand
    cdef int64_t steps
    cdef int32_t match[1 + MAX_GAPS]

    def __cinit__(self, Trie trie not None, Interrupts pulse not None):
        self.trie, self.pulse, self.after_word = trie, pulse, Index()

    cdef Forest parse(self, const int32_t[::1] words, const uint8_t[:, ::1] flags):
        cdef Forest forest = Forest()
        forest.trie, forest.lone_gap = self.trie, NOTHING
        forest.length, forest.max_span = words.shape[0], flags.shape[1]
        if flags.shape[0] != words.shape[0] or not flags.shape[1] or flags.size > MOST_STEPS:
            raise ValueError("the flags are not those of the sentence's spans")
        if forest.length:
            forest.flags.assign(&flags[0, 0], &flags[0, 0] + flags.shape[0] * flags.shape[1])
            self.forest, self.words, self.steps = forest, &words[0], 0
            try:
                with nogil:
                    self.fill_forest()
            finally:
                self.forest = None
        return forest

    cdef int fill_forest(self) except -1 nogil:
        cdef int32_t length = self.forest.length, start
        self.forest.first.resize(length * self.forest.max_span)
        self.forest.last.resize(length * self.forest.max_span)
        self.prefixes.clear()
        self.after_word.clear()
        self.found.clear()
        self.found.resize(self.forest.max_span + 1)
        self.ends.clear()
        self.ends.resize(length)
        self.reach(self.trie.view.root, 0)
        cdef int32_t gap = self.follow_gap(0)
        if gap != NOTHING and self.prefixes[gap].side == UNSEEN:
            self.forest.lone_gap = 0
            self.forest.sides.push_back(SourceSide(self.prefixes[gap].view.node, 1))
        for start in range(length - 1, -1, -1):
            self.fill_row(start)
        self.forest.matches.shrink_to_fit()
        return 0

    cdef int fill_row(self, int32_t start) except -1 nogil:
        cdef int32_t end, cell, prefix = self.follow_word(0, start)
        cdef vector[int32_t]* matches = &self.forest.matches
        cdef vector[int32_t]* found
        self.start = start
        self.flags = &self.forest.flags[self.forest.cell(start, start + 1)]
        self.limit = min(self.forest.length, start + self.forest.max_span)
        while self.limit > start + 1 and self.flags[self.limit - start - 1] & BARRED:
            self.limit -= 1
        if prefix != NOTHING:
            self.consume(prefix, start + 1, 0)
        prefix = self.follow_gap(0)
        for end in range(start + 1, self.limit + 1):
            found, cell = &self.found[end - start], self.forest.cell(start, end)
            self.forest.first[cell] = matches.size()
            matches.insert(matches.end(), found.begin(), found.end())
            self.forest.last[cell] = matches.size()
            # Any single word can be copied, so it fills a gap even if no rule translates it.
            if end == start + 1 or not found.empty():
                self.ends[start].push_back(end)
                if prefix != NOTHING:
                    self.match[1] = cell
                    self.extend(prefix, end, 1)
            found.clear()
        return 0

    cdef inline int consume(self, int32_t prefix, int32_t end, int32_t arity) except -1 nogil:
        """Note that a prefix matches up to `end`, and go on from there."""
        cdef Prefix* reached = &self.prefixes[prefix]
        cdef vector[int32_t]* found = &self.found[end - self.start]
        cdef int32_t i
        self.steps += 1
        if self.steps > MOST_STEPS:
            with gil:
                raise TooManyMatches
        self.pulse.check(1)
        if reached.side != NOTHING and not self.flags[end - self.start - 1] & BARRED:
            if reached.side == UNSEEN:
                reached.side = self.forest.sides.size()
                self.forest.sides.push_back(SourceSide(reached.view.node, arity))
            found.push_back(reached.side)
            for i in range(arity):
                found.push_back(self.match[1 + i])
        if reached.view.n_children:
            self.extend(prefix, end, arity)
        return 0

    cdef int extend(self, int32_t prefix, int32_t position, int32_t arity) except -1 nogil:
        cdef int32_t longer, end
        if position == self.limit:
            return 0
        longer = self.follow_word(prefix, position)
        if longer != NOTHING:
            self.consume(longer, position + 1, arity)
        longer = self.follow_gap(prefix) if arity < MAX_GAPS else NOTHING
        if longer != NOTHING:
            for end in self.ends[position]:
                if end > self.limit:
                    break
                self.match[1 + arity] = self.forest.cell(position, end)
                self.consume(longer, end, arity + 1)
        return 0

    cdef inline int32_t follow_word(self, int32_t prefix, int32_t position) except UNSEEN nogil:
        cdef int32_t word = self.words[position], longer
        if word < 0:
            return NOTHING
        cdef uint64_t key = <uint64_t>prefix << 32 | <uint64_t>word
        cdef Slot* slot = self.after_word.find(key)
        if self.after_word.holds(slot):
            return <int32_t>slot.value
        longer = self.reach(
            find_child(&self.trie.view, &self.prefixes[prefix].view, word),
            self.prefixes[prefix].depth + 1,
        )
        self.after_word.fill(slot, key, longer)
        return longer

    cdef inline int32_t follow_gap(self, int32_t prefix) except UNSEEN nogil:
        cdef int32_t longer = self.prefixes[prefix].after_gap
        if longer == UNSEEN:
            longer = self.reach(
                gap_child(&self.trie.view, &self.prefixes[prefix].view),
                self.prefixes[prefix].depth + 1,
            )
            self.prefixes[prefix].after_gap = longer
        return longer

    cdef int32_t reach(self, Node node, int32_t depth) except UNSEEN nogil:
        cdef Prefix prefix
        # The root is prefix 0 even when the grammar is empty.
        if not open_node(&self.trie.view, node, &prefix.view) and depth or depth > MAX_SYMBOLS:
            return NOTHING
        prefix.side = UNSEEN if prefix.view.n_rules else NOTHING
        prefix.after_gap, prefix.depth = UNSEEN, depth
        self.prefixes.push_back(prefix)
        return self.prefixes.size() - 1
