"""Turn a test of an answer into one kind line: to do, not yet or solved."""

import traceback
from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any


class Mistake(Exception):
    """What is wrong with an answer, in words for the student."""


def expect(condition: Any, otherwise: str) -> None:
    """Stop the check with a remark unless ``condition`` holds."""
    if not condition:
        raise Mistake(otherwise)


def number(value: Any) -> float:
    """Return an answer that should be a single number."""
    expect(isinstance(value, Real), f"I expected one number, and got {value!r}.")
    return float(value)


def pair(value: Any, names: str) -> tuple[float, float]:
    """Return an answer that should be two numbers."""
    expect(isinstance(value, tuple | list) and len(value) == 2, f"Return two things: {names}.")
    return number(value[0]), number(value[1])


def exercise(judge: Callable[..., str]) -> Callable[..., None]:
    """Print a judge's verdict. It returns its praise, or raises ``Mistake``."""

    @wraps(judge)
    def check(*answers: Any) -> None:
        if any(answer is None for answer in answers):
            print("○ To do: put your answer in place of None, and run this cell again.")
            return
        try:
            print("✓ Solved.", judge(*answers))
        except NotImplementedError:
            print("○ To do: put your code in place of the raise line, and run this cell again.")
        except Mistake as mistake:
            print("✗ Not yet.", mistake)
        except Exception as error:
            print(f"✗ Not yet. Trying your answer raised {type(error).__name__}: {error}")
            print(_last_line_in_the_notebook(error), end="")

    return check


def _last_line_in_the_notebook(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.line for frame in frames if "ipykernel" in frame.filename]
    return f"  The line was: {lines[-1]}\n" if lines else ""
