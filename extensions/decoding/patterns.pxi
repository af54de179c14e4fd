# The rules that could write a part of one reference, each with the places where its words stand.
# Needs Grammars, SourceSide, Index, Interrupts, `open_node`, the trie's views and Kind.

cdef enum:
    ANY_LABEL = -1  # a gap of glue takes any label, and a copy fills any gap
    FEWEST_SIFTED = 8  # rules of a side
    MOST_SIFTED = 1 << 21  # rules of all sides

# A set of positions in the reference, folded modulo 64. It only rules things out, and for a
# reference of fewer than 64 words it misses no chance to.
ctypedef uint64_t Positions


cdef inline Positions position(int32_t at) noexcept nogil:
    return 1ULL << (at & 63)


cdef inline Positions advanced(Positions positions, int32_t by) noexcept nogil:
    return positions << (by & 63) | positions >> (-by & 63)


cdef struct Run:  # the words before, between or after the gaps of a target side; may be empty
    Positions starts  # where the reference has them
    int32_t first_word
    int32_t length
    int32_t gap  # the one that follows: its place in source order
    int32_t label  # of that gap


cdef struct Pattern:  # a rule, as its `arity + 1` runs
    double score
    int64_t place  # in its grammar; for glue, how many source words it inverts
    int32_t first_run
    int32_t lhs
    uint8_t arity
    uint8_t kind
    uint8_t grammar
    uint8_t source_length  # in symbols


cdef struct Range:
    int32_t first
    int32_t last


cdef struct Summary:  # of a rule that an earlier sentence has read
    uint64_t words  # a `word_bit` for each
    int64_t place


cdef inline uint64_t word_bit(int32_t word) noexcept nogil:
    return 1ULL << (scramble(word) >> 58)


cdef inline Pattern plain_rule(Kind kind, int32_t arity, double score) noexcept nogil:
    return Pattern(score, 0, 0, ANY_LABEL, arity, kind, 0, 0)


