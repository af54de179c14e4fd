# A sentence as the search sees it, with the rules that it has besides the grammars': glue, and
# one for each position that copies it or writes its fixed translation.
# Needs Model, Matches and RuleText.

cdef enum:  # places among a sentence's own rules
    OPENING = 0
    FIRST_GLUE = 1  # plus 1 if it joins a piece to an earlier one, and 2 if it ends the sentence
    STRAIGHT = 5  # the inverted rules follow, by the number of positions inverted; then the copies

cdef int32_t[3] TWO_GAPS = [-1, -2, -1]  # in order from 0, and reversed from 1
cdef int32_t[2] ANY_GAPS = [GAP, GAP]


cdef struct OwnRule:
    RuleText text
    int32_t joins  # pieces of the translation that it adds to others
    int32_t inverted  # positions that it adds to an inverted piece


@cython.final
cdef class Sentence:
    """A line's matches, with all else that does not depend on the weights.

    `source` has the common id of each word, and `bounds` says where each position starts and the
    last ends. Position i writes `target[target_bounds[i]:target_bounds[i + 1]]` if no rule covers
    it; `fixed` lists the positions where that is not a copy. `values` has a row for each of the
    model's `terms`, and a column for each row of the matches.
    """

    cdef readonly Matches matches
    cdef readonly int32_t widest_inversion
    cdef vector[int32_t] source, bounds, target
    cdef vector[OwnRule] rules
    cdef object terms
    cdef const float[:, ::1] values

    def __cinit__(
        self,
        Matches matches not None,
        *,
        source,
        bounds,
        target,
        vector[int32_t] target_bounds,
        fixed,
        int32_t distortion_limit,
        terms,
        const float[:, ::1] values,
    ):
        cdef int32_t i, length = matches.length
        cdef RuleText* text
        self.matches, self.source, self.bounds, self.target = matches, source, bounds, target
        self.terms, self.values = terms, values
        self.widest_inversion = max(0, min(distortion_limit, length))
        if not self.bounds.size() == target_bounds.size() == <size_t>length + 1:
            raise ValueError("the positions are not those of the matches")
        if self.bounds[length] != len(source) or target_bounds[length] != len(target):
            raise ValueError("the words are not those of the positions")
        if terms and (values.shape[0] != len(terms) or values.shape[1] != matches.rows):
            raise ValueError("the values are not those of the matches")
        text = self.add(GLUE_RULE, 0, 0, 0)
        text.opens, text.closes = True, length == 0
        for i in range(4):
            self.add(GLUE_RULE, 2, i & 1, 0).closes = i >> 1
        self.add(STRAIGHT_RULE, 2, 1, 0)
        for i in range(self.widest_inversion):
            self.add(INVERTED_RULE, 2, 1, i + 1).target = TWO_GAPS + 1
        for i in range(length):
            text = self.add(FIXED_RULE if fixed and i in fixed else COPY_RULE, 0, 0, 0)
            text.source = self.source.data() + self.bounds[i]
            text.source_length = self.bounds[i + 1] - self.bounds[i]
            text.target = self.target.data() + target_bounds[i]
            text.length = target_bounds[i + 1] - target_bounds[i]

    @property
    def nbytes(self):
        """The memory that the sentence holds."""
        values = len(self.terms) * self.matches.rows * sizeof(float)
        return self.matches.nbytes + self.rules.size() * sizeof(OwnRule) + values

    cdef RuleText* add(self, Kind kind, int32_t arity, int32_t joins, int32_t inverted) except NULL:
        cdef RuleText text = RuleText(
            kind, arity, arity, &TWO_GAPS[0], arity, &ANY_GAPS[0], 0, NULL, NULL, False, False
        )
        self.rules.push_back(OwnRule(text, joins, inverted))
        return &self.rules.back().text

    cdef inline int32_t copy_of(self, int32_t position) noexcept nogil:
        return STRAIGHT + 1 + self.widest_inversion + position

    cdef inline double value(
        self, Model model, size_t term, int32_t row, const Rule* rule
    ) noexcept nogil:
        """What one of the model's terms adds to its column, for a rule in the match of a row."""
        cdef int32_t factor = model.terms[term].factor
        return self.values[term, row] * (1 if factor == NOTHING else rule.values[factor])


@cython.final
cdef class RuleReader:
    """Reads one rule at a time, of any kind, into `text`."""

    cdef Grammars grammars
    cdef Sentence sentence
    cdef RuleText text
    cdef RuleView view
    cdef vector[float] features
    cdef vector[int32_t] source, links

    def __cinit__(self, Model model):
        self.grammars = model.grammars
        self.features.resize(self.grammars.n_columns + 1)

    cdef inline int64_t spell(
        self, const Rule* rule, const int32_t* source, int32_t source_length, bint links
    ) except -2 nogil:
        """Only a grammar's rule needs its source side given. Returns the place of that side's next
        rule, or -1 if this one is damaged."""
        if rule.kind != GRAMMAR_RULE:
            self.text = self.sentence.rules[rule.place].text
            return self.link_own() if links and rule.arity == 0 else 0
        cdef int64_t following = self.grammars.read(
            rule.grammar, rule.place, rule.arity, &self.view, self.features.data()
        )
        self.text = RuleText(
            GRAMMAR_RULE, rule.arity, self.view.length, &self.view.target[0], source_length,
            source, 0, NULL, self.features.data(), False, False,
        )
        if links and following >= 0:
            self.link(rule.grammar)
        return following

    cdef int spell_applied(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, bint links
    ) except -1 nogil:
        """An applied rule's source side is the words of its span, less those under its gaps."""
        cdef int32_t gap = 0
        self.source.clear()
        while start < end and rule.kind == GRAMMAR_RULE:
            if gap < rule.arity and start == children[gap].start:
                self.source.push_back(GAP)
                start, gap = children[gap].end, gap + 1
            else:
                self.source.push_back(self.sentence.source[start])
                start += 1
        self.spell(rule, self.source.data(), self.source.size(), links)
        return 0

    cdef inline Facts facts(self, const Rule* rule) noexcept nogil:
        """Of the rule that has just been spelt."""
        cdef int32_t sources = self.text.source_length - rule.arity, i
        cdef Facts facts = Facts(
            rule.kind, rule.grammar, rule.arity, False, sources, self.text.length - rule.arity, 0, 0
        )
        for i in range(rule.arity):
            facts.swapped |= gap_at(rule, i) != i
        if rule.kind != GRAMMAR_RULE:
            facts.grammar, facts.joins = NOTHING, self.sentence.rules[rule.place].joins
            facts.inverted = self.sentence.rules[rule.place].inverted
        return facts

    cdef int link(self, int32_t grammar) except -1 nogil:
        cdef int32_t i, source = 0, target = 0
        self.links.clear()
        for i in range(self.view.n_links):
            if read_link(
                self.grammars.members[grammar].trie,
                &self.view, i, self.text.source_length, &source, &target,
            ):
                self.add_link(source, target)
        return 0

    cdef int link_own(self) except -1 nogil:
        """A copy links each word to itself, and a fixed translation each word to each."""
        cdef int32_t source, target
        self.links.clear()
        for source in range(self.text.source_length):
            if self.text.kind == COPY_RULE:
                self.add_link(source, source)
            for target in range(self.text.length if self.text.kind == FIXED_RULE else 0):
                self.add_link(source, target)
        return 0

    cdef inline int add_link(self, int32_t source, int32_t target) except -1 nogil:
        self.links.push_back(source)
        self.links.push_back(target)
        self.text.n_links, self.text.links = self.text.n_links + 1, self.links.data()
        return 0
