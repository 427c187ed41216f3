"""Refuses a processor on which NumPy and Polars would crash as they are imported."""

import ctypes
import functools

from algorithms.errors import MachineError

# Bits of the register ECX in leaf 1 of CPUID.
NEEDED = {"SSSE3": 9, "SSE4.1": 19, "SSE4.2": 20, "POPCNT": 23}
_ECX = 2


def require_processor() -> None:
    if missing := [name for name, bit in NEEDED.items() if not _features() >> bit & 1]:
        raise MachineError(
            f"this processor lacks {', '.join(missing)}, which NumPy and Polars need; in a virtual machine, "
            "choose the processor model 'host', or one with x86-64-v2 such as 'Nehalem'"
        )


@functools.cache
def _features() -> int:
    """All bits are set if we cannot ask. Only glibc 2.33 and later, on x86, has this call of <sys/platform/x86.h>."""
    try:
        first_leaf = ctypes.CDLL("libc.so.6")["__x86_get_cpuid_feature_leaf"]
    except (OSError, AttributeError):
        return -1
    first_leaf.restype = ctypes.POINTER(ctypes.c_uint)
    return int(first_leaf(0)[_ECX])
