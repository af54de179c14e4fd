"""Builds the packed trie in one sweep over rules in order of source side.

A node is written after its rules and its children, when no later rule can fall under it. So
nothing written is ever changed, and only the path to the latest rule is in memory.

A rule is cut into its target words, its values, and its shape, which is all the rest. Rules have
few shapes, which are kept in one table, and neighbours often have the same words.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport Buffer, drain, release, reserve
from hiero_adj._kernels.common.hashing cimport hash_number
from hiero_adj._kernels.common.index cimport Index, Slot
from hiero_adj._kernels.common.intrinsics cimport load_ordered, prefetch
from hiero_adj._kernels.grammar.columns cimport Columns, Row
from hiero_adj._kernels.grammar.trie cimport GAP, MAX_FEATURES, MAX_SYMBOLS, SHAPE_UNIT, STEPS

cdef enum:
    ONE = 0x3F800000  # the bits of 1.0
    # A shape that finds no room in the table stands in its rule. The room grows with the file, so
    # that the first source sides cannot take it all.
    FIRST_ROOM = 2 << 20
    MOST_ROOM = 16 << 20  # bytes; a shape's number then takes three
    FILE_BYTES_FOR_ROOM = 64
    REACH = 1 << 14  # how far back a rule may point for its words: two bytes' worth
    RECENT = 4096  # slots for the words of recent rules
    BLOCK = 64  # rules whose values are coded together, by vector instructions
    AHEAD = 8


cdef struct Parts:  # of one rule, in this order; zeros fill up the shape's last unit
    uint64_t shape_hash
    uint64_t words_key[2]  # as from `_key_of`
    uint32_t shape_size, words_size, values_size
    uint16_t words_slot  # among the recent ones
    uint8_t same_source  # as the rule before it in its batch


cdef struct Words:
    int64_t place
    uint64_t key[2]


cdef struct OpenNode:
    int32_t symbol  # on the edge from its parent
    int64_t n_rules
    int64_t first_rule
    size_t first_child  # in the stack of finished children


cdef struct Child:
    int32_t symbol
    int64_t node


cdef inline char* _put(char* out, uint64_t value) noexcept nogil:
    while value >= 128:
        out[0] = <char>(value | 128)
        out += 1
        value >>= 7
    out[0] = <char>value
    return out + 1


@cython.final
cdef class Encoded:
    """A batch's rules, each cut into its parts. Any threads may make these."""

    cdef Columns columns
    cdef Buffer buffer
    cdef vector[Parts] parts
    cdef int32_t max_gaps, max_source_length, max_target_length

    def __init__(self, Columns columns not None):
        cdef int64_t i, at, previous = 0
        cdef const char* data
        cdef Row row
        cdef int32_t n_features = columns.n_features
        cdef vector[uint32_t] codes, numbers
        self.columns = columns
        with nogil:
            codes.resize(BLOCK * n_features)
            numbers.resize(BLOCK * n_features)
            self.parts.resize(columns.n)
            for i in range(columns.n):
                columns.row(i, &row)
                if i % BLOCK == 0:
                    _code_values(row.features, min(<int64_t>BLOCK, columns.n - i) * n_features,
                                 codes.data(), numbers.data())
                at = i % BLOCK * n_features
                self._cut(&row, previous, codes.data() + at, numbers.data() + at, &self.parts[i])
                previous = row.n_source
            data = <char*>self.buffer.data
            for i in range(columns.n):  # apart, since bytes just written are slow to read as words
                data = _hash_parts(data, &self.parts[i])

    def __dealloc__(self):
        release(&self.buffer)

    cdef inline int _cut(self, const Row* row, int32_t previous, const uint32_t* codes,
                         const uint32_t* numbers, Parts* parts) except -1 nogil:
        """``previous`` is the length of the source side before this one."""
        cdef int32_t i, arity = 0, n_features = self.columns.n_features
        cdef bint labelled = row.lhs != 0, same_source = row.n_source == previous
        cdef const int32_t* before = row.source - previous
        cdef char rest[5 * MAX_SYMBOLS + 4 * MAX_FEATURES + 32]
        cdef char* end = rest
        cdef uint32_t byte = 0
        cdef char* start = <char*>reserve(
            &self.buffer, 80 + 6 * (row.n_source + row.n_target + n_features) + 2 * row.n_links
        )
        for i in range(row.n_source):
            arity += row.source[i] < 0
            labelled |= row.source[i] < GAP
            same_source &= row.source[i] == before[i]
        parts.same_source = same_source
        cdef char* out = _put(start, row.n_target << 1 | labelled)
        if labelled:
            out = _put(out, row.lhs)
            for i in range(row.n_source):
                if row.source[i] < 0:
                    out = _put(out, ~row.source[i])
        for i in range(row.n_target):
            out[i] = <char>(min(row.target[i], 0) + arity)
            end = _put_word(end, row.target[i])
        out += row.n_target
        parts.words_size = end - &rest[0]
        for i in range(n_features):
            byte = (byte if i & 3 else 0) | codes[i] << 2 * (i & 3)
            out[i >> 2] = <char>byte
            memcpy(end, &numbers[i], 4)
            end += 0x4100 >> 4 * codes[i] & 15
        parts.values_size = end - &rest[0] - parts.words_size
        out = _put_links(out + ((n_features + 3) >> 2), row)
        memset(out, 0, SHAPE_UNIT)
        parts.shape_size = out - start
        out = _copy(start + _padded(parts.shape_size), rest, end - &rest[0])
        self.buffer.size = out - <char*>self.buffer.data
        self.max_gaps = max(self.max_gaps, arity)
        self.max_source_length = max(self.max_source_length, row.n_source)
        self.max_target_length = max(self.max_target_length, row.n_target)
        return 0


