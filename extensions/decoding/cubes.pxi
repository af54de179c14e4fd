# Cube pruning for one span (Chiang 2007, section 5.3.4): one queue and one pop limit, whatever the
# number of labels.
# Needs Model, Sentence, RuleCache, Queue and CellBuffer.
#
# A cube has an axis for a group of rules and one for the hypotheses under each gap, all best first.
# A candidate is a point of a cube. Its combination score (Huang and Chiang 2007) is what the
# language model and the other edge features add when its parts are joined. Unlike the paper, we
# queue a candidate with an estimate of that, and compute it only if the candidate is popped.

# These order the queue, and change no score. They matter most at low pop limits. The percentages
# say how much longer an equal score takes without each, on Kyoto and on Multi30k.
#
# How far a neighbour's estimate moves towards the combination score just computed: after a step
# along the same axis (without which a limit of 30 loses 0.05 to 0.15 of model score), and along a
# new one. That keeps the parts chosen so far, and so most of the score; 1% and 14%.
cdef float[2] UPDATES = [0.15, 0.55]
cdef float GLUE_ESTIMATE = 0.85  # in units of the edge features' spread
# The n-th step along an axis costs 1/n of this, in units of the edge features' spread, so that more
# cubes are tried; 6% on both.
cdef float DIVERSITY_PENALTY = 0.35

cdef enum:
    RULE_AXIS = -1  # the others are the gaps, from 0
    FEWEST_BATCHES = 8  # for a span, so that the neighbours of good candidates get their turn


cdef struct Cube:  # in the queue until its corner is wanted, which for most is never
    Group* group
    const int32_t* cells  # under the gaps
    int32_t row
    bint leads  # whether it stands for the source side's later groups too


cdef struct Candidate:
    int32_t axis  # the last one taken from the corner. Earlier ones are not taken again
    int32_t steps  # along that axis
    float estimate  # of the combination score
    float penalty
    float combination  # the score itself, once the candidate has been popped
    Edge edge


cdef struct Step:  # from a candidate to a neighbour
    const Candidate* candidate
    int32_t axis


