"""Formats rules as lines of our text format, or of a Moses table."""

cimport cython
from libc.stdint cimport uint8_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from hiero_adj._kernels.common.buffer cimport Buffer, drain, release, reserve
from hiero_adj._kernels.grammar.columns cimport Columns, Row
from hiero_adj._kernels.grammar.trie cimport MAX_GAPS

import numpy as np

include "escapes.pxi"
include "numbers.pxi"

cdef enum:
    INLINE = 31
    BEYOND = 1 << 16  # greater than any link
    SLACK = 128  # for a line's separators and counts, and for copies that overshoot


cdef struct Spelling:
    # Copied whole, whatever its length. A longer text leaves its place in `spilled` here instead.
    char text[INLINE]
    uint8_t length


@cython.final
cdef class Spellings:
    """Texts by id, laid out for fast copying."""

    cdef vector[Spelling] entries
    cdef vector[string] spilled
    cdef const Spelling* first  # has the id 0
    cdef size_t count, longest

    @staticmethod
    def of_words(const uint8_t[::1] blob, const int64_t[::1] offsets, bint moses, gaps):
        """A vocabulary's words, escaped and followed by a space; gaps[i] gets the id ~i."""
        cdef Spellings self = Spellings.of_texts(reversed(gaps))
        cdef bytes text
        cdef int64_t i
        self.entries.reserve(len(gaps) + offsets.shape[0])
        for i in range(offsets.shape[0] - 1):
            if not 0 <= offsets[i] < offsets[i + 1] <= blob.shape[0]:
                raise ValueError(f"word {i} of a vocabulary is empty or out of range")
            text = escaped(<const char*>&blob[offsets[i]], offsets[i + 1] - offsets[i], moses)
            text += b" "
            self._add(text, len(text))
        self.first, self.count = self.entries.data() + <size_t>len(gaps), offsets.shape[0] - 1
        return self

    @staticmethod
    def of_texts(texts):
        cdef Spellings self = Spellings()
        cdef bytes encoded
        for text in texts:
            encoded = text.encode()
            self._add(encoded, len(encoded))
        self.first, self.count = self.entries.data(), self.entries.size()
        return self

    cdef int _add(self, const char* text, size_t n) except -1:
        cdef Spelling entry
        cdef size_t place = self.spilled.size()
        entry.length = <uint8_t>min(n, <size_t>INLINE + 1)
        if n > INLINE:
            memcpy(entry.text, &place, sizeof(place))
            self.spilled.push_back(string(text, n))
        else:
            memcpy(entry.text, text, n)
        self.entries.push_back(entry)
        self.longest = max(self.longest, n)
        return 0

    cdef inline char* put(self, char* out, int32_t i) noexcept nogil:
        cdef const Spelling* entry = self.first + i
        cdef size_t place = 0
        if entry.length <= INLINE:
            memcpy(out, entry, sizeof(Spelling))
            return out + entry.length
        memcpy(&place, entry.text, sizeof(place))
        memcpy(out, self.spilled[place].data(), self.spilled[place].size())
        return out + self.spilled[place].size()


@cython.final
cdef class Page:
    """A buffer of formatted lines, to be filled and emptied many times."""

    cdef Buffer buffer
    cdef Numbers numbers

    def __dealloc__(self):
        release(&self.buffer)

    def drain(self, write):
        drain(&self.buffer, write)

    cdef int spell(self, list columns, size_t rows, size_t firsts, Writer first,
                   Writer rest) except -1:
        """So many columns of values are written by ``first``, and the others by ``rest``."""
        cdef const double[:] values
        cdef size_t column
        self.numbers.width, self.numbers.size = len(columns), 0
        self.numbers.places.resize(rows * len(columns))
        for column in range(self.numbers.width):
            values = np.asarray(columns[column], np.float64)
            if <size_t>values.shape[0] != rows:
                raise ValueError("a column of a batch has another length than the rest")
            with nogil:
                spell_column(&self.numbers, column, values, first if column < firsts else rest)
        return 0


cdef inline char* _put_separator(char* out) noexcept nogil:
    memcpy(out, b"||| ", 4)
    return out + 4


cdef inline char* _put_link(char* out, uint32_t source, uint32_t target) noexcept nogil:
    cdef uint32_t text
    if source < 10 and target < 10:
        text = 0x20302D30 | source | target << 16  # "0-0 "
        memcpy(out, &text, 4)
        return out + 4
    out = put_small(out, source)
    out[0] = b"-"
    out = put_small(out + 1, target)
    out[0] = b" "
    return out + 1


