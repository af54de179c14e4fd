# source [X] ||| target [X] ||| probabilities ||| links ||| counts ||| sparse features ||| ...
# A phrase table has no left-hand sides and no gaps.
# Needs fields.pxi, and parser.pyx's cimports, `Parser`, `NOTHING` and `_fail`.

cdef double LOWEST_SCORE = -100  # Moses' floor for the logarithm of a probability

cdef enum:
    RULE, LEXICAL, SWAP, COUNT, RARITY


@cython.final
cdef class MosesParser(Parser):
    """Takes logarithms, and adds the features that follow from a rule's shape and count.

    `derived` names those: 1 for every rule, for no gaps, for gaps that change order, the count,
    and its rarity. Of a gap's two labels, the target's is kept.
    """

    cdef bint _phrases
    cdef tuple _derived_names
    cdef vector[int32_t] _derived

    def __init__(self, numbered_name, tuple derived, bint phrases):
        Parser.__init__(self, numbered_name)
        self._phrases = phrases
        self._derived_names = derived
        self._derived.resize(RARITY + 1, -1)

    cdef int read_rule(self) except -1 nogil:
        cdef Field source = self.fields[0], target = self.fields[1]
        cdef Token token
        cdef int32_t i, arity
        cdef bint swapped = False
        if self.n_fields < 3 or self.fields[2].length == 0:
            _fail("expected 'source ||| target ||| probabilities', and perhaps more", NOTHING)
        self.lhs = 0
        if not self._phrases:
            if not (_ends_in_label(source) and _ends_in_label(target)):
                _fail("a side of the rule does not end in a label such as [X]", NOTHING)
            source.length -= 1
            target.length -= 1
            token = target.tokens[target.length]
            self.lhs = self.label(part(token, 1, token.length - 1), token)
        self.set_lengths(source.length, target.length)
        for i in range(self.n_source):
            self.source[i] = self._symbol(source.tokens[i], self.source_vocabulary)
        for i in range(self.n_target):
            self.target[i] = self._symbol(target.tokens[i], self.target_vocabulary)
        self.read_links(self.fields[3])
        arity = self._pair_gaps(&swapped)
        self._read_scores(self.fields[2])
        self._derive(RULE, 1)
        self._derive(LEXICAL, arity == 0)
        self._derive(SWAP, swapped)
        self._read_counts(self.fields[4])
        return self._read_sparse(self.fields[5])

    cdef int32_t _symbol(self, Token token, Vocabulary words) except? -1 nogil:
        """A word's id or, on either side, ~label for a gap."""
        cdef int64_t second
        if not self._phrases and token.length > 2 and is_bracketed(token):
            second = last_index(token, b"[")
            if second < 3 or token.text[second - 1] != b"]":
                _fail("{0} stands in brackets, but is not a gap such as [X][X]", token)
            return ~self.label(part(token, second + 1, token.length - 1), token)
        return self.word(token, words, True)

    cdef int32_t _pair_gaps(self, bint* swapped) except -1 nogil:
        """Number the target's gaps by the links that join them to the source's."""
        cdef int32_t places[MAX_GAPS]
        cdef int32_t i, link, arity = 0, gaps = 0, last = -1
        cdef bint paired = True
        for link in self.links:
            if link != last and (self.source[link >> 8] < 0 or self.target[link & 255] < 0):
                if arity == MAX_GAPS:
                    _fail("the rule has more gaps than the limit of {gaps}", NOTHING)
                paired &= self.source[link >> 8] == self.target[link & 255]
                for i in range(arity):
                    paired &= places[i] >> 8 != link >> 8 and places[i] & 255 != link & 255
                    swapped[0] |= places[i] & 255 > link & 255
                places[arity] = link
                arity += 1
            last = link
        for i in range(self.n_source):
            gaps += self.source[i] < 0
        for i in range(self.n_target):
            gaps += self.target[i] < 0
        if not paired or gaps != 2 * arity:
            _fail("the links do not pair each gap with one like it on the other side", NOTHING)
        for i in range(arity):
            self.target[places[i] & 255] = ~i
        return arity

    cdef int _read_scores(self, Field field) except -1 nogil:
        cdef int64_t i
        cdef double value = 0
        if self._numbered.size() and <size_t>field.length != self._numbered.size():
            _fail("the rule has another number of probabilities than the first", NOTHING)
        for i in range(field.length):
            if not read_finite(field.tokens[i], &value) or value < 0:
                _fail("{0} is not a probability; Moses tables hold no logarithms", field.tokens[i])
            value = max(log(value), LOWEST_SCORE) if value else LOWEST_SCORE
            self.set_feature(self.numbered_column(i), value, field.tokens[i])
        return 0

    cdef int _read_counts(self, Field field) except -1 nogil:
        cdef double count = 0
        if field.length < 3:  # early tables give no joint count
            return 0
        if not read_finite(field.tokens[2], &count) or not 0 <= count < 1e38:
            _fail("{0} is not a count", field.tokens[2])
        self._derive(COUNT, count)
        return self._derive(RARITY, exp(1 - max(count, 1.0)))

    cdef int _read_sparse(self, Field field) except -1 nogil:
        cdef int64_t i
        cdef double value = 0
        for i in range(0, field.length, 2):
            if i + 1 == field.length or not read_finite(field.tokens[i + 1], &value):
                _fail("the sparse feature {0} is not followed by a number", field.tokens[i])
            self.set_feature(self.column(field.tokens[i]), value, field.tokens[i])
        return 0

    cdef int _derive(self, int which, double value) except -1 nogil:
        if self._derived[which] < 0:
            with gil:
                self._derived[which] = self.column_of(self._derived_names[which])
        self.features[self._derived[which]] = <float>value
        return 0


cdef inline bint _ends_in_label(Field side) noexcept nogil:
    return side.length > 0 and is_bracketed(side.tokens[side.length - 1])
