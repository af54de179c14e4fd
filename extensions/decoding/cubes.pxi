# Cube pruning for one span (Chiang 2007, section 5.3.4): one queue and one pop limit, whatever the
# number of labels.
# Needs Model, Sentence and RuleCache.
#
# A cube has an axis for a group of rules and one for the hypotheses under each gap, all best first.
# A candidate is a point of a cube. Its combination score (Huang and Chiang 2007) is what the
# language model and the other edge features add when its parts are joined. Unlike the paper, we
# queue a candidate with an estimate of that, and compute it only if the candidate is popped.

# These order the queue, and change no score. They matter most at low pop limits: without
# SAME_AXIS_UPDATE, a limit of 30 loses 0.05 to 0.15 of model score. The other figures say how much
# longer an equal score takes without each, on Kyoto and on Multi30k.
#
# How far a neighbour's estimate moves towards the combination score just computed. A step along a
# new axis keeps the parts chosen so far, and so most of that score; 1% and 14%.
cdef float SAME_AXIS_UPDATE = 0.15, NEW_AXIS_UPDATE = 0.55
cdef float GLUE_ESTIMATE = 0.85  # in units of the edge features' spread
# The n-th step along an axis costs 1/n of this, in units of the edge features' spread, so that more
# cubes are tried; 6% on both.
cdef float DIVERSITY_PENALTY = 0.35

cdef enum:
    RULE_AXIS = -1  # the others are the gaps, from 0
    LARGEST_BATCH = 8  # of candidates popped together, so that their waits for memory overlap
    FEWEST_BATCHES = 8  # for a span, so that the neighbours of good candidates get their turn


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


cdef struct Cube:  # in the queue until its corner is wanted, which for most is never
    Group* group
    const int32_t* cells  # under the gaps
    int32_t row
    bint leads  # whether it stands for the source side's later groups too


cdef struct Candidate:
    Edge* edge  # without its combination score
    int32_t axis  # the last one taken from the corner. Earlier ones are not taken again
    int32_t steps  # along that axis
    float estimate  # of the combination score
    float penalty


cdef struct Item:  # a hypothesis of the span at hand
    Edge* edges
    int32_t label