cdef class Printer:
    """The vocabularies and labels that the formats share. Several threads may print at once."""

    cdef Spellings source, target, labels
    cdef vector[int32_t] shown  # the columns of the features to write, in order
    cdef int32_t n_features
    cdef size_t symbol_room, feature_room

    def __init__(self, header, shown, bint moses):
        gaps = [f"[X][{label}] " for label in header.labels] if moses else []
        words = header.source_vocabulary
        self.source = Spellings.of_words(words.blob, words.offsets, moses, gaps)
        words = header.target_vocabulary
        self.target = Spellings.of_words(words.blob, words.offsets, moses, gaps)
        self.labels = Spellings.of_texts(header.labels)
        self.n_features = len(header.feature_names)
        self.shown = shown
        if not all([0 <= column < self.n_features for column in shown]):
            raise ValueError("a feature's column is out of range")
        self.symbol_room = max(self.source.longest, self.target.longest, self.labels.longest) + 16
        self.feature_room = 16

    def print(self, batch, Page page not None):
        """Append the lines of a RuleBatch to `page`."""
        cdef Columns columns = Columns(
            batch, self.labels.count, self.source.count, self.target.count
        )
        cdef int64_t i
        cdef Row row
        cdef char* out
        if columns.n_features != self.n_features:
            raise ValueError("a batch has another number of features than its header")
        self.spell_numbers(batch, np.asarray(batch.features, np.float32), page)
        with nogil:
            for i in range(columns.n):
                columns.row(i, &row)
                out = <char*>reserve(
                    &page.buffer,
                    SLACK + (row.n_source + row.n_target + 2) * self.symbol_room
                    + self.shown.size() * self.feature_room + 8 * row.n_links,
                )
                out = self.put_line(out, &row, &page.numbers, i)
                page.buffer.size = out - <char*>page.buffer.data

    cdef int spell_numbers(self, batch, features, Page page) except -1:
        raise NotImplementedError

    cdef char* put_line(self, char* out, const Row* row, const Numbers* numbers,
                        size_t rule) except NULL nogil:
        with gil:
            raise NotImplementedError


@cython.final
cdef class TextPrinter(Printer):
    """Writes ``[X] ||| source ||| target ||| Name=value ... ||| links``.

    A feature that is 0 is left out unless its column is in `always`. With `costs`, only those
    columns are written, negated and without names, as Joshua has them.
    """

    cdef Spellings names
    cdef vector[uint8_t] always
    cdef bint costs

    def __init__(self, header, always, bint costs=False):
        names = header.feature_names
        Printer.__init__(self, header, always if costs else range(len(names)), False)
        self.names = Spellings.of_texts(["" if costs else f"{name}=" for name in names])
        self.always = [column in always for column in range(self.n_features)]
        self.costs = costs
        self.feature_room += self.names.longest

    cdef int spell_numbers(self, batch, features, Page page) except -1:
        # Either way, a zero loses its sign.
        values = 0 - features if self.costs else 0 + features
        return page.spell([values[:, i] for i in self.shown], len(values), 0, NULL, put_float)

    cdef char* put_line(self, char* out, const Row* row, const Numbers* numbers,
                        size_t rule) except NULL nogil:
        cdef int32_t labels[MAX_GAPS]
        cdef int32_t i, symbol, arity = 0
        cdef size_t column
        out[0] = b"["
        out = self.labels.put(out + 1, row.lhs)
        memcpy(out, b"] ||| ", 6)
        out += 6
        for i in range(row.n_source):
            symbol = row.source[i]
            if symbol >= 0:
                out = self.source.put(out, symbol)
            else:
                labels[arity] = ~symbol
                arity += 1
                out = self._put_gap(out, ~symbol, arity)
        out = _put_separator(out)
        for i in range(row.n_target):
            symbol = row.target[i]
            if symbol >= 0:
                out = self.target.put(out, symbol)
            else:
                out = self._put_gap(out, labels[~symbol], -symbol)
        out = _put_separator(out)
        for column in range(self.shown.size()):
            i = self.shown[column]
            if row.features[i] != 0 or self.always[i]:
                out = put_number(self.names.put(out, i), numbers, rule, column)
                out[0] = b" "
                out += 1
        if row.n_links:
            out = _put_separator(out)
            for i in range(row.n_links):
                out = _put_link(out, row.links[2 * i], row.links[2 * i + 1])
        (out - 1)[0] = b"\n"
        return out

    cdef inline char* _put_gap(self, char* out, int32_t label, int32_t number) noexcept nogil:
        out[0] = b"["
        out = self.labels.put(out + 1, label)
        out[0] = b","
        out = put_small(out + 1, number)
        memcpy(out, b"] ", 2)
        return out + 2


