"""Keeping LiteRT's one line of news, "INFO: Created ... XNNPACK delegate", from the user.

It has no switch, and is written straight to standard error as a process's first network is set up.
"""

import os
from contextlib import ExitStack, suppress
from pathlib import Path

import flatbuffers
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.interpreter import Interpreter


def swallow_greeting() -> None:
    """Set up a network of one operator with standard error shut, which takes a millisecond."""
    if os.name != "posix":
        return  # on Windows, another thread's write to the console would fail meanwhile
    interpreter = Interpreter(model_content=_smallest_network(), num_threads=1)
    with suppress(OSError), ExitStack() as stack:
        stderr = os.dup(2)
        stack.callback(os.close, stderr)
        stack.callback(os.dup2, stderr, 2)
        os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 2)
        interpreter.allocate_tensors()


def _smallest_network() -> bytes:
    graph = schema.SubGraphT(
        tensors=[schema.TensorT(shape=[1]), schema.TensorT(shape=[1])],
        inputs=[0],
        outputs=[1],
        operators=[schema.OperatorT(inputs=[0], outputs=[1])],
    )
    code = schema.OperatorCodeT(builtinCode=schema.BuiltinOperator.ABS)
    model = schema.ModelT(
        version=3, operatorCodes=[code], subgraphs=[graph], buffers=[schema.BufferT()]
    )
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())
