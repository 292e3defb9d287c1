"""The named things that history records."""

from dataclasses import dataclass

from django.utils.translation import gettext

_BY_CODE: dict[str, "Action"] = {}


@dataclass(frozen=True)
class Action:
    """Declared once, beside the service that does it, with `label` marked by `gettext_noop`.

    The code is stored for ever. A step of a workflow is its own reason; any other change needs the user's.
    """

    code: str
    label: str
    is_own_reason: bool = False

    def __post_init__(self) -> None:
        if _BY_CODE.setdefault(self.code, self) != self:
            raise ValueError(f"Two actions have the code {self.code}.")


def action_choices() -> list[tuple[str, str]]:
    return sorted(((code, action_label(code)) for code in _BY_CODE), key=lambda choice: choice[1])


def routine_codes() -> list[str]:
    return [code for code, action in _BY_CODE.items() if action.is_own_reason]


def action_label(code: str) -> str:
    return gettext(_BY_CODE[code].label) if code in _BY_CODE else code


def shown_reason(code: str, reason: str) -> str:
    """The reason as it was typed, or nothing where it only repeats the action."""
    return "" if code in _BY_CODE and reason == _BY_CODE[code].label else reason
