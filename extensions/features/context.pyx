"""Scorers that follow a rule's links to the words of the sentence, and look values up there.

Each is given ``tabulate(sentence)``, which returns its tables for that sentence, or None if it has
no values for it. A rule is kept as a list of steps, which name source words by their `Place`.
"""

cimport cython
from libc.stdint cimport int16_t, int32_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from hiero_adj._kernels.features.edge cimport (
    GRAMMAR_RULE, EdgeScorer, Hypothesis, Rule, RuleText, State,
)

cdef enum:
    LONGEST = 1 << 14  # source symbols of a rule, and words of a sentence that has tables
    UNLINKED = -1
    GAP = -2


cdef struct Place:  # of a source symbol: so many symbols after so many of the rule's gaps
    int16_t gaps
    int16_t offset  # or UNLINKED; or GAP, for the gap that has `gaps` before it


cdef struct Step:
    Place place
    uint32_t word


cdef inline int32_t position(Place place, Hypothesis** children, int32_t start) noexcept nogil:
    return (children[place.gaps - 1].end if place.gaps else start) + place.offset


cdef class StepScorer(EdgeScorer):
    """``codes`` has a number for each of the grammars' target words. Other words have 0."""

    cdef object tabulate
    cdef const uint32_t[::1] codes
    cdef bint active
    cdef vector[Step] steps
    cdef vector[Place] places  # of the rule at hand

    def __cinit__(self, tabulate, codes):
        self.tabulate, self.codes, self.reads_links = tabulate, codes, True

    cdef object tables(self, sentence):
        tables = self.tabulate(sentence) if len(sentence.tokens) < LONGEST else None
        self.active = tables is not None
        return tables

    cdef double prepare(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef Place place = Place(0, 0)
        cdef size_t first = self.steps.size()
        cdef int32_t i
        if rule.source_length < LONGEST:
            self.places.clear()
            for i in range(rule.source_length):
                self.places.push_back(place)
                place.offset += 1
                if rule.source[i] < 0:
                    place = Place(place.gaps + 1, 0)
            self.add_steps(rule)
        notes[0] = <State>first << 32 | self.steps.size() - first
        return self.assess(rule, notes)

    cdef double assess(self, const RuleText* rule, State* notes) except? -1 nogil:
        return 0

    cdef int add_steps(self, const RuleText* rule) except -1 nogil:
        return 0

    cdef inline uint32_t code(self, int32_t word) noexcept nogil:
        return self.codes[word] if word < self.codes.shape[0] else 0

    cdef size_t nbytes(self) noexcept nogil:
        return self.steps.size() * sizeof(Step)

    cdef int forget(self) except -1 nogil:
        self.steps.clear()
        return 0


@cython.final
cdef class ChoiceScorer(StepScorer):
    """Its columns: the values of the source words' translations; unlinked source and target words.

    The tables have a row for each source word: its choices, as codes; and a value for each choice.
    Column 0 is for any other word, and column 1 for none. A word with several links gets the mean.
    """

    cdef const uint32_t[:, ::1] choices
    cdef const float[:, ::1] worths
    cdef vector[char] linked  # by symbol, those of the source first

    def begin(self, sentence):
        if (tables := self.tables(sentence)) is not None:
            self.choices, self.worths = tables

    cdef double assess(self, const RuleText* rule, State* notes) except? -1 nogil:
        cdef int32_t sources = rule.source_length - rule.arity, targets = rule.length - rule.arity
        cdef int32_t i, source, target
        if rule.kind != GRAMMAR_RULE:
            return 0
        self.linked.assign(rule.source_length + rule.length, False)
        for i in range(rule.n_links):
            source, target = rule.links[2 * i], rule.source_length + rule.links[2 * i + 1]
            sources -= rule.source[source] >= 0 and not self.linked[source]
            targets -= not self.linked[target]
            self.linked[source] = self.linked[target] = True
        return self.charge(1, sources) + self.charge(2, targets)

    cdef int add_steps(self, const RuleText* rule) except -1 nogil:
        cdef int32_t i, k
        cdef size_t before
        for i in range(rule.source_length if rule.kind == GRAMMAR_RULE else 0):
            before = self.steps.size()
            for k in range(rule.n_links):
                if rule.links[2 * k] == i:
                    self.add(i, self.code(rule.target[rule.links[2 * k + 1]]))
            if before == self.steps.size() and rule.source[i] >= 0:
                self.add(i, NO_WORD)
        return 0

    cdef inline int add(self, int32_t symbol, uint32_t word) except -1 nogil:
        self.steps.push_back(Step(self.places[symbol], word))
        return 0

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        cdef State note = self.notes_of(rule)[0]
        cdef const Step* step = self.steps.data() + (note >> 32)
        cdef const Step* last = step + <uint32_t>note
        cdef int32_t word, links
        cdef double total = 0, value
        state[0] = 0
        while self.active and step < last:
            word, value, links = position(step.place, children, start), 0, 0
            while step < last and position(step.place, children, start) == word:
                value += self.worth(word, step.word)
                links += 1
                step += 1
            total += value / links
        return self.charge(0, total)

    cdef inline float worth(self, int32_t word, uint32_t choice) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(1, self.choices.shape[1]):
            if self.choices[word, k] == choice:
                return self.worths[word, k]
        return self.worths[word, 0]


cdef uint32_t NO_WORD = 1  # features/choices.py has it too


# A target word at one end of a translation. Its anchor is 2 more than the position of the last
# source word that it is linked to: 1 for the start of the sentence, and 0 if it has no links.
cdef struct End:
    uint16_t anchor
    uint16_t code  # 1 more than the word's, so 0 if the translation is empty


cdef struct Ends:
    End first, last


cdef union Packed:
    Ends ends
    State state


cdef class JunctionScorer(StepScorer):
    """Scores each two target words where they meet. The state is the word at each end."""

    cdef bint skips_unlinked
    cdef uint16_t closing  # the anchor of the end of the sentence
    cdef vector[int32_t] anchors

    cdef int add_steps(self, const RuleText* rule) except -1 nogil:
        cdef int32_t i, target
        self.anchors.assign(rule.length, -1)
        for i in range(rule.n_links):
            target = rule.links[2 * i + 1]
            self.anchors[target] = max(self.anchors[target], rule.links[2 * i])
        if rule.opens:
            self.steps.push_back(Step(Place(0, OPENING), BOUNDARY))
        for i in range(rule.length):
            target = rule.target[i]
            if target < 0:
                self.steps.push_back(Step(Place(-1 - target, GAP), 0))
            elif self.anchors[i] >= 0:
                self.steps.push_back(Step(self.places[self.anchors[i]], self.code(target)))
            elif not self.skips_unlinked:
                self.steps.push_back(Step(Place(0, UNLINKED), self.code(target)))
        if rule.closes:
            self.steps.push_back(Step(Place(0, CLOSING), BOUNDARY))
        return 0

    cdef double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* state
    ) except? -1 nogil:
        cdef State note = self.notes_of(rule)[0]
        cdef const Step* step = self.steps.data() + (note >> 32)
        cdef Packed whole, part
        cdef double score = 0
        whole.state = 0
        for _ in range(<uint32_t>note if self.active else 0):
            if step.place.offset == GAP:
                part.state = self.state_of(children[step.place.gaps])
            else:
                part.ends.first = End(self.anchor(step.place, children, start), step.word + 1)
                part.ends.last = part.ends.first
            step += 1
            if whole.state == 0:
                whole = part
            elif part.state:
                if whole.ends.last.anchor != part.ends.first.anchor:
                    score += self.join(whole.ends.last, part.ends.first)
                whole.ends.last = part.ends.last
        if self.skips_unlinked and whole.state:
            whole.ends.first.code = whole.ends.last.code = 1
        state[0] = whole.state
        return score

    cdef inline uint16_t anchor(
        self, Place place, Hypothesis** children, int32_t start
    ) noexcept nogil:
        if place.offset >= 0:
            return position(place, children, start) + 2
        return self.closing if place.offset == CLOSING else place.offset == OPENING

    cdef double join(self, End left, End right) noexcept nogil:
        return 0


cdef enum:
    OPENING = -3
    CLOSING = -4
    BOUNDARY = 1  # the code of either


@cython.final
cdef class JumpScorer(JunctionScorer):
    """The table has a value for each anchor and the next one. Unlinked words are passed over."""

    cdef const float[:, ::1] jumps

    def begin(self, sentence):
        self.skips_unlinked, self.closing = True, len(sentence.tokens) + 2
        if (tables := self.tables(sentence)) is not None:
            self.jumps = tables

    cdef double join(self, End left, End right) noexcept nogil:
        return self.charge(0, self.jumps[left.anchor, right.anchor])


@cython.final
cdef class NeighbourScorer(JunctionScorer):
    """Two tables, by anchor and code: for the word after an anchored one, and the word before."""

    cdef const float[:, ::1] after, before

    def begin(self, sentence):
        self.closing = len(sentence.tokens) + 2
        if (tables := self.tables(sentence)) is not None:
            self.after, self.before = tables

    cdef double join(self, End left, End right) noexcept nogil:
        return (self.charge(0, self.after[left.anchor, right.code - 1])
                + self.charge(1, self.before[right.anchor, left.code - 1]))
