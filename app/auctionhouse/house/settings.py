"""Settings, from flags or AUCTIONHOUSE_* variables. docs/running/operations.md explains each."""

import re
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from auctionhouse.errors import SetupError
from auctionhouse.store.urls import parse_url


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="AUCTIONHOUSE_", env_ignore_empty=True, hide_input_in_errors=True
    )

    data_dir: Path = Path("auctionhouse-data")
    keys_dir: Path | None = None
    database_url: SecretStr | None = None

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=1, le=65535)
    public_url: str | None = None
    trusted_proxies: str = "127.0.0.1"
    rate_limit: float = Field(100, gt=0)
    metrics_port: int | None = Field(None, ge=1, le=65535)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    solver: Literal["auto", "cpsat"] = "auto"
    solver_memory_mb: int | None = Field(None, ge=256)
    worker_cores: int | None = Field(None, ge=1)
    worker_timeout: float = Field(15, ge=1)
    retention_days: float = Field(365, ge=0, le=36_500)

    smtp_url: SecretStr | None = None
    mail_from: str | None = None
    smtp_oauth_token_url: str | None = None
    smtp_oauth_client_id: str | None = None
    smtp_oauth_client_secret: SecretStr | None = None
    smtp_oauth_scope: str = "https://outlook.office365.com/.default"

    operator_contact: str | None = Field(None, max_length=200)
    oidc_issuer: str | None = None
    oidc_client_id: str | None = None
    oidc_client_secret: SecretStr | None = None

    @field_validator("public_url")
    @classmethod
    def _require_a_bare_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        example = "such as https://auctions.example or https://auctions.example:8443"
        try:
            parts = urlsplit(url)
            has_address = bool(parts.hostname) and parts.port != 0
        except ValueError:
            has_address = False
        if not has_address or not re.fullmatch(r"https?://\S+", url):
            raise ValueError(f"Write the address that users open, {example}.")
        if parts.path not in ("", "/") or "?" in url or "#" in url:
            raise ValueError(
                "The service cannot run under a path prefix, so nothing may follow the host and port. "
                f"Give it a host name or a port of its own, {example}."
            )
        return url

    @property
    def keys_folder(self) -> Path:
        return self.keys_dir or self.data_dir / "keys"

    @property
    def database(self) -> URL:
        if self.database_url is not None:
            return parse_url(self.database_url.get_secret_value())
        return URL.create("sqlite", database=str((self.data_dir / "auctionhouse.sqlite").absolute()))

    @property
    def sends_mail(self) -> bool:
        return self.smtp_url is not None

    @property
    def base_url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        own = f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"
        return (self.public_url or own).rstrip("/")


def load_settings(**flags: Any) -> Settings:
    """A flag that is None falls back on its variable."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            name = str(fault["loc"][0]).upper()
            reason = fault["msg"].removeprefix("Value error, ")
            faults.append(f"AUCTIONHOUSE_{name}: {reason}")
        raise SetupError("\n".join(faults)) from None
