"""The API's messages and methods, and their plain Python forms."""

import functools
from datetime import datetime, timezone
from typing import Any

from google.protobuf import (  # type: ignore[import]
    descriptor_pb2,
    descriptor_pool,
    message_factory,
)

from ._errors import InvalidArgumentError
from ._schema import descriptor_set

Message = Any  # The classes are made at run time.

# A pool of our own cannot clash with stubs that a user has generated.
_POOL = descriptor_pool.DescriptorPool()
_FILES = descriptor_pb2.FileDescriptorSet.FromString(descriptor_set()).file
for _file in _FILES:
    _POOL.AddSerializedFile(_file.SerializeToString())


@functools.cache
def _message_class(full_name: str) -> Any:
    descriptor = _POOL.FindMessageTypeByName(full_name.lstrip("."))
    if hasattr(message_factory, "GetMessageClass"):  # From protobuf 4.22.
        return message_factory.GetMessageClass(descriptor)
    return message_factory.MessageFactory(_POOL).GetPrototype(descriptor)


def _build(message_class: Any, fields: dict[str, Any]) -> Message:
    result = message_class()
    # One at a time, because protobuf's errors do not name the field.
    for name, value in fields.items():
        if value is None:
            continue
        # So that draws=1e4 works.
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        try:
            result.MergeFrom(message_class(**{name: value}))
        except (TypeError, ValueError, OverflowError) as error:
            raise InvalidArgumentError(f"{name}: {error}") from None
    return result


def message(type_name: str, /, **fields: Any) -> Message:
    """Makes a message of retrodp.v1. A field given as None stays unset."""
    return _build(_message_class(f"retrodp.v1.{type_name}"), fields)


class Method:
    """One RPC: its path, its kind and its message classes."""

    def __init__(self, service: str, method: Any) -> None:
        self.path = f"/retrodp.v1.{service}/{method.name}"
        self.kind = "_".join(
            "stream" if streams else "unary"
            for streams in (method.client_streaming, method.server_streaming)
        )
        self.request_class = _message_class(method.input_type)
        self.response_class = _message_class(method.output_type)

    def request(self, fields: dict[str, Any]) -> Message:
        return _build(self.request_class, fields)


METHODS = {
    method.name: Method(service.name, method)
    for file in _FILES
    for service in file.service
    for method in service.method
}


def plain(value: Any) -> Any:
    """Turns a message into dicts, lists and numbers. An unset field is None."""
    if isinstance(value, (str, bytes, int, float)):
        return value
    if hasattr(value, "ListFields"):
        return _plain_message(value)
    if hasattr(value, "items"):
        return {key: plain(value[key]) for key in sorted(value)}
    return [plain(element) for element in value]


def _plain_message(value: Message) -> Any:
    descriptor = value.DESCRIPTOR
    if descriptor.name == "Timestamp":
        return datetime.fromtimestamp(value.seconds + value.nanos / 1e9, timezone.utc)
    if descriptor.name == "Numbers":
        return value.values[0] if len(value.values) == 1 else list(value.values)
    return {
        field.name: None
        if field.has_presence and not value.HasField(field.name)
        else plain(getattr(value, field.name))
        for field in descriptor.fields
    }


def field_names(type_name: str) -> list[str]:
    """The fields of a message of retrodp.v1, in order."""
    descriptor = _POOL.FindMessageTypeByName(f"retrodp.v1.{type_name}")
    return [field.name for field in descriptor.fields]
