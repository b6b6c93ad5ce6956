"""The server's settings. Each is read from the environment variable `AGESCOPE_<NAME>`."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import platformdirs
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    DirectoryPath,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)

from agescope.cores import usable_cores
from models.errors import InputError

PREFIX = "AGESCOPE_"
MEGABYTE = 1_000_000


def _default_workers() -> int:
    return min(usable_cores(), 4)  # each worker costs a few hundred megabytes


class Settings(BaseModel):
    """docs/deployment.md describes each of these."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    host: str = "127.0.0.1"
    port: int = Field(default=8050, ge=0, le=65535)
    workers: PositiveInt = Field(default_factory=_default_workers)
    threads: int = Field(default=96, ge=6, le=256)
    url_prefix: str = "/"
    proxies: NonNegativeInt = 0
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    cache_dir: Path = Field(default_factory=lambda: platformdirs.user_cache_path("agescope"))
    cache_mb: NonNegativeInt = 256
    redis_url: str | None = None
    kernel_store_mb: PositiveFloat = 200
    prepare: bool = True
    lessons_dir: DirectoryPath | None = None

    custom_models: bool = True
    max_request_bytes: PositiveInt = 2 * MEGABYTE
    max_upload_bytes: PositiveInt = 20 * MEGABYTE
    max_sweep_points: PositiveInt = 250_000
    requests_per_second: PositiveFloat = 500
    compiles: PositiveInt = 2
    compile_seconds: PositiveFloat = 180
    heavy_seconds: PositiveFloat = 60
    job_memory_mb: int = Field(default=2000, ge=600)  # with less, BLAS cannot even start
    niceness: int = Field(default=19, ge=0, le=19)

    @field_validator("url_prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        parts = [part for part in prefix.split("/") if part]
        if not all(letter.isascii() and (letter.isalnum() or letter in "-_.~") for letter in "".join(parts)):
            raise ValueError("it must be a plain path such as /agescope/")
        return "/" + "".join(f"{part}/" for part in parts)

    @field_validator("redis_url")
    @classmethod
    def _redis_address(cls, url: str) -> str:
        if not url.startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("it must start with redis://, rediss:// or unix://")
        import redis

        try:
            redis.ConnectionPool.from_url(url).make_connection()  # this reads the address, and opens nothing
        except (ValueError, TypeError, redis.RedisError):
            # The library's own message may quote the password.
            raise ValueError(
                "its port or an option is wrong. Write it as redis://:password@host:6379/0, "
                "with any / ? # or @ in the password percent-encoded"
            ) from None
        return url


def read_settings(environment: Mapping[str, str]) -> Settings:
    """An empty variable counts as unset, which is how compose files and unit files leave one out."""
    given = {name: environment.get(PREFIX + name.upper(), "").strip() for name in Settings.model_fields}
    try:
        return Settings.model_validate({name: value for name, value in given.items() if value})
    except ValidationError as error:
        first = error.errors()[0]
        variable = PREFIX + str(first["loc"][0]).upper()
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"The setting {variable} is not valid: {cause[0].lower()}{cause[1:]}.") from None


@functools.cache
def settings() -> Settings:
    return read_settings(os.environ)
