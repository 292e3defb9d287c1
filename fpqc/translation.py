"""Showing a `Message`, fresh or stored, in the reader's language."""

from typing import Any

from django.utils.translation import gettext

from fpqc.messages import Message


def translate(message: str | dict[str, Any]) -> str:
    if isinstance(message, dict):
        message = Message.from_json(message)
    return message.translated(gettext) if isinstance(message, Message) else str(message)
