# From a word's spelling to its id. Only hashes are kept, as in KenLM's files, which need not
# hold the words themselves.
# Needs building.pxi, and table.pyx's imports, `DamagedTable` and `view_buckets`.

from libc.string cimport memcmp
from libcpp.string cimport string


cdef inline uint64_t hash_spelling(const char* text, size_t length) noexcept nogil:
    """MurmurHash64A (Appleby) with seed 0, of a word as a model's file spells it."""
    cdef uint64_t factor = 0xC6A4A7935BD1E995ULL
    cdef uint64_t code = length * factor, block
    cdef size_t done
    for done in range(0, length, 8):
        block = 0
        memcpy(&block, text + done, min(length - done, <size_t>8))
        if length - done >= 8:
            block *= factor
            block = (block ^ block >> 47) * factor
        code = (code ^ block) * factor
    code = (code ^ code >> 47) * factor
    return code ^ code >> 47


cdef inline string spelling(const char* text, size_t length) noexcept nogil:
    """A token of running text as a model's file spells it."""
    return string(<size_t>needs_escape(text, length), c'\\').append(text, length)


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


def escape(bytes token not None):
    return spelling(token, len(token))


def add_tokens(Vocabulary spellings not None, Vocabulary tokens not None, const uint8_t[::1] used):
    """Add those tokens that are `used`. Returns the id that each gets, or 0."""
    cdef uint32_t[::1] ids = np.zeros(tokens.size(), np.uint32)
    cdef string word
    cdef int32_t i
    for i in range(tokens.size()):
        if used[i]:
            word = spelling(tokens.data(i), tokens.length(i))
            ids[i] = spellings.intern(word.data(), word.size())
    return ids.base


def hash_words(Vocabulary spellings not None):
    """The hashes that `index_words` takes."""
    codes = [hash_spelling(spellings.data(i), spellings.length(i)) for i in range(spellings.size())]
    return np.array(codes, np.uint64)


def index_words(const uint64_t[::1] codes not None, const uint32_t[::1] ids not None):
    """The table from each word's hash to its id, which an entry holds in place of `prob`."""
    if codes.shape[0] != ids.shape[0]:
        raise ValueError("each hash needs one id")
    entries = new_buckets(codes.shape[0])
    cdef LmBuckets index = view_buckets(entries, LM_SPREAD)
    cdef Py_ssize_t i
    for i in range(codes.shape[0]):
        memcpy(&claim(&index, codes[i]).prob, &ids[i], sizeof(uint32_t))
    return entries
