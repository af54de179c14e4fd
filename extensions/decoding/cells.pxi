# The chart's cells, and the buffer in which a cell's edges are merged into hypotheses.
# Needs Model, Arena, Index and `ranked`.

cdef enum:
    USUAL_GAPS = 2

# Fills the usual gaps that an edge lacks, so that loops over children are of a predictable length.
cdef Hypothesis NO_CHILD = Hypothesis(0, 0, 0, NULL, NOTHING, True)


cdef struct Edge:  # a rule over hypotheses
    double score
    const Rule* rule
    Edge* next  # into the same hypothesis
    int32_t row  # of its match, for span features; NOTHING if it has none
    int32_t more_gaps  # than the usual
    # In source order. Any more follow in memory; and then, until it is in the chart, its states.
    Hypothesis* children[USUAL_GAPS]


cdef inline Hypothesis** children_of(const Edge* edge) noexcept nogil:
    return <Hypothesis**>(edge + 1) - USUAL_GAPS


cdef inline State* states_of(const Edge* edge) noexcept nogil:
    return <State*>(edge + 1) + edge.more_gaps


cdef struct Cell:
    double best  # -inf while it is empty
    Hypothesis** by_label  # each list best first, or NULL


@cython.final
cdef class CellBuffer:
    """`begin` a cell, add its edges, then `finish` it."""

    cdef Arena chart, scratch  # for the sentence, and for the cell
    cdef int32_t any_label, n_states
    cdef size_t stride  # from one hypothesis to the next
    cdef bint keeps_alternatives
    cdef int32_t start, end  # of the span at hand, in words
    cdef vector[Edge*] items  # the edges of each hypothesis, the best one first
    cdef vector[int32_t] labels  # of the items
    cdef Index recombination
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Hypothesis*] cursors

    def __cinit__(self, Model model, int32_t any_label):
        self.any_label, self.n_states = any_label, model.n_scorers
        self.stride = sizeof(Hypothesis) + self.n_states * sizeof(State)
        self.chart, self.scratch, self.recombination = Arena(), Arena(), Index()

    cdef void begin(self, int32_t start, int32_t end) noexcept nogil:
        self.start, self.end = start, end
        self.items.clear()
        self.labels.clear()
        self.recombination.clear()
        self.scratch.reset()

    cdef inline Hypothesis* after(self, const Hypothesis* node, size_t places) noexcept nogil:
        return <Hypothesis*>(<char*>node + places * self.stride)

    cdef inline int add(self, Edge* edge, bint is_goal) except -1 nogil:
        """An edge counts under its own label, and under the one that glue takes."""
        if is_goal:
            fill(states_of(edge), states_of(edge) + self.n_states, 0)
        if edge.rule.lhs != self.any_label:
            self.add_copy(edge, states_of(edge), self.any_label)
        return self.recombine(edge, edge.rule.lhs)

    cdef int add_copy(self, const Edge* edge, const State* states, int32_t label) except -1 nogil:
        cdef size_t size = sizeof(Edge) + edge.more_gaps * sizeof(Hypothesis*)
        cdef Edge* twin = <Edge*>self.scratch.take(size + self.n_states * sizeof(State))
        memcpy(twin, edge, size)
        self.copy_states(states_of(twin), states)
        return self.recombine(twin, label)

    cdef inline void copy_states(self, State* to, const State* states) noexcept nogil:
        to[0] = states[0]  # there is always one, and mostly no other
        if self.n_states > 1:
            memcpy(to + 1, states + 1, (self.n_states - 1) * sizeof(State))

    cdef int reopen(self, const Cell* cell) except -1 nogil:
        """Put a finished cell's edges back in the buffer."""
        cdef const Hypothesis* node
        cdef const Edge* edge
        cdef int32_t label
        for label in range(self.any_label + 1):
            node = cell.by_label[label]
            while node != NULL:
                edge = <const Edge*>node.edges
                while edge != NULL:
                    self.add_copy(edge, <const State*>(node + 1), label)
                    edge = edge.next
                if node.is_last:
                    break
                node = self.after(node, 1)
        return 0

    cdef inline int recombine(self, Edge* edge, int32_t label) except -1 nogil:
        """Merge the edge with those that have its label and states."""
        cdef uint64_t key = scramble(label) + states_of(edge)[0]
        cdef int32_t i
        for i in range(1, self.n_states):
            key = hash_number(key) + states_of(edge)[i]
        cdef size_t number = self.recombination.number(key)
        if number == self.items.size():
            edge.next = NULL
            self.items.push_back(edge)
            self.labels.push_back(label)
            return 0
        # It goes second, or first if it is better. A branch on that could not be predicted.
        cdef Edge** links[2]
        links[0], links[1] = &self.items[number].next, &self.items[number]
        cdef Edge** link = links[edge.score > self.items[number].score]
        edge.next, link[0] = link[0], edge
        return 0

    cdef int finish(self, Cell* cell) except -1 nogil:
        """Move the hypotheses into the chart, by label and best first."""
        cdef size_t i, lists = self.any_label + 1
        cell[0] = Cell(-INFINITY, NULL)
        if self.items.empty():
            return 0
        self.order.clear()
        self.sizes.assign(lists, 0)
        self.cursors.resize(lists)
        for i in range(self.items.size()):
            self.order.push_back(~ranked(self.items[i].score, i))
            self.sizes[self.labels[i]] += 1
        sort(self.order.begin(), self.order.end())
        cell.best = self.items[number_of(~self.order[0])].score
        cell.by_label = <Hypothesis**>self.chart.take(lists * sizeof(Hypothesis*))
        cdef char* room = <char*>self.chart.take(self.order.size() * self.stride)
        for i in range(lists):
            self.cursors[i] = cell.by_label[i] = <Hypothesis*>room if self.sizes[i] else NULL
            room += self.sizes[i] * self.stride
        cdef Hypothesis* node
        for key in self.order:
            edge, label = self.items[number_of(~key)], self.labels[number_of(~key)]
            node = self.cursors[label]
            self.cursors[label] = self.after(node, 1)
            self.sizes[label] -= 1
            node.score, node.start, node.end = edge.score, self.start, self.end
            node.edges, node.node = self.keep(edge), NOTHING
            node.is_last = self.sizes[label] == 0
            self.copy_states(<State*>(node + 1), states_of(edge))
        return 0

    cdef inline Edge* keep(self, const Edge* edge) except NULL nogil:
        cdef Edge* first = NULL
        cdef Edge** link = &first
        cdef Edge* kept
        cdef int32_t i
        while edge != NULL:
            kept = link[0] = <Edge*>self.chart.take(sizeof(Edge) + edge.more_gaps * 8)
            kept[0] = edge[0]
            for i in range(USUAL_GAPS, edge.rule.arity):
                children_of(kept)[i] = children_of(edge)[i]
            link = &kept.next
            edge = edge.next if self.keeps_alternatives else NULL
        link[0] = NULL
        return first
