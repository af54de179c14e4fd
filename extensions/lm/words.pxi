# From a word's spelling to its id. Only hashes are kept, as in KenLM's files, which need not
# hold the words themselves.
# Needs building.pxi, and table.pyx's imports, `DamagedTable` and `view_buckets`.

from libc.string cimport memcmp


cdef inline uint64_t murmur_hash(const char* text, size_t length, bint escaped) noexcept nogil:
    """MurmurHash64A (Appleby) with seed 0, of `text` or, if `escaped`, of a backslash and it."""
    cdef uint64_t factor = 0xC6A4A7935BD1E995ULL
    cdef size_t total = length + escaped, done = 0, take
    cdef uint64_t code = total * factor, block
    while done < total:
        take = min(total - done, <size_t>8)
        block = 0
        if escaped and done == 0:
            memcpy(&block, text, take - 1)
            block = block << 8 | <uint64_t>c'\\'
        else:
            memcpy(&block, text + done - escaped, take)
        if take == 8:
            block *= factor
            block = (block ^ block >> 47) * factor
        code = (code ^ block) * factor
        done += take
    code = (code ^ code >> 47) * factor
    return code ^ code >> 47


cdef inline uint64_t hash_spelling(const char* text, size_t length) noexcept nogil:
    """The hash of a word as a model's file spells it."""
    return murmur_hash(text, length, False)


cdef inline uint64_t hash_token(const char* text, size_t length) noexcept nogil:
    """The hash of a token of running text."""
    return murmur_hash(text, length, needs_escape(text, length))


cdef inline bint needs_escape(const char* text, size_t length) noexcept nogil:
    """Whether the token is a model's marker, after any number of backslashes."""
    while length and text[0] == c'\\':
        text += 1
        length -= 1
    if length == 3:
        return memcmp(text, b"<s>", 3) == 0
    if length == 4:
        return memcmp(text, b"</s>", 4) == 0
    return length == 5 and (memcmp(text, b"<unk>", 5) == 0 or memcmp(text, b"<UNK>", 5) == 0)


cdef inline uint32_t indexed_word(
    const LmBuckets* index, uint64_t code, uint32_t words
) noexcept nogil:
    cdef const LmEntry* entry = lm_probe(index, code)
    cdef uint32_t word = LM_UNKNOWN
    if entry != NULL:
        memcpy(&word, &entry.prob, sizeof(word))
    return word if word < words else LM_UNKNOWN


cdef checked_offsets(blob, offsets):
    bounds = np.ascontiguousarray(offsets, np.int64)
    if not len(bounds) or bounds[0] < 0 or bounds.max() > len(blob) or (np.diff(bounds) < 0).any():
        raise ValueError("the offsets do not delimit tokens of the blob")
    return bounds


def escape(bytes token not None):
    """A token of running text as a model's file spells it."""
    return b"\\" + token if needs_escape(token, len(token)) else token


def hash_words(spellings):
    """The hashes that `index_words` takes, of words as a model's file spells them."""
    cdef bytes word
    return np.array([hash_spelling(word, len(word)) for word in spellings], np.uint64)


def index_words(const uint64_t[::1] codes not None, const uint32_t[::1] ids not None):
    """The table from each word's hash to its id, which an entry holds in place of `prob`."""
    if codes.shape[0] != ids.shape[0]:
        raise ValueError("each hash needs one id")
    entries = new_buckets(codes.shape[0])
    cdef LmBuckets index = view_buckets(entries, LM_SPREAD)
    cdef LmEntry* entry
    cdef Py_ssize_t i
    for i in range(codes.shape[0]):
        entry = claim(&index, codes[i])
        if entry == NULL:
            raise DamagedTable("the words' hashes are not spread out")
        memcpy(&entry.prob, &ids[i], sizeof(uint32_t))
    return entries