@cython.final
cdef class CubePruner:
    """Fills one cell at a time: `begin`, add its cubes, `prune`, then finish the `buffer`."""

    cdef Model model
    cdef RuleCache rules
    cdef Sentence sentence
    cdef Interrupts interrupts
    cdef CellBuffer buffer
    cdef float spread
    cdef int32_t any_label
    cdef bint has_terms
    cdef const Cell* cells
    cdef vector[Candidate*] candidates
    cdef vector[Cube] cubes
    cdef Queue candidate_queue, cube_queue
    cdef int64_t pops

    def __cinit__(self, Model model, RuleCache rules, Interrupts interrupts):
        self.model, self.rules, self.any_label = model, rules, rules.ranker.any_label
        self.interrupts, self.spread = interrupts, model.spread()
        self.buffer = CellBuffer(model, self.any_label)
        self.candidate_queue, self.cube_queue = Queue(False), Queue(True)

    cdef int begin(self, int32_t start, int32_t end) except -1 nogil:
        self.buffer.begin(self.sentence.bounds[start], self.sentence.bounds[end])
        self.has_terms = not self.model.terms.empty()
        self.candidates.clear()
        self.cubes.clear()
        self.candidate_queue.clear()
        self.cube_queue.clear()
        return 0

    cdef int prune(self, int64_t pop_limit, bint is_goal) except -1 nogil:
        """The paper's loop, for a batch of candidates at a time: pop the best, score it, add it to
        the buffer, and push its neighbours."""
        cdef Candidate* best[LARGEST_BATCH]
        cdef int64_t batch = min(1 + pop_limit // FEWEST_BATCHES, <int64_t>LARGEST_BATCH), popped, i
        while popped := self.pop_best(best, min(batch, pop_limit)):
            pop_limit -= popped
            self.combine(best, popped)
            for i in range(popped):
                self.buffer.add(&best[i].edge, is_goal)
            if pop_limit:
                self.push_neighbours(best, popped)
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
        self.cube_queue.push(inside + priority)
        self.cubes.push_back(cube)
        return 0

    cdef inline int add_glue(self, const Rule* rule, Hypothesis** children) except -1 nogil:
        """Queue the corner of a cube of glue."""
        cdef Candidate* corner = self.new_corner(rule, children, NOTHING)
        corner.estimate = GLUE_ESTIMATE * self.spread
        return self.push(corner)

    cdef inline int push(self, Candidate* candidate) except -1 nogil:
        self.candidate_queue.push(candidate.edge.score + candidate.estimate - candidate.penalty)
        self.candidates.push_back(candidate)
        return 0

    cdef inline int64_t pop_best(self, Candidate** best, int64_t most) except -1 nogil:
        """Returns how many candidates it has popped."""
        cdef int64_t popped = 0
        self.candidate_queue.play()
        self.cube_queue.play()
        while popped < most:
            self.interrupts.check(1)
            if self.cube_queue.top() > self.candidate_queue.top():
                popped += self.corner(self.cubes[self.cube_queue.pop()], best + popped)
            elif self.candidate_queue.top():
                best[popped] = self.candidates[self.candidate_queue.pop()]
                popped += 1
            else:
                break
        self.pops += popped
        return popped

    cdef inline bint corner(self, Cube cube, Candidate** corner) except -1 nogil:
        """Gives the cube's best rule over its best hypotheses, unless it has to queue again."""
        cdef Group* group = cube.group
        cdef Hypothesis* children[MAX_GAPS]
        cdef double inside = 0
        cdef int32_t i
        for i in range(group.arity):
            label = group.labels[i] if self.any_label else 0  # spares a cache miss
            children[i] = self.cells[cube.cells[i]].by_label[label]
            inside += children[i].score
        if self.any_label and cube.leads:
            # It came up on its cells' best scores, which may be far above those of its labels.
            self.add_cube(group + 1, cube.cells, cube.row)
            self.push_cube(Cube(group, cube.cells, cube.row, False), inside)
            self.cube_queue.play()
            return False
        self.rules.open(group)
        corner[0] = self.new_corner(group.rules, children, cube.row)
        corner[0].estimate = group.estimate - group.rules.score
        return True

    cdef inline int push_neighbours(self, Candidate** popped, size_t count) except -1 nogil:
        """Axes are only ever taken in order, so each point is reached once and needs no mark.

        Every step is written down but only the possible ones are counted, which needs no branch.
        """
        cdef Step steps[LARGEST_BATCH * (MAX_GAPS + 1)]
        cdef Candidate* neighbours[LARGEST_BATCH * (MAX_GAPS + 1)]
        cdef const Candidate* point
        cdef size_t n_steps = 0, i
        cdef int32_t gap
        for i in range(count):
            point = popped[i]
            steps[n_steps] = Step(point, RULE_AXIS)
            n_steps += (point.axis == RULE_AXIS) & (not point.edge.rule.is_last)
            for gap in range(USUAL_GAPS + point.edge.more_gaps):
                steps[n_steps] = Step(point, gap)
                n_steps += (point.axis <= gap) & (not children_of(&point.edge)[gap].is_last)
        for i in range(n_steps):
            neighbours[i] = self.new_neighbour(steps[i].candidate, steps[i].axis)
        for i in range(n_steps):
            self.push(neighbours[i])
        return 0

    # Candidates.

    cdef inline double span_score(self, int64_t row, const Rule* rule) noexcept nogil:
        cdef double score = 0
        cdef size_t term
        if self.has_terms and row != NOTHING:
            for term in range(self.model.terms.size()):
                score += self.model.terms[term].weight * self.sentence.value(
                    self.model, term, row, rule
                )
        return score

    cdef inline Candidate* new_candidate(
        self, const Rule* rule, int32_t more_gaps, int32_t row
    ) except NULL nogil:
        """Its edge lacks its children, and their scores."""
        cdef size_t size = sizeof(Candidate) + (more_gaps + self.buffer.n_states) * 8
        cdef Candidate* point = <Candidate*>self.buffer.scratch.take(size)
        point.edge.rule, point.edge.more_gaps, point.edge.row = rule, more_gaps, row
        point.edge.score = rule.score + self.span_score(row, rule)
        prefetch(rule.notes)
        return point

    cdef inline Candidate* new_corner(
        self, const Rule* rule, Hypothesis** children, int32_t row
    ) except NULL nogil:
        """It lacks its estimate."""
        cdef Candidate* point = self.new_candidate(rule, max(0, rule.arity - <int>USUAL_GAPS), row)
        cdef int32_t gap
        point.edge.children[0] = point.edge.children[1] = &NO_CHILD
        for gap in range(rule.arity):
            children_of(&point.edge)[gap] = children[gap]
            point.edge.score += children[gap].score
        point.axis, point.steps, point.penalty = RULE_AXIS, 0, 0
        return point

    cdef inline Candidate* new_neighbour(
        self, const Candidate* origin, int32_t axis
    ) except NULL nogil:
        cdef const Edge* edge = &origin.edge
        cdef const Rule* rule = edge.rule + (axis == RULE_AXIS)
        cdef Candidate* point = self.new_candidate(rule, edge.more_gaps, edge.row)
        cdef double score = point.edge.score
        cdef bint turns = axis != origin.axis
        cdef int32_t gap
        for gap in range(USUAL_GAPS + edge.more_gaps):
            children_of(&point.edge)[gap] = self.buffer.after(children_of(edge)[gap], gap == axis)
            score += children_of(&point.edge)[gap].score
        point.edge.score, point.axis, point.steps = score, axis, 1 + origin.steps * (not turns)
        point.estimate = origin.estimate + UPDATES[turns] * (origin.combination - origin.estimate)
        point.penalty = origin.penalty + DIVERSITY_PENALTY * self.spread / point.steps
        return point

    cdef inline int combine(self, Candidate** popped, size_t count) except -1 nogil:
        """Let the edge features score new edges, and give them their states."""
        cdef Combination batch[LARGEST_BATCH]
        cdef int32_t start = self.buffer.start, end = self.buffer.end
        cdef Edge* edge
        cdef size_t i
        for i in range(count):
            edge = &popped[i].edge
            if edge.rule.notes == NULL:
                self.rules.prepare(<Rule*>edge.rule, children_of(edge), start, end)
            batch[i] = Combination(edge.rule, children_of(edge), states_of(edge), 0)
        self.model.combine_all(batch, count, start, end)
        for i in range(count):
            popped[i].combination = batch[i].score
            popped[i].edge.score += batch[i].score
        return 0

    cdef int add_under_every_label(self, const Rule* rule) except -1 nogil:
        cdef Candidate* only = self.new_corner(rule, NULL, NOTHING)
        cdef int32_t label
        self.combine(&only, 1)
        for label in range(self.any_label + 1):
            self.buffer.add_copy(&only.edge, states_of(&only.edge), label)
        return 0
