"""The library's messages, reworded for someone who has only the command."""

import re

# The keywords of ``read_table``, unless they stand in the quoted text of a file.
_KEYWORD = re.compile(
    r"(?<![\w'\"])(time|values|by|missing|date_format|decimal|separator|encoding|sheet)"
    r"=(')?"
)
_ADVICE = {
    r"\w+\(\)\.test\(np\.log\(X\)\.diff\(\)\)": "--transform returns",
    r"The code is \w+\(\)\.test\(np\.log\(X\)\)": "For that test, add --transform log",
    r"replace it with NaN": "name it with --missing",
    r"\bRobustScaleDetector\b": "--test robust",
    r"\bGiniDetector\b": "--test gini",
    r"\bScaleSegmenter\b": "--test segmenter",
}


def reworded(message: str) -> str:
    """Name the command's options in place of Python's keywords and calls."""
    for code, option in _ADVICE.items():
        message = re.sub(code, option, message)
    return _KEYWORD.sub(_option, message)


def _option(keyword: re.Match[str]) -> str:
    name = keyword[1].replace("_", "-").replace("values", "value")
    return f"--{name} '" if keyword[2] else f"--{name}"
