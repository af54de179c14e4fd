# Reads Penn Treebank brackets.
# Needs reading.pyx's imports, `TreeReader` and `is_blank`.
#
# A tree comes out one row a word, like a dependency tree in which every word is a root. A word's
# three tags are its own, twice, and its *bracketing*: the categories that open at the word and the
# number that close, as in "S NP 0".


cdef struct Bracket:
    size_t label      # where its label is in `letters`
    size_t length
    bint has_word
    bint has_child


cdef bint spells(const char* at, size_t length, const char* word, size_t size) noexcept nogil:
    return length == size and memcmp(at, word, size) == 0


cdef size_t category_length(const char* label, size_t length) noexcept nogil:
    """NP-SBJ-1 and NP=2 are NPs."""
    cdef size_t at
    for at in range(1, length):
        if label[at] == c'-' or label[at] == c'=':
            return at
    return length


@cython.final
cdef class BracketReader(TreeReader):
    """A sentence ends with the first line that leaves no bracket open."""

    cdef vector[Bracket] brackets  # those that are open
    cdef string letters
    # The first `used` brackets hold a word. Empty elements, and phrases of them alone, never do.
    cdef size_t used
    cdef string opened             # the categories that open at the latest word
    cdef int closed
    cdef int64_t first_line        # 0 between sentences

    cdef int read_line(self, const char* at, const char* end) except -1 nogil:
        cdef const char* start
        cdef bint wants_word
        if at[0] == c'(':
            self.close()  # the later lines of a tree are indented
        while at < end and not self.faulty:
            start = at
            at += 1
            if is_blank(start[0]):
                continue
            if not self.first_line:
                self.first_line = self.line
            wants_word = not self.brackets.empty() and self.brackets.back().length and not (
                self.brackets.back().has_word or self.brackets.back().has_child
            )
            if start[0] == c'(' or start[0] == c')':
                # Some parsers leave a bracket unescaped when it is a word: (-LRB- ().
                if wants_word and at < end and at[0] == c')':
                    self.add_word(start, 1)
                    continue
                if start[0] == c')':
                    self.close_bracket()
                    continue
            while at < end and not (is_blank(at[0]) or at[0] == c'(' or at[0] == c')'):
                at += 1
            if start[0] == c'(':
                self.open_bracket(start + 1, at - start - 1)
            elif wants_word:
                self.add_word(start, at - start)
            else:
                self.refuse(b"word", self.line, 0)
        if self.brackets.empty() and not self.faulty:
            self.close()
        return 0

    cdef int open_bracket(self, const char* label, size_t length) except -1 nogil:
        if not self.brackets.empty():
            if self.brackets.back().has_word:
                return self.refuse(b"word", self.line, 0)
            self.brackets.back().has_child = True
        elif (
            spells(label, length, b"ROOT", 4) or spells(label, length, b"TOP", 3)
            or spells(label, length, b"S1", 2)
        ):
            length = 0  # a wrapper is no phrase
        self.brackets.push_back(Bracket(self.letters.size(), length, False, False))
        self.letters.append(label, length)
        return 0

    cdef int close_bracket(self) except -1 nogil:
        if self.brackets.empty():
            return self.refuse(b"closing", self.line, 0)
        if self.used == self.brackets.size():
            self.used -= 1
            self.closed += self.brackets.back().length > 0
        self.letters.resize(self.brackets.back().label)
        self.brackets.pop_back()
        return 0

    cdef int add_word(self, const char* form, size_t length) except -1 nogil:
        cdef Bracket bracket = self.brackets.back()
        cdef const char* label = self.letters.data() + bracket.label
        self.brackets.back().has_word = True
        if spells(label, bracket.length, b"-NONE-", 6):
            return 0
        if self.forms.size() - self.closed_words == INT16_MAX:
            return self.refuse(b"length", self.line, 0)
        self.finish_word()
        self.heads.push_back(-1)
        self.forms.push_back(self.form_names.intern(form, length))
        self.labels.push_back(self.label_names.intern(label, bracket.length))
        cdef int32_t tag = self.tag_names.intern(label, bracket.length)
        self.tags.push_back(tag)
        self.tags.push_back(tag)
        while self.used + 1 < self.brackets.size():
            bracket = self.brackets[self.used]
            label = self.letters.data() + bracket.label
            if bracket.length:
                self.opened.append(label, category_length(label, bracket.length))
                self.opened.push_back(c' ')
            self.used += 1
        return 0

    cdef int finish_word(self) except -1 nogil:
        if self.tags.size() % 3:
            self.opened.append(to_string(self.closed))
            self.tags.push_back(self.tag_names.intern(self.opened.data(), self.opened.size()))
        self.opened.clear()
        self.closed = 0
        return 0

    cdef int close(self) except -1 nogil:
        if not self.first_line:
            return 0
        if not self.brackets.empty() and not self.faulty:
            self.refuse(b"opening", self.first_line, 0)
        self.finish_word()
        self.end_sentence(self.first_line)
        self.brackets.clear()
        self.letters.clear()
        self.used = self.first_line = 0
        return 0
