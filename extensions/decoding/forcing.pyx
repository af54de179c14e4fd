"""Forced decoding: parses a sentence and its reference together, with nothing pruned.

The chart has the search's cells. Where the search keeps hypotheses, a cell here keeps an item for
each label and span of the reference that it can write, with the best way to do so. Most cells stay
empty, and most rules are turned away by a few operations on sets of positions. Only items near
the end of a derived beginning are built, so the work grows with the length of the line.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.index cimport Index
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.decoding.grammars cimport Grammars
from hiero_adj._kernels.decoding.matches cimport NOTHING, Matches, SourceSide
from hiero_adj._kernels.features.edge cimport (
    COPY_RULE, GLUE_RULE, GRAMMAR_RULE, INVERTED_RULE, STRAIGHT_RULE, Kind,
)
from hiero_adj._kernels.grammar.cursor cimport open_node, read_link
from hiero_adj._kernels.grammar.trie cimport MAX_GAPS, NodeView, RuleView, TrieView

include "glue.pxi"
include "patterns.pxi"

cdef enum:
    UNREAD = -1
    POSITION_BITS = 20  # of a key; no reference is longer
    SHORT_REFERENCE = 128  # words; up to here, `longest_piece` is not worth finding
    MOST_ITEMS = 1 << 23  # some hundreds of megabytes


class TooAmbiguous(Exception):
    """The pair has too many partial derivations to be parsed."""


cdef struct Item:  # the best derivation of a source span that has one label and one target span
    double score
    int32_t start  # in the reference
    int32_t end
    int32_t label
    int32_t rule
    int32_t first_tail  # the items in its gaps, in source order
    int32_t cell


cdef struct Cell:
    Positions starts  # of its items; 0 if it has none
    Positions ends
    int32_t first  # its items lie together, in order of their starts
    int32_t last
    int32_t start  # in the source
    int32_t end


cdef inline bint starts_before(const Item& one, const Item& other) noexcept nogil:
    return one.start < other.start


@cython.final
cdef class Biparser:
    """One thread's forced decoder. No result depends on what it parsed before.

    `weights` are those of the grammars' columns, and `grammar_weights` what any rule of each
    grammar adds. A pair that needs over `most_steps` tries of a rule or item raises TooAmbiguous.
    """

    cdef Patterns patterns
    cdef Interrupts interrupts
    cdef double glue_weight, inversion_weight
    cdef int32_t distortion_limit
    cdef int64_t steps, most_steps

    cdef Matches matches
    cdef vector[Range] sides  # the rules kept of each source side
    cdef vector[int32_t] copies  # the rule of each position
    cdef Glue glue
    cdef vector[Cell] cells  # as `glue` numbers them
    cdef vector[Item] items
    cdef vector[int32_t] tails

    cdef Range window  # of the reference: where an item of the cell at hand could start
    cdef vector[Item] fresh  # of the cell at hand
    cdef Index numbers  # in `fresh`, by label and target span
    cdef int32_t filling[MAX_GAPS]  # the items in the gaps of the rule at hand

    def __cinit__(
        self,
        Grammars grammars not None,
        weights,
        *,
        grammar_weights,
        double glue_weight,
        double inversion_weight,
        int32_t distortion_limit,
        int64_t most_steps,
    ):
        self.interrupts, self.numbers, self.glue = Interrupts(), Index(), Glue()
        self.patterns = Patterns(grammars, weights, grammar_weights, self.interrupts)
        self.glue_weight, self.inversion_weight = glue_weight, inversion_weight
        self.distortion_limit, self.most_steps = max(0, distortion_limit), most_steps

    def derive(self, Matches matches not None, copies, reference, stop=None):
        """The score and the steps of the reference's best derivation; None if it has none.

        `copies` has the words and the score of each position's copy. Words are target ids.
        """
        cdef vector[int32_t] words
        cdef int32_t goal
        if matches.grammars is not self.patterns.grammars or len(copies) != matches.length:
            raise ValueError("the matches are those of other grammars, or of another sentence")
        if min(reference, default=0) < 0:
            raise ValueError("a word's id is negative")
        if len(reference) >> POSITION_BITS:
            raise TooAmbiguous
        self.matches, self.interrupts.stop, self.steps = matches, stop, 0
        self.patterns.begin(reference)
        self.copies.clear()
        for words, score in copies:
            rule = plain_rule(COPY_RULE, 0, score)
            self.copies.push_back(self.patterns.keep(rule, words.data(), words.size(), NULL))
        with nogil:
            self.fill_chart()
            goal = self.goal()
        if goal == <int32_t>self.items.size():
            return None
        return self.items[goal].score, self.steps_of(goal)

    cdef int fill_chart(self) except -1 nogil:
        cdef int32_t length = self.matches.length, start, end, longest
        self.glue.begin(self.matches, self.distortion_limit)
        self.sides.assign(self.matches.sides.size(), Range(UNREAD, UNREAD))
        self.cells.assign(self.glue.n_cells, Cell(0, 0, 0, 0, 0, 0))
        self.items.clear()
        self.tails.clear()
        self.fresh.clear()
        self.numbers.clear()
        self.accept(self.patterns.keep(plain_rule(GLUE_RULE, 0, 0), NULL, 0, NULL), 0, 0, 0)
        self.finish(self.glue.cell(GLUE_RULE, 0, 0), 0, 0)
        longest = self.longest_piece()
        for end in range(1, length + 1):
            if not self.set_window(end, longest):
                break
            for start in range(end - 1, max(0, end - self.matches.max_span) - 1, -1):
                self.fill_span(start, end)
            for start in range(end - 2, max(0, end - self.glue.widest_inversion) - 1, -1):
                self.fill_glued(INVERTED_RULE, start, end)
                self.fill_glued(STRAIGHT_RULE, start, end)
            self.fill_glued(GLUE_RULE, 0, end)
        return 0

    cdef int32_t longest_piece(self) except -1 nogil:
        """A bound on the words that one piece of glue writes."""
        cdef int64_t size = self.patterns.reference.size(), by_word = 0, wordless = 0, words, own
        cdef const Run* run
        cdef size_t side
        if size <= SHORT_REFERENCE:
            return size
        for side in range(self.sides.size()):
            self.patterns.keep_side(self.matches.sides[side], &self.sides[side])
        for rule in self.patterns.kept:
            run = &self.patterns.runs[rule.first_run]
            words = run[rule.arity].first_word + run[rule.arity].length - run.first_word
            own = 1 if rule.kind == COPY_RULE else rule.source_length - rule.arity
            if own:
                by_word = max(by_word, (words + own - 1) // own)
            else:
                wordless = max(wordless, words)
        # For each position, a tree has at most one rule that only joins gaps, and two unary ones.
        return min(size, self.widest_piece() * (by_word + 3 * wordless))

    cdef inline int32_t widest_piece(self) noexcept nogil:
        return max(self.glue.max_span, self.glue.widest_inversion)

    cdef bint set_window(self, int32_t end, int32_t longest) noexcept nogil:
        """For the cells with this end. False if glue cannot get here, so there is no derivation."""
        cdef int32_t size = self.patterns.reference.size(), first = size + 1, last = -1, start, i
        cdef const Cell* beginning
        for start in range(max(0, end - self.widest_piece()), end):
            beginning = &self.cells[self.glue.cell(GLUE_RULE, 0, start)]
            for i in range(beginning.first, beginning.last):
                first, last = min(first, self.items[i].end), max(last, self.items[i].end)
        self.window = Range(first, min(size, last + longest) + 1)
        return last >= 0

    cdef int32_t goal(self) noexcept nogil:
        """The item that covers both sentences, or the number of items."""
        cdef Cell whole = self.cells.back()
        cdef int32_t i
        for i in range(whole.first, whole.last):
            if <size_t>self.items[i].end == self.patterns.reference.size():
                return i
        return self.items.size()

    cdef int fill_span(self, int32_t start, int32_t end) except -1 nogil:
        cdef int32_t cell = self.matches.cell(start, end), side, i
        cdef const int32_t* match = self.matches.matches.data() + self.matches.first[cell]
        cdef const int32_t* last = self.matches.matches.data() + self.matches.last[cell]
        while match < last:
            self.apply_side(match[0], match + 1)
            match += 1 + self.matches.sides[match[0]].arity
        if end == start + 1:
            self.apply(self.copies[start], NULL)
        self.finish(cell, start, end)
        if not self.matches.lone_gaps.empty():
            # Unary rules apply once, to what the others have built, as in the search.
            for i in range(self.cells[cell].first, self.cells[cell].last):
                self.entry(self.items[i].label, self.items[i].start, self.items[i].end)[0] = (
                    self.items[i]
                )
            for side in self.matches.lone_gaps:
                self.apply_side(side, &cell)
            self.finish(cell, start, end)
        return 0

    cdef int fill_glued(self, Kind kind, int32_t start, int32_t end) except -1 nogil:
        cdef int32_t cells[2]
        cdef int32_t target[2]
        cdef Pattern rule = plain_rule(kind, 2, 0)
        target[0] = -2 if kind == INVERTED_RULE else -1
        target[1] = -3 - target[0]
        self.glue.list_joins(kind, start, end)
        self.count(self.glue.joins.size())
        for join in self.glue.joins:
            if self.cells[join.first].starts and self.cells[join.last].starts:
                cells[0], cells[1], rule.place = join.first, join.last, join.inverted
                rule.score = self.glue_weight * (join.middle > 0)
                rule.score += self.inversion_weight * join.inverted
                self.apply(self.patterns.keep(rule, target, 2, NULL), cells)
        return self.finish(self.glue.cell(kind, start, end), start, end)

    cdef inline int apply_side(self, int32_t side, const int32_t* cells) except -1 nogil:
        """A side's rules are read only once a match of it has items in all its gaps."""
        cdef Range* rules = &self.sides[side]
        cdef int32_t i
        for i in range(self.matches.sides[side].arity):
            if not self.cells[cells[i]].starts:
                return 0
        if rules.first == UNREAD:
            self.patterns.keep_side(self.matches.sides[side], rules)
        for i in range(rules.first, rules.last):
            self.apply(i, cells)
        return self.count(rules.last - rules.first)

    cdef inline int apply(self, int32_t number, const int32_t* cells) except -1 nogil:
        """Add what a rule writes with the items of these cells in its gaps."""
        cdef const Pattern* rule = &self.patterns.kept[number]
        cdef const Run* runs = &self.patterns.runs[rule.first_run]
        cdef const Cell* cell
        cdef Positions reached = runs.starts
        cdef int32_t i
        for i in range(rule.arity):
            cell = &self.cells[cells[runs[i].gap]]
            if not advanced(reached, runs[i].length) & cell.starts:
                return 0
            reached = cell.ends & runs[i + 1].starts
        if not reached:
            return 0
        if rule.arity:
            return self.fill_gap(number, cells, 0, 0, 0, rule.score)
        for i in range(self.window.first, self.window.last):
            if self.patterns.stands_at(runs, i):
                self.accept(number, i, i + runs.length, rule.score)
        return self.count(self.window.last - self.window.first)

    cdef int fill_gap(
        self, int32_t number, const int32_t* cells, int32_t gap, int32_t start, int32_t at,
        double score,
    ) except -1 nogil:
        """Try each item in the gap that comes `gap`-th on the target side, and go on from there.

        Any item may fill the first gap. After that, the rule has written from `start` to `at`.
        """
        cdef const Pattern* rule = &self.patterns.kept[number]
        cdef const Run* run = &self.patterns.runs[rule.first_run + gap]
        cdef const Cell* cell = &self.cells[cells[run.gap]]
        cdef const Item* item
        cdef int32_t first = self.first_from(cell, at) if gap else cell.first, i = first, end
        for i in range(first, cell.last):
            item = &self.items[i]
            if gap and item.start != at:
                break
            if item.label != run.label and ANY_LABEL not in (item.label, run.label):
                continue
            if not self.patterns.stands_at(run + 1, item.end):
                continue
            if not gap:
                start = item.start - run.length
                if not self.patterns.stands_at(run, start):
                    continue
            self.filling[run.gap], end = i, item.end + run[1].length
            if gap + 1 == rule.arity:
                self.accept(number, start, end, score + item.score)
            elif self.cells[cells[run[1].gap]].starts & position(end):
                self.fill_gap(number, cells, gap + 1, start, end, score + item.score)
        return self.count(1 + i - first)

    cdef inline int32_t first_from(self, const Cell* cell, int32_t start) noexcept nogil:
        """The cell's first item that starts here or later."""
        cdef int32_t low = cell.first, high = cell.last, middle
        while low < high:
            middle = (low + high) >> 1
            if self.items[middle].start < start:
                low = middle + 1
            else:
                high = middle
        return low

    cdef inline int accept(
        self, int32_t number, int32_t start, int32_t end, double score
    ) except -1 nogil:
        cdef const Pattern* rule = &self.patterns.kept[number]
        cdef Item* item = self.entry(rule.lhs, start, end)
        cdef int32_t i
        if item.rule == UNREAD or score > item.score:
            item.score, item.rule, item.first_tail = score, number, self.tails.size()
            for i in range(rule.arity):
                self.tails.push_back(self.filling[i])
        return 0

    cdef inline Item* entry(self, int32_t label, int32_t start, int32_t end) except NULL nogil:
        """The item of the cell at hand; a new one has no rule."""
        cdef uint64_t key = (<uint64_t>label << POSITION_BITS | start) << POSITION_BITS | end
        cdef size_t number = self.numbers.number(key)
        if number == self.fresh.size():
            self.fresh.push_back(Item(0, start, end, label, UNREAD, 0, 0))
        return &self.fresh[number]

    cdef int finish(self, int32_t number, int32_t start, int32_t end) except -1 nogil:
        """Move the fresh items into a cell."""
        cdef Cell cell = Cell(0, 0, self.items.size(), 0, start, end)
        cdef Item item
        stable_sort(self.fresh.begin(), self.fresh.end(), starts_before)
        for item in self.fresh:
            item.cell = number
            cell.starts |= position(item.start)
            cell.ends |= position(item.end)
            self.items.push_back(item)
        cell.last = self.items.size()
        self.cells[number] = cell
        self.fresh.clear()
        self.numbers.clear()
        return 0

    cdef inline int count(self, int64_t steps) except -1 nogil:
        cdef size_t stored = self.items.size() + self.fresh.size() + self.patterns.kept.size()
        self.steps += steps
        if self.steps > self.most_steps or stored + self.tails.size() // 8 > MOST_ITEMS:
            with gil:
                raise TooAmbiguous
        return self.interrupts.check(steps)

    cdef list steps_of(self, int32_t goal):
        """Parents first, in target order. decoding/forcing.py names the fields."""
        cdef const Item* item
        cdef const Pattern* rule
        cdef int32_t i, gap
        pending, steps = [(goal, NOTHING)], []
        while pending:
            number, parent = pending.pop()
            item = &self.items[number]
            rule = &self.patterns.kept[item.rule]
            for i in reversed(range(rule.arity)):
                gap = self.patterns.runs[rule.first_run + i].gap
                pending.append((self.tails[item.first_tail + gap], len(steps)))
            spans = self.cells[item.cell].start, self.cells[item.cell].end, item.start, item.end
            inverted = rule.place if rule.kind == INVERTED_RULE else 0
            facts = rule.kind, rule.grammar, rule.lhs, inverted
            steps.append((parent, *spans, *facts, *self.patterns.stored(rule)))
        return steps
