"""Tell whether two builds gave the same numbers, in whatever order and under whatever names."""

import hashlib

import numpy as np

from .model import Model


def fingerprint(model: Model) -> str:
    """Return a digest of the model's numbers in any order.

    Models with different fingerprints differ. Equal ones prove nothing.

    Single precision hides the last digits of sums that were added up in another order.
    """
    parts = (
        model.lower,
        model.upper,
        model.cost,
        model.row_lower,
        model.row_upper,
        model.entries.value,
        model.products.value,
        np.array([model.offset]),
        np.bincount(model.entries.row, minlength=len(model.row_lower)),
        np.bincount(model.entries.column, minlength=len(model.lower)),
    )
    hashed = hashlib.blake2b(digest_size=8)
    for numbers in parts:
        with np.errstate(over="ignore"):
            rounded = np.sort(numbers[numbers != 0].astype(np.float32))
        hashed.update(b"%d:" % len(rounded) + rounded.tobytes())
    return hashed.hexdigest()
