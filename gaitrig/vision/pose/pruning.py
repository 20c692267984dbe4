"""Cutting from a network the operators that feed only outputs that nobody reads."""

import math
import struct
from collections.abc import Sequence
from typing import Any

from ai_edge_litert.schema_py_generated import Model

# Places in the tables of TensorFlow Lite's schema.
_OUTPUTS, _OPERATORS, _SIGNATURES = 8, 10, 18


def keep_outputs(model: bytes, sizes: Sequence[int]) -> bytes:
    """The model with only the outputs that have these numbers of values, in this order.

    Its lists are shortened in place, since unpacking and packing it would take a second.
    """
    if not Model.ModelBufferHasIdentifier(model, 0):
        raise ValueError("one is not a .tflite file")
    root = Model.GetRootAs(model)
    graph = root.Subgraphs(0)
    by_size = {math.prod(graph.Tensors(i).ShapeAsNumpy()): i for i in graph.OutputsAsNumpy()}
    if missing := set(sizes) - by_size.keys():
        raise ValueError(f"no output has {missing.pop()} values")
    outputs = [int(by_size[size]) for size in sizes]
    needed, kept = set(outputs), list[int]()
    for number in reversed(range(graph.OperatorsLength())):
        operator = graph.Operators(number)
        if needed.intersection(operator.OutputsAsNumpy().tolist()):
            needed.update(operator.InputsAsNumpy().tolist())
            kept.insert(0, operator._tab.Pos)
    pruned = bytearray(model)
    _rewrite(pruned, _list_at(graph, _OUTPUTS), outputs)
    start = _list_at(graph, _OPERATORS)
    _rewrite(pruned, start, [place - (start + 4 * slot) for slot, place in enumerate(kept)])
    if root.SignatureDefsLength():
        _rewrite(pruned, _list_at(root, _SIGNATURES), [])
    return bytes(pruned)


def _list_at(table: Any, field: int) -> int:
    return int(table._tab.Vector(table._tab.Offset(field)))


def _rewrite(model: bytearray, start: int, values: list[int]) -> None:
    struct.pack_into(f"<{len(values) + 1}i", model, start - 4, len(values), *values)
