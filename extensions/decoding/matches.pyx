"""Parsing: matches the grammars' source sides against a sentence."""

cimport cython
from libc.stdint cimport uint64_t

from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.interrupts cimport Interrupts
from hiero_adj._kernels.grammar.cursor cimport find_child, gap_child, open_node
from hiero_adj._kernels.grammar.trie cimport GAP, MAX_GAPS, MAX_SYMBOLS, NodeView, TrieView

import numpy as np

cdef enum:
    UNSEEN = -2
    MOST_STEPS = 1 << 25  # for one sentence; only rules with many touching gaps come near it


class TooManyMatches(Exception):
    """The sentence should be parsed again with a lower span limit."""


@cython.final
cdef class Matches:
    """The matches of the grammars' source sides in one sentence."""

    @property
    def nbytes(self):
        """The memory that the matches hold."""
        return (
            self.sides.size() * sizeof(SourceSide)
            + (self.matches.size() + self.symbols.size()) * sizeof(int32_t)
            + self.first.size() * (2 * sizeof(int64_t) + sizeof(int32_t) + 1)
        )

    def cells(self, int32_t gap):
        """For each row, the cell under this gap (from 1; -1 if there is none), or for 0 its own."""
        found = np.empty(self.rows, np.intp)
        cdef Py_ssize_t[::1] out = found
        cdef int32_t cell, row, arity
        cdef int64_t at
        if gap < 0:
            raise ValueError("gaps count from 1")
        with nogil:
            for cell in range(<int32_t>self.first.size()):
                row, at = self.first_row[cell], self.first[cell]
                while at < self.last[cell]:
                    arity = self.sides[self.matches[at]].arity
                    out[row] = cell if gap == 0 else self.matches[at + gap] if gap <= arity else -1
                    row, at = row + 1, at + 1 + arity
                if row != NOTHING and not self.lone_gaps.empty():
                    out[row] = cell if gap <= 1 else -1
        return found


cdef struct Prefix:  # a trie node that this sentence reaches
    NodeView view
    int32_t side  # its index among the matches' sides, NOTHING if it has no rules, or UNSEEN
    int32_t after_gap  # a prefix, NOTHING or UNSEEN
    int32_t shorter  # the prefix without its last symbol
    int32_t symbol  # that symbol
    int32_t depth
    int32_t grammar


