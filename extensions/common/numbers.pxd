# Reads decimal numbers, in any locale.

cdef extern from * nogil:
    """
    #include <charconv>
    #include <cstdlib>
    #include <string>

    static inline bool hiero_read_real(const char* at, const char* end, double* value) {
        at += end - at > 1 && at[0] == '+' && at[1] != '-';
        auto [stop, error] = std::from_chars(at, end, *value);
        if (error == std::errc::result_out_of_range)  // 0 or an infinity, but which?
            *value = std::strtod(std::string(at, stop).c_str(), nullptr);
        return stop == end && error != std::errc::invalid_argument;
    }
    """
    # Whether all of the text is one number, which may be infinite or NaN.
    bint read_real "hiero_read_real"(const char* at, const char* end, double* value)
