# Cube pruning (Chiang 2007) for one span: a single queue and a single pop limit, whatever the
# number of labels. A cube is a group of rules over the hypotheses under its gaps, and a candidate
# is a point of a cube.
# Needs Model, Sentence and Group.
#
# What edge features add to a candidate, its context, is costly to learn and says little of the next
# candidate's. So candidates are queued by their parts' scores and a hope of their context, and only
# those that are popped are scored. The constants order the queue, and change no score.

# How far a neighbour's hope moves towards the context just found. A step along a new axis keeps the
# rule and the children that the path has picked so far, and with them most of their luck.
cdef float ALONG = 0.15, TURNING = 0.55
# In units of the edge features' spread.
cdef float HANDICAP = 0.35  # times 1/n for the n-th step along an axis, to try more cubes
cdef float GLUE_HOPE = 0.85


# A rule over hypotheses. Pointers to those follow it in memory, in source order; and then, until it
# moves into the chart, its states.
cdef struct Edge:
    double score
    const Rule* rule
    Edge* next  # into the same hypothesis
    int64_t row  # of its match, for span features; NOTHING if it has none


cdef inline Hypothesis** children_of(const Edge* edge) noexcept nogil:
    return <Hypothesis**>(edge + 1)


cdef inline State* states_of(const Edge* edge) noexcept nogil:
    return <State*>(children_of(edge) + edge.rule.arity)


cdef struct Cell:
    double best  # -inf while it is empty
    Hypothesis** by_label  # each list best first, or NULL


cdef struct Path:  # from the first point of a cube
    int32_t axis  # the last one taken: RULES, or a child. Earlier ones are not taken again
    int32_t steps  # along that axis
    float handicap
    float hope


cdef enum:
    RULES = -1
    LARGEST_BATCH = 8
    FEWEST_BATCHES = 8  # for a span, so that it can follow its luck


cdef struct Candidate:
    Edge* edge
    Path path


cdef struct Seed:  # a cube that has not been opened
    const Group* group
    const int32_t* cells
    int32_t row
    bint leads  # whether it stands for the side's later groups too


cdef struct Item:  # a hypothesis of the span at hand
    Edge* edges
    int32_t label


