"""The OpenAPI document, from the routes' own annotations."""

from collections.abc import Callable
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from controller.api.shapes import Refusal
from controller.results.version import own_version

_OTHER_ROUTES = {
    "/api/v1/stream": ("The status, twice a second, as server-sent events.", "text/event-stream"),
    "/metrics": ("Prometheus metrics.", "text/plain"),
}


def describe_api(table: list[tuple[str, str, Callable[..., Any]]]) -> dict[str, Any]:
    hints = {path: get_type_hints(handler, include_extras=True) for _, path, handler in table}
    types = {(path, part): hint for path in hints for part, hint in hints[path].items()}
    types["", "refusal"] = Refusal
    schemas, definitions = TypeAdapter.json_schemas(
        [(key, "validation", TypeAdapter(hint)) for key, hint in types.items()],
        ref_template="#/components/schemas/{model}",
    )

    def content(path: str, part: str) -> dict[str, Any]:
        return {"content": {"application/json": {"schema": schemas[(path, part), "validation"]}}}

    paths: dict[str, Any] = {}
    for method, path, handler in table:
        operation: dict[str, Any] = {
            "operationId": handler.__name__,
            "summary": handler.__doc__,
            "responses": {
                "200": {"description": "Done.", **content(path, "return")},
                "4XX": {"description": "Refused; nothing changed.", **content("", "refusal")},
            },
        }
        if "body" in hints[path]:
            operation["requestBody"] = {
                "required": not handler.__defaults__,
                **content(path, "body"),
            }
        if "id" in hints[path]:
            parameter = {"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}
            operation["parameters"] = [parameter]
        paths[path] = {method.lower(): operation}
    for path, (summary, media_type) in _OTHER_ROUTES.items():
        responses = {"200": {"description": "Done.", "content": {media_type: {}}}}
        paths[path] = {"get": {"summary": summary, "responses": responses}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Hopyard", "version": own_version()},
        "paths": paths,
        "components": {
            "schemas": definitions["$defs"],
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
        "security": [{}, {"token": []}],
    }