@cython.final
cdef class MosesPrinter(Printer):
    """Writes a rule table or, with `phrases`, a phrase table; a score is e to a feature's power.

    For a batch without counts, `counted` may give the columns of FgivenE, EgivenF and Count.
    Labels go on the target side, where Moses needs no parse of its input to use them.
    """

    cdef Spellings ends
    cdef vector[int32_t] counted
    cdef bint phrases

    def __init__(self, header, shown, counted, bint phrases):
        Printer.__init__(self, header, shown, True)
        if len(counted) not in (0, 3) or not all([0 <= i < self.n_features for i in counted]):
            raise ValueError("counts come from three columns")
        self.counted = counted
        self.phrases = phrases
        self.ends = Spellings.of_texts(
            ["||| " if phrases else f"[{label}] ||| " for label in header.labels]
        )

    cdef int spell_numbers(self, batch, features, Page page) except -1:
        counts = []
        if batch.counts is not None:
            counts = [batch.counts[:, i] for i in range(3)]
        elif self.counted.size():
            *shares, joint = [features[:, i].astype(np.float64) for i in self.counted]
            with np.errstate(all="ignore"):
                counts = [*[joint * np.exp(-share) for share in shares], joint]
        scores = [features[:, i] for i in self.shown]
        return page.spell(scores + counts, len(features), len(scores), put_exp, put_count)

    cdef char* put_line(self, char* out, const Row* row, const Numbers* numbers,
                        size_t rule) except NULL nogil:
        # Whether a symbol is a gap is a coin's toss, so these loops select and never branch on it.
        cdef int32_t gaps[MAX_GAPS + 1]  # their source symbols
        cdef uint32_t pairs[MAX_GAPS + 2]  # their positions: source << 8 | target
        cdef int32_t i, symbol, gap, arity = 0
        cdef size_t column
        gaps[0] = pairs[0] = 0
        for i in range(row.n_source):
            symbol = row.source[i]
            out = self.source.put(out, symbol)
            gaps[arity] = symbol
            pairs[arity + 1] = i << 8
            arity += symbol < 0
        pairs[arity + 1] = BEYOND
        if not self.phrases:
            memcpy(out, b"[X] ", 4)
            out += 4
        elif arity:
            with gil:
                raise GapInPhraseTable()
        out = _put_separator(out)
        for i in range(row.n_target):
            symbol = row.target[i]
            gap = symbol >> 31  # all ones for a gap
            pairs[-symbol & gap] |= i
            out = self.target.put(out, symbol & ~gap | gaps[~symbol & gap] & gap)
        out = self.ends.put(out, row.lhs)
        for column in range(self.shown.size()):
            out = put_number(out, numbers, rule, column)
        out = _put_moses_links(_put_separator(out), row, &pairs[1], arity)
        out = _put_separator(out)
        for column in range(self.shown.size(), numbers.width):
            out = put_number(out, numbers, rule, column)
        memcpy(out, b"||| |||\n", 8)
        return out + 8


cdef inline char* _put_moses_links(
    char* out, const Row* row, const uint32_t* pairs, int32_t arity
) noexcept nogil:
    """Merge the links between words with those that pair the gaps, which end in BEYOND."""
    cdef const uint8_t* links = row.links if row.n_links else <const uint8_t*>b"00"
    cdef int32_t _, at, done = 0, n_links = row.n_links, last = max(n_links - 1, 0)
    cdef uint32_t link, pair
    for _ in range(n_links + arity):
        at = 2 * min(done, last)
        link = links[at] << 8 | links[at + 1] | BEYOND * (done == n_links)
        pair = pairs[0]
        done += link < pair
        pairs += link >= pair
        link = min(link, pair)
        out = _put_link(out, link >> 8, link & 255)
    return out


class GapInPhraseTable(ValueError):
    """A rule with a gap was given to the writer of phrase tables."""