@cython.final
cdef class Cubes:
    """Fills one cell at a time: `begin`, any `seed` and `offer`, `pop_all`, then `finish`."""

    cdef Model model
    cdef Sentence sentence
    cdef Interrupts interrupts
    cdef float spread
    cdef int32_t any_label, n_states
    cdef size_t stride  # from one hypothesis to the next
    cdef bint keeps_alternatives, has_terms
    cdef const Cell* cells
    cdef int32_t start, end  # of the span at hand, in words
    cdef Arena chart, scratch

    cdef vector[Candidate] candidates
    cdef vector[Seed] seeds
    cdef vector[uint64_t] queue  # of both: candidates have even numbers, and seeds odd ones
    cdef vector[Item] items
    cdef Index recombination
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Hypothesis*] cursors
    cdef int64_t pops, drafted

    def __cinit__(self, Model model, int32_t any_label, Interrupts interrupts, Arena chart):
        self.model, self.any_label = model, any_label
        self.interrupts, self.chart = interrupts, chart
        self.spread = model.spread()
        self.n_states = model.n_scorers
        self.stride = sizeof(Hypothesis) + self.n_states * sizeof(State)
        self.scratch, self.recombination = Arena(), Index()

    cdef void begin(self, int32_t start, int32_t end) noexcept nogil:
        self.start, self.end = self.sentence.bounds[start], self.sentence.bounds[end]
        self.candidates.clear()
        self.seeds.clear()
        self.queue.clear()
        self.has_terms = not self.model.terms.empty()
        self.items.clear()
        self.recombination.clear()
        self.scratch.reset()

    cdef inline Hypothesis* after(self, const Hypothesis* node) noexcept nogil:
        return <Hypothesis*>(<char*>node + self.stride)

    cdef inline double span_score(self, int64_t row, const Rule* rule) noexcept nogil:
        cdef double score = 0
        cdef size_t term
        if self.has_terms and row != NOTHING:
            for term in range(self.model.terms.size()):
                score += self.model.terms[term].weight * self.sentence.value(
                    self.model, term, row, rule
                )
        return score

    cdef inline int seed(self, const Group* group, const int32_t* cells, int row) except -1 nogil:
        """Queue a match by an estimate that costs no look-up. Most are never opened."""
        cdef double estimate = 0
        cdef int32_t i
        if group.rules == NULL:
            return 0
        for i in range(group.arity):
            estimate += self.cells[cells[i]].best
        if estimate == -INFINITY:
            return 0
        while self.any_label and not self.has_labels(group, cells):
            group += 1
            if group.rules == NULL:
                return 0
        estimate += group.hope + self.span_score(row, group.rules)
        heap_push(&self.queue, ranked(estimate, 2 * self.seeds.size() + 1))
        self.seeds.push_back(Seed(group, cells, row, True))
        return 0

    cdef inline bint has_labels(self, const Group* group, const int32_t* cells) noexcept nogil:
        cdef int32_t i
        for i in range(group.arity):
            if self.cells[cells[i]].by_label[group.labels[i]] == NULL:
                return False
        return True

    cdef inline bint open(self, Seed seed, Candidate* first) except -1 nogil:
        """Gives the cube's first point, unless the seed has gone back into the queue."""
        cdef Hypothesis* children[MAX_GAPS]
        cdef double estimate = seed.group.hope
        cdef int32_t i
        for i in range(seed.group.arity):
            children[i] = self.cells[seed.cells[i]].by_label[seed.group.labels[i]]
            estimate += children[i].score
        if self.any_label and seed.leads:
            # It came up on its cells' best scores, which may be far above those of its labels.
            self.seed(seed.group + 1, seed.cells, seed.row)
            estimate += self.span_score(seed.row, seed.group.rules)
            heap_push(&self.queue, ranked(estimate, 2 * self.seeds.size() + 1))
            self.seeds.push_back(Seed(seed.group, seed.cells, seed.row, False))
            return False
        first.edge = self.draft(seed.group.rules, children, seed.row)
        first.path = Path(RULES, 0, 0, seed.group.hope - seed.group.rules.score)
        return True

    cdef inline Edge* new_edge(self, const Rule* rule) except NULL nogil:
        return <Edge*>self.scratch.take(sizeof(Edge) + (rule.arity + self.n_states) * 8)

    cdef inline Edge* draft(
        self, const Rule* rule, Hypothesis** children, int64_t row
    ) except NULL nogil:
        """An edge that lacks its states and its context."""
        cdef Edge* edge = self.new_edge(rule)
        cdef double score = rule.score + self.span_score(row, rule)
        cdef int32_t i
        for i in range(rule.arity):
            children_of(edge)[i] = children[i]
            score += children[i].score
        edge[0] = Edge(score, rule, NULL, row)
        prefetch(rule.notes)
        self.drafted += 1
        return edge

    cdef inline double complete(self, Edge* edge) except? -1 nogil:
        """Let the edge features score a draft, and return its context."""
        cdef double context = self.model.combine(
            edge.rule, children_of(edge), self.start, self.end, states_of(edge)
        )
        edge.score += context
        return context

    cdef inline int offer(self, const Rule* rule, Hypothesis** children) except -1 nogil:
        """Queue the first point of a cube of glue."""
        cdef Path path = Path(RULES, 0, 0, GLUE_HOPE * self.spread)
        return self.queue_candidate(self.draft(rule, children, NOTHING), path)

    cdef inline int queue_candidate(self, Edge* edge, Path path) except -1 nogil:
        cdef Candidate candidate
        candidate.edge, candidate.path = edge, path
        cdef double priority = edge.score + path.hope - path.handicap
        heap_push(&self.queue, ranked(priority, 2 * self.candidates.size()))
        self.candidates.push_back(candidate)
        return 0

    cdef int pop_all(self, int64_t limit, bint is_goal) except -1 nogil:
        """Candidates are popped a few at a time, so that their waits for memory overlap."""
        cdef Candidate batch[LARGEST_BATCH]
        cdef float contexts[LARGEST_BATCH]
        cdef int64_t most = min(1 + limit // FEWEST_BATCHES, <int64_t>LARGEST_BATCH), size, i
        cdef Edge* edge
        while limit:
            size = 0
            while size < min(most, limit) and self.pop(&batch[size]):
                edge = batch[size].edge
                self.model.foresee(edge.rule, children_of(edge))
                size += 1
            if size == 0:
                break
            self.pops, limit = self.pops + size, limit - size
            for i in range(size):
                contexts[i] = self.complete(batch[i].edge)
            for i in range(size):
                edge = batch[i].edge
                if is_goal:
                    fill(states_of(edge), states_of(edge) + self.n_states, 0)
                if edge.rule.lhs != self.any_label:
                    self.accept(self.copy(edge, states_of(edge)), self.any_label)
                self.accept(edge, edge.rule.lhs)
                if limit:
                    self.queue_neighbours(edge, batch[i].path, contexts[i])
        return 0

    cdef inline bint pop(self, Candidate* best) except -1 nogil:
        """Whether there was a candidate left."""
        cdef uint32_t number
        while not self.queue.empty():
            self.interrupts.check(1)
            number = number_of(heap_pop(&self.queue))
            if not number & 1:
                best[0] = self.candidates[number >> 1]
                return True
            if self.open(self.seeds[number >> 1], best):
                return True
        return False

    cdef inline int queue_neighbours(
        self, const Edge* edge, Path path, float context
    ) except -1 nogil:
        """Axes are only ever taken in order, so each point is reached once and needs no mark."""
        cdef Hypothesis** children = children_of(edge)
        cdef Hypothesis* child
        cdef Edge* neighbour
        cdef int32_t i
        if path.axis == RULES and not edge.rule.is_last:
            neighbour = self.draft(edge.rule + 1, children, edge.row)
            self.queue_candidate(neighbour, self.onward(path, RULES, context))
        for i in range(max(0, path.axis), edge.rule.arity):
            child = children[i]
            if not child.is_last:
                children[i] = self.after(child)
                neighbour = self.draft(edge.rule, children, edge.row)
                self.queue_candidate(neighbour, self.onward(path, i, context))
                children[i] = child
        return 0

    cdef inline Path onward(self, Path path, int32_t axis, float context) noexcept nogil:
        path.hope += (ALONG if axis == path.axis else TURNING) * (context - path.hope)
        path.steps = path.steps + 1 if axis == path.axis else 1
        path.handicap += HANDICAP * self.spread / path.steps
        path.axis = axis
        return path

    cdef int accept_under_every_label(self, const Rule* rule) except -1 nogil:
        cdef Edge* edge = self.draft(rule, NULL, NOTHING)
        cdef int32_t label
        self.complete(edge)
        for label in range(self.any_label + 1):
            self.accept(self.copy(edge, states_of(edge)), label)
        return 0

    cdef int accept_again(self, const Cell* cell) except -1 nogil:
        cdef const Hypothesis* node
        cdef const Edge* edge
        cdef int32_t label
        for label in range(self.any_label + 1):
            node = cell.by_label[label]
            while node != NULL:
                edge = <const Edge*>node.edges
                while edge != NULL:
                    self.accept(self.copy(edge, <const State*>(node + 1)), label)
                    edge = edge.next
                if node.is_last:
                    break
                node = self.after(node)
        return 0

    cdef inline Edge* copy(self, const Edge* edge, const State* states) except NULL nogil:
        cdef Edge* twin = self.new_edge(edge.rule)
        memcpy(twin, edge, sizeof(Edge) + edge.rule.arity * sizeof(Hypothesis*))
        self.copy_states(states_of(twin), states)
        twin.next = NULL
        return twin

    cdef inline void copy_states(self, State* to, const State* states) noexcept nogil:
        to[0] = states[0]  # there is always one, and mostly no other
        if self.n_states > 1:
            memcpy(to + 1, states + 1, (self.n_states - 1) * sizeof(State))

    cdef inline int accept(self, Edge* edge, int32_t label) except -1 nogil:
        """Recombine the edge with those that have its label and states."""
        cdef uint64_t key = scramble(label) + states_of(edge)[0]
        cdef int32_t i
        for i in range(1, self.n_states):
            key = hash_number(key) + states_of(edge)[i]
        cdef Slot* slot = self.recombination.find(key)
        cdef Item* rival
        if not self.recombination.holds(slot):
            self.recombination.fill(slot, key, self.items.size())
            self.items.push_back(Item(edge, label))
            return 0
        rival = &self.items[slot.value]
        if edge.score > rival.edges.score:
            edge.next, rival.edges = rival.edges, edge
        else:
            edge.next, rival.edges.next = rival.edges.next, edge
        return 0

    cdef int finish(self, Cell* cell) except -1 nogil:
        """Move the hypotheses into the chart, by label and best first."""
        cdef const Item* item
        cdef size_t i, lists = self.any_label + 1
        cell[0] = Cell(-INFINITY, NULL)
        if self.items.empty():
            return 0
        self.order.clear()
        self.sizes.assign(lists, 0)
        self.cursors.resize(lists)
        for i in range(self.items.size()):
            self.order.push_back(~ranked(self.items[i].edges.score, i))
            self.sizes[self.items[i].label] += 1
        sort(self.order.begin(), self.order.end())
        cell.best = self.items[number_of(~self.order[0])].edges.score
        cell.by_label = <Hypothesis**>self.chart.take(lists * sizeof(Hypothesis*))
        cdef char* room = <char*>self.chart.take(self.order.size() * self.stride)
        for i in range(lists):
            self.cursors[i] = cell.by_label[i] = <Hypothesis*>room if self.sizes[i] else NULL
            room += self.sizes[i] * self.stride
        cdef Hypothesis* node
        for key in self.order:
            item = &self.items[number_of(~key)]
            node = self.cursors[item.label]
            self.cursors[item.label] = self.after(node)
            self.sizes[item.label] -= 1
            node.score, node.start, node.end = item.edges.score, self.start, self.end
            node.edges, node.node = self.keep(item.edges), NOTHING
            node.is_last = self.sizes[item.label] == 0
            self.copy_states(<State*>(node + 1), states_of(item.edges))
        return 0

    cdef inline Edge* keep(self, const Edge* edge) except NULL nogil:
        cdef Edge* first = NULL
        cdef Edge** link = &first
        cdef Edge* kept
        cdef int32_t i
        while edge != NULL:
            kept = link[0] = <Edge*>self.chart.take(sizeof(Edge) + edge.rule.arity * 8)
            kept[0] = edge[0]
            for i in range(edge.rule.arity):
                children_of(kept)[i] = children_of(edge)[i]
            link = &kept.next
            edge = edge.next if self.keeps_alternatives else NULL
        link[0] = NULL
        return first