cdef inline const char* _hash_parts(const char* data, Parts* parts) noexcept nogil:
    """Returns their end."""
    cdef const char* words = data + _padded(parts.shape_size)
    parts.shape_hash = 0
    while data < words:
        parts.shape_hash = hash_number(hash_number(parts.shape_hash + load_ordered(<uint8_t*>data))
                                       + load_ordered(<uint8_t*>data + 8))
        data += SHAPE_UNIT
    _key_of(words, parts.words_size, parts.words_key)
    parts.words_slot = hash_number(parts.words_key[0] + hash_number(parts.words_key[1])) % RECENT
    return words + parts.words_size + parts.values_size


@cython.final
cdef class Packer:
    """Call `add` for each batch, then `finish`. `start` is the file offset of the first byte."""

    cdef readonly int64_t n_rules, n_sources
    cdef readonly int32_t max_gaps, max_source_length, max_target_length
    cdef object _write
    cdef Buffer _buffer
    cdef int64_t _start  # of the buffer in the file
    cdef OpenNode _path[MAX_SYMBOLS + 1]
    cdef int32_t _depth
    cdef vector[Child] _children
    cdef int32_t _n_features
    cdef Buffer _shapes
    cdef Index _shape_places  # by their hashes
    cdef Words _recent[RECENT]  # likewise

    def __init__(self, write, int64_t start, int32_t n_features):
        self._write = write
        self._start = start
        self._n_features = n_features
        self._shape_places = Index()

    def __dealloc__(self):
        release(&self._buffer)
        release(&self._shapes)

    def add(self, Encoded batch not None):
        cdef int64_t i, n = batch.columns.n
        cdef const char* data = <char*>batch.buffer.data
        cdef Row row
        cdef const Parts* soon
        if batch.columns.n_features != self._n_features:
            raise ValueError("a batch has another number of features than its header")
        with nogil:
            for i in range(n):
                prefetch(self._shape_places.home(batch.parts[min(i + 2 * AHEAD, n - 1)].shape_hash))
                soon = &batch.parts[min(i + AHEAD, n - 1)]
                prefetch(self._shapes.data + self._shape_places.home(soon.shape_hash).value)
                prefetch(&self._recent[soon.words_slot])
                if not batch.parts[i].same_source:
                    batch.columns.row(i, &row)
                    self._descend(&row)
                self._path[self._depth].n_rules += 1
                self.n_rules += 1
                data = self._put_rule(data, &batch.parts[i])
        self.max_gaps = max(self.max_gaps, batch.max_gaps)
        self.max_source_length = max(self.max_source_length, batch.max_source_length)
        self.max_target_length = max(self.max_target_length, batch.max_target_length)
        self._flush()

    def finish(self):
        """Write the nodes still open, and the shapes. Returns the places of the root and those."""
        while self._depth:
            self._close()
        root = self._put_node()
        self._flush()
        drain(&self._shapes, self._write)
        return root, self._start

    cdef int _flush(self) except -1:
        self._start += self._buffer.size
        return drain(&self._buffer, self._write)

    cdef int _descend(self, const Row* row) except -1 nogil:
        """Make the open path spell the rule's source side."""
        cdef int32_t i, shared = 0
        cdef OpenNode* node
        while (
            shared < self._depth and shared < row.n_source
            and self._path[shared + 1].symbol == max(row.source[shared], GAP)
        ):
            shared += 1
        if shared < self._depth and (
            shared == row.n_source or row.source[shared] < self._path[shared + 1].symbol
        ):
            with gil:
                raise ValueError(f"rule {self.n_rules} is out of order by source side")
        while self._depth > shared:
            self._close()
        for i in range(shared, row.n_source):
            self._path[i + 1] = OpenNode(max(row.source[i], GAP), 0, 0, self._children.size())
        self._depth = row.n_source
        node = &self._path[self._depth]
        if node.n_rules == 0:
            node.first_rule = self._start + self._buffer.size
            self.n_sources += 1
        return 0

    cdef int _close(self) except -1 nogil:
        cdef int64_t node = self._put_node()
        self._children.push_back(Child(self._path[self._depth].symbol, node))
        self._depth -= 1
        return 0

    cdef int64_t _put_node(self) except -1 nogil:
        """Write the deepest open node, and take its children off the stack."""
        cdef OpenNode* node = &self._path[self._depth]
        cdef Child* children = self._children.data() + node.first_child
        cdef size_t i, n = self._children.size() - node.first_child
        cdef int width = 1, symbol_width = 1
        cdef int64_t back, here = self._start + self._buffer.size
        cdef char* out = <char*>reserve(&self._buffer, 40 + 12 * n)
        while n and width < 8 and (here - children[0].node) >> 8 * width:
            width += 1
        while n and symbol_width < 4 and children[n - 1].symbol >= 1 << (8 * symbol_width - 1):
            symbol_width += 1
        out = _put(_put(out, n << 5 | (symbol_width - 1) << 3 | (width - 1)), node.n_rules)
        if node.n_rules:
            out = _put(out, here - node.first_rule)
        for i in range(n):
            memcpy(out, &children[i].symbol, 4)
            out += symbol_width
        for i in range(n):
            back = here - children[i].node
            memcpy(out, &back, 8)
            out += width
        self._buffer.size = out - <char*>self._buffer.data
        self._children.resize(node.first_child)
        return here

    cdef inline const char* _put_rule(self, const char* shape, Parts* parts) except NULL nogil:
        """Returns the end of its parts."""
        cdef const char* words = shape + _padded(parts.shape_size)
        cdef size_t size = parts.words_size, number = self._shape_number(shape, parts)
        cdef const uint64_t* key = parts.words_key
        cdef Words* recent = &self._recent[parts.words_slot]
        cdef int64_t back = self._start + self._buffer.size - recent.place
        cdef bint repeats = ((2 < size) & (size < sizeof(recent.key)) & (back < REACH)
                             & (key[0] == recent.key[0]) & (key[1] == recent.key[1]))
        cdef char* out = <char*>reserve(
            &self._buffer, 32 + parts.shape_size + size + parts.values_size
        )
        out = _put(out, number << 1 | repeats)
        if number == 0:
            out = _copy(_put(out, parts.shape_size), shape, parts.shape_size)
        if repeats:
            out = _copy(_put(out, back), words + size, parts.values_size)
        else:
            recent.place = self._start + (out - <char*>self._buffer.data)
            memcpy(recent.key, key, sizeof(recent.key))
            out = _copy(out, words, size + parts.values_size)
        self._buffer.size = out - <char*>self._buffer.data
        return words + size + parts.values_size

    cdef inline int64_t _shape_number(self, const char* shape, Parts* parts) except -1 nogil:
        """Its place in the table, in units and from 1; or 0 if it has none."""
        cdef Slot* slot = self._shape_places.find(parts.shape_hash)
        cdef size_t i, size = _padded(parts.shape_size), place = self._shapes.size
        cdef size_t written = self._start + self._buffer.size
        if self._shape_places.holds(slot):
            place = slot.value
            if place + size > self._shapes.size:
                return 0
            for i in range(size // SHAPE_UNIT):
                if memcmp(self._shapes.data + place + SHAPE_UNIT * i, shape + SHAPE_UNIT * i,
                          SHAPE_UNIT):
                    return 0
        elif place + size >= min(FIRST_ROOM + written // FILE_BYTES_FOR_ROOM, <size_t>MOST_ROOM):
            return 0
        else:
            memcpy(reserve(&self._shapes, size), shape, size)
            self._shapes.size += size
            self._shape_places.fill(slot, parts.shape_hash, place)
        return place // SHAPE_UNIT + 1


cdef inline size_t _padded(size_t size) noexcept nogil:
    return (size + SHAPE_UNIT - 1) // SHAPE_UNIT * SHAPE_UNIT


cdef inline void _key_of(const char* words, size_t size, uint64_t* key) noexcept nogil:
    """Up to 15 bytes, and their number. Longer ones all have the number 16."""
    key[0] = load_ordered(<uint8_t*>words) & ~(~0ULL >> 4 * min(size, 8u) >> 4 * min(size, 8u))
    key[1] = load_ordered(<uint8_t*>words + 8) & ~(~0ULL >> 8 * (min(max(size, 8u), 15u) - 8))
    key[1] |= min(size, 16u)


cdef inline char* _copy(char* out, const char* data, size_t size) noexcept nogil:
    """Reads and writes at least 32 bytes, which spares most copies a call."""
    memcpy(out, data, 32)
    if size > 32:
        memcpy(out, data, size)
    return out + size


cdef inline char* _put_word(char* out, int32_t symbol) noexcept nogil:
    """As `_put`, but a gap takes no room. The usual lengths need no branch."""
    if symbol >= 1 << 21:
        return _put(out, symbol)
    cdef uint32_t second = symbol >= 1 << 7, third = symbol >= 1 << 14
    cdef uint32_t spelt = (symbol & 127 | second << 7 | (symbol >> 7 & 127) << 8 | third << 15
                           | (symbol >> 14 & 127) << 16)
    memcpy(out, &spelt, 4)
    return out + (symbol >= 0) + second + third


cdef void _code_values(
    const float* values, int64_t n, uint32_t* codes, uint32_t* numbers
) noexcept nogil:
    """A code says that the value is 0, is 1, or that its number is a byte of steps, or its bits."""
    cdef uint32_t bits = 0, steps = 0, is_steps
    cdef float whole
    cdef int64_t i
    for i in range(n):
        memcpy(&bits, &values[i], 4)
        whole = values[i] * -<float>STEPS + <float>(1 << 23)  # its low bits are the nearest count
        memcpy(&steps, &whole, 4)
        steps &= 255
        is_steps = <float><int32_t>steps == values[i] * -<float>STEPS
        codes[i] = (3 - 2 * <uint32_t>(bits == ONE) - is_steps) & -<uint32_t>(bits << 1 != 0)
        numbers[i] = steps & -is_steps | bits & (is_steps - 1)


cdef inline char* _put_links(char* out, const Row* row) noexcept nogil:
    """A byte for each link, or two if any position is above 15."""
    cdef uint8_t highest = 0
    cdef int32_t i
    for i in range(2 * row.n_links):
        highest |= row.links[i]
    out = _put(out, row.n_links << 1 | (highest > 15))
    if highest > 15:
        memcpy(out, row.links, 2 * row.n_links)
        return out + 2 * row.n_links
    for i in range(row.n_links):
        out[i] = <char>(row.links[2 * i] << 4 | row.links[2 * i + 1])
    return out + row.n_links
