# The permutation forest of one sentence (Arnoult 2021, 5.2.1): every way to build its gold order
# from operators. It is so quick to make that each iteration makes it again, and none is stored.
# Needs its includer's C types and `Index`.

cdef enum:
    MAX_ARITY = 5
    # The binary operators, numbered as in symbols.py.
    STRAIGHT = 0
    INVERTED = 1
    JOIN_RIGHT = 2
    JOIN_LEFT = 3


cdef struct Node:
    int start, end
    # A span has one operator however it is split. Its splits are runs of `arity` children.
    int operator_id, arity
    int first_child, last_child


@cython.final
cdef class Forest:
    """The words are the first nodes, children precede their parents, and the root is last."""

    cdef vector[Node] nodes
    cdef vector[int] children
    # By the digits of an operator's name, as a number.
    cdef Index operators
    # A unit is an aligned word with the unaligned words that join it.
    cdef vector[int] unit_starts, ranks
    # For each range of units, its node or -1; and the lowest and highest ranks from each unit on.
    cdef vector[int] blocks, lowest, highest

    def __init__(self, operators):
        self.operators = Index()
        for name in operators:
            self.operators.number(int(name))

    cdef bint build(self, const int32_t* ranks, const uint8_t* aligned,
                    int length) except -1 nogil:
        """False if the order holds an irreducible permutation of more than five parts."""
        cdef int units, size, first, last
        self.nodes.clear()
        self.children.clear()
        for first in range(length):
            self.nodes.push_back(Node(first, first + 1, -1, 0, 0, 0))
        units = self.join_unaligned(ranks, aligned, length)
        for size in range(2, units + 1):
            for first in range(units - size + 1):
                last = first + size
                self.lowest[first] = min(self.lowest[first], self.lowest[first + 1])
                self.highest[first] = max(self.highest[first], self.highest[first + 1])
                if (self.highest[first] - self.lowest[first]
                        == self.unit_starts[last] - self.unit_starts[first]):
                    if not self.add_block(first, last, units + 1):
                        return False
        return True

    cdef int join_unaligned(self, const int32_t* ranks, const uint8_t* aligned,
                            int length) except -1 nogil:
        """Makes a node of each unit, and returns their number."""
        cdef int word, other, node, start = 0, unit = 0, units = 0
        for word in range(length):
            units += aligned[word]
        self.blocks.assign((units + 1) * (units + 1), -1)
        self.unit_starts.assign(units + 1, length)
        self.ranks.resize(units)
        self.highest.resize(units)
        for word in range(length):
            if not aligned[word]:
                continue
            node = word
            for other in range(word - 1, start - 1, -1):
                node = self.add_pair(JOIN_RIGHT, other, node)
            if unit == units - 1:
                for other in range(word + 1, length):
                    node = self.add_pair(JOIN_LEFT, node, other)
            self.blocks[unit * (units + 1) + unit + 1] = node
            self.unit_starts[unit] = start
            self.ranks[unit] = ranks[start]
            self.highest[unit] = ranks[start] + self.nodes[node].end - start
            start = word + 1
            unit += 1
        self.lowest = self.ranks
        return units

    cdef int add_pair(self, int operator_id, int left, int right) except -1 nogil:
        cdef int at = self.children.size()
        self.children.push_back(left)
        self.children.push_back(right)
        self.nodes.push_back(
            Node(self.nodes[left].start, self.nodes[right].end, operator_id, 2, at, at + 2))
        return self.nodes.size() - 1

    cdef bint add_block(self, int first, int last, int stride) except -1 nogil:
        """Adds the node of some units that stay together in the gold order."""
        cdef int split, part, other, digit, start = first, name = 0
        cdef int[MAX_ARITY] ranks
        cdef Node node = Node(self.unit_starts[first], self.unit_starts[last], STRAIGHT, 2,
                              self.children.size(), 0)
        for split in range(first + 1, last):
            if self.blocks[first * stride + split] >= 0 and self.blocks[split * stride + last] >= 0:
                self.children.push_back(self.blocks[first * stride + split])
                self.children.push_back(self.blocks[split * stride + last])
        if <int>self.children.size() > node.first_child:
            if self.ranks[first] > self.ranks[last - 1]:
                node.operator_id = INVERTED
        else:
            # An irreducible permutation has one analysis, into its longest proper blocks.
            node.arity = 0
            while start < last:
                if node.arity == MAX_ARITY:
                    return False
                split = last
                while self.blocks[start * stride + split] < 0:
                    split -= 1
                self.children.push_back(self.blocks[start * stride + split])
                ranks[node.arity] = self.ranks[start]
                node.arity += 1
                start = split
            for part in range(node.arity):
                digit = 1
                for other in range(node.arity):
                    digit += ranks[other] < ranks[part]
                name = 10 * name + digit
            node.operator_id = self.operators.get(name)
        node.last_child = self.children.size()
        self.blocks[first * stride + last] = self.nodes.size()
        self.nodes.push_back(node)
        return True
