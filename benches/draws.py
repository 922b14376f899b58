"""knockon's draws, worked out from their addresses: ChaCha with eight rounds (Bernstein, 2008)."""

import numpy as np
import xxhash
from numpy.typing import NDArray

FIXED = 2**64 - 1
MIXES = [(0, 4, 8, 12), (1, 5, 9, 13), (2, 6, 10, 14), (3, 7, 11, 15)]
MIXES += [(0, 5, 10, 15), (1, 6, 11, 12), (2, 7, 8, 13), (3, 4, 9, 14)]


def uniforms(seed: int, path: int, stream: str, quarter: int, agents: int) -> NDArray[np.float64]:
    """Four rows, each with a draw between 0 and 1 for every agent."""
    key = np.array([seed, path, xxhash.xxh3_64_intdigest(stream.encode()), 0], "<u8").view("<u4")
    words = [*np.frombuffer(b"expand 32-byte k", "<u4"), *key, 0, 0, quarter, 0]
    start = np.repeat(np.array(words, np.uint32)[:, None], -(-agents // 4), 1)
    start[12] = np.arange(start.shape[1])
    state = start.copy()
    for a, b, c, d in MIXES * 4:
        for total, added, mixed, turn in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)]:
            state[total] += state[added]
            state[mixed] ^= state[total]
            state[mixed] = state[mixed] << turn | state[mixed] >> (32 - turn)
    return np.ascontiguousarray((state + start).T.reshape(-1, 4)[:agents].T + 0.5, np.float64) / 2**32
