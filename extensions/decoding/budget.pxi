# Shares the pop limit among spans by a coarse pass, since most spans are in no good derivation.
# Needs RuleCache, CubePruner and Sentence.
#
# The coarse pass is Viterbi inside-outside, with each match's best rule and no combination scores.
# A span's max-marginal is the score of the best such derivation that uses it, and its loss is by
# how much that trails the best of all. Its pops fall exponentially with its loss.

# With equal shares, an equal score takes 15% longer on Kyoto and 14% on Multi30k.
cdef double SPAN_SHARE = 0.4  # of the limit, for a span without loss, before the two factors below
cdef double SPAN_DECAY = 0.38  # for each unit of the edge features' spread
# A span's matches to this power multiply its pops. Without that, low limits hold back a grammar
# with long-range rules more than one without, which biases their comparison.
cdef double MATCHES_POWER = 0.25
# Its width to this power multiplies its pops and their decay, up to so many limits. Without the
# faster decay and the cap, long-range rules take a quarter more pops for no better score.
cdef double WIDTH_POWER = 0.3, MOST_LIMITS = 5
# For a beginning of the sentence. These save 7 to 9% on Kyoto, and cost 5% on Multi30k.
cdef double GLUE_SHARE = 2.5, GLUE_DECAY = 0.7

# These two are not for speed. No span gets less than the whole limit from this limit on, so a high
# limit is exact; nor in a sentence this short, whose n-best list would otherwise lack entries.
# Beyond either, the least share falls with the fourth power.
cdef double GENEROUS_LIMIT = 2000, SHORT_SENTENCE = 6
cdef double TIE = 1e-6  # a loss that is only rounding


@cython.final
cdef class Budget:
    """`plan` a sentence once its rules are ranked; then ask for the pops of each cell."""

    cdef RuleCache rules
    cdef CubePruner cubes
    cdef Sentence sentence
    cdef double spread, pop_limit, least_share
    cdef vector[double] best_rules  # by source side: its best rule's score
    cdef vector[double] inside, losses  # by cell
    cdef vector[double] before, after  # by position: the best glue up to there, and from there on

    def __cinit__(self, Model model, RuleCache rules, CubePruner cubes):
        self.rules, self.cubes, self.spread = rules, cubes, model.spread()

    cdef int plan(self, int64_t pop_limit) except -1 nogil:
        cdef int32_t length = self.sentence.matches.length, width = self.sentence.matches.max_span
        cdef int32_t start, end, cell
        cdef double glue = self.rules.ranker.own_rules[<int>FIRST_GLUE + 1].score, score
        self.pop_limit = pop_limit
        self.least_share = pow(max(pop_limit / GENEROUS_LIMIT, SHORT_SENTENCE / max(1, length)), 4)
        self.least_share = min(1, self.least_share) if self.spread > 0 else 1
        self.best_rules.clear()
        for group in self.rules.groups:
            self.best_rules.push_back(-INFINITY if group.rules == NULL else group.rules.score)
        self.inside.assign(self.sentence.matches.first.size(), -INFINITY)
        self.losses.assign(self.inside.size(), INFINITY)
        self.before.assign(length + 1, -INFINITY)
        self.after.assign(length + 1, -INFINITY)
        self.before[0] = self.after[length] = 0
        for start in range(length - 1, -1, -1):
            cell = self.sentence.matches.cell(start, start + 1)
            self.inside[cell] = self.rules.ranker.own_rules[self.sentence.copy_of(start)].score
            for end in range(start + 1, min(length, start + width) + 1):
                self.visit(cell, False)
                score = glue + self.inside[cell] + self.after[end]
                self.after[start] = max(self.after[start], score)
                cell += 1
        for start in range(length):
            for end in range(min(length, start + width), start, -1):
                cell = self.sentence.matches.cell(start, end)
                score = self.before[start] + glue + self.inside[cell]
                self.before[end] = max(self.before[end], score)
                score = self.after[0] - score - self.after[end]
                self.losses[cell] = min(self.losses[cell], score)
                self.visit(cell, True)
        return 0

    cdef inline void visit(self, int32_t cell, bint downwards) noexcept nogil:
        """Upwards, a cell learns its best match's score. Downwards, it passes on its loss."""
        cdef const SourceSide* sides = self.sentence.matches.sides.data()
        cdef const int32_t* match = self.sentence.matches.matches.data()
        cdef const int32_t* last = match + self.sentence.matches.last[cell]
        cdef double* inside = self.inside.data()
        cdef double* losses = self.losses.data()
        cdef int32_t row = self.sentence.matches.first_row[cell], arity, i
        cdef double score, best = inside[cell]
        match += self.sentence.matches.first[cell]
        while match < last:
            arity, score = sides[match[0]].arity, self.best_rules[match[0]]
            if self.cubes.has_terms and score != -INFINITY:
                score += self.cubes.span_score(row, self.rules.groups[match[0]].rules)
            for i in range(1, arity + 1):
                score += inside[match[i]]
            if downwards:
                score = losses[cell] + best - score
                for i in range(1, arity + 1):
                    losses[match[i]] = min(losses[match[i]], score)
            else:
                best = max(best, score)
            match, row = match + 1 + arity, row + 1
        inside[cell] = best

    cdef int64_t of_span(self, int32_t cell, int32_t width) noexcept nogil:
        cdef int64_t matches = self.sentence.matches.last[cell] - self.sentence.matches.first[cell]
        if matches == 0:
            return 0
        cdef double breadth = pow(width, WIDTH_POWER)
        cdef double most = min(SPAN_SHARE * breadth * pow(matches, MATCHES_POWER), MOST_LIMITS)
        cdef int64_t pops = self.pops(most, SPAN_DECAY * breadth * self.losses[cell])
        # Otherwise a low limit would only copy words.
        return 1 if pops == 0 and self.losses[cell] < TIE else pops

    cdef int64_t of_beginning(self, int32_t end) noexcept nogil:
        cdef double loss = self.after[0] - self.before[end] - self.after[end]
        return max(1, self.pops(GLUE_SHARE, GLUE_DECAY * loss))

    cdef inline int64_t pops(self, double most, double loss) noexcept nogil:
        cdef double share = most * exp(-loss / self.spread) if loss > 0 else most
        return <int64_t>(self.pop_limit * max(self.least_share, share))
