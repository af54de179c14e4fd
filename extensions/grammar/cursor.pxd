# Walks a packed trie. Every read is checked: what is damaged looks empty and sets trie.damaged.
# docs/grammars.md gives the layout; packer.pyx writes it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from hiero_adj._kernels.grammar.trie cimport (
    GAP, MAX_GAPS, MAX_SYMBOLS, NO_NODE, SHAPE_UNIT, STEPS, Node, NodeView, RuleView, TrieView
)


cdef inline bint _damaged(TrieView* trie) noexcept nogil:
    trie.damaged = True
    return False


cdef inline int64_t _varint(const TrieView* trie, int64_t* at) noexcept nogil:
    """The number at `at`, which moves past it; -1 if it runs off the end or over 56 bits."""
    cdef int64_t value = 0
    cdef int shift = 0
    cdef uint8_t byte
    while at[0] < trie.size and shift < 56:
        byte = trie.data[at[0]]
        at[0] += 1
        value |= <int64_t>(byte & 127) << shift
        if byte < 128:
            return value
        shift += 7
    return -1


cdef inline bint open_node(TrieView* trie, Node node, NodeView* view) noexcept nogil:
    """Fill `view`. False, with no children and no rules, for NO_NODE or a damaged node."""
    cdef int64_t at = node, head, n_rules, back = 0, n_children
    view.node = node
    view.n_rules = 0
    view.n_children = 0
    view.first_rule = 0
    if node <= NO_NODE:
        return False
    head = _varint(trie, &at)
    n_rules = _varint(trie, &at)
    if n_rules > 0:
        back = _varint(trie, &at)
    n_children = head >> (5 if trie.shapes else 3)
    view.symbol_width = (head >> 3 & 3) + 1 if trie.shapes else 4
    view.width = (head & 7) + 1
    if (
        head < 0 or n_rules < 0 or back < n_rules or back >= node
        or n_children > 0x7FFFFFFF
        or n_children * (view.symbol_width + view.width) > trie.size - at
    ):
        return _damaged(trie)
    view.n_rules = n_rules
    view.first_rule = node - back
    view.n_children = <int32_t>n_children
    view.symbols = trie.data + at
    view.distances = view.symbols + view.symbol_width * n_children
    return True


cdef inline int32_t child_symbol(const NodeView* view, int64_t i) noexcept nogil:
    """The symbol of child `i`. It is in range if child_at(i) is not NO_NODE."""
    cdef uint32_t symbol = 0, unused = 32 - 8 * view.symbol_width
    memcpy(&symbol, view.symbols + view.symbol_width * i, 4)
    return <int32_t>(symbol << unused) >> <int>unused


cdef inline Node child_at(TrieView* trie, const NodeView* view, int64_t i) noexcept nogil:
    cdef uint64_t back = 0
    cdef int32_t symbol = child_symbol(view, i)
    memcpy(&back, view.distances + view.width * i, 8)
    back &= (~<uint64_t>0) >> (64 - 8 * view.width)
    if (
        back == 0 or back >= <uint64_t>view.node
        or symbol < GAP or symbol >= trie.n_source_words
    ):
        _damaged(trie)
        return NO_NODE
    return view.node - <int64_t>back


cdef inline Node find_child(TrieView* trie, const NodeView* view, int32_t symbol) noexcept nogil:
    """The child of an open node along `symbol`, or NO_NODE."""
    cdef int64_t low = 0, count = view.n_children, half
    if count == 0:
        return NO_NODE
    while count > 1:
        half = count >> 1
        low += half if child_symbol(view, low + half) <= symbol else 0
        count -= half
    return child_at(trie, view, low) if child_symbol(view, low) == symbol else <Node>NO_NODE


cdef inline Node gap_child(TrieView* trie, const NodeView* view) noexcept nogil:
    if view.n_children == 0 or child_symbol(view, 0) != GAP:
        return NO_NODE
    return child_at(trie, view, 0)


cdef inline Node child(TrieView* trie, Node node, int32_t symbol) noexcept nogil:
    cdef NodeView view
    open_node(trie, node, &view)
    return find_child(trie, &view, symbol)


cdef struct Parts:  # where a rule's parts start
    int64_t shape
    int64_t words
    int64_t values  # 0 if they follow the words


