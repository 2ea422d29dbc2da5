"""The types of a scenario's values, and the base of its sections."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

FARTHEST_M = 1e7  # Room for UTM coordinates
LONGEST_NAME = 200
FILE_KEYS = ("airspace_file", "buildings_file", "eavesdroppers_file", "terrain_file")
AIRSPACE_FILE, BUILDINGS_FILE, EAVESDROPPERS_FILE, TERRAIN_FILE = FILE_KEYS
_SHORT_LIST = 1_000

Coordinate = Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]
Distance = Annotated[float, Field(ge=0, le=FARTHEST_M)]
Point = tuple[Coordinate, Coordinate]
Bounds = tuple[Point, Point]  # South-west and north-east
Name = Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
Key = tuple[str | int, ...]  # The names and indices that lead to a value


class KeyConflictError(ValueError):
    """A value that clashes with another. `key` leads to it from the section that raised this."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _counted_or_empty(cls, value: Any, info: Any) -> Any:
        """pydantic would check every entry of a list before it counts them, which can take minutes.
        In YAML, commenting out the last entry of a list or a section leaves null behind."""
        if isinstance(value, list) and len(value) > _SHORT_LIST:
            for rule in cls.model_fields[info.field_name].metadata:
                if len(value) > getattr(rule, "max_length", len(value)):
                    raise ValueError(f"more than {rule.max_length:,} entries")
        if value is not None:
            return value
        default = cls.model_fields[info.field_name].default
        return default if default == () or isinstance(default, Section) else None
