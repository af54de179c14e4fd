"""Reads rules back from a packed trie, in order of source side."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from hiero_adj._kernels.grammar.columns cimport Builder, Row
from hiero_adj._kernels.grammar.cursor cimport (
    _damaged, child, child_at, child_symbol, open_node, read_link, read_rule,
)
from hiero_adj._kernels.grammar.trie cimport (
    GAP, MAX_FEATURES, MAX_SYMBOLS, NO_NODE, Node, NodeView, RuleView, Trie, TrieView,
)


cdef struct Step:
    NodeView view
    int32_t next_child
    int32_t arity


@cython.final
cdef class Scanner:
    """The rules whose source side is `prefix` or, unless `exact`, begins with it."""

    cdef Trie _trie
    cdef Builder _builder
    cdef Step _path[MAX_SYMBOLS + 1]
    cdef int32_t _symbols[MAX_SYMBOLS]
    cdef int32_t _depth, _top
    cdef bint _exact
    cdef int64_t _position  # of the next unread byte: a sound file is read from left to right
    cdef int64_t _rules_left  # at the deepest node

    def __init__(self, Trie trie not None, prefix=(), bint exact=False):
        cdef Node node = trie.view.root
        cdef int32_t symbol, arity = 0
        self._trie = trie
        self._builder = Builder()
        self._exact = exact
        if len(prefix) > MAX_SYMBOLS:
            prefix, node = (), NO_NODE
        for symbol in prefix:
            node = child(&trie.view, node, symbol)
            arity += symbol == GAP
            self._symbols[self._depth] = symbol
            self._depth += 1
        self._top = self._depth
        self._enter(node, arity)

    def take(self, size_t count):
        """The fields of a RuleBatch with the next `count` rules, or None after the last.

        Stops early at damage, which the caller must ask the trie about.
        """
        with nogil:
            while (
                self._depth >= self._top and self._builder.lhs.size() < count
                and not self._trie.view.damaged
            ):
                if self._rules_left:
                    self._read()
                else:
                    self._move()
        if self._builder.lhs.empty():
            return None
        return self._builder.finish(self._trie.view.n_features)

    cdef void _enter(self, Node node, int32_t arity) noexcept nogil:
        cdef Step* step = &self._path[self._depth]
        open_node(&self._trie.view, node, &step.view)
        step.next_child = 0
        step.arity = arity
        self._rules_left = step.view.n_rules
        if self._rules_left:
            if self._depth == 0 or step.view.first_rule < self._position:
                _damaged(&self._trie.view)
            self._position = step.view.first_rule

    cdef void _move(self) noexcept nogil:
        """Go down to the next child, or up if there is none."""
        cdef TrieView* trie = &self._trie.view
        cdef Step* step = &self._path[self._depth]
        cdef int32_t i = step.next_child, symbol
        if self._exact or i == step.view.n_children:
            # Damage could otherwise join paths, and make the walk take exponential time.
            if step.view.node < self._position:
                _damaged(trie)
            self._position = step.view.node + 1
            self._depth -= 1
            return
        symbol = child_symbol(&step.view, i)
        if self._depth == MAX_SYMBOLS or (i and symbol <= child_symbol(&step.view, i - 1)):
            _damaged(trie)
            return
        step.next_child += 1
        self._symbols[self._depth] = symbol
        self._depth += 1
        self._enter(child_at(trie, &step.view, i), step.arity + (symbol == GAP))

    cdef int _read(self) except -1 nogil:
        cdef TrieView* trie = &self._trie.view
        cdef RuleView rule
        cdef float features[MAX_FEATURES]
        cdef int32_t source[MAX_SYMBOLS]
        cdef uint8_t links[2 * MAX_SYMBOLS * MAX_SYMBOLS]
        cdef int32_t i, gap = 0, left = 0, right = 0, last = -1
        self._rules_left -= 1
        self._position = read_rule(
            trie, self._position, self._path[self._depth].arity, &rule, features
        )
        if self._position < 0:
            return 0
        for i in range(self._depth):
            source[i] = self._symbols[i]
            if source[i] == GAP:
                source[i] = ~rule.gap_labels[gap]
                gap += 1
        for i in range(rule.n_links):
            if not read_link(trie, &rule, i, self._depth, &left, &right):
                return 0
            if source[left] < 0 or (left << 8 | right) <= last:
                return _damaged(trie)
            last = left << 8 | right
            links[2 * i] = <uint8_t>left
            links[2 * i + 1] = <uint8_t>right
        cdef Row row = Row(
            rule.lhs, self._depth, rule.length, rule.n_links,
            &source[0], &rule.target[0], &links[0], &features[0]
        )
        return self._builder.add(&row, trie.n_features)