cdef inline bint _find_parts(const TrieView* trie, int64_t at, Parts* parts) noexcept nogil:
    cdef int64_t start = at, head = _varint(trie, &at), size = 0
    parts.shape = trie.shapes + SHAPE_UNIT * ((head >> 1) - 1)
    if head < 2:
        size = _varint(trie, &at)
        parts.shape = at
        at += size
    if head < 0 or size < 0:
        return False
    parts.words, parts.values = at, 0
    if head & 1:
        parts.words = start - _varint(trie, &at)
        parts.values = at
    return parts.words > 0


cdef inline int64_t read_rule(
    TrieView* trie, int64_t at, int32_t arity, RuleView* rule, float* features
) noexcept nogil:
    """Read the rule at offset `at`, whose source side has `arity` gaps.

    Fills `rule` and trie.n_features finite `features`. The target holds each gap exactly once, and
    every id is in range. Returns the offset of the node's next rule, or -1 if this one is damaged.

    In version 1 the words and the values stand within the shape.
    """
    cdef int64_t head, value, codes, word, values
    cdef bint apart = trie.shapes != 0
    cdef Parts parts = Parts(at, 0, 0)
    cdef float step = apart * -1.0 / <float>STEPS
    cdef uint32_t gaps = 0, bits = 0, code
    cdef int32_t i
    cdef float choices[4]
    if at <= 0 or arity > MAX_GAPS or (apart and not _find_parts(trie, at, &parts)):
        return _damaged(trie) - 1
    at = parts.shape
    head = _varint(trie, &at)
    if head < 0 or head >> 1 > MAX_SYMBOLS:
        return _damaged(trie) - 1
    for i in range(-1, arity):
        value = _varint(trie, &at) if head & 1 else 0
        if not 0 <= value < trie.n_labels:
            return _damaged(trie) - 1
        if i < 0:
            rule.lhs = <int32_t>value
        else:
            rule.gap_labels[i] = <int32_t>value
    rule.length = <int32_t>(head >> 1)
    for i in range(rule.length):
        value = _varint(trie, &at)
        if apart and value == arity:
            word = _varint(trie, &parts.words)
            value = word if word < 0 else word + arity
        if value < 0 or value - arity >= trie.n_target_words:
            return _damaged(trie) - 1
        if value < arity:
            if gaps >> value & 1:
                return _damaged(trie) - 1
            gaps |= 1u << value
        rule.target[i] = <int32_t>(value - arity)
    codes = at
    at += (trie.n_features + 3) >> 2
    values = (parts.values or parts.words) if apart else at
    if gaps != (1u << arity) - 1 or max(at, values) > trie.size:
        return _damaged(trie) - 1
    choices[0] = 0
    choices[1] = 1
    for i in range(trie.n_features):
        # Selecting from a table avoids a branch that no predictor could learn.
        code = trie.data[codes + (i >> 2)] >> 2 * (i & 3) & 3
        choices[2] = trie.usual[i] + step * trie.data[values]
        memcpy(&choices[3], trie.data + values, 4)
        features[i] = choices[code]
        values += 4 * (code == 3) + (apart & (code == 2))
        memcpy(&bits, &choices[code], 4)
        if values > trie.size or bits & 0x7F800000 == 0x7F800000:
            return _damaged(trie) - 1
    at = at if apart else values
    head = _varint(trie, &at)
    rule.wide_links = head & 1
    rule.links = trie.data + at
    at += head >> 1 << (head & 1) if head > 0 else 0
    if head < 0 or head >> 1 > MAX_SYMBOLS * MAX_SYMBOLS or at > trie.size:
        return _damaged(trie) - 1
    rule.n_links = <int32_t>(head >> 1)
    return values if apart else at


cdef inline bint read_link(
    TrieView* trie, const RuleView* rule, int32_t i, int32_t source_length,
    int32_t* source, int32_t* target
) noexcept nogil:
    """Link `i` of a rule, as positions among its symbols (gaps count). False if it is damaged."""
    if rule.wide_links:
        source[0] = rule.links[2 * i]
        target[0] = rule.links[2 * i + 1]
    else:
        source[0] = rule.links[i] >> 4
        target[0] = rule.links[i] & 15
    if source[0] >= source_length or target[0] >= rule.length or rule.target[target[0]] < 0:
        return _damaged(trie)
    return True
