# [X] ||| source ||| target ||| features ||| links
# Needs fields.pxi, and parser.pyx's cimports, `Parser`, `NOTHING` and `_fail`.


@cython.final
cdef class TextParser(Parser):
    """Values without a name are multiplied by `sign`: Joshua's are costs, cdec's are not."""

    cdef double _sign
    cdef int32_t _arity
    cdef int32_t _indices[MAX_GAPS]  # as the source side writes them
    cdef int32_t _gap_labels[MAX_GAPS]

    def __init__(self, numbered_name, double sign):
        Parser.__init__(self, numbered_name)
        self._sign = sign

    cdef int read_rule(self) except -1 nogil:
        cdef Token token
        if not 3 <= self.n_fields <= 5:
            _fail("expected '[X] ||| source ||| target ||| features', and perhaps links", NOTHING)
        token = self.fields[0].tokens[0] if self.fields[0].length == 1 else NOTHING
        if not is_bracketed(token):
            _fail("the rule does not start with one label in brackets, such as [X]", NOTHING)
        self.lhs = self.label(part(token, 1, token.length - 1), token)
        self.set_lengths(self.fields[1].length, self.fields[2].length)
        self._read_source(self.fields[1].tokens)
        self._read_target(self.fields[2].tokens)
        self._read_features(self.fields[3])
        return self.read_links(self.fields[4])

    cdef int _read_source(self, const Token* tokens) except -1 nogil:
        cdef Token token, name
        cdef int32_t i, index
        self._arity = 0
        for i in range(self.n_source):
            token = tokens[i]
            if token.length <= 2 or not is_bracketed(token):
                self.source[i] = self.word(token, self.source_vocabulary, False)
                continue
            index = _gap_index(token, &name)
            if index < 0:
                index = self._arity + 1
            if self._arity == MAX_GAPS:
                _fail("the rule has more gaps than the limit of {gaps}", NOTHING)
            if self._gap_with(index) >= 0:
                _fail("the gap {0} has the number of an earlier one", token)
            self._indices[self._arity] = index
            self._gap_labels[self._arity] = self.label(name, token)
            self.source[i] = ~self._gap_labels[self._arity]
            self._arity += 1
        return 0

    cdef int _read_target(self, const Token* tokens) except -1 nogil:
        cdef Token token, name
        cdef int32_t i, index, gap, seen = 0
        cdef bint bare
        for i in range(self.n_target):
            token = tokens[i]
            index = -1
            if is_bracketed(token):
                index = _gap_index(token, &name)
                bare = index < 0
                if bare:
                    index = read_whole(name)
            if index < 0:
                self.target[i] = self.word(token, self.target_vocabulary, False)
                continue
            gap = self._gap_with(index)
            if gap < 0:
                _fail("the target gap {0} is not on the source side", token)
            if seen >> gap & 1:
                _fail("the target side has the gap {0} twice", token)
            if not bare and self.label(name, token) != self._gap_labels[gap]:
                _fail("the target gap {0} has another label on the source side", token)
            seen |= 1 << gap
            self.target[i] = ~gap
        if seen != (1 << self._arity) - 1:
            _fail("a gap of the source side is missing from the target side", NOTHING)
        return 0

    cdef inline int32_t _gap_with(self, int32_t index) noexcept nogil:
        cdef int32_t gap
        for gap in range(self._arity):
            if self._indices[gap] == index:
                return gap
        return -1

    cdef int _read_features(self, Field field) except -1 nogil:
        cdef Token token
        cdef int64_t i, equals
        cdef size_t position = 0
        cdef double value = 0
        for i in range(field.length):
            token = field.tokens[i]
            equals = last_index(token, b"=")
            if equals == 0 or not read_finite(part(token, equals + 1, token.length), &value):
                _fail("the feature {0} is neither Name=number nor a finite number", token)
            if equals > 0:
                self.set_feature(self.column(part(token, 0, equals)), value, token)
            else:
                self.set_feature(self.numbered_column(position), self._sign * value, token)
                position += 1
        return 0


cdef inline int32_t _gap_index(Token token, Token* name) noexcept nogil:
    """Split [name,index]. Without an index, gives -1 and all that is in the brackets."""
    cdef int64_t comma = last_index(token, b",")
    cdef int32_t index = read_whole(part(token, comma + 1, token.length - 1)) if comma > 0 else -1
    name[0] = part(token, 1, comma if index >= 0 else token.length - 1)
    return index