@cython.final
cdef class Patterns:
    cdef Grammars grammars
    cdef Interrupts interrupts
    cdef vector[double] weights  # of the grammars' columns
    cdef vector[double] grammar_weights  # what any rule of each grammar adds
    cdef vector[float] features

    cdef vector[int32_t] reference
    cdef uint64_t word_bits
    cdef vector[Positions] by_word
    cdef vector[Pattern] kept
    cdef vector[Run] runs
    cdef vector[int32_t] words

    cdef Index summarised  # where each side's summaries start
    cdef vector[Summary] summaries

    def __cinit__(self, Grammars grammars, weights, grammar_weights, Interrupts interrupts):
        cdef Py_ssize_t members = grammars.members.size()
        if len(weights) != grammars.n_columns or len(grammar_weights) != members:
            raise ValueError("the weights are not those of the grammars")
        self.grammars, self.interrupts, self.summarised = grammars, interrupts, Index()
        self.weights, self.grammar_weights = weights, grammar_weights
        self.features.resize(self.weights.size() + 1)

    cdef int begin(self, const vector[int32_t]& reference) except -1 nogil:
        cdef int32_t word
        cdef size_t i
        for word in self.reference:
            self.by_word[word] = 0
        self.reference, self.word_bits = reference, 0
        for i in range(reference.size()):
            if <size_t>reference[i] >= self.by_word.size():
                self.by_word.resize(<size_t>reference[i] + 1)
            self.by_word[reference[i]] |= position(i)
            self.word_bits |= word_bit(reference[i])
        if self.summaries.size() > MOST_SIFTED:
            self.summarised.clear()
            self.summaries.clear()
        self.kept.clear()
        self.runs.clear()
        self.words.clear()
        return 0

    cdef inline Positions positions_of(self, int32_t word) noexcept nogil:
        return self.by_word[word] if <size_t>word < self.by_word.size() else 0

    cdef inline bint stands_at(self, const Run* run, int32_t start) noexcept nogil:
        """Whether the reference has the run's words from this position on."""
        cdef int32_t i
        if not run.starts & position(start):
            return False
        if start < 0 or <size_t>(start + run.length) > self.reference.size():
            return False
        for i in range(run.length):
            if self.reference[start + i] != self.words[run.first_word + i]:
                return False
        return True

    cdef int keep_side(self, SourceSide side, Range* kept) except -1 nogil:
        """Keep those of a source side's rules whose words the reference has, in their order.

        Common sides have thousands. Once those are summarised, most need not be read again.
        """
        cdef NodeView node
        cdef Summary summary
        cdef uint64_t key = <uint64_t>side.grammar << 56 | side.node
        cdef int64_t first = self.summarised.get(key), place, i
        open_node(self.grammars.members[side.grammar].trie, side.node, &node)
        kept.first, place = self.kept.size(), node.first_rule
        if first >= 0:
            for i in range(first, first + node.n_rules):
                if not self.summaries[i].words & ~self.word_bits:
                    self.read(side, self.summaries[i].place, &summary)
        else:
            first = self.summaries.size()
            for i in range(node.n_rules):
                place = self.read(side, place, &summary)
                if place < 0:
                    break
                if node.n_rules >= FEWEST_SIFTED:
                    self.summaries.push_back(summary)
            if place >= 0 and node.n_rules >= FEWEST_SIFTED:
                self.summarised.fill(self.summarised.find(key), key, first)
        kept.last = self.kept.size()
        return self.interrupts.check(node.n_rules)

    cdef int64_t read(self, SourceSide side, int64_t place, Summary* summary) except -2 nogil:
        """Keep a rule if it fits. Returns the place of the next, or -1 if this one is damaged."""
        cdef RuleView view
        cdef Pattern rule = plain_rule(GRAMMAR_RULE, side.arity, self.grammar_weights[side.grammar])
        cdef float* features = self.features.data()
        cdef int32_t i
        cdef int64_t after = self.grammars.read(side.grammar, place, side.arity, &view, features)
        if after < 0:
            return -1
        summary[0] = Summary(0, place)
        for i in range(view.length):
            summary.words |= word_bit(view.target[i]) if view.target[i] >= 0 else 0
        if self.has_words(view.target, view.length):
            rule.grammar, rule.source_length = side.grammar, side.length
            rule.place, rule.lhs = place, view.lhs
            for i in range(<int32_t>self.weights.size()):
                rule.score += self.weights[i] * features[i]
            self.keep(rule, view.target, view.length, view.gap_labels)
        return after

    cdef inline bint has_words(self, const int32_t* target, int32_t length) noexcept nogil:
        cdef Positions ends = ~0ULL
        cdef int32_t i
        for i in range(length):
            ends = ~0ULL if target[i] < 0 else advanced(ends & self.positions_of(target[i]), 1)
            if not ends:
                return False
        return True

    cdef int32_t keep(
        self, Pattern rule, const int32_t* target, int32_t length, const int32_t* labels
    ) except -1 nogil:
        """Cut a target side into runs, and return the rule's number. No labels means any."""
        cdef Run run = Run(~0ULL, self.words.size(), 0, 0, ANY_LABEL)
        cdef int32_t i
        rule.first_run = self.runs.size()
        for i in range(length):
            if target[i] < 0:
                run.gap = -1 - target[i]
                run.label = labels[run.gap] if labels != NULL else ANY_LABEL
                self.runs.push_back(run)
                run = Run(~0ULL, self.words.size(), 0, 0, ANY_LABEL)
            else:
                run.starts &= advanced(self.positions_of(target[i]), -run.length)
                run.length += 1
                self.words.push_back(target[i])
        self.runs.push_back(run)
        self.kept.push_back(rule)
        return self.kept.size() - 1

    cdef tuple stored(self, const Pattern* rule):
        """The feature values and the links that a rule has in its grammar."""
        cdef RuleView view
        cdef int32_t i, source = 0, target = 0
        links = []
        if rule.kind != GRAMMAR_RULE:
            return [], links
        cdef TrieView* trie = self.grammars.members[rule.grammar].trie
        self.grammars.read(rule.grammar, rule.place, rule.arity, &view, self.features.data())
        for i in range(view.n_links):
            if read_link(trie, &view, i, rule.source_length, &source, &target):
                links.append((source, target))
        return [self.features[i] for i in range(self.grammars.n_columns)], links
