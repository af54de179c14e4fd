# Eight 16-bit numbers that one instruction works on together. A comparison gives -1 where it holds.
# Needs nothing from its includer.

from libc.stdint cimport int16_t, uint32_t


cdef extern from * nogil:
    """
    #include <cstdint>
    #include <cstring>

    typedef int16_t hiero_lanes __attribute__((vector_size(16)));

    static inline hiero_lanes hiero_load_lanes(const int16_t* numbers) {
        hiero_lanes lanes;
        std::memcpy(&lanes, numbers, sizeof(lanes));
        return lanes;
    }
    static inline void hiero_store_lanes(void* out, hiero_lanes lanes) {
        std::memcpy(out, &lanes, sizeof(lanes));
    }
    static inline hiero_lanes hiero_spread(int16_t number) { return hiero_lanes{} + number; }
    static inline uint32_t hiero_signs(hiero_lanes low, hiero_lanes high) {
    #ifdef __SSE2__
        return __builtin_ia32_pmovmskb128(__builtin_ia32_packsswb128(low, high));
    #else
        uint32_t bits = 0;
        for (int i = 0; i < 8; ++i) bits |= (low[i] < 0) << i | (high[i] < 0) << (i + 8);
        return bits;
    #endif
    }
    """
    cppclass Lanes "hiero_lanes":
        Lanes operator+(Lanes)
        Lanes operator-(Lanes)
        Lanes operator&(Lanes)
        Lanes operator|(Lanes)
        Lanes operator<(Lanes)
        Lanes operator>(Lanes)
        Lanes operator<<(int)

    Lanes load_lanes "hiero_load_lanes"(const int16_t* numbers)
    void store_lanes "hiero_store_lanes"(void* out, Lanes lanes)
    Lanes spread "hiero_spread"(int16_t number)  # the same in each lane
    uint32_t signs "hiero_signs"(Lanes low, Lanes high)  # a bit for each negative one of the 16

cdef enum:
    LANES = 8
