# Cube pruning (Chiang 2007) for one span: a single queue and a single pop limit, whatever the
# number of labels.

# Good derivations are lost less often to the pop limit than behind a poor corner of their cube, or
# to a crowd of variants from another. These put corners in the queue in a better order than their
# scores would; the amounts are in log10, and no score changes.
cdef double JUNCTION_DISCOUNT = 0.3  # this share of a corner's junctions says little of the next's
cdef double DEPTH_HANDICAP = 0.6  # times about ln(1 + steps away from the best children)
cdef double LOSER_HANDICAP = 0.3  # times the margin by which an earlier corner lost its state


cdef struct Edge


cdef struct Hypothesis:  # the derivations of a span that have one label and one state
    double score
    State state
    Edge* edges  # the best one first
    int32_t start
    int32_t end
    int32_t ranking  # its number in the k-best search, or NOTHING
    uint8_t is_last  # of its label; otherwise the next best follows it in memory


cdef struct Edge:  # a rule over hypotheses; pointers to those, in source order, follow it in memory
    double score
    State state
    const Rule* rule
    Edge* next  # into the same hypothesis


cdef inline Hypothesis** children_of(const Edge* edge) noexcept nogil:
    return <Hypothesis**>(edge + 1)


cdef inline size_t edge_size(const Rule* rule) noexcept nogil:
    return sizeof(Edge) + rule.arity * sizeof(Hypothesis*)


cdef struct Cell:
    double best  # -inf while it is empty
    Hypothesis** by_label  # each list best first, or NULL


cdef struct Path:  # from the first corner of a cube
    int32_t axis  # the last one taken: RULES, or a child. Earlier ones are not taken again
    int32_t depth  # steps along children
    double handicap


cdef enum:
    RULES = -1


cdef struct Corner:  # an edge that has been scored
    Edge* edge
    Path path


cdef struct Seed:  # a group of rules over cells, whose cube has not been opened
    const Group* group
    const int32_t* cells
    bint leads  # whether it stands for the side's later groups too


cdef struct Contender:  # a hypothesis of the span at hand
    Edge* edges
    int32_t label