@cython.final
cdef class CubePruner:
    """Fills one cell at a time: `begin`, add its cubes, `prune`, then `finish`."""

    cdef Model model
    cdef RuleCache rules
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
    cdef vector[Cube] cubes
    cdef vector[uint64_t] queue  # of both: candidates have even numbers, and cubes odd ones
    cdef vector[Item] buffer
    cdef Index recombination
    cdef vector[uint64_t] order
    cdef vector[uint32_t] sizes
    cdef vector[Hypothesis*] cursors
    cdef int64_t pops, edges

    def __cinit__(self, Model model, RuleCache rules, Interrupts interrupts, Arena chart):
        self.model, self.rules, self.any_label = model, rules, rules.ranker.any_label
        self.interrupts, self.chart = interrupts, chart
        self.spread = model.spread()
        self.n_states = model.n_scorers
        self.stride = sizeof(Hypothesis) + self.n_states * sizeof(State)
        self.scratch, self.recombination = Arena(), Index()

    cdef void begin(self, int32_t start, int32_t end) noexcept nogil:
        self.start, self.end = self.sentence.bounds[start], self.sentence.bounds[end]
        self.candidates.clear()
        self.cubes.clear()
        self.queue.clear()
        self.has_terms = not self.model.terms.empty()
        self.buffer.clear()
        self.recombination.clear()
        self.scratch.reset()

    cdef int prune(self, int64_t pop_limit, bint is_goal) except -1 nogil:
        """The paper's loop, for a batch of candidates at a time: pop the best, score it, add it to
        the buffer, and push its neighbours."""
        cdef Candidate best[LARGEST_BATCH]
        cdef float combination_scores[LARGEST_BATCH]
        cdef int64_t batch = min(1 + pop_limit // FEWEST_BATCHES, <int64_t>LARGEST_BATCH), popped, i
        while pop_limit and not self.queue.empty():
            popped = self.pop_best(best, min(batch, pop_limit))
            pop_limit -= popped
            for i in range(popped):
                combination_scores[i] = self.combine(best[i].edge)
            for i in range(popped):
                self.add_to_buffer(best[i].edge, is_goal)
                if pop_limit:
                    self.push_neighbours(best[i], combination_scores[i])
        return 0

    # The queue.

    cdef inline int add_cube(self, Group* group, const int32_t* cells, int32_t row) except -1 nogil:
        """Queue a match by an estimate that costs no look-up."""
        cdef double inside = 0
        cdef int32_t i
        if group.rules == NULL:
            return 0
        for i in range(group.arity):
            inside += self.cells[cells[i]].best
        if inside == -INFINITY:
            return 0
        while self.any_label and not self.has_labels(group, cells):
            group += 1
            if group.rules == NULL:
                return 0
        return self.push_cube(Cube(group, cells, row, True), inside)

    cdef inline bint has_labels(self, const Group* group, const int32_t* cells) noexcept nogil:
        cdef int32_t i
        for i in range(group.arity):
            if self.cells[cells[i]].by_label[group.labels[i]] == NULL:
                return False
        return True

    cdef inline int push_cube(self, Cube cube, double inside) except -1 nogil:
        cdef double priority = cube.group.estimate + self.span_score(cube.row, cube.group.rules)
        heap_push(&self.queue, ranked(inside + priority, 2 * self.cubes.size() + 1))
        self.cubes.push_back(cube)
        return 0

    cdef inline int add_glue(self, const Rule* rule, Hypothesis** children) except -1 nogil:
        """Queue the corner of a cube of glue."""
        cdef Edge* edge = self.new_edge(rule, children, NOTHING)
        return self.push(Candidate(edge, RULE_AXIS, 0, GLUE_ESTIMATE * self.spread, 0))

    cdef inline int push(self, Candidate candidate) except -1 nogil:
        cdef double priority = candidate.edge.score + candidate.estimate - candidate.penalty
        heap_push(&self.queue, ranked(priority, 2 * self.candidates.size()))
        self.candidates.push_back(candidate)
        return 0

    cdef inline int64_t pop_best(self, Candidate* best, int64_t most) except -1 nogil:
        """Returns how many candidates it has popped."""
        cdef int64_t popped = 0
        cdef uint32_t number
        while popped < most and not self.queue.empty():
            self.interrupts.check(1)
            number = number_of(heap_pop(&self.queue))
            if not number & 1:
                best[popped] = self.candidates[number >> 1]
            elif not self.corner(self.cubes[number >> 1], best + popped):
                continue
            self.prepare(best[popped].edge)
            self.model.foresee(best[popped].edge.rule, children_of(best[popped].edge))
            popped += 1
        self.pops += popped
        return popped

    cdef inline bint corner(self, Cube cube, Candidate* corner) except -1 nogil:
        """Gives the cube's best rule over its best hypotheses, unless it has to queue again."""
        cdef Group* group = cube.group
        cdef Hypothesis* children[MAX_GAPS]
        cdef double inside = 0
        cdef int32_t i
        for i in range(group.arity):
            children[i] = self.cells[cube.cells[i]].by_label[group.labels[i]]
            inside += children[i].score
        if self.any_label and cube.leads:
            # It came up on its cells' best scores, which may be far above those of its labels.
            self.add_cube(group + 1, cube.cells, cube.row)
            self.push_cube(Cube(group, cube.cells, cube.row, False), inside)
            return False
        self.rules.open(group)
        cdef Edge* edge = self.new_edge(group.rules, children, cube.row)
        corner[0] = Candidate(edge, RULE_AXIS, 0, group.estimate - group.rules.score, 0)
        return True

    cdef inline int push_neighbours(self, Candidate popped, float combination) except -1 nogil:
        """Axes are only ever taken in order, so each point is reached once and needs no mark."""
        cdef const Rule* rule = popped.edge.rule
        cdef Hypothesis** children = children_of(popped.edge)
        cdef Hypothesis* child
        cdef int32_t gap
        if popped.axis == RULE_AXIS and not rule.is_last:
            self.push_neighbour(popped, RULE_AXIS, rule + 1, combination)
        for gap in range(max(0, popped.axis), rule.arity):
            child = children[gap]
            if not child.is_last:
                children[gap] = self.after(child)
                self.push_neighbour(popped, gap, rule, combination)
                children[gap] = child
        return 0

    cdef inline int push_neighbour(
        self, Candidate point, int32_t axis, const Rule* rule, float combination
    ) except -1 nogil:
        cdef bint turns = axis != point.axis
        cdef float update = NEW_AXIS_UPDATE if turns else SAME_AXIS_UPDATE
        point.edge = self.new_edge(rule, children_of(point.edge), point.edge.row)
        point.estimate += update * (combination - point.estimate)
        point.axis, point.steps = axis, 1 if turns else point.steps + 1
        point.penalty += DIVERSITY_PENALTY * self.spread / point.steps
        return self.push(point)

    # Edges.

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

    cdef inline Edge* allocate(self, const Rule* rule) except NULL nogil:
        return <Edge*>self.scratch.take(sizeof(Edge) + (rule.arity + self.n_states) * 8)

    cdef inline Edge* new_edge(
        self, const Rule* rule, Hypothesis** children, int64_t row
    ) except NULL nogil:
        """An edge that lacks its states and its combination score."""
        cdef Edge* edge = self.allocate(rule)
        cdef double score = rule.score + self.span_score(row, rule)
        cdef int32_t i
        for i in range(rule.arity):
            children_of(edge)[i] = children[i]
            score += children[i].score
        edge[0] = Edge(score, rule, NULL, row)
        prefetch(rule.notes)
        self.edges += 1
        return edge

    cdef inline int prepare(self, const Edge* edge) except -1 nogil:
        if edge.rule.notes == NULL:
            self.rules.prepare(<Rule*>edge.rule, children_of(edge), self.start, self.end)
        return 0

    cdef inline double combine(self, Edge* edge) except? -1 nogil:
        """Let the edge features score a new edge, and return its combination score."""
        cdef double score = self.model.combine(
            edge.rule, children_of(edge), self.start, self.end, states_of(edge)
        )
        edge.score += score
        return score

    cdef inline Edge* copy(self, const Edge* edge, const State* states) except NULL nogil:
        cdef Edge* twin = self.allocate(edge.rule)
        memcpy(twin, edge, sizeof(Edge) + edge.rule.arity * sizeof(Hypothesis*))
        self.copy_states(states_of(twin), states)
        twin.next = NULL
        return twin

    cdef inline void copy_states(self, State* to, const State* states) noexcept nogil:
        to[0] = states[0]  # there is always one, and mostly no other
        if self.n_states > 1:
            memcpy(to + 1, states + 1, (self.n_states - 1) * sizeof(State))

    # The buffer of the span's items.

    cdef inline int add_to_buffer(self, Edge* edge, bint is_goal) except -1 nogil:
        """An edge counts under its own label, and under the one that glue takes."""
        if is_goal:
            fill(states_of(edge), states_of(edge) + self.n_states, 0)
        if edge.rule.lhs != self.any_label:
            self.recombine(self.copy(edge, states_of(edge)), self.any_label)
        return self.recombine(edge, edge.rule.lhs)

    cdef int add_under_every_label(self, const Rule* rule) except -1 nogil:
        cdef Edge* edge = self.new_edge(rule, NULL, NOTHING)
        cdef int32_t label
        self.prepare(edge)
        self.combine(edge)
        for label in range(self.any_label + 1):
            self.recombine(self.copy(edge, states_of(edge)), label)
        return 0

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
                    self.recombine(self.copy(edge, <const State*>(node + 1)), label)
                    edge = edge.next
                if node.is_last:
                    break
                node = self.after(node)
        return 0

    cdef inline int recombine(self, Edge* edge, int32_t label) except -1 nogil:
        """Merge the edge with those that have its label and states."""
        cdef uint64_t key = scramble(label) + states_of(edge)[0]
        cdef int32_t i
        for i in range(1, self.n_states):
            key = hash_number(key) + states_of(edge)[i]
        cdef size_t number = self.recombination.number(key)
        if number == self.buffer.size():
            self.buffer.push_back(Item(edge, label))
            return 0
        cdef Item* rival = &self.buffer[number]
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
        if self.buffer.empty():
            return 0
        self.order.clear()
        self.sizes.assign(lists, 0)
        self.cursors.resize(lists)
        for i in range(self.buffer.size()):
            self.order.push_back(~ranked(self.buffer[i].edges.score, i))
            self.sizes[self.buffer[i].label] += 1
        sort(self.order.begin(), self.order.end())
        cell.best = self.buffer[number_of(~self.order[0])].edges.score
        cell.by_label = <Hypothesis**>self.chart.take(lists * sizeof(Hypothesis*))
        cdef char* room = <char*>self.chart.take(self.order.size() * self.stride)
        for i in range(lists):
            self.cursors[i] = cell.by_label[i] = <Hypothesis*>room if self.sizes[i] else NULL
            room += self.sizes[i] * self.stride
        cdef Hypothesis* node
        for key in self.order:
            item = &self.buffer[number_of(~key)]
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
