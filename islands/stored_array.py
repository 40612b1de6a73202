"""A numpy array as a field of a message, which JSON holds as its type, shape and bytes."""

import base64
from typing import Annotated, Literal

import numpy as np
from pydantic import NonNegativeInt, PlainSerializer, PlainValidator

from instances.base_model import Frozen
from instances.problem.problem import Array


class _Encoded(Frozen):
    dtype: Literal["<u4", "<i8"]
    shape: tuple[NonNegativeInt, ...]
    base64: str


def _decode(value: object) -> Array:
    if isinstance(value, np.ndarray):
        return value
    encoded = _Encoded.model_validate(value)
    return np.frombuffer(base64.b64decode(encoded.base64), encoded.dtype).reshape(encoded.shape).copy()


def _encode(array: Array) -> dict[str, object]:
    return {"dtype": array.dtype.str, "shape": array.shape, "base64": base64.b64encode(array.tobytes()).decode()}


StoredArray = Annotated[Array, PlainValidator(_decode), PlainSerializer(_encode, when_used="json")]
