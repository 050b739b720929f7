"""Saying in the user's words why a statement could not be parsed."""

from lark import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from smallopen.errors import InputError
from smallopen.language.scanner import Chunk


def explain(failure: UnexpectedInput, chunk: Chunk) -> InputError:
    offset = failure.pos_in_stream or 0
    if isinstance(failure, UnexpectedCharacters):
        return InputError(f"unexpected character {failure.char!r}", chunk.position.moved(offset))
    if not isinstance(failure, UnexpectedToken) or failure.token.type == "$END":
        end = chunk.position.moved(len(chunk.text.rstrip()))
        return InputError("the statement ends too early", end, hint="is a bracket left open?")
    before = chunk.text[:offset].rstrip()
    if "\n" in chunk.text[len(before) : offset]:
        end = chunk.position.moved(len(before))
        return InputError("a semicolon or an operator is missing here", end)
    found = chunk.text[offset:].split()[0] if failure.token.type == "WORD" else failure.token.value
    return InputError(f"unexpected {found!r}", chunk.position.moved(offset))