@cython.final
cdef class Parser:
    """CKY+ without a chart of dotted rules (Sennrich 2014). Each thread has its own.

    Starts are taken from right to left, so every cell that a prefix could go on through is already
    complete, and each prefix is followed to its end at once, by recursion.
    """

    cdef Grammars grammars
    cdef Interrupts interrupts
    cdef Matches result
    cdef const int32_t[:, ::1] words
    cdef vector[Prefix] prefixes  # the first are the grammars' roots
    cdef Index after_word  # (prefix, word) -> prefix or NOTHING
    cdef vector[int32_t] matches  # the result's, until their number is known
    cdef vector[vector[int32_t]] found  # by width, for the start at hand
    cdef vector[int32_t] counts  # of the matches in `found`
    cdef vector[vector[int32_t]] ends  # by start: where its usable cells end, in order
    cdef int32_t start, limit, roots
    cdef const int32_t* common  # the words' common ids
    cdef const uint8_t* flags  # by width less one, for the start at hand
    cdef int64_t steps
    cdef int32_t gaps[MAX_GAPS]

    def __cinit__(self, Grammars grammars not None):
        self.grammars, self.interrupts, self.after_word = grammars, Interrupts(), Index()
        self.roots = grammars.members.size()

    def parse(
        self, const int32_t[:, ::1] words not None, const uint8_t[:, ::1] flags not None, stop=None
    ):
        """`words` has a row of ids for each grammar, then one of common ids; -1 matches nothing.

        `flags[start, width - 1]` is 1 for a span that no rule may cover.
        """
        cdef Matches result = Matches()
        result.grammars = self.grammars
        result.length, result.max_span = words.shape[1], flags.shape[1]
        if words.shape[0] != self.roots + 1:
            raise ValueError("the words are not those of the grammars")
        if flags.shape[0] != result.length or not 0 < result.max_span <= MOST_STEPS:
            raise ValueError("the flags are not those of the sentence's spans")
        if result.length:
            result.flags.assign(&flags[0, 0], &flags[0, 0] + flags.shape[0] * flags.shape[1])
            self.result, self.words, self.common = result, words, &words[self.roots, 0]
            self.interrupts.stop, self.steps = stop, 0
            try:
                with nogil:
                    self.fill()
            finally:
                self.result = None
        return result

    cdef int fill(self) except -1 nogil:
        cdef int32_t length = self.result.length, start, root, gap
        self.result.first.resize(self.result.flags.size())
        self.result.last.resize(self.result.flags.size())
        self.result.first_row.resize(self.result.flags.size(), NOTHING)
        self.matches.clear()
        self.prefixes.clear()
        self.after_word.clear()
        self.found.clear()
        self.found.resize(self.result.max_span + 1)
        self.counts.assign(self.result.max_span + 1, 0)
        self.ends.clear()
        self.ends.resize(length)
        for root in range(self.roots):
            self.reach(root, self.trie(root).root, NOTHING, GAP)
        for root in range(self.roots):
            gap = self.follow_gap(root)
            if gap != NOTHING and self.prefixes[gap].side == UNSEEN:
                self.result.lone_gaps.push_back(self.add_side(gap, 1))
        for start in range(length - 1, -1, -1):
            self.fill_row(start)
        self.result.matches = self.matches
        return 0

    cdef int fill_row(self, int32_t start) except -1 nogil:
        cdef int32_t end, cell, root, prefix
        cdef vector[int32_t]* found
        self.start = start
        self.flags = &self.result.flags[self.result.cell(start, start + 1)]
        self.limit = min(self.result.length, start + self.result.max_span)
        while self.limit > start + 1 and self.flags[self.limit - start - 1] & BARRED:
            self.limit -= 1
        for root in range(self.roots):
            prefix = self.follow_word(root, start)
            if prefix != NOTHING:
                self.consume(prefix, start + 1, 0)
        for end in range(start + 1, self.limit + 1):
            found, cell = &self.found[end - start], self.result.cell(start, end)
            self.result.first[cell] = self.matches.size()
            self.matches.insert(self.matches.end(), found.begin(), found.end())
            self.result.last[cell] = self.matches.size()
            # Any single position can be copied, so it fills a gap even if no rule translates it.
            if end == start + 1 or not found.empty():
                self.result.first_row[cell] = self.result.rows
                self.result.rows += self.counts[end - start] + (not self.result.lone_gaps.empty())
                self.ends[start].push_back(end)
                self.gaps[0] = cell
                for root in range(self.roots):
                    prefix = self.follow_gap(root)
                    if prefix != NOTHING:
                        self.extend(prefix, end, 1)
            found.clear()
            self.counts[end - start] = 0
        return 0

    cdef inline int consume(self, int32_t prefix, int32_t end, int32_t arity) except -1 nogil:
        """Note that a prefix matches up to `end`, and go on from there."""
        cdef Prefix* reached = &self.prefixes[prefix]
        cdef vector[int32_t]* found = &self.found[end - self.start]
        cdef int32_t i
        self.steps += 1
        if self.steps > MOST_STEPS:
            with gil:
                raise TooManyMatches
        self.interrupts.check(1)
        if reached.side != NOTHING and not self.flags[end - self.start - 1] & BARRED:
            if reached.side == UNSEEN:
                reached.side = self.add_side(prefix, arity)
            self.counts[end - self.start] += 1
            found.push_back(reached.side)
            for i in range(arity):
                found.push_back(self.gaps[i])
        if reached.view.n_children:
            self.extend(prefix, end, arity)
        return 0

    cdef int extend(self, int32_t prefix, int32_t position, int32_t arity) except -1 nogil:
        cdef int32_t longer, end
        if position == self.limit:
            return 0
        longer = self.follow_word(prefix, position)
        if longer != NOTHING:
            self.consume(longer, position + 1, arity)
        longer = self.follow_gap(prefix) if arity < MAX_GAPS else NOTHING
        if longer != NOTHING:
            for end in self.ends[position]:
                if end > self.limit:
                    break
                self.gaps[arity] = self.result.cell(position, end)
                self.consume(longer, end, arity + 1)
        return 0

    cdef inline int32_t follow_word(self, int32_t prefix, int32_t position) except UNSEEN nogil:
        cdef int32_t word = self.common[position], longer = NOTHING
        if word < 0:
            return NOTHING
        cdef uint64_t key = <uint64_t>prefix << 32 | <uint64_t>word
        cdef Slot* slot = self.after_word.find(key)
        if self.after_word.holds(slot):
            return <int32_t>slot.value
        cdef int32_t grammar = self.prefixes[prefix].grammar, own = self.words[grammar, position]
        cdef Node node
        if own >= 0:
            node = find_child(self.trie(grammar), &self.prefixes[prefix].view, own)
            longer = self.reach(grammar, node, prefix, word)
        self.after_word.fill(slot, key, longer)
        return longer

    cdef inline int32_t follow_gap(self, int32_t prefix) except UNSEEN nogil:
        cdef int32_t longer = self.prefixes[prefix].after_gap, grammar
        cdef Node node
        if longer == UNSEEN:
            grammar = self.prefixes[prefix].grammar
            node = gap_child(self.trie(grammar), &self.prefixes[prefix].view)
            longer = self.reach(grammar, node, prefix, GAP)
            self.prefixes[prefix].after_gap = longer
        return longer

    cdef int32_t reach(
        self, int32_t grammar, Node node, int32_t shorter, int32_t symbol
    ) except UNSEEN nogil:
        cdef Prefix prefix
        cdef int32_t depth = 0 if shorter == NOTHING else self.prefixes[shorter].depth + 1
        # A root is a prefix even when its grammar is empty.
        if not open_node(self.trie(grammar), node, &prefix.view) and depth or depth > MAX_SYMBOLS:
            return NOTHING
        prefix.side = UNSEEN if prefix.view.n_rules else NOTHING
        prefix.after_gap, prefix.shorter, prefix.symbol = UNSEEN, shorter, symbol
        prefix.depth, prefix.grammar = depth, grammar
        self.prefixes.push_back(prefix)
        return self.prefixes.size() - 1

    cdef int32_t add_side(self, int32_t number, int32_t arity) except -1 nogil:
        cdef const Prefix* prefix = &self.prefixes[number]
        cdef int32_t first = self.result.symbols.size()
        self.result.sides.push_back(
            SourceSide(prefix.view.node, first, prefix.depth, arity, prefix.grammar)
        )
        self.result.symbols.resize(first + prefix.depth)
        while prefix.depth:
            self.result.symbols[first + prefix.depth - 1] = prefix.symbol
            prefix = &self.prefixes[prefix.shorter]
        return self.result.sides.size() - 1

    cdef inline TrieView* trie(self, int32_t grammar) noexcept nogil:
        return self.grammars.members[grammar].trie
