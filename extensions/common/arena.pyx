"""The arena's rare paths; arena.pxd has the common one."""

cimport cython
from libc.stdlib cimport free, malloc

cdef enum:
    ARENA_BLOCK = 1 << 18


@cython.final
cdef class Arena:
    def __dealloc__(self):
        self.reset()
        for block in self.blocks:
            free(block)

    cdef void* take_fresh(self, size_t size) except NULL nogil:
        if size > ARENA_BLOCK // 4:
            self.size += size
            return allocate_into(&self.oversized, size)
        if self.blocks_used == self.blocks.size():
            allocate_into(&self.blocks, ARENA_BLOCK)
        self.top = self.blocks[self.blocks_used] + size
        self.end = self.blocks[self.blocks_used] + <size_t>ARENA_BLOCK
        self.blocks_used += 1
        self.size += ARENA_BLOCK
        return self.top - size

    cdef void reset(self) noexcept nogil:
        for block in self.oversized:
            free(block)
        self.oversized.clear()
        self.blocks_used = self.size = 0
        self.top = self.end = NULL


cdef char* allocate_into(vector[char*]* owner, size_t size) except NULL nogil:
    owner.push_back(NULL)
    cdef char* block = <char*>malloc(size)
    if block == NULL:
        owner.pop_back()
        with gil:
            raise MemoryError
    owner[0][owner.size() - 1] = block
    return block
