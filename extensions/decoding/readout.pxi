# From derivations to text, feature values and rules. The search itself carries only totals.

cdef struct Step:  # one use of a rule; a derivation's steps come parents first, in target order
    int32_t parent
    int32_t kind
    int32_t label
    int32_t start
    int32_t end
    int32_t target_start
    int32_t target_end


cdef struct StepLink:  # between two symbols of a step's rule
    int32_t step
    int32_t source
    int32_t target


cdef struct Visit:  # to a rule whose target side is being written
    const Derivation* derivation
    int32_t step
    size_t floor  # the height of the stack of symbols, below its own


@cython.final
cdef class Readout:
    """Collects the derivations of one sentence, a row for each."""

    cdef Model model
    cdef KBest kbest
    cdef Boundaries boundaries
    cdef Sentence sentence
    cdef bint with_steps

    cdef string text  # a line for each row
    cdef vector[double] scores, features
    cdef vector[Step] steps
    cdef vector[float] step_features
    cdef vector[StepLink] links

    cdef double* row
    cdef vector[uint32_t] lm_words
    cdef vector[Visit] visits
    cdef vector[int32_t] symbols  # those that the visits have yet to write, the next one on top

    def __cinit__(self, Model model, KBest kbest, Boundaries boundaries):
        self.model, self.kbest, self.boundaries = model, kbest, boundaries

    cdef void begin(self, bint with_steps) noexcept nogil:
        self.with_steps = with_steps
        self.text.clear()
        self.scores.clear()
        self.features.clear()
        self.steps.clear()
        self.step_features.clear()
        self.links.clear()
        self.visits.clear()
        self.symbols.clear()

    cdef int add(self, const Hypothesis* goal, size_t rank) except -1 nogil:
        cdef const Derivation* derivation = self.kbest.get(goal, rank)
        cdef size_t width = self.model.weights.size()
        self.kbest.pulse.check(self.sentence.tokens.size())
        self.scores.push_back(derivation.score)
        self.features.resize(self.features.size() + width)
        self.row = &self.features[self.features.size() - width]
        self.lm_words.clear()
        self.enter(goal, derivation, NOTHING)
        while not self.visits.empty():
            self.advance()
        self.text.push_back(c'\n')
        return self.score_words()

    cdef int enter(
        self, const Hypothesis* node, const Derivation* derivation, int32_t parent
    ) except -1 nogil:
        cdef RuleView* view = &self.kbest.view
        cdef int32_t i
        self.visits.push_back(Visit(derivation, self.steps.size(), self.symbols.size()))
        self.kbest.read(derivation.edge.rule, view)
        self.count_features(node, derivation.edge.rule)
        if self.with_steps:
            self.add_step(node, derivation.edge, parent)
        for i in range(view.length - 1, -1, -1):
            self.symbols.push_back(view.target[i])
        return 0

    cdef inline int advance(self) except -1 nogil:
        cdef Visit visit = self.visits.back()
        cdef const Edge* edge = visit.derivation.edge
        if self.symbols.size() == visit.floor:
            self.visits.pop_back()
            if self.with_steps:
                self.steps[visit.step].target_end = self.lm_words.size()
            return 0
        cdef int32_t symbol = self.symbols.back()
        self.symbols.pop_back()
        if symbol >= 0:
            return self.add_word(edge.rule, symbol)
        cdef int32_t i = -1 - symbol
        return self.enter(children_of(edge)[i], self.kbest.child(visit.derivation, i), visit.step)

    cdef inline int add_word(self, const Rule* rule, int32_t word) except -1 nogil:
        cdef int64_t start
        if not self.lm_words.empty():
            self.text.push_back(c' ')
        if rule.kind == COPY_RULE:
            self.text.append(self.sentence.tokens[rule.place])
            self.lm_words.push_back(self.sentence.lm_words[rule.place])
        else:
            start = self.model.spelling_offsets[word]
            self.text.append(
                <const char*>&self.model.spellings[start],
                self.model.spelling_offsets[word + 1] - start,
            )
            self.lm_words.push_back(self.model.lm_words[word])
        return 0

    cdef inline void count(self, Feature feature, double value) noexcept nogil:
        self.row[self.model.columns[<int>feature]] += value

    cdef inline void count_features(self, const Hypothesis* node, const Rule* rule) noexcept nogil:
        cdef int32_t i
        if rule.kind == GRAMMAR_RULE:
            for i in range(self.model.trie.view.n_features):
                self.row[i] += self.kbest.features[i]
            i = self.sentence.forest.cell(node.start, node.end)
            if self.sentence.forest.flags[i] & CROSSING:
                self.count(INPUT_CROSSING, 1)
        elif rule.kind == COPY_RULE:
            self.count(PASS_THROUGH, 1)
        elif rule.kind == GLUE_RULE:
            self.count(GLUE, rule.place)
        else:
            self.count(GLUE, 1)
            self.count(INVERSION, rule.place)

    cdef int score_words(self) except -1 nogil:
        cdef State state, marker
        cdef double probability = 0
        self.boundaries.sentence_start(&state)
        for word in self.lm_words:
            self.boundaries.append_word(&state, word, &probability)
            self.count(UNKNOWN_WORDS, word == LM_UNKNOWN)
        self.boundaries.sentence_end(&marker, &probability)
        self.boundaries.append(&state, marker, &probability)
        self.count(LANGUAGE_MODEL, probability)
        self.count(WORD_PENALTY, PENALTY_PER_WORD * self.lm_words.size())
        return 0

    cdef int add_step(
        self, const Hypothesis* node, const Edge* edge, int32_t parent
    ) except -1 nogil:
        cdef const Rule* rule = edge.rule
        cdef const RuleView* view = &self.kbest.view
        cdef TrieView* trie = &self.model.trie.view
        cdef StepLink link = StepLink(self.steps.size(), 0, 0)
        cdef int32_t i, symbols = node.end - node.start
        self.steps.push_back(
            Step(parent, rule.kind, rule.lhs, node.start, node.end, self.lm_words.size(), 0)
        )
        self.step_features.resize(self.steps.size() * trie.n_features)
        for i in range(trie.n_features if rule.kind == GRAMMAR_RULE else 0):
            self.step_features[<size_t>link.step * trie.n_features + i] = self.kbest.features[i]
        for i in range(rule.arity):
            symbols -= children_of(edge)[i].end - children_of(edge)[i].start - 1
        if rule.kind == COPY_RULE:
            self.links.push_back(link)
        for i in range(view.n_links):
            if read_link(trie, view, i, symbols, &link.source, &link.target):
                self.links.push_back(link)
        return 0

    cdef tuple rows(self):
        """The text and score of each row, and the matrix of feature values."""
        cdef size_t count = self.scores.size()
        return (
            self.text.decode("utf-8", "replace").split("\n")[:count],
            to_array(self.scores.data(), (count,), np.float64),
            to_array(self.features.data(), (count, self.model.weights.size()), np.float64),
        )

    cdef tuple rules(self):
        """The steps of all rows, their rules' feature values, and their links."""
        cdef size_t count = self.steps.size(), width = self.model.trie.view.n_features
        return (
            to_array(self.steps.data(), (count, sizeof(Step) // 4), np.int32),
            to_array(self.step_features.data(), (count, width), np.float32),
            to_array(self.links.data(), (self.links.size(), sizeof(StepLink) // 4), np.int32),
        )
