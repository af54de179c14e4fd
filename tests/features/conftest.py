from tests.decoding.conftest import toy, write_lm

__all__ = ["toy", "write_lm"]
