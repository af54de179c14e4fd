# The k best derivations of a hypothesis, found lazily (Huang and Chiang 2005, algorithm 3).

cdef uint64_t YIELD_BASE = 0xD6E8FEB86659FD93ULL


cdef struct Derivation:  # the rank taken from each of the edge's children follows it in memory
    double score
    const Edge* edge
    uint64_t code  # a polynomial hash of its words
    uint64_t power  # YIELD_BASE to the number of words
    int64_t axis  # only children from this one on may be advanced, so none is reached twice


cdef inline uint32_t* ranks_of(const Derivation* derivation) noexcept nogil:
    return <uint32_t*>(derivation + 1)


ctypedef pair[double, int64_t] Priority  # the score, and minus the derivation's number


cdef struct Request:
    Hypothesis* node
    size_t rank


cdef cppclass Ranking:
    vector[Derivation*] found
    priority_queue[Priority] frontier
    Derivation* unexpanded  # taken from the frontier, but its successors are not yet there


@cython.final
cdef class KBest:
    cdef Model model
    cdef Interrupts pulse
    cdef Sentence sentence
    cdef bint distinct
    cdef Arena arena
    cdef deque[Ranking] rankings  # which must not move while others are added
    cdef vector[Derivation*] derivations
    cdef vector[Request] requests  # a stack of our own: glue nests as deep as the line is long
    cdef Index yields  # of (hypothesis, words)
    cdef RuleView view
    cdef vector[float] features

    def __cinit__(self, Model model, Interrupts pulse):
        self.model, self.pulse, self.arena, self.yields = model, pulse, Arena(), Index()
        self.features.resize(model.trie.view.n_features + 1)

    cdef void begin(self, bint distinct) noexcept nogil:
        self.distinct = distinct
        self.arena.reset()
        self.rankings.clear()
        self.derivations.clear()
        self.requests.clear()
        self.yields.clear()

    cdef inline const Derivation* get(self, const Hypothesis* node, size_t rank) noexcept nogil:
        """A derivation that `reach` has found."""
        return self.rankings[node.ranking].found[rank]

    cdef inline bint has(self, const Hypothesis* node, size_t rank) noexcept nogil:
        return self.rankings[node.ranking].found.size() > rank

    cdef bint reach(self, Hypothesis* goal, size_t rank) except -1 nogil:
        """Find derivations up to this rank, from 0; false if there are too few."""
        cdef Request request
        self.must_wait(goal, rank)
        while not self.requests.empty():
            self.pulse.check(1)
            request = self.requests.back()
            self.requests.pop_back()
            if self.must_wait(request.node, request.rank):
                self.advance(request.node)
        return self.has(goal, rank)

    cdef bint must_wait(self, Hypothesis* node, size_t rank) except -1 nogil:
        """Whether it is still unknown if there is such a derivation; if so, it is requested."""
        cdef const Edge* edge = node.edges
        if node.ranking == NOTHING:
            node.ranking = self.rankings.size()
            self.rankings.resize(node.ranking + 1)
            self.rankings.back().unexpanded = NULL
            while edge != NULL:
                self.propose(&self.rankings.back(), edge, edge.score)
                edge = edge.next
        cdef Ranking* ranking = &self.rankings[node.ranking]
        if ranking.found.size() > rank or ranking.unexpanded == NULL and ranking.frontier.empty():
            return False
        self.requests.push_back(Request(node, rank))
        return True

    cdef int advance(self, const Hypothesis* node) except -1 nogil:
        """Take one step towards the node's next derivation, or request what that step needs."""
        cdef Ranking* ranking = &self.rankings[node.ranking]
        cdef Derivation* best = ranking.unexpanded
        cdef int32_t i
        if best != NULL:
            for i in range(best.axis, best.edge.rule.arity):
                if self.must_wait(children_of(best.edge)[i], ranks_of(best)[i] + 1):
                    return 0
            return self.expand(ranking)
        best = self.derivations[-ranking.frontier.top().second]
        for i in range(best.edge.rule.arity):
            if self.must_wait(children_of(best.edge)[i], ranks_of(best)[i]):
                return 0
        ranking.frontier.pop()
        ranking.unexpanded = best
        if not self.distinct or self.is_new(best, node.ranking):
            ranking.found.push_back(best)
        return 0

    cdef Derivation* propose(
        self, Ranking* ranking, const Edge* edge, double score
    ) except NULL nogil:
        cdef size_t ranks_size = (edge.rule.arity + 1) // 2 * 8
        cdef Derivation* derivation = <Derivation*>self.arena.take(sizeof(Derivation) + ranks_size)
        derivation[0] = Derivation(score, edge, 0, 1, 0)
        memset(ranks_of(derivation), 0, ranks_size)
        ranking.frontier.push(Priority(score, -<int64_t>self.derivations.size()))
        self.derivations.push_back(derivation)
        return derivation

    cdef int expand(self, Ranking* ranking) except -1 nogil:
        cdef const Derivation* last = ranking.unexpanded
        cdef Derivation* successor
        cdef Hypothesis* child
        cdef int32_t i, arity = last.edge.rule.arity
        cdef uint32_t rank
        cdef double loss
        ranking.unexpanded = NULL
        for i in range(last.axis, arity):
            child, rank = children_of(last.edge)[i], ranks_of(last)[i]
            if self.has(child, rank + 1):
                loss = self.get(child, rank).score - self.get(child, rank + 1).score
                successor = self.propose(ranking, last.edge, last.score - loss)
                memcpy(ranks_of(successor), ranks_of(last), arity * sizeof(uint32_t))
                ranks_of(successor)[i] += 1
                successor.axis = i
        return 0

    cdef bint is_new(self, Derivation* derivation, int32_t ranking) except -1 nogil:
        """Whether no better derivation of the same hypothesis has the same words."""
        cdef const Derivation* part
        cdef int32_t i, symbol
        cdef uint64_t code = 0, power = 1, word
        self.read(derivation.edge.rule, &self.view)
        for i in range(self.view.length):
            symbol = self.view.target[i]
            if symbol < 0:
                part = self.child(derivation, -1 - symbol)
                code, power = code * part.power + part.code, power * part.power
            else:
                word = scramble(symbol + 1ULL)
                code, power = code * YIELD_BASE + (word ^ word >> 29), power * YIELD_BASE
        derivation.code, derivation.power = code, power
        code += scramble(ranking)
        cdef Slot* slot = self.yields.find(code)
        if self.yields.holds(slot):
            return False
        self.yields.fill(slot, code, 0)
        return True

    cdef inline const Derivation* child(self, const Derivation* parent, int32_t i) noexcept nogil:
        return self.get(children_of(parent.edge)[i], ranks_of(parent)[i])

    cdef void read(self, const Rule* rule, RuleView* view) noexcept nogil:
        """Spell out a rule of any kind; a grammar's also leaves its `features`."""
        cdef int32_t i
        view.length = view.n_links = 0
        if rule.kind == GRAMMAR_RULE:
            read_rule(&self.model.trie.view, rule.place, rule.arity, view, self.features.data())
        elif rule.kind == COPY_RULE:
            view.length, view.target[0] = 1, self.sentence.target_words[rule.place]
        else:
            view.length = rule.arity
            for i in range(rule.arity):
                view.target[i] = -1 - <int32_t>(rule.order >> 4 * i & 15)