@cython.final
cdef class Cubes:
    """Fills one cell at a time: `begin`, any `seed` and `offer`, `pop_all`, then `finish`."""

    cdef Boundaries boundaries
    cdef Interrupts pulse
    cdef double lm_weight
    cdef int32_t labels
    cdef int32_t any_label  # the list, for glue, of a cell's hypotheses whatever their labels
    cdef bint keeps_alternatives
    cdef const Cell* cells
    cdef double bonus  # for any rule over the span at hand
    cdef Arena chart, scratch

    cdef vector[Corner] corners
    cdef vector[Seed] seeds
    cdef vector[uint64_t] queue  # of both: corners have even numbers, and seeds odd ones
    cdef vector[Contender] contenders
    cdef Index recombination
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Hypothesis*] cursors
    cdef int64_t pops, scored

    def __cinit__(self, Model model, Boundaries boundaries, Interrupts pulse, Arena chart):
        self.boundaries, self.pulse, self.chart = boundaries, pulse, chart
        self.lm_weight = model.added[<int>LANGUAGE_MODEL]
        self.labels = model.trie.view.n_labels
        self.any_label = self.labels if self.labels > 1 else 0
        self.scratch, self.recombination = Arena(), Index()

    cdef void begin(self, double bonus) noexcept nogil:
        self.bonus = bonus
        self.corners.clear()
        self.seeds.clear()
        self.queue.clear()
        self.contenders.clear()
        self.recombination.clear()
        self.scratch.reset()

    cdef inline int seed(self, const Group* group, const int32_t* cells) except -1 nogil:
        """Queue a match by an estimate that costs no look-up. Most are never opened."""
        cdef double estimate = self.bonus
        cdef int32_t i
        if group.rules == NULL:
            return 0
        for i in range(group.rules.arity):
            estimate += self.cells[cells[i]].best
        if estimate == -INFINITY:
            return 0
        while self.any_label and not self.has_labels(group, cells):
            group += 1
            if group.rules == NULL:
                return 0
        heap_push(&self.queue, ranked(estimate + group.hope, 2 * self.seeds.size() + 1))
        self.seeds.push_back(Seed(group, cells, True))
        return 0

    cdef inline bint has_labels(self, const Group* group, const int32_t* cells) noexcept nogil:
        cdef int32_t i
        for i in range(group.rules.arity):
            if self.cells[cells[i]].by_label[group.labels[i]] == NULL:
                return False
        return True

    cdef inline int open(self, Seed seed) except -1 nogil:
        cdef Hypothesis* children[MAX_GAPS]
        cdef double estimate = self.bonus + seed.group.hope
        cdef int32_t i
        for i in range(seed.group.rules.arity):
            children[i] = self.cells[seed.cells[i]].by_label[seed.group.labels[i]]
            estimate += children[i].score
        if self.any_label and seed.leads:
            # It came up on its cells' best scores, which may be far above those of its labels.
            self.seed(seed.group + 1, seed.cells)
            heap_push(&self.queue, ranked(estimate, 2 * self.seeds.size() + 1))
            self.seeds.push_back(Seed(seed.group, seed.cells, False))
            return 0
        return self.offer(seed.group.rules, children)

    cdef inline Edge* combine(
        self, const Rule* rule, Hypothesis** children, double* junctions
    ) except NULL nogil:
        cdef Edge* edge = <Edge*>self.scratch.take(edge_size(rule))
        cdef const Hypothesis* child
        cdef State state = rule.runs[0]
        cdef double score = rule.score + self.bonus, change = 0
        cdef int32_t i
        for i in range(rule.arity):
            children_of(edge)[i] = children[i]
            child = children[rule.order >> 4 * i & 15]
            score += child.score
            self.boundaries.append(&state, child.state, &change)
            self.boundaries.append(&state, rule.runs[i + 1], &change)
        junctions[0] = self.lm_weight * change
        edge.score = score + junctions[0]
        edge.state, edge.rule = state, rule
        edge.next = NULL
        self.scored += 1
        return edge

    cdef inline int offer(self, const Rule* rule, Hypothesis** children) except -1 nogil:
        """Open the cube whose first corner this is."""
        return self.queue_corner(rule, children, Path(RULES, 0, 0))

    cdef int queue_corner(self, const Rule* rule, Hypothesis** children, Path path) except -1 nogil:
        cdef Corner corner
        cdef double junctions = 0
        corner.edge, corner.path = self.combine(rule, children, &junctions), path
        cdef double priority = corner.edge.score - JUNCTION_DISCOUNT * junctions - path.handicap
        heap_push(&self.queue, ranked(priority, 2 * self.corners.size()))
        self.corners.push_back(corner)
        return 0

    cdef int pop_all(self, int64_t limit, bint is_goal) except -1 nogil:
        cdef Corner corner
        cdef uint32_t number
        while limit and not self.queue.empty():
            self.pulse.check(1)
            number = number_of(heap_pop(&self.queue))
            if number & 1:
                self.open(self.seeds[number >> 1])
                continue
            corner = self.corners[number >> 1]
            limit -= 1
            self.pops += 1
            if is_goal:
                corner.edge.state = empty_state()
            if corner.edge.rule.lhs != self.any_label:
                self.accept(self.copy(corner.edge), self.any_label)
            corner.path.handicap += LOSER_HANDICAP * self.accept(corner.edge, corner.edge.rule.lhs)
            if limit:
                self.queue_neighbours(corner.edge, corner.path)
        return 0

    cdef inline int queue_neighbours(self, const Edge* edge, Path path) except -1 nogil:
        """Axes are only ever taken in order, so each corner is reached once and needs no mark."""
        cdef Hypothesis** children = children_of(edge)
        cdef int32_t i
        if path.axis == RULES and not edge.rule.is_last:
            self.queue_corner(edge.rule + 1, children, path)
        path.depth += 1
        path.handicap += DEPTH_HANDICAP * abs(self.lm_weight) / (path.depth + 0.5)
        for i in range(max(0, path.axis), edge.rule.arity):
            if not children[i].is_last:
                path.axis = i
                children[i] += 1
                self.queue_corner(edge.rule, children, path)
                children[i] -= 1
        return 0

    cdef int accept_under_every_label(self, const Rule* rule) except -1 nogil:
        cdef int32_t label
        cdef double junctions = 0
        for label in range(self.any_label + 1):
            self.accept(self.combine(rule, NULL, &junctions), label)
        return 0

    cdef int accept_again(self, const Cell* cell) except -1 nogil:
        cdef const Hypothesis* node
        cdef const Edge* edge
        cdef int32_t label
        for label in range(self.any_label + 1):
            node = cell.by_label[label]
            while node != NULL:
                edge = node.edges
                while edge != NULL:
                    self.accept(self.copy(edge), label)
                    edge = edge.next
                if node.is_last:
                    break
                node += 1
        return 0

    cdef inline Edge* copy(self, const Edge* edge) except NULL nogil:
        cdef Edge* twin = <Edge*>self.scratch.take(edge_size(edge.rule))
        memcpy(twin, edge, edge_size(edge.rule))
        twin.next = NULL
        return twin

    cdef inline double accept(self, Edge* edge, int32_t label) except -1 nogil:
        """Recombine; returns by how much the edge trails the best one with its label and state."""
        cdef uint64_t key = state_key(edge.state) + scramble(label)
        cdef Slot* slot = self.recombination.find(key)
        cdef Contender* rival
        if not self.recombination.holds(slot):
            self.recombination.fill(slot, key, self.contenders.size())
            self.contenders.push_back(Contender(edge, label))
            return 0
        rival = &self.contenders[slot.value]
        if edge.score > rival.edges.score:
            edge.next, rival.edges = rival.edges, edge
        else:
            edge.next, rival.edges.next = rival.edges.next, edge
        return rival.edges.score - edge.score

    cdef int finish(self, Cell* cell, int32_t start, int32_t end) except -1 nogil:
        """Move the hypotheses into the chart, by label and best first."""
        cdef const Contender* contender
        cdef size_t i, lists = self.any_label + 1
        cdef int32_t label
        cell[0] = Cell(-INFINITY, NULL)
        if self.contenders.empty():
            return 0
        self.order.clear()
        self.sizes.assign(lists, 0)
        self.cursors.resize(lists)
        for i in range(self.contenders.size()):
            self.order.push_back(~ranked(self.contenders[i].edges.score, i))
            self.sizes[self.contenders[i].label] += 1
        sort(self.order.begin(), self.order.end())
        cell.best = self.contenders[number_of(~self.order[0])].edges.score
        cell.by_label = <Hypothesis**>self.chart.take(lists * sizeof(Hypothesis*))
        cdef Hypothesis* room = <Hypothesis*>self.chart.take(self.order.size() * sizeof(Hypothesis))
        for i in range(lists):
            self.cursors[i] = cell.by_label[i] = room if self.sizes[i] else NULL
            room += self.sizes[i]
        for key in self.order:
            contender = &self.contenders[number_of(~key)]
            label = contender.label
            self.sizes[label] -= 1
            room = self.cursors[label]
            room.score, room.state = contender.edges.score, contender.edges.state
            room.edges = self.keep(contender.edges)
            room.start, room.end, room.ranking = start, end, NOTHING
            room.is_last = self.sizes[label] == 0
            self.cursors[label] += 1
        return 0

    cdef inline Edge* keep(self, const Edge* edge) except NULL nogil:
        cdef Edge* first = NULL
        cdef Edge** link = &first
        cdef Edge* kept
        cdef int32_t i
        while edge != NULL:
            kept = link[0] = <Edge*>self.chart.take(edge_size(edge.rule))
            kept[0] = edge[0]
            for i in range(edge.rule.arity):
                children_of(kept)[i] = children_of(edge)[i]
            link = &kept.next
            edge = edge.next if self.keeps_alternatives else NULL
        link[0] = NULL
        return first
