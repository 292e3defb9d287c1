"""Sentences for users that can be translated later, by code that does not import Django."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

__all__ = ["InputError", "Message"]


class Message(str):
    """An English sentence that remembers its template, so that a page can show it in another language.

    The template is a literal with named fields, as in `Message("Line %(line)d is empty.", line=3)`;
    a percent sign in it is doubled. Values are text, numbers or other messages.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        message = super().__new__(cls, template % values)
        message.template, message.values = template, values
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values

    def translated(self, translate: Callable[[str], str]) -> str:
        return translate(self.template) % self._values_with(lambda inner: inner.translated(translate))

    def to_json(self) -> dict[str, Any]:
        return {"template": self.template, "values": self._values_with(Message.to_json)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        values = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in stored["values"].items()
        }
        return cls(stored["template"], **values)

    def _values_with(self, convert: Callable[["Message"], Any]) -> dict[str, Any]:
        return {
            name: convert(value) if isinstance(value, Message) else value
            for name, value in self.values.items()
        }


class InputError(ValueError):
    """Input that fpqc cannot use. Takes the arguments of a `Message` that names the cause."""

    def __init__(self, template: str, /, **values: Any) -> None:
        self.message = template if isinstance(template, Message) else Message(template, **values)
        super().__init__(self.message)


def about_file(file: object, cause: str) -> Message:
    return Message("%(file)s: %(cause)s", file=str(file), cause=cause)


@contextmanager
def naming_file(file: object) -> Iterator[None]:
    """Puts the file's name before the cause of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(about_file(file, error.message)) from None
