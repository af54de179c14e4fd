"""Reads lines of grammars: our text format, which is also cdec's and Joshua's, and Moses'."""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memchr
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary
from hiero_adj._kernels.grammar.columns cimport Builder, Row
from hiero_adj._kernels.grammar.trie cimport MAX_FEATURES, MAX_GAPS, MAX_SYMBOLS

include "escapes.pxi"
include "fields.pxi"

cdef enum:
    MAX_FIELDS = 8

cdef Token NOTHING = Token(b"", 0)


class LineFault(ValueError):
    """What is wrong with the parser's current line."""


cdef int _fail(const char* cause, Token token) except -1 nogil:
    with gil:
        shown = token.text[:min(token.length, 60)].decode(errors="replace")
        raise LineFault(cause.decode().format(
            repr(shown), symbols=MAX_SYMBOLS, gaps=MAX_GAPS, features=MAX_FEATURES
        ))


cdef class Parser:
    """Numbers words, labels and features as it meets them. `line` counts the lines begun."""

    cdef readonly Vocabulary source_vocabulary, target_vocabulary, labels, feature_names
    cdef readonly int64_t line
    cdef Builder _builder
    cdef object _numbered_name
    cdef vector[int32_t] _numbered  # the columns of features that only have a position
    cdef vector[Token] _tokens

    # The rule being read.
    cdef Field fields[MAX_FIELDS]  # empty beyond n_fields
    cdef int32_t n_fields, lhs, n_source, n_target
    cdef int32_t source[MAX_SYMBOLS]
    cdef int32_t target[MAX_SYMBOLS]
    cdef float features[MAX_FEATURES]
    cdef int64_t _set_on[MAX_FEATURES]  # the line that last gave each feature
    cdef vector[uint16_t] links  # source << 8 | target
    cdef vector[uint8_t] _word_links

    def __init__(self, numbered_name):
        """`numbered_name(i)` names the feature that a rule gives i-th and without a name."""
        self.source_vocabulary = Vocabulary()
        self.target_vocabulary = Vocabulary()
        self.labels = Vocabulary(["X"])
        self.feature_names = Vocabulary()
        self._builder = Builder()
        self._numbered_name = numbered_name

    def parse(self, bytes block not None):
        """The fields of a RuleBatch for a block of whole lines, with the features known so far."""
        cdef const char* at = block
        cdef const char* end = at + len(block)
        if not block.endswith(b"\n"):
            raise ValueError("a block must end in a line feed")
        with nogil:
            while at < end:
                self.line += 1
                at = self._split(at)
                if self.n_fields > 1 or self.fields[0].length:
                    self.read_rule()
                    self._add_rule()
        return self._builder.finish(self.feature_names.size())

    cdef int read_rule(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef const char* _split(self, const char* at) except NULL nogil:
        """Fill `fields` from one line, and return the start of the next."""
        cdef Token token
        cdef int32_t i
        cdef int64_t before = 0
        self._tokens.clear()
        self.n_fields = 1
        for i in range(MAX_FIELDS):
            self.fields[i].length = 0
        while True:
            at = next_token(at, &token)
            if token.length == 0:
                break
            if is_separator(token) and self.n_fields < MAX_FIELDS:
                self.n_fields += 1
            else:
                self._tokens.push_back(token)
                self.fields[self.n_fields - 1].length += 1
        for i in range(MAX_FIELDS):
            self.fields[i].tokens = self._tokens.data() + before
            before += self.fields[i].length
        return at + 1

    cdef int set_lengths(self, int64_t n_source, int64_t n_target) except -1 nogil:
        if n_source < 1:
            _fail("the rule has an empty source side", NOTHING)
        if max(n_source, n_target) > MAX_SYMBOLS:
            _fail("a side of the rule has more symbols than the limit of {symbols}", NOTHING)
        self.n_source, self.n_target = <int32_t>n_source, <int32_t>n_target
        return 0

    cdef inline int32_t word(self, Token token, Vocabulary words, bint moses) except -1 nogil:
        if memchr(token.text, b"&", token.length) != NULL if moses else token.text[0] == b"\\":
            with gil:
                return words.add(unescaped(token.text[:token.length], moses))
        return words.intern(token.text, token.length)

    cdef int32_t label(self, Token name, Token token) except -1 nogil:
        if name.length < 1 or last_index(name, b"[") >= 0 or last_index(name, b"]") >= 0:
            _fail("{0} is not a nonterminal, though it stands in brackets", token)
        return self.labels.intern(name.text, name.length)

    cdef int32_t column(self, Token name) except -1 nogil:
        cdef int32_t column = self.feature_names.intern(name.text, name.length)
        if column >= MAX_FEATURES:
            _fail("the feature {0} is one more than the limit of {features}", name)
        return column

    cdef int32_t numbered_column(self, size_t position) except -1 nogil:
        if position == self._numbered.size():
            with gil:
                self._numbered.push_back(self.column_of(self._numbered_name(position)))
        return self._numbered[position]

    cdef int32_t column_of(self, str name) except -1:
        cdef bytes encoded = name.encode()
        return self.column(Token(encoded, len(encoded)))

    cdef int set_feature(self, int32_t column, double value, Token token) except -1 nogil:
        if self._set_on[column] == self.line:
            _fail("{0} gives a feature that the rule already has", token)
        if not -3.4028235e38 <= value <= 3.4028235e38:
            _fail("{0} is too large for a feature", token)
        self._set_on[column] = self.line
        self.features[column] = <float>value
        return 0

    cdef int read_links(self, Field field) except -1 nogil:
        cdef Token token
        cdef int64_t i, dash
        cdef int32_t source, target
        self.links.clear()
        for i in range(field.length):
            token = field.tokens[i]
            dash = max(last_index(token, b"-"), 0)
            source = read_whole(part(token, 0, dash))
            target = read_whole(part(token, dash + 1, token.length))
            if source < 0 or target < 0:
                _fail("{0} is not a link such as 0-1", token)
            if source >= self.n_source or target >= self.n_target:
                _fail("the link {0} lies outside the rule", token)
            self.links.push_back(<uint16_t>(source << 8 | target))
        sort(self.links.begin(), self.links.end())
        return 0

    cdef int _add_rule(self) except -1 nogil:
        cdef int32_t i, link, last = -1, n_features = self.feature_names.size()
        self._word_links.clear()
        for link in self.links:
            if link != last and self.source[link >> 8] >= 0 and self.target[link & 255] >= 0:
                self._word_links.push_back(<uint8_t>(link >> 8))
                self._word_links.push_back(<uint8_t>link)
            last = link
        cdef Row row = Row(
            self.lhs, self.n_source, self.n_target, <int32_t>(self._word_links.size() // 2),
            &self.source[0], &self.target[0], self._word_links.data(), &self.features[0]
        )
        self._builder.add(&row, n_features)
        for i in range(n_features):
            self.features[i] = 0
        return 0


include "parse_text.pxi"
include "parse_moses.pxi"
