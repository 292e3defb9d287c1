"""The answers of the API as JSON Schema, for its OpenAPI document."""

from typing import Any

from django.db import models
from django.utils.text import capfirst

from analyses.api.resources import Resource, resources
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField

Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
INTEGER: Schema = {"type": "integer"}

_TYPES: list[tuple[Any, Schema]] = [
    (ExactDecimalField, {"type": "string", "format": "decimal"}),
    (models.DateTimeField, {"type": "string", "format": "date-time"}),
    (models.DateField, {"type": "string", "format": "date"}),
    (models.BooleanField, {"type": "boolean"}),
    (models.FloatField, {"type": "number"}),
    ((models.IntegerField, models.ForeignKey), INTEGER),
]
_ERRORS = {
    400: "The request cannot be parsed.",
    401: "The token is missing, unknown, revoked or expired, or its account is retired.",
    403: "The token's owner lacks the role.",
    404: "There is no such record.",
    409: "The request contradicts what is stored.",
    422: "A value is wrong, or a rule of the laboratory forbids it.",
}


def named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def object_of(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


def answer(description: str, schema: Schema, media_type: str = "application/json") -> Schema:
    return {"description": description, "content": {media_type: {"schema": schema}}}


def responses(answers: dict[int, Schema], *errors: int) -> Schema:
    """For an operation's `openapi_extra`."""
    refusals = {
        status: answer(_ERRORS[status], named("Error")) for status in sorted({400, 401, 422, *errors})
    }
    return {"responses": answers | refusals}


def components() -> dict[str, Schema]:
    error = object_of(code=TEXT, detail=TEXT)
    return {"Error": error} | {resource.name: _record(resource) for resource in resources().values()}


def _record(resource: Resource) -> Schema:
    schema = object_of(id=INTEGER, **{field.name: _field(field, resource) for field in resource.fields})
    # Lists leave out the bulky fields.
    return schema | {"required": ["id", *(field.name for field in resource.listed_fields)]}


def _field(field: Any, resource: Resource) -> Schema:
    title = str(capfirst(field.verbose_name))
    if isinstance(field, CanonicalJSONField):
        return {"title": title}
    schema = {"title": title, **next((schema for kind, schema in _TYPES if isinstance(field, kind)), TEXT)}
    if field.null and field.name != resource.having:
        schema["type"] = [schema["type"], "null"]
    label = field.related_model._meta.label_lower if field.is_relation else ""
    apart = resources().get(f"{label}:typed_result") if resource.prefix else None
    if target := apart or resources().get(label):
        schema["description"] = f"An id in {target.path}."
    elif field.choices:
        # Not an enum, because a later release may add a value.
        schema["examples"] = [value for value, _label in field.flatchoices]
    return schema
