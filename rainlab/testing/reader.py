"""The contract of a reader, on the author's sample file and on damaged copies of it."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from rainlab.data.options import DataOptions
from rainlab.data.record import Record
from rainlab.errors import RainlabError
from rainlab.interfaces.reader import Reader
from rainlab.testing.suite import Checks, require


class ReaderChecks(Checks):
    def __init__(self, component: Any, sample: Path, options: DataOptions) -> None:
        self.component, self.sample, self.options = component, sample, options
        self.reads_rain = type(component).read is not Reader.read

    def check_recognises(self) -> None:
        require(self.component.recognises(self.sample), "It does not recognise the sample.")

    def check_shapes(self) -> None:
        result = self._read(self.sample)
        require(isinstance(result, xr.DataArray), "It must return a DataArray.")
        require({"time", "issued"} & set(result.coords), "The result has no dates along 'time'.")
        require(result.notnull().any(), "The result has no value.")
        if self.reads_rain:
            Record.from_array(result, source=self.sample.name)

    def check_other_files(self) -> None:
        """Every reader is asked about every file, so it must not claim or trip over a stranger."""
        for path in self._files(
            b"Minutes of the meeting\n\nNothing was decided.\n", b"\xff\0" * 99
        ):
            if self.component.recognises(path):
                with contextlib.suppress(RainlabError):
                    self._read(path)
                    require(False, "It reads a file that holds no data.")
        with tempfile.TemporaryDirectory() as folder:
            stranger = Path(folder) / "minutes.odt"
            stranger.write_bytes(b"\xff\0" * 99)
            require(not self.component.recognises(stranger), "It claims files of other formats.")

    def check_damaged_files(self) -> None:
        """Either what is left is read, or the user gets a `RainlabError`."""
        content = self.sample.read_bytes() if self.sample.is_file() else b""
        for path in self._files(b"", content[:20], content[: len(content) // 2]):
            with contextlib.suppress(RainlabError):
                if self.component.recognises(path):
                    self._read(path)

    def _read(self, path: Path) -> xr.DataArray:
        if self.reads_rain:
            return self.component.read(path, self.options)
        return self.component.read_covariate(path, self.options.variable)

    def _files(self, *contents: bytes) -> Iterator[Path]:
        for content in contents:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder) / self.sample.name).write_bytes(content)
                yield path
