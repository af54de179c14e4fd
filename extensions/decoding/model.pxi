# One thread's view of the weighted features, level by level.
# Needs Grammars and EdgeScorer.

cdef struct Term:  # one array of a span feature's values
    double weight
    int32_t place  # of its column, among those of an edge
    int32_t factor  # which of a rule's values multiplies it, or NOTHING


cdef enum Counted:  # features/standard.py knows this order
    TARGET_WORDS, JOINS, COPIED_WORDS, INVERTED_WORDS, GRAMMAR_RULES


cdef struct Count:  # a standard feature of rules
    int32_t column
    int32_t counted  # for a grammar's rules, plus its place among the grammars
    double scale


cdef struct Facts:  # what counts and Python are told of a rule; features/rules.py knows this order
    int32_t kind
    int32_t grammar
    int32_t gaps
    int32_t swapped
    int32_t source_words
    int32_t target_words
    int32_t joins
    int32_t inverted


cdef inline double value_of(Count count, const Facts* facts) noexcept nogil:
    if count.counted == TARGET_WORDS or count.counted == COPIED_WORDS and facts.kind == COPY_RULE:
        return count.scale * facts.target_words
    if count.counted == JOINS or count.counted == INVERTED_WORDS:
        return count.scale * (facts.joins if count.counted == JOINS else facts.inverted)
    return count.scale * (facts.grammar >= 0 and count.counted == GRAMMAR_RULES + facts.grammar)


@cython.final
cdef class Model:
    """`weights` has one for each column, those of the grammars first.

    Each of `counts` is a `Count`, as a tuple.
    A rule's values are one for each of `rule_columns`, and then `factors` more. An edge's columns
    are `edge_columns`: those of the span features, then `widths[i]` for each of `scorers`. Each
    of `terms` is its place among those columns, and the number of its factor or -1.
    """

    cdef Grammars grammars
    cdef vector[double] weights, rule_weights, edge_weights
    cdef vector[int32_t] rule_columns, edge_columns
    cdef int32_t rule_values, span_columns
    cdef vector[Count] counts
    cdef vector[Term] all_terms
    cdef vector[Term] terms  # those that the sentence at hand has values for
    cdef list owned_scorers
    cdef vector[void*] scorers
    cdef int32_t n_scorers
    cdef bint reads_links
    cdef bint assess_prepares  # no scorer overrides `assess`, so its notes serve `combine` too

    def __cinit__(
        self,
        Grammars grammars not None,
        weights,
        *,
        counts,
        rule_columns,
        int32_t factors,
        terms,
        edge_columns,
        list scorers not None,
        widths,
    ):
        cdef EdgeScorer scorer
        self.grammars, self.weights, self.owned_scorers = grammars, weights, scorers
        self.rule_columns, self.edge_columns = rule_columns, edge_columns
        self.rule_weights = [self.weights.at(column) for column in rule_columns]
        self.edge_weights = [self.weights.at(column) for column in edge_columns]
        for column, counted, scale in counts:
            self.counts.push_back(Count(range(len(weights))[column], counted, scale))
        self.rule_values = len(rule_columns) + factors
        self.span_columns = place = len(edge_columns) - sum(widths)
        if len(weights) < grammars.n_columns or place < 0 or not 0 < len(widths) == len(scorers):
            raise ValueError("some features have no place among the weights")
        self.assess_prepares = True
        for scorer, width in zip(scorers, widths):
            if scorer is None:
                raise TypeError("an edge feature gave no scorer")
            scorer.slot, scorer.weights = self.scorers.size(), self.edge_weights.data() + <int>place
            self.scorers.push_back(<void*>scorer)
            self.reads_links |= scorer.reads_links
            self.assess_prepares &= <void*>scorer.assess == <void*>EdgeScorer.assess
            place += width
        self.n_scorers = self.scorers.size()
        for place, factor in terms:
            factor = NOTHING if factor < 0 else range(len(rule_columns), self.rule_values)[factor]
            self.all_terms.push_back(Term(self.edge_weights.at(place), place, factor))

    cdef use_terms(self, numbers):
        self.terms.clear()
        for number in numbers:
            self.terms.push_back(self.all_terms.at(number))

    cdef inline size_t notes(self, int32_t arity) noexcept nogil:
        """How many notes a rule has, over all scorers."""
        return self.n_scorers * (arity + 1)

    cdef inline double assess(self, const RuleText* text, State* notes) except? -1 nogil:
        cdef double score = 0
        cdef int32_t i
        for i in range(self.n_scorers):
            score += (<EdgeScorer>self.scorers[i]).assess(text, notes + i * (text.arity + 1))
        return score

    cdef inline int prepare(self, const RuleText* text, State* notes) except -1 nogil:
        cdef int32_t i
        for i in range(self.n_scorers):
            (<EdgeScorer>self.scorers[i]).prepare(text, notes + i * (text.arity + 1))
        return 0

    cdef inline double combine(
        self, const Rule* rule, Hypothesis** children, int32_t start, int32_t end, State* states
    ) except? -1 nogil:
        cdef Combination edge = Combination(rule, children, states, 0)
        self.combine_all(&edge, 1, start, end)
        return edge.score

    cdef inline int combine_all(
        self, Combination* edges, size_t count, int32_t start, int32_t end
    ) except -1 nogil:
        for scorer in self.scorers:
            (<EdgeScorer>scorer).combine_all(edges, count, start, end)
        return 0

    cdef double optimism(self, const Rule* rule) noexcept nogil:
        cdef double total = 0
        for scorer in self.scorers:
            total += (<EdgeScorer>scorer).optimism(rule)
        return total

    cdef double spread(self) noexcept nogil:
        cdef double total = 0
        for scorer in self.scorers:
            total += (<EdgeScorer>scorer).spread()
        return total

    cdef void record(self, double* values) noexcept nogil:
        """Have the scorers add what they charge to this row of edge columns; NULL ends that."""
        cdef size_t place
        for scorer in self.scorers:
            place = (<EdgeScorer>scorer).weights - self.edge_weights.data()
            (<EdgeScorer>scorer).values = values + place if values != NULL else NULL
