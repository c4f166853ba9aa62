"""How values are written in a config, and what every section has in common."""

from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from salmon_cli.text import listed_twice


def _whole(value: Any) -> Any:
    """Let `1e3` stand for 1000."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def listed_once(names: Any) -> Any:
    if complaint := listed_twice(names):
        raise ValueError(complaint)
    return names


def short_for(key: str) -> BeforeValidator:
    """Let a bare word stand for the mapping {key: word}."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Whole = Annotated[int, BeforeValidator(_whole)]
Names = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_key_is_absent(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {k: v for k, v in value.items() if v is not None or k not in cls.model_fields}
        return value
