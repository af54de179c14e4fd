"""Reads CoNLL-U and CoNLL-X, a block of lines at a time."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t
from libc.string cimport memchr, memcmp
from libcpp.vector cimport vector

cimport cython

from hiero_adj._kernels.common.arrays cimport to_bytes
from hiero_adj._kernels.corpus.tokens cimport Field
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

cdef enum:
    ID = 0
    FORM = 1
    COARSE_TAG = 3
    FEATURES = 5
    HEAD = 6
    LABEL = 7
    COLUMNS = 8  # those after the label are not read


cdef inline bint is_blank(char letter) noexcept nogil:
    return letter == c' ' or letter == c'\t'


cdef inline int32_t read_number(const char** at, const char* end) noexcept nogil:
    """-1 if there are no digits. Too large a number stays too large, without overflow."""
    cdef int32_t value = -1
    while at[0] < end and c'0' <= at[0][0] <= c'9':
        value = min(10 * max(value, 0) + at[0][0] - c'0', 1 << 24)
        at[0] += 1
    return value


cdef inline int32_t whole_number(Field field) noexcept nogil:
    cdef int32_t value = read_number(&field.start, field.end)
    return value if field.start == field.end else -1


cdef inline int split_at_tabs(const char* at, const char* end, Field* fields) noexcept nogil:
    cdef int count = 0
    fields[0].start = at
    while at < end:
        # Without a branch on the letter: columns are too short and uneven to predict.
        fields[count].end = at
        fields[count + 1].start = at + 1
        count += at[0] == c'\t'
        if count == COLUMNS:
            return count
        at += 1
    fields[count].end = end
    return count + 1


cdef int split_at_blanks(const char* at, const char* end, Field* fields) noexcept nogil:
    cdef int count = 0
    while at < end and count < COLUMNS:
        fields[count].start = at
        while at < end and not is_blank(at[0]):
            at += 1
        fields[count].end = at
        count += 1
        while at < end and is_blank(at[0]):
            at += 1
    return count


cdef inline int32_t intern(Vocabulary names, Field field) except -1 nogil:
    while field.start < field.end and field.start[0] == c' ':
        field.start += 1
    while field.start < field.end and (field.end - 1)[0] == c' ':
        field.end -= 1
    return names.intern(field.start, field.end - field.start)


@cython.final
cdef class ConllReader:
    """A sentence may straddle blocks, so its words wait here until it closes."""

    cdef Vocabulary form_names, label_names, tag_names
    # The two tags and the features recur together, so one look-up finds all three.
    cdef Vocabulary analyses
    cdef vector[int32_t] analysis_tags

    cdef vector[int16_t] heads
    cdef vector[int32_t] forms, labels, tags  # three tags for each word
    cdef vector[int32_t] lengths
    cdef vector[int64_t] first_lines
    cdef vector[int32_t] ranges               # sentence, first word, last word + 1, form
    cdef list faults

    cdef int64_t line
    cdef size_t closed_words, closed_ranges
    cdef vector[int64_t] word_lines           # of the open sentence
    cdef vector[Field] waiting_forms          # in this block, while their slots are prefetched
    cdef vector[int32_t] visits
    cdef bint announced                       # a comment has promised a sentence
    cdef object fault                         # the first in the open sentence
    cdef bint faulty

    def __init__(
        self, Vocabulary forms not None, Vocabulary labels not None, Vocabulary tags not None
    ):
        self.form_names, self.label_names, self.tag_names = forms, labels, tags
        self.analyses = Vocabulary()
        self.faults = []

    def feed(self, bytes block not None):
        """Returns the sentences that these whole lines complete; an empty block ends the file."""
        cdef const char* at = block
        cdef const char* end = at + len(block)
        cdef const char* line_end
        with nogil:
            if at == end:
                self.close()
            while at < end:
                line_end = <const char*>memchr(at, c'\n', end - at)
                if line_end == NULL:
                    line_end = end
                self.line += 1
                self.read_line(at, line_end)
                at = line_end + 1
            self.intern_forms()
        return self.take_closed()

    cdef int read_line(self, const char* at, const char* end) except -1 nogil:
        cdef Field fields[COLUMNS + 1]
        while at < end and is_blank(at[0]):
            at += 1
        if at == end:
            return self.close()
        if at[0] == c'#':
            if end - at >= 8 and (
                memcmp(at, b"# text =", 8) == 0 or memcmp(at, b"# sent_i", 8) == 0
            ):
                self.announced = True
            return 0
        cdef const char* after = at
        cdef int32_t number = read_number(&after, end)
        if number == 1 and not self.word_lines.empty() and after < end and after[0] != c'.':
            self.close()  # the blank line is missing
        if self.faulty or (number >= 0 and after < end and after[0] == c'.'):
            return 0  # an empty node has no token
        cdef int count = split_at_tabs(at, end, fields)
        if number >= 0 and after < end and after[0] == c'-':
            if count < 2 or fields[FORM].start == fields[FORM].end:
                count = split_at_blanks(at, end, fields)
            after += 1
            return self.add_range(number, read_number(&after, end), fields, count)
        if count < COLUMNS or whole_number(fields[HEAD]) < 0 or fields[ID].end != after:
            count = split_at_blanks(at, end, fields)
        if count < COLUMNS:
            return self.refuse(b"columns", self.line, count)
        if number != <int32_t>self.word_lines.size() + 1 or fields[ID].end != after:
            return self.refuse(b"id", self.line, self.word_lines.size() + 1)
        return self.add_word(fields)

    cdef int add_range(self, int32_t first, int32_t last, Field* fields, int count) except -1 nogil:
        if first == 1 and not self.word_lines.empty():
            self.close()
        if count < 2 or first != <int32_t>self.word_lines.size() + 1 or last < first:
            return self.refuse(b"id", self.line, self.word_lines.size() + 1)
        self.ranges.push_back(self.lengths.size())
        self.ranges.push_back(first - 1)
        self.ranges.push_back(last)
        self.ranges.push_back(intern(self.form_names, fields[FORM]))
        return 0

    cdef int add_word(self, Field* fields) except -1 nogil:
        cdef int32_t head = whole_number(fields[HEAD]), column
        if head < 0:
            return self.refuse(b"head", self.line, 0)
        if self.word_lines.size() == INT16_MAX:
            return self.refuse(b"length", self.line, 0)
        if head > INT16_MAX:
            return self.refuse(b"range", self.line, head)
        cdef size_t analysis = self.analyses.intern(
            fields[COARSE_TAG].start, fields[FEATURES].end - fields[COARSE_TAG].start
        )
        if 3 * analysis == self.analysis_tags.size():
            for column in range(COARSE_TAG, FEATURES + 1):
                self.analysis_tags.push_back(intern(self.tag_names, fields[column]))
        for column in range(3):
            self.tags.push_back(self.analysis_tags[3 * analysis + column])
        self.form_names.prefetch(fields[FORM].start, fields[FORM].end - fields[FORM].start)
        self.waiting_forms.push_back(fields[FORM])
        self.labels.push_back(intern(self.label_names, fields[LABEL]))
        self.heads.push_back(head - 1)
        self.word_lines.push_back(self.line)
        return 0

    cdef int intern_forms(self) except -1 nogil:
        cdef Field form
        for form in self.waiting_forms:
            self.forms.push_back(intern(self.form_names, form))
        self.waiting_forms.clear()
        return 0

    cdef int refuse(self, const char* code, int64_t line, int64_t value) except -1 nogil:
        self.faulty = True
        with gil:
            self.fault = (line, code.decode("ascii"), value)
        return 0

    cdef int check_heads(self) except -1 nogil:
        cdef int32_t count = self.word_lines.size(), word, at
        cdef const int16_t* heads = self.heads.data() + self.closed_words
        for word in range(count):
            if heads[word] >= count:
                return self.refuse(b"range", self.word_lines[word], heads[word] + 1)
        self.visits.assign(<size_t>count, <int32_t>-1)
        for word in range(count):
            at = word
            while at >= 0 and self.visits[at] < 0:
                self.visits[at] = word
                at = heads[at]
            if at >= 0 and self.visits[at] == word:
                return self.refuse(b"cycle", self.word_lines[at], at + 1)
        return 0

    cdef int close(self) except -1 nogil:
        self.intern_forms()
        if self.word_lines.empty() and not self.faulty and not self.announced:
            self.ranges.resize(self.closed_ranges)
            return 0
        if not self.faulty:
            self.check_heads()
        if self.faulty:
            with gil:
                self.faults.append((self.lengths.size(), *self.fault))
            self.heads.resize(self.closed_words)
            self.forms.resize(self.closed_words)
            self.labels.resize(self.closed_words)
            self.tags.resize(3 * self.closed_words)
            self.ranges.resize(self.closed_ranges)
        self.lengths.push_back(self.heads.size() - self.closed_words)
        self.first_lines.push_back(self.line if self.word_lines.empty() else self.word_lines[0])
        self.closed_words, self.closed_ranges = self.heads.size(), self.ranges.size()
        self.word_lines.clear()
        self.faulty = self.announced = False
        return 0

    cdef take_closed(self):
        cdef size_t words = self.closed_words, i
        taken = (
            to_bytes(self.heads.data(), 2 * words),
            to_bytes(self.forms.data(), 4 * words),
            to_bytes(self.labels.data(), 4 * words),
            to_bytes(self.tags.data(), 12 * words),
            to_bytes(self.lengths.data(), 4 * self.lengths.size()),
            to_bytes(self.first_lines.data(), 8 * self.first_lines.size()),
            to_bytes(self.ranges.data(), 4 * self.closed_ranges),
            self.faults,
        )
        self.heads.erase(self.heads.begin(), self.heads.begin() + words)
        self.forms.erase(self.forms.begin(), self.forms.begin() + words)
        self.labels.erase(self.labels.begin(), self.labels.begin() + words)
        self.tags.erase(self.tags.begin(), self.tags.begin() + 3 * words)
        self.ranges.erase(self.ranges.begin(), self.ranges.begin() + self.closed_ranges)
        for i in range(0, self.ranges.size(), 4):
            self.ranges[i] = 0
        self.lengths.clear()
        self.first_lines.clear()
        self.faults = []
        self.closed_words = self.closed_ranges = 0
        return taken
