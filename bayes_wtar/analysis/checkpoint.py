"""A study's finished series on disk: one line of JSON for the settings, then one for each."""

import json
import os
from pathlib import Path
from typing import Any

from bayes_wtar.errors import InputError

FORMAT = 1


class Checkpoint:
    """Appends records as they finish. Without a path it only keeps them in memory."""

    def __init__(self, path: str | os.PathLike[str] | None, settings: dict[str, Any]) -> None:
        self.records: dict[int, Any] = {}
        self._path = None if path is None else Path(path).expanduser()
        if self._path is None:
            return
        header = json.dumps({"bayes_wtar_checkpoint": FORMAT, "settings": settings}) + "\n"
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            if b"\n" not in content and header.encode().startswith(content):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.write_bytes(header.encode())
                return
            self._read(content, json.loads(header)["settings"])
            os.truncate(self._path, content.rindex(b"\n") + 1)  # A kill can leave half a line.
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self._path}: {error.strerror}.") from None

    def _read(self, content: bytes, settings: dict[str, Any]) -> None:
        try:
            header, *records = map(json.loads, content.split(b"\n")[:-1])
            version, saved = header["bayes_wtar_checkpoint"], dict(header["settings"])
            if version <= FORMAT:
                self.records = dict(records)
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._path} is damaged or is not a checkpoint.") from None
        if version > FORMAT:
            raise InputError(f"{self._path} has the newer format {version}: upgrade bayes_wtar.")
        differing = [name for name in settings if saved.get(name) != settings[name]]
        if differing:
            raise InputError(
                f"The checkpoint {self._path} comes from other settings ({', '.join(differing)}): "
                "use another path, or delete it."
            )

    def add(self, key: int, record: Any) -> None:
        line = json.dumps([key, record]) + "\n"
        self.records[key] = json.loads(line)[1]
        if self._path is not None:
            with self._path.open("ab") as file:
                file.write(line.encode())
