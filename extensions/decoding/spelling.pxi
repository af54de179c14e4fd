# From derivations to their words, feature values, rules and links.
# Needs KBest and Hypergraph.

cdef struct Step:  # one use of a rule; a derivation's steps come parents first, in target order
    int32_t parent  # counted from the derivation's first step
    int32_t rule  # among those used
    int32_t start
    int32_t end
    int32_t target_start
    int32_t target_end


cdef struct Visit:  # to an edge whose target side is being written
    const Derivation* derivation
    int32_t node
    int32_t written  # symbols
    int32_t step


cdef bint link_precedes(Link a, Link b) noexcept nogil:
    return a.source < b.source or a.source == b.source and a.target < b.target


@cython.final
cdef class Speller:
    """Collects derivations, a row for each."""

    cdef KBest search
    cdef Hypergraph graph
    cdef bint with_steps

    cdef vector[double] scores, features
    cdef vector[int32_t] words
    cdef vector[Step] steps
    cdef vector[Link] links
    cdef vector[int64_t] first_word, first_step, first_link  # by row
    cdef vector[int32_t] used, place_in_used  # rules
    cdef vector[Link] rule_links  # of those used
    cdef vector[int64_t] first_rule_link

    cdef vector[Visit] visits
    cdef vector[int32_t] positions  # in the text, of the symbols that the visits have written

    def __cinit__(self, KBest search not None, bint with_steps):
        self.search, self.graph, self.with_steps = search, search.graph, with_steps
        self.first_word.push_back(0)
        self.first_step = self.first_link = self.first_rule_link = self.first_word
        self.place_in_used.resize(self.graph.n_rules if with_steps else 0, NOTHING)

    cdef int add(self, int32_t node, const Derivation* derivation) except -1 nogil:
        self.scores.push_back(derivation.score)
        self.features.resize(self.features.size() + self.graph.n_features)
        self.enter(node, derivation, NOTHING)
        while not self.visits.empty():
            self.search.interrupts.check(1)
            self.advance(&self.visits.back())
        sort(self.links.begin() + self.first_link.back(), self.links.end(), link_precedes)
        self.first_word.push_back(self.words.size())
        self.first_step.push_back(self.steps.size())
        self.first_link.push_back(self.links.size())
        return 0

    cdef inline int32_t position(self) noexcept nogil:
        return self.words.size() - self.first_word.back()

    cdef int enter(
        self, int32_t node, const Derivation* derivation, int32_t parent
    ) except -1 nogil:
        cdef Span span = self.graph.node_spans[node]
        cdef int32_t rule, step = self.steps.size() - self.first_step.back()
        cdef size_t row = self.features.size() - self.graph.n_features
        self.visits.push_back(Visit(derivation, node, 0, step))
        self.graph.add_features(derivation.edge, self.features.data() + row)
        if self.with_steps:
            rule = self.use(self.graph.edge_rules[derivation.edge])
            self.steps.push_back(Step(parent, rule, span.start, span.end, self.position(), 0))
        return 0

    cdef inline int advance(self, Visit* visit) except -1 nogil:
        cdef int32_t edge = visit.derivation.edge
        if visit.written == self.graph.target_length(edge):
            if self.with_steps:
                self.finish_step(visit)
            self.visits.pop_back()
            return 0
        cdef int32_t symbol = self.graph.target_of(edge)[visit.written], gap = -1 - symbol
        visit.written += 1
        if self.with_steps:
            self.positions.push_back(self.position())
        if symbol >= 0:
            self.words.push_back(symbol)
            return 0
        return self.enter(
            self.graph.tails_of(edge)[gap], self.search.child(visit.derivation, gap), visit.step
        )

    cdef int32_t use(self, int32_t rule) except -1 nogil:
        cdef int32_t i
        if self.place_in_used[rule] == NOTHING:
            self.place_in_used[rule] = self.used.size()
            self.used.push_back(rule)
            for i in range(self.graph.first_link[rule], self.graph.first_link[rule + 1]):
                self.rule_links.push_back(self.graph.links[i])
            self.first_rule_link.push_back(self.rule_links.size())
        return self.place_in_used[rule]

    cdef int finish_step(self, const Visit* visit) except -1 nogil:
        """Close its target span, and turn its rule's links into the sentence's."""
        cdef int32_t edge = visit.derivation.edge, rule = self.graph.edge_rules[edge], i, j, source
        cdef size_t floor = self.positions.size() - visit.written
        cdef Span gap
        self.steps[self.first_step.back() + visit.step].target_end = self.position()
        for i in range(self.graph.first_link[rule], self.graph.first_link[rule + 1]):
            source = self.graph.node_spans[visit.node].start + self.graph.links[i].source
            for j in range(self.graph.arity(edge)):
                gap = self.graph.node_spans[self.graph.tails_of(edge)[j]]
                if gap.start < source:
                    source += gap.end - gap.start - 1
            self.links.push_back(Link(source, self.positions[floor + self.graph.links[i].target]))
        self.positions.resize(floor)
        return 0

    cdef list texts(self, tuple words):
        cdef size_t row
        cdef int64_t i
        cdef list texts = [], line
        if len(words) != self.graph.n_words:
            raise ValueError("the words are not those of the forest")
        for row in range(self.scores.size()):
            line = []
            for i in range(self.first_word[row], self.first_word[row + 1]):
                line.append(words[self.words[i]])
            texts.append(" ".join(line))
        return texts

    cdef tuple tables(self):
        """The rules used; then, each as offsets and items: those rules' links, the rows' steps,
        and the rows' links."""
        return (
            to_array(self.used.data(), (self.used.size(),), np.int32),
            runs(self.first_rule_link, self.rule_links.data(), sizeof(Link)),
            runs(self.first_step, self.steps.data(), sizeof(Step)),
            runs(self.first_link, self.links.data(), sizeof(Link)),
        )


cdef tuple runs(vector[int64_t]& firsts, const void* items, size_t item_size):
    return (
        to_array(firsts.data(), (firsts.size(),), np.int64),
        to_array(items, (firsts.back(), item_size // sizeof(int32_t)), np.int32),
    )
