# Reads trees in CoNLL's columns, in any layout.
# Needs reading.pyx's imports, `TreeReader` and `is_blank`.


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


cdef inline bint is_unfilled(Field field) noexcept nogil:
    return field.end - field.start == 1 and field.start[0] == c'_'


cdef inline int split_at_tabs(
    const char* at, const char* end, Field* fields, int wanted
) noexcept nogil:
    cdef int count = 0
    fields[0].start = at
    while at < end:
        # Without a branch on the letter: columns are too short and uneven to predict.
        fields[count].end = at
        fields[count + 1].start = at + 1
        count += at[0] == c'\t'
        if count == wanted:
            return count
        at += 1
    fields[count].end = end
    return count + 1


cdef int split_at_blanks(const char* at, const char* end, Field* fields, int wanted) noexcept nogil:
    cdef int count = 0
    while at < end and count < wanted:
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
cdef class ConllReader(TreeReader):
    # Columns count from 0. Those from `columns` on are not read, and a missing tag's is -1.
    cdef int id_column, form_column, head_column, label_column, columns
    cdef int tag_columns[3]
    cdef bint strays                          # a word may lack both head and label
    cdef bint comments                        # no word's line can start with #
    cdef vector[Field] fields
    # The two tags and the features recur together, so one look-up finds all three.
    cdef int first_tag_column, last_tag_column
    cdef Vocabulary analyses
    cdef vector[int32_t] analysis_tags

    cdef vector[int64_t] word_lines           # of the open sentence
    cdef vector[Field] waiting_forms          # in this block, while their slots are prefetched
    cdef vector[int32_t] visits
    cdef bint announced                       # a comment has promised a sentence

    def __init__(self, names, layout):
        TreeReader.__init__(self, names)
        self.id_column, self.form_column = layout.id, layout.form
        self.head_column, self.label_column = layout.head, layout.label
        self.tag_columns, self.strays = layout.tags, layout.strays
        self.columns = layout.width
        self.fields.resize(self.columns + 1)
        present = [column for column in layout.tags if column >= 0] or [layout.label]
        self.first_tag_column, self.last_tag_column = min(present), max(present)
        self.comments = layout.id == 0
        self.analyses = Vocabulary()

    cdef int read_line(self, const char* at, const char* end) except -1 nogil:
        cdef Field* fields = self.fields.data()
        while at < end and is_blank(at[0]):
            at += 1
        if at == end:
            return self.close()
        cdef int count = split_at_tabs(at, end, fields, self.columns)
        if at[0] == c'#' and (self.comments or count < self.columns):
            if end - at >= 8 and (
                memcmp(at, b"# text =", 8) == 0 or memcmp(at, b"# sent_i", 8) == 0
            ):
                self.announced = True
            return 0
        if count <= self.id_column:
            count = split_at_blanks(at, end, fields, self.columns)
        cdef const char* after = end
        if 0 <= self.id_column < count:
            after = fields[self.id_column].start
        cdef int32_t number = read_number(&after, end)
        if self.id_column < 0:
            number = self.word_lines.size() + 1
        elif number >= 0 and after < end and after[0] == c'_':
            after += 1  # the TIGER corpus puts the sentence's number first: 12_3
            number = read_number(&after, end)
        if number == 1 and not self.word_lines.empty() and after < end and after[0] != c'.':
            self.close()  # the blank line is missing
        if self.faulty or (number >= 0 and after < end and after[0] == c'.'):
            return 0  # an empty node has no token
        if number >= 0 and after < end and after[0] == c'-':
            if (
                count <= self.form_column
                or fields[self.form_column].start == fields[self.form_column].end
            ):
                count = split_at_blanks(at, end, fields, self.columns)
            after += 1
            return self.add_range(number, read_number(&after, end), fields, count)
        if count < self.columns or self.head_of(fields) < 0 or not self.id_ends(fields, after):
            count = split_at_blanks(at, end, fields, self.columns)
        if count < self.columns:
            return self.refuse(b"columns", self.line, count)
        if number != <int32_t>self.word_lines.size() + 1 or not self.id_ends(fields, after):
            return self.refuse(b"id", self.line, self.word_lines.size() + 1)
        return self.add_word(fields)

    cdef inline bint id_ends(self, const Field* fields, const char* at) noexcept nogil:
        return self.id_column < 0 or fields[self.id_column].end == at

    cdef inline int32_t head_of(self, const Field* fields) noexcept nogil:
        """Counted from 1, with 0 for a root; -1 if it is unreadable."""
        cdef Field head = fields[self.head_column]
        if self.strays and is_unfilled(head) and is_unfilled(fields[self.label_column]):
            return 0
        return whole_number(head)

    cdef int add_range(self, int32_t first, int32_t last, Field* fields, int count) except -1 nogil:
        if first == 1 and not self.word_lines.empty():
            self.close()
        if (
            count <= self.form_column or first != <int32_t>self.word_lines.size() + 1
            or last < first
        ):
            return self.refuse(b"id", self.line, self.word_lines.size() + 1)
        self.ranges.push_back(self.lengths.size())
        self.ranges.push_back(first - 1)
        self.ranges.push_back(last)
        self.ranges.push_back(intern(self.form_names, fields[self.form_column]))
        return 0

    cdef int add_word(self, Field* fields) except -1 nogil:
        cdef int32_t head = self.head_of(fields), tag, column
        cdef Field form = fields[self.form_column]
        if head < 0:
            return self.refuse(b"head", self.line, self.head_column + 1)
        if self.word_lines.size() == INT16_MAX:
            return self.refuse(b"length", self.line, 0)
        if head > INT16_MAX:
            return self.refuse(b"range", self.line, head)
        cdef const char* start = fields[self.first_tag_column].start
        cdef size_t analysis = self.analyses.intern(start, fields[self.last_tag_column].end - start)
        if 3 * analysis == self.analysis_tags.size():
            for tag in range(3):
                column = self.tag_columns[tag]
                self.analysis_tags.push_back(
                    self.tag_names.intern(b"_", 1) if column < 0
                    else intern(self.tag_names, fields[column])
                )
        for tag in range(3):
            self.tags.push_back(self.analysis_tags[3 * analysis + tag])
        self.form_names.prefetch(form.start, form.end - form.start)
        self.waiting_forms.push_back(form)
        self.labels.push_back(intern(self.label_names, fields[self.label_column]))
        self.heads.push_back(head - 1)
        self.word_lines.push_back(self.line)
        return 0

    cdef int intern_forms(self) except -1 nogil:
        cdef Field form
        for form in self.waiting_forms:
            self.forms.push_back(intern(self.form_names, form))
        self.waiting_forms.clear()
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
        self.end_sentence(self.line if self.word_lines.empty() else self.word_lines[0])
        self.word_lines.clear()
        self.announced = False
        return 0

    cdef take_closed(self):
        self.intern_forms()  # they lie in the block, which is about to go
        return TreeReader.take_closed(self)
